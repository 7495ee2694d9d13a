"""The limited horizon: solve a few frames, carry the debts over, and repeat."""

from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve

from kxcore.backend.api import Schedule, Task
from kxcore.model.debts import after_transplants
from kxcore.model.frames import Frames
from kxcore.model.plan import Plan
from kxcore.model.pool import replaced
from kxcore.model.problem import Problem
from kxcore.solving.attempt import Attempt, Judged, check_capabilities
from kxcore.solving.clearing import finish
from kxcore.solving.goals import Goal, goals
from kxcore.solving.lowering import plan_frames
from kxcore.solving.ranking import Ranking, prove
from kxcore.solving.settings import Interrupted, Settings
from kxcore.solving.verification import ScheduleJudge


class _Rounds:
    """A round is verified as the rest of the rounds before it, so the verifier needs one pool."""

    def __init__(self, problem: Problem, ranked: Sequence[Goal]) -> None:
        self.problem, self.checker, self.ranked = problem, ScheduleJudge(problem), ranked
        self.pools = [replaced(goal.task.pool, attributes={}) for goal in ranked]
        self.frames = Frames.row(problem.horizon or 1, problem.parsed.cap)
        self.done: list[Sequence[tuple[str, str]]] = []
        self.values = (Fraction(0),) * len(ranked)
        self.version: str | None = None

    def judge(self, frames: Frames, schedule: Schedule) -> Judged:
        shown = plan_frames(self.problem, frames, schedule)
        joined = [*self.done, *(frame.transplants for frame in shown)]
        faults, values = self.checker.check({str(t): [*pairs] for t, pairs in enumerate(joined, 1)})
        gains = tuple(now - before for now, before in zip(values, self.values, strict=False))
        return Judged(shown, [found.message for found in faults], gains)

    def step(self, settings: Settings) -> bool:
        """Whether anyone was matched."""
        ranking = Ranking(self.judge, settings)
        pools = zip(self.ranked, self.pools, strict=True)
        ranking.run([Goal(goal.name, Task(pool, self.frames)) for goal, pool in pools])
        best = ranking.attempts[-1]
        self.version = best.version or self.version
        transplants = [pair for frame in best.frames or [] for pair in frame.transplants]
        self.done += [frame.transplants for frame in best.frames or []]
        self.values = tuple(a + b for a, b in zip(self.values, best.values, strict=True))
        self.pools = [after_transplants(pool, transplants) for pool in self.pools]
        return bool(transplants)

    def joined(self, settings: Settings) -> Attempt:
        goal = self.ranked[0]
        # Short-sighted rounds can take more frames than a best schedule needs.
        frames = Frames.row(max(len(self.done), len(goal.task.frames)), self.problem.parsed.cap)
        attempt = Attempt.of(evolve(goal, task=evolve(goal.task, frames=frames)), 0, self.checker)
        schedule = {frame.id: pairs for frame, pairs in zip(frames, self.done, strict=False)}
        attempt.offer(settings.backend, schedule, f"horizon of {self.problem.horizon}")
        attempt.version = self.version
        return attempt


def roll(problem: Problem, settings: Settings) -> Plan:
    """The joined plan is judged, and bounded, as a plan with no horizon."""
    ranked, backend = goals(problem), settings.backend
    check_capabilities(backend, ranked[0].task, len(ranked) > 1)
    rounds, each = _Rounds(problem, ranked), evolve(settings, certify=False)
    try:
        while rounds.step(each) and not settings.out_of_time:
            pass  # Each round but the last takes a patient out of the pool.
        attempt = rounds.joined(settings)
        prove(attempt, settings, settings.effort)
        return finish(rounds.checker, [attempt], backend)
    except KeyboardInterrupt:
        raise Interrupted(finish(rounds.checker, [rounds.joined(settings)], backend)) from None
