"""Why patients are unmatched, as far as the graph alone can tell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from attrs import evolve

from kxcore.backend.api import Task
from kxcore.formulations.debt import allowances
from kxcore.formulations.reach import Reach
from kxcore.model.frames import Frames
from kxcore.model.numbers import Mask
from kxcore.model.pool import Pool, with_edges
from kxcore.model.problem import Problem, as_ruled, clubs_as_ruled
from kxcore.programme.barriers import unbarred
from kxcore.programme.ruled_out import ruled_out
from kxcore.solving.lowering import lower

SEARCHED = 12
"""How far above the cap a cycle is looked for."""


class Reason(NamedTuple):
    kind: str
    text: str


NO_DONOR = Reason("no_donor", "No donor in the pool is compatible.")
NO_CREDIT = Reason(
    "no_credit", "No compatible donor is in a club that can ever earn the credit to give."
)
BARRED = Reason(
    "limit",
    "Dates, theatres or limits rule out every transplant to them, whatever else is planned.",
)
COMPETING = Reason(
    "competing", "Within reach, but other transplants need the same donors, credit or frames."
)


def _earnable(task: Task) -> Pool:
    """Without the gifts of clubs that could not pay for one even with all that they can receive."""
    pool, most = task.pool, allowances(task)
    home = np.repeat(np.arange(len(pool.clubs)), [len(club.patients) for club in pool.clubs] or 0)
    arrays, across = pool.arrays, pool.arrays.giver != pool.arrays.taker
    keep = np.ones(len(across), dtype=bool)
    while True:
        reached = np.bincount(arrays.patient[keep & across], minlength=len(home)) > 0
        received = np.bincount(home[reached], minlength=len(most)).tolist()
        able = np.array([table[r] > 0 for table, r in zip(most, received, strict=True)], dtype=bool)
        if (able[arrays.giver] | ~across)[keep].all():
            return with_edges(pool, keep)
        keep &= able[arrays.giver] | ~across


def _reached(task: Task) -> Mask:
    return (
        np.bincount(
            task.pool.arrays.patient[Reach(task).usable()], minlength=len(task.pool.patients)
        )
        > 0
    )


def _widened(task: Task, longest_cycle: int, length: int) -> Iterator[tuple[str, Task]]:
    """For each cap that is below this length, what it forbids, and the task with it raised."""
    cycle, chain = (f"a {kind} of {length}, which is longer than" for kind in ("cycle", "chain"))
    roomy = evolve(task, frames=Frames.row(1, length))
    if task.cycle_cap is not None and length > task.cycle_cap:
        yield f"{cycle} the cycle cap of {task.cycle_cap}", evolve(roomy, cycle_cap=length)
    elif length > longest_cycle:
        yield f"{cycle} the cap", roomy
    if task.chain_cap is not None and length > task.chain_cap:
        yield f"{chain} the chain cap of {task.chain_cap}", evolve(task, chain_cap=length)


def _with_no_caps(task: Task) -> Task:
    free = evolve(task, frames=Frames.row(1, None), cycle_cap=None, chain_cap=None)
    return evolve(free, pool=_earnable(free))


def _forbidden(problem: Problem, task: Task) -> dict[str, Reason]:
    """Those whom the task would reach, but for exclusions and kept transplants."""

    def reached(edges: Mask) -> Mask:
        pool = _earnable(evolve(task, pool=with_edges(task.pool, edges)))
        return _reached(evolve(task, pool=pool))

    return {who: Reason("forbidden", text) for who, text in ruled_out(problem, reached)}


def out_of_reach(problem: Problem, patient: str) -> Reason | None:
    """Why, if a look at the pool shows that no caps would match the patient."""
    if (reason := _unreached(as_ruled(problem), patient)) is None:
        return None
    uncapped = Task(clubs_as_ruled(problem), Frames.row(1, None))
    return _forbidden(problem, uncapped).get(patient, reason)


def _unreached(pool: Pool, patient: str) -> Reason | None:
    position = pool.patients.index(patient)
    if position not in pool.arrays.patient:
        return NO_DONOR
    free = _with_no_caps(Task(pool, Frames.row(1, None)))
    givers = free.pool.arrays.giver[free.pool.arrays.patient == position]
    # The search for cycles is dear, and is needless if a chain may come.
    return None if Reach(free).live[givers].any() or _reached(free)[position] else NO_CREDIT


def quick_reasons(problem: Problem) -> dict[str, Reason]:
    """For each patient, what stands in the way if a plan leaves them out."""
    task = whole = evolve(lower(problem, clubs_as_ruled(problem)), side_rows=())
    pool, batch = task.pool, task.cycle_cap is not None
    free = _with_no_caps(task)
    task = evolve(task, pool=free.pool)
    offered = np.bincount(pool.arrays.patient, minlength=len(pool.patients)) > 0
    ever, now = _reached(free), _reached(task)
    found = [
        COMPETING if a else NO_CREDIT if b else NO_DONOR for a, b in zip(ever, offered, strict=True)
    ]
    waiting, present = ever & ~now, Reach(task).longest
    for length in range(1, present + SEARCHED + 1):
        if not waiting.any():
            break
        ways = [(way, waiting & _reached(wider)) for way, wider in _widened(task, present, length)]
        for p in {p for _, reached in ways for p in np.flatnonzero(reached).tolist()}:
            text = ", or by ".join(way for way, reached in ways if reached[p])
            found[p], waiting[p] = Reason("cap", f"Reachable only by {text}."), False
    what = "cycle or chain" if batch else "cycle"
    for p in np.flatnonzero(waiting).tolist():
        found[p] = Reason("cap", f"Reachable only by a {what} of more than {present + SEARCHED}.")
    allowed = np.bincount(as_ruled(problem).arrays.patient[unbarred(problem)], minlength=len(ever))
    for p in np.flatnonzero(ever & (allowed == 0)).tolist():
        found[p] = BARRED
    return dict(zip(pool.patients, found, strict=True)) | _forbidden(problem, whole)
