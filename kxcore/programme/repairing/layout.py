"""Among the schedules of a repair's transplants, one that stays close to the earlier plan's."""

import math
import time
import warnings
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from itertools import product
from typing import Any

from attrs import evolve

from kxcore.backend.registry import default_backend
from kxcore.backend.replies import call
from kxcore.errors import InputWarning
from kxcore.model.frames import Frames
from kxcore.model.people import ROLES, column, people
from kxcore.model.plan import Plan, PlanFrame, Transplant
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, clubs_as_ruled
from kxcore.programme.dependence import Dependence
from kxcore.programme.repairing.situation import Situation
from kxcore.solving.clearing import clear
from kxcore.solving.settings import Settings
from kxcore.solving.verification import ScheduleJudge
from kxverify.validity.rules import parse_rules

SECONDS_FOR_DATES = 20.0
"""The most that is spent on moving fewer transplants, which needs no proof."""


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


def _on_time(patient: str) -> str:
    return f"on time: {patient}"


def _at_any_time(patient: str) -> str:
    return f"any time: {patient}"


def _dated(frames: Frames) -> Frames:
    """Frames that have no dates get a day each, since a person can be tied only to a date."""
    if any(frame.date for frame in frames):
        return frames
    return Frames(evolve(f, date=date(2000, 1, 1) + timedelta(t)) for t, f in enumerate(frames))


def _dating_problem(situation: Situation, plan: Plan, free: Collection[Transplant]) -> Problem:
    """The plan's transplants alone, in a problem whose best schedule moves the fewest.

    The patient of each `free` transplant gets a twin in the same club, who can come only on the
    old date and is worth 1 more. The donor gives to one of the two. Any transplant is worth more
    than all those extras together.
    """
    pool, timeline = clubs_as_ruled(situation.problem), situation.timeline
    frames, worth = _dated(timeline.frames), len(free) + 1
    days = {frame.id: str(frame.date) for frame in frames if frame.date}
    wanted = ["centre"] + ["available_from", "available_until"] * (frames is timeline.frames)
    facts: dict[str, Any] = {role: {name: {} for name in people(pool, role)} for role in ROLES}
    for role, name in product(ROLES, wanted):
        for person, value in zip(people(pool, role), column(pool, role, name), strict=True):
            facts[role][person][name] = value
    patients = {_at_any_time(patient): data for patient, data in facts["patient"].items()}
    edges = [(donor, _at_any_time(patient), worth) for donor, patient in plan.transplants]
    for donor, patient in free:
        if day := days.get(timeline.planned[Transplant(donor, patient)].id):
            only_then = {"available_from": day, "available_until": day}
            patients[_on_time(patient)] = facts["patient"][patient] | only_then
            edges.append((donor, _on_time(patient), worth + 1))
    clubs = []
    for club in pool.clubs:
        twins = [name(patient) for patient in club.patients for name in (_at_any_time, _on_time)]
        clubs.append(evolve(club, patients=[name for name in twins if name in patients]))
    twinned = Pool(clubs, edges, {"donors": facts["donor"], "patients": patients})
    return Problem(twinned, **_timing_rules(situation, plan, frames))


def _timing_rules(situation: Situation, plan: Plan, frames: Frames) -> dict[str, Any]:
    """The repair's rules on when a transplant may be, said of the patients of any time."""
    rules, donor_of = parse_rules(plan.rules), {p: d for d, p in plan.transplants}
    caps = {frame.id: frame.cap for frame in rules.frames or ()}
    keep = [kept._replace(patient=_at_any_time(kept.patient))._asdict() for kept in rules.keep]
    waits = []
    for each in (each for exclusion in rules.exclude for each in exclusion.listed if each.until):
        if each.patient is None:
            waits.append(each._asdict())
        elif each.donor in (None, donor_of.get(each.patient)):
            waits.append({"patient": _at_any_time(each.patient), "until": each.until})
    capped = [evolve(frame, cap=caps[frame.id]) for frame in frames]
    return {"frames": capped, "keep": keep or None, "exclude": {"not yet": waits}}


def on_the_old_dates(
    situation: Situation, problem: Problem, plan: Plan, settings: Settings
) -> Plan:
    """The same transplants, with as few of them moved as the search can find.

    Under a discount, the frames are already chosen for their value.
    """
    planned, fixed = situation.timeline.planned, {kept[:2] for kept in problem.parsed.keep}
    now = {pair: frame.id for frame in plan.frames for pair in frame.transplants}
    free = [t for t in planned if t in now and t not in fixed and t not in situation.hit]
    unmoved = {pair for pair in free if now[pair] == planned[pair].id}
    if len(unmoved) == len(free) or len({frame.discount for frame in plan.frames}) > 1:
        return plan
    start = {
        f.id: [(d, (_on_time if (d, p) in unmoved else _at_any_time)(p)) for d, p in f.transplants]
        for f in plan.frames
    }
    deadline = min(settings.deadline or math.inf, time.monotonic() + SECONDS_FOR_DATES)
    settings = Settings(default_backend(), call, deadline, certify=False, start=start)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # They were given.
        dated = clear(_dating_problem(situation, plan, free), settings)
    assert dated is not None, "the plan itself is such a schedule"
    pairs = {pair.donor: pair for pair in plan.transplants}
    found = {f.id: [pairs[donor] for donor, _ in f.transplants] for f in dated.frames}
    frames = [evolve(frame, transplants=found[frame.id]) for frame in plan.frames]
    return (
        evolve(plan, frames=frames) if _is_as_good(ScheduleJudge(problem), frames, plan) else plan
    )
