"""The cycles and chains of a batch, and what one is worth under each criterion.

A proof has every possible exchange valued, so the arithmetic here is in whole numbers.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from math import lcm

from kxverify.reading import InputError, Number, grid, non_negative, quote
from kxverify.validity.criteria import Criterion, Members
from kxverify.validity.objective import edge_values
from kxverify.validity.people import groups, parsed
from kxverify.validity.pool import Pool, Weights
from kxverify.validity.rules import Rules

Steps = Sequence[tuple[str, str]]
"""An exchange's transplants in order, each as (donor, patient)."""
Measure = Callable[[Steps, bool, str | None], int | None]
"""Takes the transplants, whether they close a cycle, and a chain's last donor. None forbids."""

MAX_CHANCE_BITS = 200_000


def exchanges_of(pool: Pool, transplants: Steps) -> Iterator[tuple[Steps, bool]]:
    """The transplants of a valid batch as its chains and cycles, and whether each is closed."""
    gift = {pool.giver[donor]: (donor, patient) for donor, patient in transplants}
    heads = gift.keys() - {pool.taker[patient] for _, patient in transplants}
    for first in [*sorted(heads), *gift]:
        steps, club = [], first
        while club in gift:
            steps.append(gift.pop(club))
            club = pool.taker[steps[-1][1]]
        if steps:
            yield steps, first not in heads


