"""Solving ranked goals one after another, each among the plans that are best on those before."""

import contextlib
from collections.abc import Mapping, Sequence

from attrs import evolve

from kxcore.backend.api import Effort, SideRow, Task
from kxcore.backend.registry import default_backend
from kxcore.backend.replies import call
from kxcore.errors import BackendError, Declined, MemoryLimitError, TimeLimitError, quote
from kxcore.model.plan import NO_SCHEDULE, Scalar
from kxcore.solving.attempt import Attempt, Judge, proves, summed
from kxcore.solving.goals import Goal
from kxcore.solving.lowering import pruned
from kxcore.solving.settings import LEVEL_SHARE, Progress, Settings

PROOF_SHARE = 0.1
"""The part of a time limit that is kept back to prove another backend's schedule."""


def prove(attempt: Attempt, settings: Settings, effort: Effort) -> None:
    """Bound a schedule that came with no proof. The schedule stays as it is."""
    prover = settings.backend if proves(settings.backend) else default_backend()
    if settings.certify is False or settings.out_of_time or attempt.lacking(prover):
        return
    second = attempt.afresh()
    second.frames, second.method = attempt.frames, attempt.method
    with contextlib.suppress(TimeLimitError, MemoryLimitError, Declined):
        task = evolve(attempt.task, deadline=settings.deadline, effort=effort)
        second.run(settings.runner, prover, task)
    attempt.check_bound(settings.backend, second.value)
    attempt.limit(second.bound, second.bound_by)
    if second.proof:
        attempt.own_proof = attempt.proof
        attempt.proof, attempt.proof_by = second.proof, second.proof_by


def first_schedule(attempt: Attempt, task: Task) -> Attempt:
    """A quick schedule from the default backend, for another to improve on."""
    first = attempt.afresh()
    if not attempt.lacking(default_backend()):
        first.run(call, default_backend(), evolve(task, effort="start"))
    first.borrowed = True
    return first


def _solve(attempt: Attempt, settings: Settings) -> None:
    def heard() -> None:
        if settings.progress:
            value = attempt.values[attempt.level] if attempt.values else None
            settings.progress(Progress(attempt.goal.name, value, attempt.plan_bound))

    backend, task = settings.backend, evolve(attempt.task, deadline=settings.deadline)
    if proves(backend):
        attempt.run(settings.runner, backend, evolve(task, effort=settings.effort), heard)
        return
    first = attempt.afresh()
    if settings.presolve:
        task = pruned(task)
        if attempt.frames is None:
            first = first_schedule(attempt, task)
    if settings.deadline is not None and settings.certify is not False:
        kept_back = min(5.0, PROOF_SHARE * (task.time_left() or 0))
        task = evolve(task, deadline=settings.deadline - kept_back)
    attempt.stand_in = first
    attempt.run(settings.runner, backend, evolve(task, start=first.start()), heard)
    # The first schedule stands in only for a backend that found nothing, but can refute any claim.
    if attempt.frames is None:
        attempt.fall_back(backend)
    attempt.check_bound(backend, first.value)
    if attempt.frames is not None:
        prove(attempt, settings, "full" if settings.certify else "brief")


class Ranking:
    """`attempts` has one for each level begun, so that a plan is at hand whenever work stops."""

    def __init__(self, judge: Judge, settings: Settings) -> None:
        self.judge, self.settings = judge, settings
        self.attempts: list[Attempt] = []
        self._share: float = 1
        self._replaced: list[Mapping[str, Scalar]] = []

    @property
    def statistics(self) -> dict[str, Scalar]:
        """The backend's, over all the tasks that it has had."""
        return summed([*self._replaced, *(attempt.statistics for attempt in self.attempts)])

    def run(self, goals: Sequence[Goal], rows: Sequence[SideRow] = ()) -> bool:
        """Whether any schedule keeps the goals' own side rows and these."""
        held = list(rows)
        for level, goal in enumerate(goals):
            if level:
                held.append(goals[level - 1].held(level - 1, self.attempts[-1].values[level - 1]))
            goal = evolve(goal, task=evolve(goal.task, side_rows=(*goal.task.side_rows, *held)))
            self._share = LEVEL_SHARE if level + 1 < len(goals) else 1
            if not (self._attempt if goal.length is None else self._shorten)(goal, level):
                return False
        return True

    def _attempt(self, goal: Goal, level: int) -> bool:
        backend, attempt = self.settings.backend, Attempt.of(goal, level, self.judge)
        if self.attempts:
            attempt.inherit(backend, self.attempts[-1])
        self._replaced += [each.statistics for each in self.attempts[level:]]
        self.attempts[level:] = [attempt]
        if self.settings.start is not None:
            attempt.offer_if_valid(backend, self.settings.start, "the earlier plan")
        if attempt.frames is None or not self.settings.out_of_time:
            _solve(attempt, self.settings.with_share(self._share))
        cut_short = self._share < 1 and self.settings.deadline is not None
        if attempt.frames is None and cut_short and not attempt.infeasible:
            _solve(attempt, self.settings)  # A first plan matters more than the later criteria.
        if attempt.infeasible:
            return False
        if attempt.frames is None and goal.task.allows([]):
            attempt.offer(backend, {}, NO_SCHEDULE)
        if attempt.frames is None:
            kind = TimeLimitError if self.settings.deadline is not None else BackendError
            raise kind(
                f"Backend {quote(backend.name)} stopped before it found a plan that meets the "
                "requirements. One may still exist: allow more time, or try another backend."
            )
        return True

    def _shorten(self, goal: Goal, level: int) -> bool:
        """Look for a plan with no exchange as long as the longest so far, until there is none."""
        if not self.attempts and not self._attempt(goal, level):
            return False
        while True:  # Each round but the last shortens the longest exchange.
            before = self.attempts[-1]
            self._attempt(goal.from_length(-int(before.values[level])), level)
            attempt = self.attempts[-1]
            if attempt.values[level] <= before.values[level]:
                attempt.frames, attempt.values = before.frames, before.values
                return True
