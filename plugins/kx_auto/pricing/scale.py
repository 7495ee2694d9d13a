"""How the LP's floats stand for exact amounts.

Values are whole numbers of *steps*, and prices whole numbers of *ticks*, a step being 2^tick_bits
of those. The LP sees each cell's value less the charge of some *floor* prices, with 2^bits ticks
as its 1, and its own prices come on top of the floors. Floors serve twice:

- An earlier level's row that is too wide for floats gets a floor so high that a step of that level
  outweighs any schedule's value, and leaves the LP.
- Where floats cannot tell a bound from a value, the floors are raised to just under the present
  prices and the scale is *refined*, so that the next solve finds the next twenty bits.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from kx_auto.arrays import Floats, Ints, Mask, shrunk, widest
from kx_auto.lp.columns import Columns
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Kind, Rows

WIDE_ROW_BITS = 14
PRICE_BITS = 42
"""The LP's prices are rounded to at most so many bits after the point."""
REFINEMENT_BITS = 20
RESOLVED_BITS = 26
"""For each patient, the LP tells amounts apart down to so many bits after the point."""
FAR = 2.0**18
"""Beyond this in a refined LP, it does not matter how much a column is worth."""


def _whole(values: Floats) -> Ints:
    return np.array([int(value) for value in values.tolist()], dtype=object)


@frozen(eq=False, slots=False)
class Scale:
    relaxation: Relaxation
    tick_bits: int
    bits: int
    floors: Ints
    """In ticks, for the rows that there were when it was made."""
    constant: int
    """What the floors charge for the rows' limits, in ticks."""
    reduced: Ints | None = None
    """The cells' values less the floors' charge, in ticks. None if there are no floors."""
    refined: bool = False

    @classmethod
    def of(cls, relaxation: Relaxation, rows: Rows) -> "Scale":
        tick_bits = PRICE_BITS + REFINEMENT_BITS + int(rows.shifts.max(initial=0))
        factor = max((layer.factor for layer in relaxation.layers), default=1)
        heaviest = max(1, widest(relaxation.worth) * factor) << tick_bits
        floors = np.zeros(len(rows), dtype=object)
        for row in np.flatnonzero(held_rows(rows))[::-1].tolist():
            floors[row] = 2 * (len(relaxation.task.pool.patients) + 1) * heaviest
            heaviest += floors[row] << int(rows.shifts[row])
        scale = cls(relaxation, tick_bits, (heaviest - 1).bit_length(), floors, 0)
        return scale._with_floors(rows, floors, scale.bits, False) if floors.any() else scale

    def _with_floors(self, rows: Rows, floors: Ints, bits: int, refined: bool) -> "Scale":
        constant = sum(price * row.limit for price, row in zip(floors, rows.rows, strict=True))
        reduced = rows.gains(self._whole_values(), floors)
        return Scale(self.relaxation, self.tick_bits, bits, floors, constant, reduced, refined)

    def _whole_values(self) -> Ints:
        layers, slots = self.relaxation.layers, self.relaxation.slots
        factors = np.array([layers[slot.layer].factor << self.tick_bits for slot in slots], object)
        return np.outer(factors, self.relaxation.worth.astype(object))

    @cached_property
    def values(self) -> Floats:
        """What each cell is worth to an LP that is not refined."""
        if self.reduced is not None:
            return shrunk(self.reduced, self.bits)
        layers, worth = self.relaxation.layers, self.relaxation.worth
        worth_bits = widest(worth).bit_length()
        factors = np.array([layers[slot.layer].factor for slot in self.relaxation.slots], object)
        by_slot = shrunk(factors << (self.tick_bits + worth_bits), self.bits)
        return np.outer(by_slot, shrunk(worth, worth_bits))

    @cached_property
    def for_keeping(self) -> "Scale":
        """Enough to read prices by. Each leaf of a tree may have a refinement of its own."""
        return evolve(self, reduced=None) if self.refined else self

    @property
    def step(self) -> float:
        """One step, in the LP."""
        return 2.0 ** (self.tick_bits - self.bits)

    @property
    def price_bits(self) -> int:
        """Short prices make short certificates, but their rounding must not add up to a step."""
        return min(PRICE_BITS, max(0, self.bits - self.tick_bits) + 30)

    def costs(self, columns: Columns) -> Floats:
        if not self.refined:
            return columns.totals(self.values[columns.slot, columns.item])
        assert self.reduced is not None
        far = int(FAR) << self.bits
        totals = columns.totals(self.reduced[columns.slot, columns.item])
        return shrunk(np.clip(totals, -far, far), self.bits)

    def ticks(self, prices: Floats, shifts: Ints) -> Ints:
        """The LP's rounded prices as whole ticks for the undivided rows, without the floors."""
        left = (self.bits - self.price_bits - shifts).astype(object)
        found: Ints = _whole(np.ldexp(prices, self.price_bits)) << left
        return found

    def with_floors(self, ticks: Ints) -> Ints:
        total = ticks.copy()
        total[: len(self.floors)] += self.floors
        return total

    def in_steps(self, amount: float) -> Fraction:
        """An amount in the LP, with the floors' constant, as a value."""
        return (Fraction(amount) * (1 << self.bits) + self.constant) / (1 << self.tick_bits)

    def in_lp(self, steps: Fraction | int) -> float:
        amount = Fraction(steps * (1 << self.tick_bits) - self.constant, 1 << self.bits)
        return float(amount) if abs(amount) < 2**100 else 2.0**100 * (1 if amount > 0 else -1)

    def unresolved(self, gap: Fraction) -> bool:
        """Whether a gap of so many steps is too small for this LP to see."""
        patients = len(self.relaxation.task.pool.patients) + 1
        return gap * (1 << self.tick_bits + RESOLVED_BITS) < patients << self.bits

    def at(self, rows: Rows, prices: Ints) -> "Scale":
        """For an exact bound from these prices, in ticks."""
        return self._with_floors(rows, prices, self.bits, True)

    def refine(self, rows: Rows, prices: Floats) -> "Scale":
        bits = max(self.bits - REFINEMENT_BITS, self.tick_bits)
        margin = np.array([4 << (bits - shift) for shift in rows.shifts.tolist()], dtype=object)
        lowered = self.with_floors(self.ticks(prices, rows.shifts)) - margin
        # A held row is not in the LP, which therefore cannot put back what is taken off.
        floors = np.maximum(lowered + margin * held_rows(rows), 0)
        return self._with_floors(rows, floors, bits, True)


def held_rows(rows: Rows) -> Mask:
    """The rows of earlier levels that are held by a floor alone."""
    held = rows.shifts > WIDE_ROW_BITS
    for row in np.flatnonzero(held).tolist():
        held[row] = rows.rows[row].kind is Kind.LEVEL
    return held