def _in_units(values: Weights, unit: Fraction) -> dict[str, dict[str, int]]:
    top, bottom = unit.numerator, unit.denominator
    return {
        donor: {p: x.numerator * (bottom // x.denominator) // top for p, x in row.items()}
        for donor, row in values.items()
    }


def _size(steps: Steps, closed: bool) -> int:
    return len(steps) + (not closed)


def _members(steps: Steps, closed: bool, last: str | None) -> Members:
    start = steps.index(min(steps)) if closed else 0
    donors, patients = zip(*steps[start:], *steps[:start], strict=True)
    return (donors if last is None else (*donors, last)), patients


class Valuer:
    """Under criterion i, a plan is worth `idle[i]` plus `units[i]` times its exchanges' values.

    `idle` is what the altruists count if none is used, so a chain's value is what it adds to that.
    The criterion "longest" is the exception: a plan is worth the least of its exchanges' values.
    """

    def __init__(self, pool: Pool, rules: Rules) -> None:
        self.pool, self.rules = pool, rules
        self.altruists = [c for c in pool.clubs.values() if c.donors and not c.patients]
        self.altruists = [club for club in self.altruists if club.gamma >= 1]
        self.distinct = [(name, groups(pool, name), most) for name, most in rules.max_distinct]
        self.ages: dict[str, Number] = {}
        self._donors_of = {p: sorted(pool.clubs[club].donors) for p, club in pool.taker.items()}
        self._reach = {
            patient: {other for donor in donors for other in pool.edges.get(donor, {})}
            for patient, donors in self._donors_of.items()
        }
        built = [self._measure(criterion) for criterion in rules.maximize]
        self._measures = [(m, c.sign) for (m, _, _), c in zip(built, rules.maximize, strict=True)]
        self.units = tuple(unit for _, unit, _ in built)
        self.idle = tuple(c.sign * x for (_, _, x), c in zip(built, rules.maximize, strict=True))
        self._last_matters = any(
            c.built_in == "uk_score" or c.exchange_table is not None for c in rules.maximize
        )

    def value(self, steps: Steps, closed: bool) -> tuple[int, ...] | None:
        """None if the exchange is forbidden. A chain ends with the donor who ranks best."""
        if self.distinct and self.too_varied(steps):
            return None
        lasts = self._donors_of[steps[-1][1]] if self._last_matters and not closed else None
        best = None
        for last in lasts or (None,):
            found = []
            for measure, sign in self._measures:
                worth = measure(steps, closed, last)
                if worth is None:
                    break
                found.append(sign * worth)
            else:
                if best is None or found > best:
                    best = found
        return None if best is None else tuple(best)

    def too_varied(self, steps: Steps) -> tuple[str, int, int] | None:
        """An attribute with too many values in the exchange, how many, and how many may be."""
        for name, (donors, patients), most in self.distinct:
            seen = {donors[donor] for donor, _ in steps} | {patients[p] for _, p in steps}
            if len(seen) > most:
                return name, len(seen), most
        return None

    def totals(self, values: Sequence[tuple[int, ...]]) -> list[Number]:
        """What a plan is worth, given the values of its exchanges."""
        found: list[Number] = []
        for i, criterion in enumerate(self.rules.maximize):
            column = [value[i] for value in values]
            total = min(column, default=0) if criterion.built_in == "longest" else sum(column)
            found.append(self.idle[i] + total * self.units[i])
        return found

    def _measure(self, criterion: Criterion) -> tuple[Measure, Fraction, Number]:
        """A criterion's measure before its sign, the unit, and what unused altruists count."""
        if criterion.exchange_table is not None:
            return self._tabled(criterion.exchange_table)
        if criterion.built_in is None:
            return *self._summed(edge_values(self.pool, self.rules, criterion._replace(sign=1))), 0
        if criterion.built_in == "uk_score":
            return *self._uk_score(), 0
        counts: dict[str, Measure] = {
            "effective_two_ways": self._effective_two_way,
            "size": lambda steps, closed, last: len(steps),
            "three_ways": lambda steps, closed, last: int(_size(steps, closed) == 3),
            "back_arcs": self._back_arcs,
            "exchanges": lambda steps, closed, last: 1,
            "longest": lambda steps, closed, last: len(steps),
        }
        idle = len(self.altruists) if criterion.built_in == "size" else 0
        return counts[criterion.built_in], Fraction(1), idle

    def _back_arcs(self, steps: Steps, closed: bool, last: str | None) -> int:
        if _size(steps, closed) != 3:
            return 0
        reach = self._reach
        if closed:
            (_, a), (_, b), (_, c) = steps
            return (a in reach[b]) + (b in reach[c]) + (c in reach[a])
        (altruist, a), (_, b) = steps
        return 1 + (a in reach[b]) + (b in self.pool.edges[altruist])

    def _effective_two_way(self, steps: Steps, closed: bool, last: str | None) -> int:
        return int(_size(steps, closed) == 2 or self._back_arcs(steps, closed, last) > 0)

    def _uk_score(self) -> tuple[Measure, Fraction]:
        """Each weight, plus 3 if the next donor is within 20 years, plus (70 − gap)² / 100,000."""
        self.ages = parsed(self.pool, "donor", "age", non_negative)
        for donor in self.pool.giver:
            if donor not in self.ages:
                raise InputError(f"donor {quote(donor)} has no age, which the UK score needs.")
        year = grid(self.ages.values()).denominator
        ages = {donor: int(age * year) for donor, age in self.ages.items()}
        by_weight = grid(weight for row in self.pool.edges.values() for weight in row.values())
        point = lcm(by_weight.denominator, 100_000 * year**2)
        weights = _in_units(self.pool.edges, Fraction(1, point))
        bonus, fine = 3 * point, point // (100_000 * year**2)

        def measure(steps: Steps, closed: bool, last: str | None) -> int:
            total, following = 0, steps[0][0] if closed else last
            for donor, patient in reversed(steps):
                total += weights[donor][patient]
                if following is not None:
                    gap = abs(ages[donor] - ages[following])
                    total += fine * (70 * year - gap) ** 2 + (bonus if gap <= 20 * year else 0)
                following = donor
            return total

        return measure, Fraction(1, point)

    def _summed(self, values: Weights) -> tuple[Measure, Fraction]:
        """A sum over transplants. Under chances of success, its expected value."""
        unit = grid(value for row in values.values() for value in row.values())
        worth = _in_units(values, unit)
        if self.rules.success is None:
            return lambda steps, closed, last: sum([worth[d][p] for d, p in steps]), unit
        stated = self._chances()
        certain = grid(chance for row in stated.values() for chance in row.values()).denominator
        chances = _in_units(stated, Fraction(1, certain))
        most = min(max(self.rules.cycle_cap or 0, self.rules.chain_cap), len(self.pool.taker))
        if most * certain.bit_length() > MAX_CHANCE_BITS:
            raise InputError("the chances have too many digits for exchanges so long. Round them.")
        whole = certain**most

        def expected(steps: Steps, closed: bool, last: str | None) -> int:
            alive, total, weight = whole, 0, 0
            for donor, patient in steps:
                alive = alive // certain * chances[donor][patient]
                total += alive * worth[donor][patient]
                weight += worth[donor][patient]
            return alive * weight if closed else total

        return expected, unit / whole

    def _chances(self) -> Weights:
        success, edges = self.rules.success, self.pool.edges
        if isinstance(success, int | Fraction):
            return {donor: dict.fromkeys(row, success) for donor, row in edges.items()}
        for donor, row in edges.items():
            for patient in sorted(row.keys() - self.pool.chances.get(donor, {}).keys()):
                edge = f"{quote(donor)} → {quote(patient)}"
                raise InputError(f"the edge {edge} has no chance of success, as the rules need.")
        return self.pool.chances

    def _tabled(self, table: dict[Members, Number | None]) -> tuple[Measure, Fraction, Number]:
        unit = grid(value for value in table.values() if value is not None)
        worth = {key: None if x is None else int(x / unit) for key, x in table.items()}
        idle = {club.id: worth.get(((min(club.donors),), ())) or 0 for club in self.altruists}

        def measure(steps: Steps, closed: bool, last: str | None) -> int | None:
            found = worth.get(_members(steps, closed, last), 0)
            if found is None or closed:
                return found
            return found - idle.get(self.pool.giver[steps[0][0]], 0)

        return measure, unit, sum(idle.values()) * unit
