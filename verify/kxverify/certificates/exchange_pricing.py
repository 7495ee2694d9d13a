"""The bound that one set of prices gives where every cycle and chain is listed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import compress, groupby, repeat
from math import lcm
from operator import add, itemgetter, mul, sub

from kxverify.certificates.listing import Path
from kxverify.certificates.pricing import Priced, Ticks, charged
from kxverify.certificates.ranked import Steps
from kxverify.certificates.view import View
from kxverify.reading import Number


def _columns(paths: list[Path]) -> list[list[int]]:
    return [list(map(itemgetter(position), paths)) for position in range(len(paths[0]))]


class _Kept:
    """Some of the listed exchanges, from the shortest to the longest."""

    def __init__(self, view: View, paths: list[Path], positions: list[int] | None = None) -> None:
        self.view, self.positions = view, positions
        self.paths = paths if positions is None else [paths[i] for i in positions]
        self.blocks = [_columns(list(alike)) for _, alike in groupby(self.paths, len)]
        """For each length, the first edges, the second edges, and so on."""
        self.size = sum(map(len, self.paths))

    def among(self, counts: list[int]) -> list[int]:
        return counts if self.positions is None else list(map(counts.__getitem__, self.positions))

    def sums(self, by_edge: list[int]) -> Iterator[int]:
        for first, *others in self.blocks:
            total = list(map(by_edge.__getitem__, first))
            for edges in others:
                total = list(map(add, total, map(by_edge.__getitem__, edges)))
            yield from total

    @cached_property
    def through(self) -> dict[str, list[int]]:
        """The exchanges that each club is in, as a receiver or as a chain's altruist."""
        giver, taker, found = self.view.giver, self.view.taker, defaultdict(list)
        for i, path in enumerate(self.paths):
            for club in {giver[path[0]], *(taker[edge] for edge in path)}:
                found[club].append(i)
        return found


class ExchangePricing:
    """An exchange's gain is shared among its patients, and each patient is in at most one."""

    def __init__(self, view: View, paths: list[Path], values: Steps, unit: Number) -> None:
        self.view, self.values, self.ticks = view, values.counts, Ticks(values.step, unit)
        self.kept = _Kept(view, paths)
        self.shares = lcm(*(len(block) for block in self.kept.blocks))

    def _gains(self, priced: Priced) -> tuple[int, list[int]]:
        """What the prices come to on the rows' limits, and what each kept exchange gains."""
        kept, per_price, spend = self.kept, self.ticks.per_price, self.view.budget.spend
        total, charges = charged(self.view, priced, per_price)
        spend(kept.size * (1 + len(charges)))
        gains = list(map(mul, kept.among(self.values), repeat(self.ticks.per_step)))
        for charge in (charge for slots, charge in charges.items() if slots):
            gains = list(map(sub, gains, kept.sums(charge)))
        for row, price in priced:
            amount = price * per_price
            if row.floor is not None:
                spend(len(gains))
                gains = list(map(add, gains, map(mul, kept.among(row.floor), repeat(amount))))
            if row.odd_set is not None:
                inside = Counter(i for club in row.odd_set for i in kept.through[club])
                spend(len(row.odd_set) + inside.total())
                for i, count in inside.items():
                    gains[i] -= count // 2 * amount
        return total, gains

    def _shared_out(self, gains: list[int]) -> Fraction:
        best, patient = defaultdict[str, int](int), self.view.patient
        gaining = [gain > 0 for gain in gains]
        for path, gain in compress(zip(self.kept.paths, gains, strict=True), gaining):
            share = gain * self.shares // len(path)
            for edge in path:
                if share > best[patient[edge]]:
                    best[patient[edge]] = share
        return Fraction(sum(best.values()), self.shares)

    def bound(self, priced: Priced) -> Fraction:
        total, gains = self._gains(priced)
        return self.ticks.rounded_down(total + self._shared_out(gains))

    def screen(self, priced: Priced, loss: int) -> list[Fraction]:
        """Drop each exchange that loses this much. Returns the bound on schedules that have one.

        The others of such a schedule gain no more than all the patients' shares.
        """
        total, gains = self._gains(priced)
        limit = -loss * self.ticks.per_price
        dropped = [gain for gain in gains if gain <= limit]
        bound = total + self._shared_out(gains)
        kept = [i for i, gain in enumerate(gains) if gain > limit]
        self.kept = _Kept(self.view, self.kept.paths, kept)
        return [self.ticks.rounded_down(bound + max(dropped))] if dropped else []
