"""From a problem's rules to a backend's task, and from a schedule back to a plan's frames."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from kxcore.backend.api import Schedule, SideRow, Task, ends
from kxcore.formulations.reach import Reach
from kxcore.model.frames import Frame, Frames
from kxcore.model.plan import PlanFrame
from kxcore.model.pool import Pool, with_edges
from kxcore.model.problem import Problem
from kxcore.solving.requirements import requirements
from kxverify.claims import earlier_plan


def enough_frames(patients: int, cap: int) -> Frames:
    """Neighbours that fit in one frame can be merged, so each two hold at least cap + 1."""
    return Frames.row(2 * (patients // (cap + 1)) + 1, cap)


def offered_frames(problem: Problem) -> Frames:
    rules = problem.parsed
    if rules.frames is not None:
        return Frames(Frame(*frame) for frame in rules.frames)
    if rules.cap is None:
        return Frames.row(1, None)
    if rules.length is None:
        return enough_frames(len(problem.pool.patients), rules.cap)
    return Frames.row(rules.length, rules.cap, rules.discount)


def lower(problem: Problem, pool: Pool) -> Task:
    """The task of the heaviest schedule. `pool` is the problem's, perhaps with other weights."""
    rules, frames = problem.parsed, offered_frames(problem)
    return Task(
        pool,
        frames,
        open_ended=rules.cap is not None and rules.length is None,
        cycle_cap=rules.cycle_cap,
        chain_cap=None if rules.cycle_cap is None else rules.chain_cap,
        side_rows=tuple(found.row for found in requirements(problem, frames)),
    )


def other_than(task: Task, transplants: Sequence[tuple[str, str]], position: int) -> SideRow:
    """Rules out this set of transplants, in any order of frames. It is so far down the list."""
    signs = np.ones(len(task.pool.edges), dtype=np.int64)
    signs[[task.pool.edge_index(*pair) for pair in transplants]] = -1
    name = "limit", "sum", earlier_plan(position), None, "floor"
    return SideRow(signs, (1,) * len(task.frames), 1 - len(transplants), name)


def pruned(task: Task) -> Task:
    """Without the edges that no schedule can use, or the frames that they would have needed."""
    if task.exchanges is not None:
        return task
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
    if problem.parsed.cap is not None:
        while done and not done[-1]:
            done.pop()
        if problem.parsed.discount == 1:
            done = [transplants for transplants in done if transplants]
    return [
        PlanFrame(f.id, transplants, f.cap, f.after, f.discount, f.date, f.theatres)
        for f, transplants in zip(frames, done, strict=False)
    ]
