"""Among the schedules of a repair's transplants, one that stays close to the earlier plan's."""

import time
from collections.abc import Collection, Sequence

from attrs import evolve

from kxcore.errors import TimeLimitError
from kxcore.model.frames import Frames
from kxcore.model.plan import Plan, PlanFrame, Transplant
from kxcore.model.pool import with_edges
from kxcore.model.problem import Problem, clubs_as_ruled
from kxcore.model.restrictions import edges_among
from kxcore.programme.dependence import Dependence
from kxcore.programme.repairing.situation import Places, Situation
from kxcore.solving.clearing import clear
from kxcore.solving.settings import Settings
from kxcore.solving.verification import ScheduleJudge
from kxverify.validity.shape import SHAPE

SECONDS_FOR_A_TRIAL = 3.0


def _is_as_good(judge: ScheduleJudge, frames: Sequence[PlanFrame], plan: Plan) -> bool:
    """If so, the plan's claims and proofs hold of these frames too."""
    faults, values = judge.check({frame.id: [*frame.transplants] for frame in frames})
    return not faults and values == tuple(level.value for level in plan.levels)


def _in_a_row(old: Plan, first: Collection[Transplant], new: Plan, cap: int) -> list[PlanFrame]:
    groups = [[pair for pair in frame.transplants if pair in first] for frame in old.frames]
    groups += [[pair for pair in frame.transplants if pair not in first] for frame in new.frames]
    groups = [group for group in groups if group]
    frames = Frames.row(len(groups), cap)
    return [PlanFrame(f.id, pairs, cap, f.after) for f, pairs in zip(frames, groups, strict=True)]


def in_the_old_order(situation: Situation, problem: Problem, old: Plan, new: Plan) -> Plan | None:
    """For a row without end: what stays comes first, as it was, and then whatever is new.

    None if no such order is valid, not even with only what is done in front.
    """
    gone = set(old.transplants) - set(new.transplants)
    stays = set(old.transplants) - Dependence(clubs_as_ruled(problem), old).fallen(gone)
    done, judge = situation.log.of("done").keys() & {*old.transplants}, ScheduleJudge(problem)
    for first in stays | done, done:
        frames = _in_a_row(old, first, new, problem.parsed.cap or 1)
        if _is_as_good(judge, frames, new):
            return evolve(new, frames=frames)
    return None


class _Dates:
    """Puts as many transplants back in their old frames as it can, a run of them at a time."""

    def __init__(self, situation: Situation, problem: Problem, plan: Plan, settings: Settings):
        self.situation, self.plan, self.judge = situation, plan, ScheduleJudge(problem)
        self.settings = evolve(settings, certify=False, progress=None, start=None)
        self.pool = with_edges(problem.pool, edges_among(problem.pool, plan.transplants))
        wanted = {*SHAPE.split(), "max_donors", "exclude"}
        self.rules = {key: x for key, x in problem.rules.items() if key in wanted}
        self.places = dict.fromkeys(plan.transplants) | dict(situation.kept(reopened=True))

    def _schedule(self, places: Places) -> Plan | None:
        keep = [self.situation.as_kept(*each)._asdict() for each in places.items()]
        deadline = min(
            time.monotonic() + SECONDS_FOR_A_TRIAL, self.settings.deadline or float("inf")
        )
        problem = Problem(self.pool, keep=keep, maximize="transplants", **self.rules)
        try:
            return clear(problem, evolve(self.settings, deadline=deadline))
        except TimeLimitError:
            return None

    def restore(self, run: Sequence[Transplant]) -> None:
        old = {pair: self.situation.timeline.planned[pair] for pair in run}
        now = {pair: frame.id for frame in self.plan.frames for pair in frame.transplants}
        if all(now[pair] == frame.id for pair, frame in old.items()):
            self.places |= old
        elif self.settings.out_of_time:
            return
        elif (found := self._schedule(self.places | old)) and _is_as_good(
            self.judge, found.frames, self.plan
        ):
            self.places |= old
            self.plan = evolve(self.plan, frames=found.frames)
        elif len(run) > 1:
            self.restore(run[: len(run) // 2])
            self.restore(run[len(run) // 2 :])


def on_the_old_dates(
    situation: Situation, problem: Problem, plan: Plan, settings: Settings
) -> Plan:
    """After reopening, no transplant is left moved that could go back without moving another."""
    dates, fixed = _Dates(situation, problem, plan, settings), situation.kept(reopened=True)
    free = {*plan.transplants} - {*fixed, *situation.hit}
    dates.restore([pair for pair in situation.timeline.planned if pair in free])
    return dates.plan
