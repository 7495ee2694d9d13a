"""What a schedule can do on one day, and what each choice loses at the prices of the LP.

Sets of clubs and of donors are the bits of a whole number. Several sums share one whole number
too, each in a field of its own, so that one addition keeps them all.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, widest
from kx_auto.dynamic.pattern_lp import Patterns
from kx_auto.lp.columns import Columns
from kx_auto.lp.rows import Kind, Row
from kx_auto.pricing.pricing import Prices

_KEPT_BY_STATES = Kind.PATIENT, Kind.DONOR, Kind.DEBT, Kind.CREDIT
"""The kinds of row that a state keeps by knowing who is served, and who may give."""


class Move(NamedTuple):
    """A pattern on a day."""

    loss: float
    served: int
    """The clubs that receive."""
    needs: int
    """Of the day's room."""
    rent: float
    """The price of that room."""
    earned: int
    """The donors who may give from the next day on."""
    totals: int
    """What it adds to the rows that count several days."""
    value: int
    frame: int
    edges: tuple[int, ...]


def bits(members: Iterable[int]) -> int:
    return sum(1 << member for member in members)


def _amounts(row: Row, slot: int, patterns: Columns, edge_count: int) -> Ints:
    """Each pattern's coefficient, exactly."""
    by_edge = np.zeros(edge_count, dtype=object)
    for term in (term for term in row.terms if slot in term.slots):
        by_edge[term.items] += term.coefficient
    return patterns.totals(by_edge[patterns.item])


def _limits_one_day(row: Row) -> bool:
    """Whether it is a small amount of room on one day, from which each transplant can only take."""
    slots = {slot for term in row.terms for slot in term.slots}
    numbers = [np.asarray(row.limit), *(np.asarray(term.coefficient) for term in row.terms)]
    return len(slots) == 1 and all(np.all((each >= 0) & (each < 2**20)) for each in numbers)


def _last_slot(row: Row) -> int:
    return max(slot for term in row.terms for slot in term.slots)


class Day:
    def __init__(self, relaxation: Patterns, prices: Prices, slot: int, losses: Floats) -> None:
        """`losses` has each pattern's on this day."""
        self.relaxation, self.slot, self.losses = relaxation, slot, losses
        self.waiting = [0.0] * len(relaxation.task.pool.donors)
        """What is lost if a donor could start a pattern today, and does not."""
        self._own: list[tuple[Row, float]] = []
        """The rows that limit this day alone, with their prices."""
        self._shared: list[Row] = []
        amounts = np.ldexp(prices.amounts, -prices.shifts).tolist()
        for row, price in zip(prices.rows, amounts, strict=True):
            if row.kind is Kind.CREDIT and _last_slot(row) == slot:
                self.waiting[row.person] = price
            elif row.kind in _KEPT_BY_STATES:
                continue
            elif not _limits_one_day(row):
                self._shared.append(row)
            elif any(slot in term.slots for term in row.terms):
                self._own.append((row, price))

        # The top bit of each field is a guard, which is lost if more is taken than there is.
        self._width = 1 + max((row.limit for row, _ in self._own), default=0).bit_length()
        self.guards = self._packed([1 << (self._width - 1)] * len(self._own))
        self.room = self.guards + self._packed([row.limit for row, _ in self._own])
        self.rent = math.fsum(price * row.limit for row, price in self._own)
        """The price of all the room. That of what is left unused is lost."""

    def _packed(self, amounts: Sequence[int]) -> int:
        return sum(amount << (self._width * field) for field, amount in enumerate(amounts))

    def moves(self, limit: float) -> dict[int, list[Move]]:
        """By starter, those that fit the day and lose less than the limit, from the least loss."""
        relaxation, listed = self.relaxation, self.relaxation.slots[self.slot].listed
        assert listed is not None
        chosen = listed[self.losses[listed] < limit]
        chosen = chosen[np.argsort(self.losses[chosen], kind="stable")]
        patterns, frame = relaxation.listed_edges.take(chosen), relaxation.slots[self.slot].layer
        fits, needs, rents = self._room_taken(patterns)
        totals = self._totals(patterns)
        values = (
            patterns.totals(relaxation.worth[patterns.item].astype(object))
            * relaxation.layers[frame].factor
        )
        found = defaultdict(list)
        for i, (pattern, edges) in enumerate(
            zip(chosen.tolist(), patterns.as_tuples(), strict=True)
        ):
            if fits[i]:
                served, earned = self._people(edges)
                loss, sums = float(self.losses[pattern]), (totals[i], values[i])
                move = Move(loss, served, needs[i], rents[i], earned, *sums, frame, edges)
                found[int(relaxation.starter[pattern])].append(move)
        return found

    def _room_taken(self, patterns: Columns) -> tuple[list[bool], list[int], list[float]]:
        """Whether each fits, its needs, and their price."""
        fits, needs = np.ones(len(patterns), dtype=bool), np.zeros(len(patterns), dtype=object)
        rents = np.zeros(len(patterns))
        for field, (row, price) in enumerate(self._own):
            amounts = _amounts(row, self.slot, patterns, self.relaxation.edge_count)
            fits &= amounts <= row.limit
            needs += amounts << (self._width * field)
            rents += (price * amounts).astype(float)
        return fits.tolist(), needs.tolist(), rents.tolist()

    def _totals(self, patterns: Columns) -> list[int]:
        """Each field is wide enough for the sum over a whole schedule, of either sign."""
        totals, patients = (
            np.zeros(len(patterns), dtype=object),
            len(self.relaxation.task.pool.patients),
        )
        for row in self._shared:
            largest = sum(widest(np.atleast_1d(term.coefficient)) for term in row.terms)
            totals <<= (2 * largest * patients).bit_length()
            totals += _amounts(row, self.slot, patterns, self.relaxation.edge_count)
        return list(totals.tolist())

    def _people(self, edges: tuple[int, ...]) -> tuple[int, int]:
        """The clubs that a pattern serves, and those of their donors who may still give."""
        relaxation, arrays = self.relaxation, self.relaxation.task.pool.arrays
        served, givers = arrays.taker[[*edges]].tolist(), arrays.giver[[*edges]].tolist()
        if not relaxation.reach.across[edges[0]]:
            return bits(served), 0
        owing = [
            club for club in served if givers.count(club) < relaxation.reach.allowances[club][-1]
        ]
        donors = bits(donor for club in owing for donor in relaxation.donors_of[club])
        return bits(served), donors & ~bits(arrays.donor[[*edges]].tolist())
