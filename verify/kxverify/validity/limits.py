"""Theatres, availability, and floors and ceilings on sums over transplants."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from kxverify.labels import value_key
from kxverify.reading import Number, counted, day, quote, sayable
from kxverify.validity.choices import KEPT
from kxverify.validity.criteria import Criterion
from kxverify.validity.frames import Frame
from kxverify.validity.objective import edge_value, patient_values
from kxverify.validity.people import attribute, groups, parsed
from kxverify.validity.plan import Transplants
from kxverify.validity.pool import Pool, Weights
from kxverify.validity.restrictions import Restrictions
from kxverify.validity.rules import Filter, Limit, Rules, opening_totals
from kxverify.validity.schedule import Violation


def _chosen(pool: Pool, role: str, wanted: Filter) -> set[str]:
    found = set(pool.giver if role == "donor" else pool.taker)
    for name, values in wanted:
        keys, stated = {value_key(name, value) for value in values}, attribute(pool, role, name)
        found &= {who for who, x in stated.items() if value_key(name, x) in keys}
    return found


class Sum:
    """One floor or ceiling. A balance has a total for each group; any other has one, under None."""

    def __init__(self, pool: Pool, rules: Rules, limit: Limit) -> None:
        self.limit, self._value = limit, edge_value(pool, rules, limit.sum)
        self.donors = _chosen(pool, "donor", limit.donors)
        self.patients = _chosen(pool, "patient", limit.patients)
        self.groups = None if limit.balance is None else groups(pool, limit.balance)
        self.opening: dict[str | None, Number] = {None: 0}
        if self.groups is not None:
            carried = pool.others.get("pool", {}).get("balances", {})
            names = {*self.groups.donors.values(), *self.groups.patients.values()}
            stated = opening_totals(carried, rules, limit, names)
            names.update(stated)
            self.opening = {name: stated.get(name, 0) for name in sorted(names)}
        tabled = limit.sum.from_plan or limit.sum.formula
        values = None if tabled else patient_values(pool, rules, limit.sum.name)
        self.facts = [
            sorted(self.donors),
            sorted(self.patients),
            self.groups,
            [(name, str(total)) for name, total in self.opening.items()],
            {patient: str(value) for patient, value in (values or {}).items()},
        ]

    def terms(self, donor: str, patient: str) -> list[tuple[str | None, Number]]:
        """What a transplant adds to which totals."""
        if donor not in self.donors or patient not in self.patients:
            return []
        value = self._value(donor, patient)
        if self.groups is None:
            return [(None, value)]
        giver, taker = self.groups.donors[donor], self.groups.patients[patient]
        return [] if giver == taker else [(giver, value), (taker, -value)]

    def violations(self, transplants: Sequence[tuple[str, str]]) -> Iterator[Violation]:
        totals, limit = dict(self.opening), self.limit
        for transplant in transplants:
            for group, amount in self.terms(*transplant):
                totals[group] += amount
        for group, total in totals.items():
            if limit.at_least is not None and total < limit.at_least:
                side, allowed = "least", limit.at_least
            elif limit.at_most is not None and total > limit.at_most:
                side, allowed = "most", limit.at_most
            else:
                continue
            what, subject = f"The sum {quote(limit.name)}", [limit.name]
            if group is not None:
                what = f"Balance {quote(limit.name)}: what {quote(group)} gives less what it gets"
                subject.append(group)
            text = f"{what} is {sayable(total)} but must be at {side} {allowed}."
            yield Violation("limit", text, tuple(subject), (), total, allowed)


def _all_kept(rules: Rules) -> Limit:
    """That every kept transplant is in the plan, as one floor."""
    table: Weights = {}
    for kept in rules.keep:
        table.setdefault(kept.donor, {})[kept.patient] = 1
    return Limit(KEPT, Criterion(KEPT, table), (), (), None, len(rules.keep), None)


class Limits:
    """`sums` ends with the floor on kept transplants, for proofs. `Restrictions` judges those."""

    def __init__(self, pool: Pool, rules: Rules, restrictions: Restrictions) -> None:
        self.frames, self.restrictions = rules.frames or (), restrictions
        self.closed = {frame.id: restrictions.closed_to(frame) for frame in self.frames}
        self.centres = None
        if any(frame.theatres is not None for frame in self.frames):
            self.centres = groups(pool, "centre")
        self.dates: dict[str, tuple[dict[str, date], dict[str, date]]] = {}
        for role in ("donor", "patient") if any(frame.date for frame in self.frames) else ():
            first, last = (parsed(pool, role, f"available_{end}", day) for end in ("from", "until"))
            self.dates[role] = first, last
        self._stated = {limit.name: Sum(pool, rules, limit) for limit in rules.limits}
        kept = {KEPT: Sum(pool, rules, _all_kept(rules))} if rules.keep else {}
        self.sums = self._stated | kept

    def facts(self) -> list[Any]:
        """All that these limits take from the pool's attributes."""
        found = [self.centres, self.dates, {name: s.facts for name, s in self._stated.items()}]
        return found if any(found) else []

    def away(self, role: str, person: str, when: date) -> bool:
        first, last = self.dates[role]
        return not first.get(person, when) <= when <= last.get(person, when)

    def absent(self, role: str, people: Iterable[str], frame: Frame) -> set[str]:
        """Those who are away on the frame's date, or whom another rule keeps out of it."""
        away = {who for who in people if frame.date and self.away(role, who, frame.date)}
        return away | self.closed[frame.id][role]

    def violations(self, done: Transplants) -> Iterator[Violation]:
        """`done` holds only transplants that are edges of the pool."""
        for frame in self.frames:
            yield from self._theatres(frame, done.get(frame.id, []))
            yield from self._absences(frame, done.get(frame.id, []))
        for each in self._stated.values():
            yield from each.violations([pair for pairs in done.values() for pair in pairs])

    def _theatres(self, frame: Frame, pairs: Sequence[tuple[str, str]]) -> Iterator[Violation]:
        if frame.theatres is None or self.centres is None:
            return
        busy = Counter(self.centres.donors[donor] for donor, _ in pairs)
        busy.update(self.centres.patients[patient] for _, patient in pairs)
        for centre, used in sorted(busy.items()):
            if used > (there := frame.theatres.get(centre, 0)):
                text = f"Frame {quote(frame.id)}: centre {quote(centre)} needs "
                text += f"{counted(used, 'theatre')} but has {there}."
                yield Violation("theatres", text, (centre,), (frame.id,), used, there)

    def _absences(self, frame: Frame, pairs: Sequence[tuple[str, str]]) -> Iterator[Violation]:
        for donor, patient in pairs:
            for role, person in ("donor", donor), ("patient", patient):
                if frame.date and self.away(role, person, frame.date):
                    text = f"Frame {quote(frame.id)}: {role} {quote(person)} is not available"
                    yield Violation("available", f"{text} on {frame.date}.", (person,), (frame.id,))
