"""The ranked criteria in whole numbers, by edge or by exchange. A plan's proofs share them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import gcd
from typing import NamedTuple, cast

from kxverify.certificates.listing import Listing, list_exchanges
from kxverify.certificates.room import Room
from kxverify.certificates.view import offered
from kxverify.reading import InputError, Number, grid
from kxverify.validity.exchanges import Valuer
from kxverify.validity.objective import edge_values
from kxverify.validity.referee import Referee


class Steps(NamedTuple):
    """Item i is worth `counts[i] * step`. The counts are coprime, or all 0 with a step of 1."""

    counts: list[int]
    step: Fraction


def coprime(counts: list[int], step: Fraction) -> Steps:
    common = gcd(*counts)
    if common > 1:
        counts = [count // common for count in counts]
    return Steps(counts, step * common if common else Fraction(1))


def in_steps(values: Sequence[Number]) -> Steps:
    if set(map(type, values)) == {int}:
        return coprime(cast(list[int], list(values)), Fraction(1))
    bottom = grid(Fraction(1, each) for each in {x.denominator for x in values}).denominator
    return coprime([x.numerator * (bottom // x.denominator) for x in values], Fraction(1, bottom))


class Ranked:
    def __init__(self, referee: Referee, totals: Sequence[Number]) -> None:
        """`totals` are what the plan reaches."""
        self.referee, self.totals = referee, totals
        self.pool, self.rules = referee.pool, referee.rules

    def by_edge(self, level: int) -> Steps:
        """The edges are numbered donor by donor. One chance of success is left to the view."""
        criterion = self.rules.maximize[level]
        if criterion.on_exchanges or self.rules.success == "edges":
            raise InputError(f'level {level} is no sum over edges; it needs the view "exchanges".')
        rows = edge_values(self.pool, self.rules, criterion).values()
        return in_steps(list(chain.from_iterable(row.values() for row in rows)))

    @cached_property
    def _valuer(self) -> Valuer:
        return self.referee.valuer or Valuer(self.pool, self.rules)

    @cached_property
    def listing(self) -> Listing:
        return list_exchanges(self._valuer)

    @cached_property
    def room(self) -> Room:
        return Room(self.pool, offered(self.pool, self.rules), self.referee.limits, dated=True)

    @cached_property
    def cycle_frames(self) -> list[int]:
        """For each listed exchange, the frames that it fits if it is a cycle, and 0 if not."""
        room, found = self.room, []
        for path, closed in zip(self.listing.paths, self.listing.closed, strict=True):
            room.budget.spend(len(path))
            found.append(room.together(path) if closed else 0)
        return found

    def is_longest(self, level: int) -> bool:
        return self.rules.maximize[level].built_in == "longest"

    def from_length(self, length: Number) -> Steps:
        """Each exchange of at least this many transplants counts −1."""
        return Steps([-(len(path) >= length) for path in self.listing.paths], Fraction(1))

    def by_exchange(self, level: int) -> tuple[Steps, Number]:
        """The values, and what a schedule is worth besides its exchanges."""
        counts = [values[level] for values in self.listing.values]
        return coprime(counts, self._valuer.units[level]), self._valuer.idle[level]

    def floor(self, level: int) -> tuple[list[int], int]:
        """Counts whose sum is at least so much if a schedule is as good as the plan at a level."""
        if self.is_longest(level):
            return self.from_length(1 - self.totals[level]).counts, 0
        (counts, step), idle = self.by_exchange(level)
        return counts, (self.totals[level] - idle) // step
