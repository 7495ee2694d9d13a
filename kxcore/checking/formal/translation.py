"""A pool, its rules and a plan, in the terms of the specification. This module is trusted.

It decides nothing: it writes down what kxverify has read, with numbers for ids.
verify/formal/Input/Reading.v reads the same parts in the same order. A list that starts with a
constant is one of several cases, and a list of one item or none is a value that may be absent.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from kxcore.checking.formal.numbering import Numbering
from kxcore.checking.formal.trees import Tree
from kxcore.errors import InputError, quote
from kxverify.validity.criteria import Criterion, Members
from kxverify.validity.frames import Frame
from kxverify.validity.limits import Sum
from kxverify.validity.objective import edge_table, patient_values
from kxverify.validity.people import Groups
from kxverify.validity.plan import Transplants
from kxverify.validity.pool import Weights
from kxverify.validity.referee import Referee

ROW, DAG, UNCAPPED = range(3)
WEIGHT, TRANSPLANTS, BY_PATIENT, BY_EDGE = range(4)
ONE_CHANCE, OWN_CHANCES = range(2)
OVER_TRANSPLANTS, UK_SCORE, TABLE = 0, 5, 7
COUNTS = {
    "effective_two_ways": 1,
    "size": 2,
    "three_ways": 3,
    "back_arcs": 4,
    "exchanges": 6,
    "longest": 8,
}

SPECIFIED = {
    "Rules": "cap length discount frames cycle_cap chain_cap max_donors maximize sensitised_at "
    "require success max_distinct limits opening_balance exclude keep",
    "Frame": "id cap after discount date theatres",
    "Limit": "name sum donors patients balance at_least at_most",
    "Criterion": "name table exchange_table built_in sign formula",
    "Club": "id donors patients alpha gamma",
}
"""The fields of kxverify's records that are translated. Any other is a rule with no definition."""


def _lacking(what: str) -> InputError:
    return InputError(
        f"the formal specification has no {what}, so the proved checker cannot judge these rules. "
        "Verify without --formal."
    )


def refuse_unspecified(referee: Referee) -> None:
    """Raises if the specification has no way to state one of the rules."""
    rules, limits = referee.rules, referee.limits
    if any(map(limits.restrictions.postponed, limits.frames)):
        raise _lacking("exclusion of a single transplant until a date")
    records: list[Any] = [rules, *(rules.frames or ()), *rules.maximize, *rules.limits]
    records += [*(limit.sum for limit in rules.limits), *referee.pool.clubs.values()]
    for record in records:
        known = SPECIFIED.get(type(record).__name__, "").split()
        for field, value in record._asdict().items():
            if field not in known and value not in (None, (), {}):
                raise _lacking(f"rule {quote(field)}")


class Days(NamedTuple):
    """Each dated frame's day and, by role, the first and the last day of those who have them."""

    of_frame: dict[str, int]
    windows: dict[str, tuple[dict[str, int], ...]]


def _days(referee: Referee) -> Days:
    """The true dates, unless exclusions or kept transplants bar someone from a frame.

    The specification can bar someone only by dates. So each frame then gets a day of its own, and
    each person the window that holds just the frames that are open to them.
    """
    limits, pool = referee.limits, referee.pool
    if not any(people for closed in limits.closed.values() for people in closed.values()):
        return Days(
            {frame.id: frame.date.toordinal() for frame in limits.frames if frame.date},
            {
                role: tuple({who: day.toordinal() for who, day in end.items()} for end in ends)
                for role, ends in limits.dates.items()
            },
        )
    frames = sorted(limits.frames, key=lambda frame: frame.date or date.max)
    found = Days({frame.id: day for day, frame in enumerate(frames)}, {})
    for role, people in ("donor", pool.giver), ("patient", pool.taker):
        absent = [limits.absent(role, people, frame) for frame in frames]
        first, last = found.windows[role] = {}, {}
        for who in people:
            days = [day for day, gone in enumerate(absent) if who not in gone]
            first[who], last[who] = (days[0], days[-1]) if days else (1, 0)
            if last[who] - first[who] + 1 != len(days):
                raise _lacking("kept frame or passing exclusion where only some frames have dates")
    return found


def _optional(value: "Tree | None") -> Tree:
    return [] if value is None else [value]


def _table(numbers: Mapping[str, int], values: Mapping[str, Tree]) -> Tree:
    """A table that a plan carries may name strangers, who are in no edge and so never count."""
    return [(numbers[name], value) for name, value in values.items() if name in numbers]


