"""Which requirements cannot be met together."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np
from attrs import evolve

from kxcore.backend.api import Task
from kxcore.backend.declarations import capabilities_of
from kxcore.errors import InfeasibleError, TimeLimitError
from kxcore.model.frames import Frames
from kxcore.model.pool import reweighted
from kxcore.model.problem import Problem
from kxcore.solving.goals import Goal, goals
from kxcore.solving.lowering import offered_frames
from kxcore.solving.ranking import Ranking
from kxcore.solving.requirements import Requirement, kept_singly, requirements
from kxcore.solving.settings import Interrupted, Settings
from kxcore.solving.verification import ScheduleJudge
from kxverify.validity.choices import Kept
from kxverify.validity.shape import FRAMING

T = TypeVar("T")


def _worthless(task: Task) -> Task:
    """The same schedules, all worth 0, so that the first to be found ends the search.

    The frames lose their calendar, or a backend could hold to theatres whose row was dropped.
    """
    frames = Frames(evolve(frame, date=None, theatres=None) for frame in task.frames)
    pool = reweighted(task.pool, np.zeros(len(task.pool.edges), dtype=np.int64), Fraction(1))
    listed = task.exchanges
    if listed is not None:
        listed = evolve(listed, values=np.zeros(len(listed), dtype=np.int64), unit=Fraction(1))
    return evolve(task, pool=pool, frames=frames, exchanges=listed, success=None)


def _narrow(needed: list[T], possible: Callable[[Sequence[T]], bool]) -> None:
    """Drop runs of requirements while the rest still conflict, down to runs of one."""
    size = len(needed)
    while size > 1:
        size = (size + 1) // 2
        for at in reversed(range(0, len(needed), size)):
            if not possible(needed[:at] + needed[at + size :]):
                del needed[at : at + size]


def _keeping(problem: Problem, keep: Sequence[Kept]) -> Problem:
    """With only these transplants kept, in frames that keep their names."""
    rules = dict(problem.rules) | {"keep": [kept._asdict() for kept in keep]}
    if problem.parsed.frames is not None:
        rules |= dict.fromkeys(FRAMING) | {"frames": offered_frames(problem)}
    return Problem(problem.pool, **rules)


class _Trials:
    """Whether a problem has a plan under some of its requirements."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.task = _worthless(goals(problem, capabilities_of(settings.backend))[0].task)
        self.settings = evolve(settings, certify=False, progress=None)
        self.judge = ScheduleJudge(problem)
        self.requirements = requirements(problem, offered_frames(problem))

    def possible(self, some: Sequence[Requirement]) -> bool:
        relaxed = evolve(self.task, side_rows=tuple(each.row for each in some))
        if relaxed.allows([]):
            return True
        if self.settings.out_of_time:
            raise TimeLimitError
        return Ranking(self.judge.of_structure, self.settings).run([Goal("any plan", relaxed)])


def _narrow_kept(problem: Problem, keep: list[Kept], settings: Settings) -> None:
    """Kept transplants go first, and by whole problems, in which their rivals are pruned."""

    def possible(some: Sequence[Kept]) -> bool:
        trials = _Trials(_keeping(problem, some), settings)
        return trials.possible(trials.requirements)

    _narrow(keep, possible)


def conflict(problem: Problem, settings: Settings) -> InfeasibleError:
    """For a problem with no plan: a set of its requirements from which none can be dropped."""
    keep, minimal = list(problem.parsed.keep), True
    loose = _keeping(problem, ()) if keep else problem
    trials, frames = _Trials(loose, settings), offered_frames(loose)
    needed = []
    try:
        try:
            _narrow_kept(problem, keep, settings)
        finally:
            needed = [
                *(kept_singly(trials.task.pool, frames, x) for x in keep),
                *trials.requirements,
            ]
        _narrow(needed, trials.possible)
    except TimeLimitError:
        minimal = False
    except KeyboardInterrupt:
        raise Interrupted(None) from None
    patients = tuple(each.patient for each in needed if each.patient)
    limits = tuple(each.text for each in needed if not each.patient)
    return InfeasibleError(patients, minimal, limits)
