"""A first schedule for a problem with kept transplants, from tasks that ask for little else."""

import math
import time
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from attrs import evolve

from kxcore.backend.api import Task
from kxcore.backend.registry import default_backend
from kxcore.backend.replies import call
from kxcore.model.numbers import Mask
from kxcore.model.pool import reweighted, with_edges
from kxcore.model.restrictions import edges_among
from kxcore.solving.requirements import ALL_KEPT
from kxverify.validity.choices import Kept

SECONDS, SHARE = 5, 0.5
"""The most that each task takes, outright and of the time left. The rest is for the search."""
KEPT_WEIGHT, FEEDING_WEIGHT = 10, 3


def _alone(task: Task, kept: Mask) -> Task:
    rows = tuple(evolve(row, by_edge=row.by_edge[kept]) for row in task.side_rows)
    return evolve(task, pool=with_edges(task.pool, kept), side_rows=rows)


def _fed(task: Task, kept: Mask) -> Task:
    """Rewards in place of the floor: for each kept transplant, and for a kidney that pays for one.

    Nothing else is worth anything, so the days stay free for the chains that lead to them.
    """
    arrays = task.pool.arrays
    feeding = np.isin(arrays.taker, arrays.giver[kept])
    weights = np.where(kept, KEPT_WEIGHT, np.where(feeding, FEEDING_WEIGHT, 0))
    rows = tuple(row for row in task.side_rows if row.proof_name != ALL_KEPT)
    return evolve(task, pool=reweighted(task.pool, weights, Fraction(1)), side_rows=rows)


def _easier(task: Task, keep: tuple[Kept, ...]) -> Iterator[Task]:
    kept = edges_among(task.pool, ((each.donor, each.patient) for each in keep))
    plain = evolve(task, exchanges=None, success=None, effort="optimum")
    yield _alone(plain, kept)
    if task.cycle_cap is None and any(each.timed for each in keep):
        yield _fed(plain, kept)


def with_kept_start(task: Task, keep: tuple[Kept, ...], deadline: float | None) -> Task:
    for easier in _easier(task, keep):
        now = time.monotonic()
        seconds = min(SECONDS, SHARE * ((deadline or math.inf) - now))
        reply = call(default_backend(), evolve(easier, deadline=now + seconds), lambda _: None)
        if reply.schedule is not None and task.allows(task.placed(reply.schedule)):
            return evolve(task, start=reply.schedule)
    return task
