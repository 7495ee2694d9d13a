"""Screening a list of exchanges by reduced cost.

A schedule is worth at most the root's bound, less what its exchanges lose at the root's prices. So
one that beats the best so far has none that loses more than the gap.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Ints
from kx_auto.pricing.listed import ListPricer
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


def screen(rows: Rows, prices: Prices, cutoff: int) -> Screen:
    """Keeps a few more than it must, so that rounding never drops one that the checker keeps."""
    scale = prices.scale
    loss = Fraction(math.floor(2 * (prices.bound - cutoff)) + 1, 2)
    gains = ListPricer(scale.relaxation).totals(rows.gains(scale.values, prices.amounts))
    rounding = 2.0**-40 * (1 + prices.amounts.sum() * rows.largest_coefficient) * rows.depth
    in_lp = float(loss * 2**scale.tick_bits / 2**scale.bits)
    return Screen(prices, loss, np.flatnonzero(gains > -in_lp - rounding))
