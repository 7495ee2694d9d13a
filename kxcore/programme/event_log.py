"""All that is known to have happened to a plan, checked against its pool and against itself."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import combinations

from attrs import frozen

from kxcore.errors import InputError, InputWarning, Problems, located, quote, suggestion
from kxcore.formats.tables.cells import blank
from kxcore.formats.tables.event_table import EventSource, read_events
from kxcore.model.events import KINDS, Event, Kind
from kxcore.model.plan import Plan, PlanFrame, Transplant
from kxcore.model.pool import Pool, has_edge
from kxcore.model.repairs import remembered
from kxcore.solving.verification import judge


@frozen
class EventLog:
    """`source` is the table's name, for messages."""

    source: str
    events: tuple[Event, ...]

    def of(self, kind: Kind) -> dict[Transplant, Event]:
        """One for each transplant: the longest postponement, or else an event with a date."""
        undated = date.max if kind == "postponed" else date.min
        found = sorted((e for e in self.events if e.kind == kind), key=lambda e: e.date or undated)
        return {event.transplant: event for event in found}

    def withdrawn(self, role: str) -> set[str]:
        leavers = (event.people for event in self.events if event.kind == "withdrawn")
        return {name for people in leavers for each, name in people if each == role}


def _checked(event: Event, pool: Pool) -> Event:
    """In a withdrawal, a mark such as "NA" that is nobody's id stands for a blank."""
    known = {"donor": pool.donors, "patient": pool.patients}
    if event.kind == "withdrawn" and event.donor and event.patient:
        if blank(event.donor) and event.donor not in pool.donors:
            event = event._replace(donor="")
        elif blank(event.patient) and event.patient not in pool.patients:
            event = event._replace(patient="")
    for role, name in (each for each in event.people if each[1] not in known[each[0]]):
        other = "patient" if role == "donor" else "donor"
        hint = f" It is a {other}'s id." if name in known[other] else suggestion(name, known[role])
        raise InputError(f"{event.place}: {role} {quote(name)} is not in the pool.{hint}")
    if event.kind != "withdrawn":
        if not has_edge(pool, *event.transplant):
            raise InputError(f"{event.place}: {event}, but the pool has no such match.")
    elif len(event.people) > 1 and event.patient not in pool.club_of_donor(event.donor).patients:
        raise InputError(
            f"{event.place}: who withdrew, donor {quote(event.donor)} or patient "
            f"{quote(event.patient)}? Leave the other blank, or give each a row."
        )
    return event


def _contradict(first: Event, second: Event) -> bool:
    """Of two events that share a person, with their kinds in the order of `KINDS`."""
    if first.kind not in ("promised", "done"):
        return False
    if second.kind == "withdrawn":
        if first.kind == "promised":
            return True
        return bool(first.date and second.date and second.date < first.date)
    if first.transplant != second.transplant:
        return second.kind in ("promised", "done")
    if second.kind == "postponed":
        return second.date is None or (first.date is not None and first.date <= second.date)
    if first.kind == second.kind:
        return bool(first.date and second.date and first.date != second.date)
    return second.kind == "failed"


def _contradictions(events: Sequence[Event]) -> Iterator[tuple[Event, Event]]:
    done = {event.transplant for event in events if event.kind == "done"}
    by_person = defaultdict(list)
    for event in sorted(events, key=lambda event: KINDS.index(event.kind)):
        honoured = event.kind == "promised" and event.transplant in done
        for person in () if honoured else event.people:
            by_person[person].append(event)
    pairs = dict.fromkeys(pair for each in by_person.values() for pair in combinations(each, 2))
    return (pair for pair in pairs if _contradict(*pair))


def _without_superseded(events: Sequence[Event]) -> list[Event]:
    """A new row goes before a promise or a postponement that an earlier repair recorded."""
    superseded: dict[Event, Event] = {}
    for first, second in _contradictions(events):
        for old, new in (first, second), (second, first):
            if old.row is None and new.row is not None and old.kind in ("promised", "postponed"):
                superseded.setdefault(old, new)
    for old, new in superseded.items():
        text = f"An earlier repair recorded that {old}. That no longer holds, as {new}."
        warnings.warn(text, InputWarning, stacklevel=2)
    return [event for event in events if event not in superseded]


def _refuse_contradictions(events: Sequence[Event]) -> None:
    problems = Problems()
    for first, second in _contradictions(events):
        advice = "Both cannot be so."
        if first.kind == "promised":
            advice = "That promise cannot be kept. If it is off, delete its row."
        problems.add(f"{first.place}: {first}, but by {second.place}, {second}. {advice}")
    problems.check()


def _refuse_unpaid(pool: Pool, done: Iterable[Event]) -> None:
    """The order of the past no longer matters, but every gift must have been paid for."""
    by_transplant = {event.transplant: event for event in done}
    verdict, problems = judge(pool, Plan([PlanFrame("done", by_transplant)])), Problems()
    for club in (each.subject[0] for each in verdict.violations if each.kind == "debt"):
        gifts = [e for e in by_transplant.values() if pool.club_of_donor(e.donor).id == club]
        listed = ", and by ".join(f"{event.place}: {event}" for event in gifts)
        problems.add(
            f"{listed}, but club {quote(club)} has not received what would pay for that. Mark the "
            "transplant that it waited on as done too."
        )
    problems.check()


def event_log(
    pool: Pool,
    plan: Plan,
    given: EventSource,
    encoding: str | None = None,
    ahead: bool = True,
) -> EventLog:
    """The given events, with those that the plan has recorded.

    `pool` has its clubs as the plan's rules make them. Unless the log is for planning
    `ahead`, a promise that was broken is no contradiction.
    """
    source, rows = read_events(given, encoding)
    earlier, passed = remembered(plan)
    if (earlier or passed) and plan.repairs is None:
        text = "The plan was repaired, but has lost its record of what was done and promised."
        warnings.warn(
            f"{text} The table of events must list all of that.", InputWarning, stacklevel=2
        )
    # A table may be a running log, which repeats what the plan has recorded.
    distinct: dict[Event, Event] = {}
    with located(source):
        problems = Problems()
        for event in [*earlier, *rows]:
            with problems:
                checked = _checked(event, pool)
                distinct[checked._replace(row=None)] = checked
        problems.check()
        events = _without_superseded([*distinct.values()])
        _refuse_contradictions([event for event in events if ahead or event.kind != "promised"])
        _refuse_unpaid(pool, (event for event in events if event.kind == "done"))
    return EventLog(source, tuple(events))