class Translation:
    def __init__(self, referee: Referee, numbers: Numbering) -> None:
        """The referee's pool has the multipliers that `max_donors` sets, and no excluded edge.

        Kept transplants are the last of its limits, and it may lack their rivals too.
        """
        refuse_unspecified(referee)
        self.pool, self.rules, self.numbers = referee.pool, referee.rules, numbers
        self.limits, self.valuer = referee.limits, referee.valuer
        self.days = _days(referee)

    def problem(self) -> Tree:
        distinct = self.valuer.distinct if self.valuer else []
        return [
            self._pool(),
            self._shape(),
            _optional(self._batch()),
            self._calendar(),
            [self.numbers.patients[patient] for patient in self.rules.require],
            [self._limit(stated) for stated in self.limits.sums.values()],
            [(self._grouping(groups), most) for _, groups, most in distinct],
            _optional(self._chances()),
            [(criterion.sign < 0, self._measure(criterion)) for criterion in self.rules.maximize],
        ]

    def plan(self, done: Transplants) -> Tree:
        numbers = self.numbers
        return [
            (numbers.frames[frame], numbers.donors[donor], numbers.patients[patient])
            for frame, pairs in done.items()
            for donor, patient in pairs
        ]

    def _by_edge(self, values: Weights) -> Tree:
        rows = {donor: _table(self.numbers.patients, row) for donor, row in values.items()}
        return _table(self.numbers.donors, rows)

    def _pool(self) -> Tree:
        pool, numbers = self.pool, self.numbers
        return [
            [(numbers.clubs[club.id], (club.alpha, club.gamma)) for club in pool.clubs.values()],
            [(numbers.donors[donor], numbers.clubs[club]) for donor, club in pool.giver.items()],
            [(numbers.patients[p], numbers.clubs[club]) for p, club in pool.taker.items()],
            self._by_edge(pool.edges),
        ]

    def _shape(self) -> Tree:
        rules = self.rules
        if rules.frames is not None:
            listed = {self.numbers.frames[frame.id]: self._frame(frame) for frame in rules.frames}
            return DAG, sorted(listed.items())
        if rules.cap is not None:
            return ROW, rules.cap, _optional(rules.length), rules.discount
        return [UNCAPPED]

    def _batch(self) -> "Tree | None":
        rules = self.rules
        return None if rules.cycle_cap is None else (rules.cycle_cap, rules.chain_cap)

    def _frame(self, frame: Frame) -> Tree:
        return [
            _optional(frame.cap),
            [self.numbers.frames[earlier] for earlier in frame.after],
            frame.discount,
            _optional(self.days.of_frame.get(frame.id)),
            [] if frame.theatres is None else [_table(self.numbers.groups, frame.theatres)],
        ]

    def _grouping(self, groups: Groups) -> Tree:
        numbers = self.numbers
        return [
            [(numbers.donors[who], numbers.groups[x]) for who, x in groups.donors.items()],
            [(numbers.patients[who], numbers.groups[x]) for who, x in groups.patients.items()],
        ]

    def _calendar(self) -> Tree:
        """Centres are read only if a frame has theatres, and days only if one has a date."""

        def windows(role: str, numbers: dict[str, int]) -> Tree:
            return [_table(numbers, end) for end in self.days.windows.get(role, ({}, {}))]

        return [
            self._grouping(self.limits.centres or Groups({}, {})),
            windows("donor", self.numbers.donors),
            windows("patient", self.numbers.patients),
        ]

    def _summand(self, criterion: Criterion) -> Tree:
        if (table := edge_table(self.pool, criterion)) is not None:
            return BY_EDGE, self._by_edge(table)
        if criterion.name == "transplants":
            return [TRANSPLANTS]
        values = patient_values(self.pool, self.rules, criterion.name)
        return [WEIGHT] if values is None else (BY_PATIENT, _table(self.numbers.patients, values))

    def _limit(self, stated: Sum) -> Tree:
        limit, numbers, balance = stated.limit, self.numbers, None
        if stated.groups is not None:
            opening = [(numbers.groups[str(name)], x) for name, x in stated.opening.items()]
            balance = self._grouping(stated.groups), opening
        return [
            self._summand(limit.sum),
            limit.sum.sign < 0,
            sorted(numbers.donors[donor] for donor in stated.donors),
            sorted(numbers.patients[patient] for patient in stated.patients),
            _optional(balance),
            _optional(limit.at_least),
            _optional(limit.at_most),
        ]

    def _chances(self) -> "Tree | None":
        success = self.rules.success
        if isinstance(success, str):
            return OWN_CHANCES, self._by_edge(self.pool.chances)
        return None if success is None else (ONE_CHANCE, success)

    def _measure(self, criterion: Criterion) -> Tree:
        if criterion.exchange_table is not None:
            return self._exchange_table(criterion.exchange_table)
        if criterion.built_in is None:
            return OVER_TRANSPLANTS, self._summand(criterion)
        if criterion.built_in == "uk_score" and self.valuer:
            return UK_SCORE, _table(self.numbers.donors, self.valuer.ages)
        if criterion.built_in not in COUNTS:
            raise _lacking(f"criterion {quote(criterion.built_in)}")
        return [COUNTS[criterion.built_in]]

    def _exchange_table(self, table: Mapping[Members, "Tree | None"]) -> Tree:
        """An unused altruist is listed by their least donor, and cannot be forbidden."""
        donors, patients = self.numbers.donors, self.numbers.patients
        entries = [
            (([donors[d] for d in givers], [patients[p] for p in takers]), _optional(value))
            for (givers, takers), value in table.items()
            if all(d in donors for d in givers) and all(p in patients for p in takers)
        ]
        unused = {
            club.id: table.get(((min(club.donors),), ())) or 0
            for club in self.pool.clubs.values()
            if club.donors
        }
        return TABLE, entries, _table(self.numbers.clubs, unused)
