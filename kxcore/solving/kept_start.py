"""A first schedule for a problem with kept transplants: those alone, where they can stand alone."""

import time

from attrs import evolve

from kxcore.backend.api import Task
from kxcore.backend.registry import default_backend
from kxcore.backend.replies import call
from kxcore.model.pool import with_edges
from kxcore.model.restrictions import edges_among
from kxverify.validity.choices import Kept

SECONDS = 5
"""It is only a start, so a hard placement is left to the search."""


def with_kept_start(task: Task, keep: tuple[Kept, ...], deadline: float | None) -> Task:
    kept = edges_among(task.pool, ((each.donor, each.patient) for each in keep))
    alone = evolve(
        task,
        pool=with_edges(task.pool, kept),
        side_rows=tuple(evolve(row, by_edge=row.by_edge[kept]) for row in task.side_rows),
        exchanges=None,
        success=None,
        effort="optimum",
        deadline=min(time.monotonic() + SECONDS, deadline or float("inf")),
    )
    schedule = call(default_backend(), alone, lambda reply: None).schedule
    if schedule is None or not task.allows(task.placed(schedule)):
        return task
    return evolve(task, start=schedule)
