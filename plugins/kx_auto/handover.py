"""Letting a registered backend finish a task that suits it better."""

import contextlib
from fractions import Fraction

from attrs import evolve

import kxcore as kx
from kx_auto.incumbent import Incumbent


def hand_over(best: Incumbent, name: str) -> None:
    """Nothing changes if the backend is missing, or finds the task too large."""
    task = best.task

    def absorb(answer: kx.Answer) -> None:
        if answer.schedule is not None:
            best.offer(task.placed(answer.schedule), answer.method or name)
        if answer.bound is not None:
            best.limit(Fraction(answer.bound), by=name)
        best.infeasible = answer.status == "infeasible"
        best.report()

    try:
        backend = kx.find_backend(name)
        backend.version()
    except (kx.BackendError, kx.InputError, ImportError):
        return
    start = None if best.placed is None else task.schedule(best.placed)
    with contextlib.suppress(kx.InputError):
        absorb(backend.solve(evolve(task, start=start, report=absorb)))
