"""Letting a registered backend finish a task that suits it better."""

import contextlib
from fractions import Fraction

from attrs import evolve

from kxcore.backend import registry
from kxcore.backend.api import Answer, Task
from kxcore.errors import BackendError, InputError
from kxcore.methods.incumbent import Incumbent


def hand_over(task: Task, best: Incumbent, name: str) -> None:
    """Nothing changes if the backend is missing, or finds the task too large."""

    def absorb(answer: Answer) -> None:
        if answer.schedule is not None:
            best.offer(task.placed(answer.schedule), answer.method or name)
        if answer.bound is not None and answer.bound < best.bound:
            best.limit(Fraction(answer.bound))
            best.helper = name
        best.infeasible = answer.status == "infeasible"
        best.report()

    try:
        backend = registry.find(name)
        backend.version()
    except (BackendError, InputError, ImportError):
        return
    start = None if best.placed is None else task.schedule(best.placed)
    with contextlib.suppress(InputError):
        absorb(backend.solve(evolve(task, start=start, report=absorb)))
