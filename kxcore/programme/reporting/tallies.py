"""The report's tables of counts: who is matched, the calendar, and the limits."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from kxcore.model.attributes import CPRA_BANDS, cpra_band
from kxcore.model.bookings import bookings
from kxcore.model.limits import totals
from kxcore.model.people import blood_groups_of, cpra_of, groups
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, as_ruled
from kxverify.validity.rules import Limit

UNKNOWN = "Not stated"


class Share(NamedTuple):
    name: str
    matched: int
    patients: int


def matched_by_kind(pool: Pool, matched: Collection[str]) -> dict[str, list[Share]]:
    """By blood group and by cPRA band, as far as the pool states them."""

    def shares(kinds: Mapping[str, str | None], order: Sequence[str]) -> list[Share]:
        everyone = Counter(kinds.get(patient) or UNKNOWN for patient in pool.patients)
        lucky = Counter(kinds.get(patient) or UNKNOWN for patient in matched)
        return [Share(k, lucky[k], everyone[k]) for k in [*order, UNKNOWN] if everyone[k]]

    blood = blood_groups_of(pool)
    bands = {patient: cpra_band(share) for patient, share in cpra_of(pool).items()}
    found = {
        "Blood group": shares(blood, ["O", "A", "B", "AB"]),
        "cPRA": shares(bands, [*CPRA_BANDS]),
    }
    return {title: rows for title, rows in found.items() if rows and rows[0].name != UNKNOWN}


class Theatres(NamedTuple):
    """`offered` is None in a frame that does not limit them."""

    used: int
    offered: int | None


class Day(NamedTuple):
    """`position` is the frame's in the plan, which may leave out an empty one."""

    frame: PlanFrame
    position: int | None
    theatres: list[Theatres]


class Calendar(NamedTuple):
    centres: list[str]
    days: list[Day]
    totals: list[Theatres]


def calendar(problem: Problem, plan: Plan) -> Calendar | None:
    offered = problem.parsed.frames or ()
    if not any(frame.date or frame.theatres is not None for frame in offered):
        return None
    position = {frame.id: i for i, frame in enumerate(plan.frames)}
    idle = [
        PlanFrame(f.id, (), f.cap, f.after, date=f.date, theatres=f.theatres)
        for f in offered
        if f.id not in position
    ]
    frames = [*plan.frames, *idle]
    if all(frame.date for frame in frames):
        frames.sort(key=lambda frame: str(frame.date))
    booked = bookings(problem.pool, frames)
    used = Counter((each.frame.id, centre) for centre, found in booked.items() for each in found)

    def theatres(frame: PlanFrame, centre: str) -> Theatres:
        there = None if frame.theatres is None else frame.theatres.get(centre, 0)
        return Theatres(used[frame.id, centre], there)

    days = [Day(f, position.get(f.id), [theatres(f, centre) for centre in booked]) for f in frames]
    limited = all(frame.theatres is not None for frame in frames)
    sums = [
        Theatres(sum(t.used for t in each), sum(t.offered or 0 for t in each) if limited else None)
        for each in zip(*(day.theatres for day in days), strict=True)
    ]
    return Calendar(list(booked), days, sums)


class Account(NamedTuple):
    """A group under a balance. A plain limit has one account, with no group, and all is `given`."""

    group: str | None
    opening: Fraction
    given: Fraction
    received: Fraction

    @property
    def closing(self) -> Fraction:
        return self.opening + self.given - self.received


def accounts(problem: Problem, plan: Plan) -> list[tuple[Limit, list[Account]]]:
    pool, found = as_ruled(problem), []
    done = [pool.edge_index(*pair) for pair in plan.transplants]
    for limit in problem.parsed.limits:
        givers: list[str | None] = [None] * len(done)
        if limit.balance is not None:
            names, donors, _ = groups(pool, limit.balance, "the balance")
            givers = [names[donors[pool.arrays.donor[edge]]] for edge in done]
        rows = []
        for total in totals(pool, problem.parsed, limit):
            values = total.by_edge[done].tolist()
            given = sum(x for x, giver in zip(values, givers, strict=True) if giver == total.group)
            received = given - sum(values)
            rows.append(
                Account(total.group, total.opening, given * total.unit, received * total.unit)
            )
        found.append((limit, rows))
    return found
