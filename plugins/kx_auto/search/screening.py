"""Screening a list of exchanges by reduced cost.

A schedule is worth at most the root's bound, less what its exchanges lose at the root's prices. So
one that beats the best so far has none that loses more than the gap.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from kx_auto.arrays import Ints
from kx_auto.pricing.pricing import Prices
from kx_auto.relaxation.rows import Rows


class Screen(NamedTuple):
    prices: Prices
    loss: Fraction
    """In steps, and a multiple of one half. An exchange that loses this much is dropped."""
    kept: Ints

    @property
    def bound(self) -> int:
        """On the schedules that have a dropped exchange."""
        return math.floor(self.prices.bound - self.loss)


class Screener:
    def __init__(self, prices: Prices, kept: Ints) -> None:
        """`kept` is which of the task's exchanges are in the listing that was priced."""
        self.prices, self.kept, relaxation = prices, kept, prices.scale.relaxation
        rows = Rows(1, len(relaxation.worth)).plus(prices.rows)
        by_item, listing = rows.gains(prices.scale.values, prices.amounts)[0], relaxation.listing
        assert listing is not None
        self.gains = listing.totals(by_item.take(listing.item))
        largest = (1 + prices.amounts.sum() * rows.largest_coefficient) * (rows.depth + 1)
        self.rounding = 2.0**-40 * largest

    def screen(self, cutoff: int) -> Screen:
        """It keeps a few more than it must, so that rounding drops none that the checker keeps."""
        scale = self.prices.scale
        loss = Fraction(math.floor(2 * (self.prices.bound - cutoff)) + 1, 2)
        in_lp = float(loss * (1 << scale.tick_bits) / (1 << scale.bits))
        return Screen(self.prices, loss, self.kept[self.gains > -in_lp - self.rounding])
