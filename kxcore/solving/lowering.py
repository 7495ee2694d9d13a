"""From a problem's rules to a backend's task, and from a schedule back to a plan's frames."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import evolve

from kxcore.backend.api import Schedule, SideRow, Task, ends
from kxcore.formulations.reach import Reach
from kxcore.model.frames import Frame, Frames, whole_discounts
from kxcore.model.plan import PlanFrame
from kxcore.model.pool import Pool, with_edges
from kxcore.model.problem import Problem


def enough_frames(patients: int, cap: int) -> Frames:
    """Neighbours that fit in one frame can be merged, so each two hold at least cap + 1."""
    return Frames.row(2 * (patients // (cap + 1)) + 1, cap)


def lower(problem: Problem, pool: Pool) -> Task:
    """`pool` is the problem's, with the weights of one criterion."""
    rules = problem.rules
    given, cap = rules.get("frames"), rules.get("cap")
    if isinstance(given, list):
        frames = Frames(Frame(**frame) for frame in given)
    elif cap is None:
        frames = Frames.row(1, None)
    elif given is None:
        frames = enough_frames(len(pool.patients), cap)
    else:
        frames = Frames.row(given, cap, rules.get("discount", 1))
    ones, required = (1,) * len(frames), []
    for name in rules.get("require", []):
        into = (pool.arrays.patient == pool.patients.index(name)).astype(np.int64)
        required.append(SideRow(into, ones, 1, ("require", name)))
    return Task(
        pool,
        frames,
        open_ended=cap is not None and given is None,
        cycle_cap=rules.get("cycle_cap"),
        chain_cap=rules.get("chain_cap"),
        side_rows=tuple(required),
    )


def level_row(task: Task, level: int, value: Fraction) -> SideRow:
    """Holds the criterion that is this task's objective at the value that it reached."""
    discounts, unit = whole_discounts(task.frames)
    at_least = value / (unit * task.pool.arrays.unit)
    return SideRow(task.pool.arrays.weight, tuple(discounts), int(at_least), ("level", level))


def other_than(task: Task, transplants: Sequence[tuple[str, str]]) -> SideRow:
    """Rules out this set of transplants, in any order of frames."""
    signs = np.ones(len(task.pool.edges), dtype=np.int64)
    signs[[task.pool.edge_index(*pair) for pair in transplants]] = -1
    return SideRow(signs, (1,) * len(task.frames), 1 - len(transplants))


def pruned(task: Task) -> Task:
    """Without the edges that no schedule can use, or the frames that they would have needed."""
    keep = Reach(task).usable()
    pool, frames = with_edges(task.pool, keep), task.frames
    if task.open_ended:
        patients = np.count_nonzero(np.bincount(pool.arrays.patient))
        frames = enough_frames(int(patients), frames[0].cap or 1)
    rows = [
        evolve(row, by_edge=row.by_edge[keep], by_frame=row.by_frame[: len(frames)])
        for row in task.side_rows
    ]
    return evolve(task, pool=pool, frames=frames, side_rows=tuple(rows))


def plan_frames(problem: Problem, frames: Frames, schedule: Schedule) -> list[PlanFrame]:
    """Frames in a row are shown only as far as they are used, or matter to a discount."""
    done = [[*map(ends, schedule.get(frame.id, ()))] for frame in frames]
    if "cap" in problem.rules:
        while done and not done[-1]:
            done.pop()
        if "discount" not in problem.rules:
            done = [transplants for transplants in done if transplants]
    return [
        PlanFrame(frame.id, transplants, frame.cap, frame.after, frame.discount)
        for frame, transplants in zip(frames, done, strict=False)
    ]
