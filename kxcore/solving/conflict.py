"""Which requirements cannot be met together."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from attrs import evolve

from kxcore.backend.api import Task
from kxcore.backend.declarations import capabilities_of
from kxcore.errors import InfeasibleError, TimeLimitError
from kxcore.model.frames import Frames
from kxcore.model.problem import Problem
from kxcore.model.proof import Proof
from kxcore.solving.claims import (
    NoPlan,
    as_refutation,
    backends_refutation,
    sought_refutation,
    worthless,
)
from kxcore.solving.goals import Goal, goals
from kxcore.solving.lowering import offered_frames
from kxcore.solving.narrowed_rules import keeping, narrowed
from kxcore.solving.ranking import Ranking
from kxcore.solving.requirements import Requirement, kept_singly, requirements
from kxcore.solving.settings import Interrupted, Settings
from kxcore.solving.verification import ScheduleJudge
from kxverify.validity.choices import Kept

T = TypeVar("T")

NARROWING_SHARE = 0.7
"""The part of the time left that narrowing may take, where the result is then to be proved."""


def _bare(task: Task) -> Task:
    """The frames lose their calendar, or a backend could hold to theatres whose row was dropped."""
    frames = Frames(evolve(frame, date=None, theatres=None) for frame in task.frames)
    return evolve(worthless(task), frames=frames, success=None)


def _narrow(needed: list[T], possible: Callable[[Sequence[T]], bool]) -> None:
    """Drop runs of requirements while the rest still conflict, down to runs of one."""
    size = len(needed)
    while size > 1:
        size = (size + 1) // 2
        for at in reversed(range(0, len(needed), size)):
            if not possible(needed[:at] + needed[at + size :]):
                del needed[at : at + size]


class _Trials:
    """Whether a problem has a plan under some of its requirements."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.task = _bare(goals(problem, capabilities_of(settings.backend))[0].task)
        self.settings = evolve(settings, certify=False)
        self.judge = ScheduleJudge(problem)
        self.requirements = requirements(problem, offered_frames(problem))

    def possible(self, some: Sequence[Requirement]) -> bool:
        relaxed = evolve(self.task, side_rows=tuple(each.row for each in some))
        if relaxed.allows([]):
            return True
        if self.settings.out_of_time:
            raise TimeLimitError
        return Ranking(self.judge.of_structure, self.settings).run([Goal("any plan", relaxed)])


def _history(problem: Problem) -> list[Kept]:
    """Those kept on days that are closed to anything new. To drop one would bar it."""
    rules = problem.parsed
    closing = [x for each in rules.exclude for x in each.listed if not (x.donor or x.patient)]
    passed = [frame for frame in rules.frames or () if any(x.lasts_into(frame) for x in closing)]
    return [kept for kept in rules.keep if kept.timed and any(map(kept.allows, passed))]


def _narrow_kept(problem: Problem, keep: list[Kept], settings: Settings) -> None:
    """Kept transplants go first, and by whole problems, in which their rivals are pruned."""

    def possible(some: Sequence[Kept]) -> bool:
        trials = _Trials(keeping(problem, [*_history(problem), *some]), settings)
        return trials.possible(trials.requirements)

    _narrow(keep, possible)


def _conflicting(problem: Problem, settings: Settings) -> tuple[list[Requirement], bool]:
    """Requirements that cannot be met together, and whether none of them can be dropped."""
    history = _history(problem)
    keep = [kept for kept in problem.parsed.keep if kept not in history]
    loose = keeping(problem, history) if keep else problem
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
        return needed, False
    return needed, True


def _proof_of(
    problem: Problem, needed: Sequence[Requirement], whole: Proof | None, settings: Settings
) -> tuple[Proof | None, bool]:
    """A proof, and whether it needs only these requirements. `whole` is one that has them all."""
    if settings.certify is False:
        return None, False
    fewer, exact = narrowed(problem, needed)
    if whole and (found := as_refutation(fewer, whole.claims[0].certificate[0], settings)):
        return found, exact
    found = sought_refutation(fewer, settings)
    return (found, exact) if found else (whole, False)


def conflict(problem: Problem, settings: Settings, said: NoPlan) -> InfeasibleError:
    """For a problem with no plan: a set of its requirements from which none can be dropped."""
    settings = evolve(settings, progress=None)
    try:
        whole = backends_refutation(problem, said, settings)
        share = 1 if settings.certify is False else NARROWING_SHARE
        needed, minimal = _conflicting(problem, settings.with_share(share))
        proof, exact = _proof_of(problem, needed, whole, settings)
    except KeyboardInterrupt:
        raise Interrupted(None) from None
    patients = tuple(each.patient for each in needed if each.patient)
    limits = tuple(each.text for each in needed if not each.patient)
    error = InfeasibleError(patients, minimal, limits)
    error.proof, error.according_to = proof, None if exact else settings.backend.name
    return error
