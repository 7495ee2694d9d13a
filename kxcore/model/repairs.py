"""What a repaired plan records: the plan before it, the events, and what changed."""

import datetime
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from kxcore.errors import InputError, located, quote
from kxcore.model.events import KINDS, Event, Kind
from kxcore.model.numbers import show
from kxcore.model.plan import Level, Plan
from kxverify.reading import day, fields, ident, idents, listed, number
from kxverify.validity.choices import parse_exclusions

CHANGES = "lost", "gained", "another donor", "moved"
FEWEST_CHANGES = "unchanged"
"""The name of the criterion that counts the transplants that the earlier plan had too."""
EXCLUSIONS: dict[Kind, str] = {
    "failed": "failed after the match run",
    "postponed": "postponed after the match run",
    "withdrawn": "withdrawn after the match run",
}
"""The name of the exclusion that holds each kind of event."""
PASSED = "days that have passed"
"""The name of the exclusion that keeps anything new off them."""


class Place(NamedTuple):
    """`when` is a date or a frame's id, or "" where the rules offer no particular frames."""

    donor: str
    when: str

    def __str__(self) -> str:
        return f"{self.donor}, {self.when}" if self.when else self.donor


class Change(NamedTuple):
    patient: str
    was: Place | None
    now: Place | None

    @property
    def kind(self) -> str:
        if self.was is None or self.now is None:
            return "lost" if self.now is None else "gained"
        return "moved" if self.was.donor == self.now.donor else "another donor"


class Repair(NamedTuple):
    """`plan` is the earlier plan's digest, and `passed` are the frames that take nothing new.

    With `reopened`, `otherwise` has the values of the repair that keeps what no event touches,
    if one was found. `cut_short` says that a better such repair may exist.
    """

    plan: str
    events: tuple[Event, ...]
    passed: tuple[str, ...]
    changes: tuple[Change, ...]
    reopened: bool = False
    otherwise: tuple[Level, ...] = ()
    cut_short: bool = False

    def tally(self, transplants: int) -> str:
        """`transplants` is how many the repaired plan has."""
        kinds = [change.kind for change in self.changes]
        lost, gained, redirected, moved = map(kinds.count, CHANGES)
        same = transplants - gained - redirected - moved
        return (
            f"{same:,} of the {transplants - gained + lost:,} planned transplants stay as they "
            f"were. Patients lost: {lost}, gained: {gained}, given another donor: {redirected}, "
            f"moved: {moved}."
        )

    def gain(self, plan: Plan) -> str:
        """What reopening gained, in a sentence. The plan's last level counts the changes."""
        if not self.reopened:
            return ""
        if not self.otherwise:
            return "Without reopening, no repair was found."
        pairs = list(zip(plan.levels[:-1], self.otherwise, strict=False))
        optimal = plan.status == "optimal"
        if all(new.value == old.value for new, old in pairs):
            return "Reopening gains nothing." if optimal else "Reopening found no gain in the time."
        parts = []
        for new, old in pairs:
            sign = -1 if new.name.startswith("-") else 1
            before, after = show(sign * old.value), show(sign * new.value)
            course = f"still {after}" if before == after else f"from {before} to {after}"
            parts.append(f"{new.name.removeprefix('-')} {course}")
        doubt = " Time ran out, so some of that may be had without reopening." * self.cut_short
        return f"Reopening gains: {', '.join(parts)}.{doubt}"


def _places(plan: Plan, timed: bool) -> dict[str, Place]:
    return {
        patient: Place(donor, str(frame.date or frame.id) if timed else "")
        for frame in plan.frames
        for donor, patient in frame.transplants
    }


def changes(old: Plan, new: Plan, timed: bool) -> tuple[Change, ...]:
    """Unless the frames are `timed`, they are only an order, and nobody counts as moved."""
    was, now = _places(old, timed), _places(new, timed)
    each = (Change(patient, was.get(patient), now.get(patient)) for patient in was | now)
    found = [change for change in each if change.was != change.now]
    return tuple(sorted(found, key=lambda change: CHANGES.index(change.kind)))


def _filled(**items: Any) -> dict[str, Any]:
    return {key: value for key, value in items.items() if value}


def repair_document(repair: Repair) -> dict[str, Any]:
    def place(found: Place | None) -> dict[str, Any] | None:
        return None if found is None else _filled(donor=found.donor, when=found.when)

    events = [
        _filled(event=e.kind, donor=e.donor, patient=e.patient, date=e.date and str(e.date))
        for e in repair.events
    ]
    changed = [
        _filled(patient=c.patient, change=c.kind, was=place(c.was), now=place(c.now))
        for c in repair.changes
    ]
    return {"plan": repair.plan, "events": events, "changes": changed} | _filled(
        passed=list(repair.passed),
        reopened=repair.reopened,
        cut_short=repair.cut_short,
        otherwise=[{"name": name, "value": str(value)} for name, value in repair.otherwise],
    )


def _text(found: dict[str, Any], key: str) -> str:
    return ident(found[key], quote(key)) if key in found else ""


def _event(found: dict[str, Any]) -> Event:
    if found["event"] not in KINDS:
        raise InputError(f"there is no event {quote(found['event'])}.")
    when: datetime.date | None = day(found["date"], '"date"') if "date" in found else None
    return Event(found["event"], _text(found, "donor"), _text(found, "patient"), when)


def _change(found: dict[str, Any]) -> Change:
    def place(key: str) -> Place | None:
        if key not in found:
            return None
        stated = fields(found[key], quote(key), "donor", "when")
        return Place(_text(stated, "donor"), _text(stated, "when"))

    return Change(_text(found, "patient"), place("was"), place("now"))


def recorded_repair(plan: Plan) -> Repair | None:
    if plan.repairs is None:
        return None

    def items(key: str, needed: str, optional: str) -> Iterator[dict[str, Any]]:
        for item in listed(top.get(key, []), quote(key)):
            yield fields(item, f"an entry of {quote(key)}", needed, optional)

    with located('the plan\'s "repairs"'):
        top = fields(
            dict(plan.repairs), "it", "plan events changes", "passed reopened otherwise cut_short"
        )
        return Repair(
            _text(top, "plan"),
            tuple(map(_event, items("events", "event", "donor patient date"))),
            idents(top.get("passed", []), '"passed"'),
            tuple(map(_change, items("changes", "patient change", "was now"))),
            top.get("reopened") is True,
            tuple(
                Level(_text(level, "name"), Fraction(number(level["value"], '"value"')))
                for level in items("otherwise", "name value", "")
            ),
            top.get("cut_short") is True,
        )


def remembered(plan: Plan) -> tuple[tuple[Event, ...], tuple[str, ...]]:
    """The events of earlier repairs, and the frames that had passed.

    A plan that went through a workbook has lost its record, but its exclusions tell most of it.
    """
    if record := recorded_repair(plan):
        return record.events, record.passed
    stated = {x.name: x.listed for x in parse_exclusions((plan.rules or {}).get("exclude", {}))}
    events = tuple(
        Event(kind, each.donor or "", each.patient or "", each.until)
        for kind, name in EXCLUSIONS.items()
        for each in stated.get(name, ())
    )
    last = max((x.until for x in stated.get(PASSED, ()) if x.until), default=datetime.date.min)
    return events, tuple(frame.id for frame in plan.frames if frame.date and frame.date <= last)
