"""What prices charge to listed exchanges, and the most that a schedule's exchanges can gain."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress, groupby, repeat
from math import lcm
from operator import add, itemgetter, mul

from kxverify.certificates.listing import Path
from kxverify.certificates.sums import Priced, Row, edge_sums
from kxverify.certificates.view import View


def _columns(paths: list[Path]) -> list[list[int]]:
    return [list(map(itemgetter(position), paths)) for position in range(len(paths[0]))]


class Listed:
    """Exchanges from the shortest to the longest: all the `paths`, or those at some positions."""

    def __init__(self, view: View, paths: list[Path], positions: list[int] | None = None) -> None:
        self.view, self.positions = view, positions
        self.paths = paths if positions is None else [paths[i] for i in positions]
        self.blocks = [_columns(list(alike)) for _, alike in groupby(self.paths, len)]
        """For each length, the first edges, the second edges, and so on."""
        self.size = sum(map(len, self.paths))
        self._rounded: dict[tuple[int, int], dict[int, int]] = {}

    def among(self, counts: Sequence[int]) -> Sequence[int]:
        return counts if self.positions is None else list(map(counts.__getitem__, self.positions))

    def sums(self, by_edge: list[int]) -> Iterator[int]:
        self.view.budget.spend(self.size)
        for first, *others in self.blocks:
            total = list(map(by_edge.__getitem__, first))
            for edges in others:
                total = list(map(add, total, map(by_edge.__getitem__, edges)))
            yield from total

    @cached_property
    def _through(self) -> dict[int, list[int]]:
        """The exchanges that each edge is in."""
        found = defaultdict(list)
        for i, path in enumerate(self.paths):
            for edge in path:
                found[edge].append(i)
        return found

    def _coefficients(self, row: Row, slot: int) -> dict[int, int]:
        """Those of a rounded row, where they are not 0."""
        if (id(row), slot) not in self._rounded:
            sums: dict[int, int] = defaultdict(int)
            for edge, amount in edge_sums(self.view, row.parts, slot).items():
                exchanges = self._through.get(edge, ()) if amount else ()
                self.view.budget.spend(len(exchanges))
                for i in exchanges:
                    sums[i] += amount
            for part, times in row.parts:
                for i, count in self._own_counts(part, slot):
                    sums[i] += times * count
            counts = ((i, total // row.divisor) for i, total in sums.items())
            self._rounded[id(row), slot] = {i: count for i, count in counts if count}
        return self._rounded[id(row), slot]

    def _own_counts(self, row: Row, slot: int) -> Iterable[tuple[int, int]]:
        """What exchanges count in a row beyond the sum of their edges."""
        if row.floor is not None:
            self.view.budget.spend(len(self.paths))
            return enumerate(-count for count in self.among(row.floor))
        counts = self._coefficients(row, slot) if row.parts else {}
        self.view.budget.spend(len(counts))
        return counts.items()

    def charged(self, gains: list[int], priced: Priced, per_price: int, slot: int) -> list[int]:
        """The gains, less what the rows charge to exchanges as a whole."""
        for row, price in priced:
            amount = price * per_price
            if row.floor is not None:
                self.view.budget.spend(len(gains))
                gains = list(map(add, gains, map(mul, self.among(row.floor), repeat(amount))))
            elif row.parts:
                for i, count in self._own_counts(row, slot):
                    gains[i] -= count * amount
        return gains


def shared_out(view: View, offers: list[tuple[Listed, list[int]]]) -> Fraction:
    """An exchange's gain is shared equally among its patients, each of whom is in at most one."""
    shares = lcm(*(len(block) for listed, _ in offers for block in listed.blocks))
    best, patient = defaultdict[str, int](int), view.patient
    for listed, gains in offers:
        gaining = [gain > 0 for gain in gains]
        for path, gain in compress(zip(listed.paths, gains, strict=True), gaining):
            share = gain * shares // len(path)
            for edge in path:
                if share > best[patient[edge]]:
                    best[patient[edge]] = share
    return Fraction(sum(best.values()), shares)
