"""The limited horizon: solve a few frames, carry the debts over, and repeat."""

from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve

from kxcore.backend.api import Schedule, Task
from kxcore.backend.bounds import plain_bound
from kxcore.backend.declarations import check_task
from kxcore.model.frames import Frames
from kxcore.model.plan import Plan, Scalar
from kxcore.model.problem import Problem
from kxcore.solving.attempt import Attempt, Judged, summed
from kxcore.solving.clearing import finish
from kxcore.solving.goals import Goal, goals
from kxcore.solving.lowering import plan_frames
from kxcore.solving.ranking import Ranking, first_schedule, prove
from kxcore.solving.remaining import Pairs, Remaining
from kxcore.solving.settings import Interrupted, Progress, Settings
from kxcore.solving.verification import ScheduleJudge

FIRST_TRY = 60
"""For each place in a round's frames, how many of the heaviest edges it is first tried on."""
GROWTH = 4
"""By how much that grows, until no lighter edge could make a better round."""
ROUNDS_SHARE = 0.75
"""Of a time limit. The rest is for whoever is still unmatched by then, and for the bound."""


class _Rounds:
    def __init__(self, problem: Problem, ranked: Sequence[Goal]) -> None:
        self.problem, self.checker, self.ranked = problem, ScheduleJudge(problem), ranked
        self.frames = Frames.row(problem.horizon or 1, problem.parsed.cap)
        places = sum(frame.cap or 0 for frame in self.frames)
        self.left = Remaining([goal.task.pool for goal in ranked], places)
        self.done: list[Pairs] = []
        self.version: str | None = None
        self.statistics: dict[str, Scalar] = {}
        self.values = [Fraction(0)] * len(ranked)
        self.hurried = False
        """Whether time ran out, so that the last frames hold a quick schedule."""
        self.borrowed = True
        """Whether the backend has improved on its start in no round."""

    def judge(self, frames: Frames, schedule: Schedule) -> Judged:
        """A round is verified on its own clubs as they stand, and the whole plan at the end."""
        shown = plan_frames(self.problem, frames, schedule)
        edges = self.left.find([pair for frame in shown for pair in frame.transplants])
        own = Problem(self.left.among(edges), cap=self.problem.parsed.cap)
        weighed = (pool.arrays for pool in self.left.pools)
        values = tuple(int(arrays.weight[edges].sum()) * arrays.unit for arrays in weighed)
        return ScheduleJudge(own)(frames, schedule)._replace(values=values)

    def _goal(self, count: int, level: int, frames: Frames | None = None) -> Goal:
        """It has a start, so that a backend keeps to even a very short share of the time."""
        pool = self.left.among(self.left.edges[:count], level)
        return Goal(self.ranked[level].name, Task(pool, frames or self.frames, start={}))

    def _enough(self) -> int:
        """How many of the heaviest edges hold a best round, as quick schedules show."""
        count, needed = FIRST_TRY * self.left.places, len(self.left.edges)
        while GROWTH * count < needed and self.left.varied:
            goal = self._goal(count, 0)
            value = first_schedule(Attempt.of(goal, 0, self.judge), goal.task).value
            needed = min(needed, max(count, self.left.needed(value or Fraction(0))))
            count *= GROWTH
        return needed

    def step(self, settings: Settings) -> bool:
        """Carry out a best round. Returns whether anyone was matched."""
        # Most rounds need far less than an even share of the time, so each may take twice that.
        share = min(1, 2 * self.left.places / max(1, self.left.waiting))
        count, ranking = self._enough(), Ranking(self.judge, settings.with_share(share))
        ranking.run([self._goal(count, level) for level in range(len(self.ranked))])
        best = ranking.attempts[-1]
        self.version = best.version or self.version
        self.statistics = summed([self.statistics, ranking.statistics])
        matched = self._carry_out(best)
        self.borrowed &= best.borrowed or not matched
        return matched

    def hurry(self) -> None:
        """Give everyone who is left a quick schedule, in as many frames as it takes."""
        frames = Frames.row(max(1, self.left.waiting), self.problem.parsed.cap)
        goal = self._goal(len(self.left.edges), 0, frames)
        self.hurried = self._carry_out(first_schedule(Attempt.of(goal, 0, self.judge), goal.task))

    def _carry_out(self, attempt: Attempt) -> bool:
        transplants = [pair for frame in attempt.frames or [] for pair in frame.transplants]
        self.done += [frame.transplants for frame in attempt.frames or []]
        self.values = [a + b for a, b in zip(self.values, attempt.values, strict=False)]
        self.left.remove(transplants)
        return bool(transplants)

    def joined(self, settings: Settings) -> Attempt:
        goal = self.ranked[0]
        # Short-sighted rounds can take more frames than a best schedule needs.
        frames = Frames.row(max(len(self.done), len(goal.task.frames)), self.problem.parsed.cap)
        attempt = Attempt.of(evolve(goal, task=evolve(goal.task, frames=frames)), 0, self.checker)
        schedule = {frame.id: pairs for frame, pairs in zip(frames, self.done, strict=False)}
        method = f"horizon of {self.problem.horizon}" + ", then greedy" * self.hurried
        attempt.offer(settings.backend, schedule, method)
        attempt.version, attempt.borrowed = self.version, self.borrowed and any(self.done)
        return attempt


def roll(problem: Problem, settings: Settings) -> Plan:
    """The joined plan is judged, and bounded, as a plan with no horizon."""
    ranked, backend = goals(problem), settings.backend
    check_task(backend, ranked[0].task, len(ranked) > 1)
    rounds, bound = _Rounds(problem, ranked), plain_bound(ranked[0].task)
    each = evolve(settings.with_share(ROUNDS_SHARE), certify=False, progress=None)
    try:
        # Each round but the last takes a patient out of the pool.
        while rounds.step(each) and not each.out_of_time:
            if settings.progress:
                settings.progress(Progress(ranked[0].name, rounds.values[0], bound))
        if each.out_of_time:
            rounds.hurry()
        attempt = rounds.joined(settings)
        prove(attempt, settings, settings.effort)
        return finish(rounds.checker, [attempt], settings, rounds.statistics)
    except KeyboardInterrupt:
        plan = finish(
            rounds.checker, [rounds.joined(settings)], settings.at_once(), rounds.statistics
        )
        raise Interrupted(plan) from None
