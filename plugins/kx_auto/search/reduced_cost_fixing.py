"""Reduced-cost fixing on a list of exchanges. A certificate calls it a *screen*.

A schedule is worth at most the root's bound, less what its exchanges lose at the root's prices. So
one that beats the best so far has none that loses more than the gap.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from kx_auto.arrays import Ints
from kx_auto.lp.rows import Rows
from kx_auto.pricing.pricing import Prices
from kx_auto.search.branch_and_price import BranchAndPrice
from kx_auto.switches import is_on

WORTH_RESTARTING = 0.3
"""The tree starts again if no more than this share of the listed exchanges is still of use."""


class Screen(NamedTuple):
    prices: Prices
    loss: Fraction
    """In steps, and a multiple of one half. An exchange that loses this much is dropped."""
    kept: Ints

    @property
    def bound(self) -> int:
        """On the schedules that have a dropped exchange."""
        return math.floor(self.prices.bound - self.loss)


class _Losses:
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


class ReducedCostFixing:
    def __init__(self) -> None:
        self.screen: Screen | None = None
        self._losses: _Losses | None = None
        self._cutoff: int | None = None

    def restarted(self, old: BranchAndPrice) -> BranchAndPrice | None:
        """A search on fewer exchanges, if the first root's prices now rule out most of them."""
        relaxation, prices = old.relaxation, old.tree.root.prices
        if prices is None or len(relaxation.slots) > 1 or relaxation.task.exchanges is None:
            return None
        from kx_auto.relaxations.exchanges import Exchanges

        assert isinstance(relaxation, Exchanges)
        if self._losses is None and old.nodes and not prices.scale.refined:
            self._losses = _Losses(prices, relaxation.kept)
        if self._losses is None or old.tree.cutoff == self._cutoff:
            return None
        self._cutoff, screen = old.tree.cutoff, self._losses.screen(old.tree.cutoff)
        few = len(screen.kept) <= len(relaxation.kept) * WORTH_RESTARTING
        if not (few and is_on("reduced-cost fixing")):
            return None
        smaller = Exchanges.of(relaxation.task, relaxation.reach, screen.kept, relaxation.grouping)
        self.screen, search = screen, BranchAndPrice(smaller, old.best)
        search.tree.root.tighten(screen.prices)
        columns = old.master.columns
        own = columns.item[columns.first[1:] - 1] - smaller.edge_count
        search.seed(smaller.columns_for(relaxation.kept[own]))
        return search
