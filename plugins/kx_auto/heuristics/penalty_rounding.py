"""Penalty rounding, akin to a feasibility pump: the approximate LP moves among nearly whole points.

Each column is drawn away from one half, more and more strongly and then let go again, while the
prices push against whatever is left uncovered. This finds the last transplants that dives miss.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Placed, falling
from kx_auto.kernels.descent import shake
from kx_auto.lp.columns import Columns
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.pricing.pricing import Pricing
from kx_auto.randomness import generator


class Style(NamedTuple):
    pull: float
    """It is also the penalty on the rows."""
    noise: float = 0.2
    """On the columns' values, as a share of the pull."""
    period: int = 100
    """The sweeps over which the pull grows, before it is let go."""


_STYLES = Style(0.1), Style(0.03), Style(0.15), Style(0.06)


class Parameters(NamedTuple):
    """Set on the suites `unit` and `everyday`."""

    styles: tuple[Style, ...] = _STYLES
    """Taken in turn."""
    damping: float = 1.2
    columns_each: int = 12


PARAMETERS = Parameters()


class PenaltyRounding:
    name = "penalty rounding"
    restarts = False

    def __init__(self, root: ApproximateMaster, pricing: Pricing) -> None:
        self.lp, self.root_prices, self.turns = root.copy(), root.prices, 0
        self.pricing, self.rng = pricing, generator(root.relaxation.task, 1)
        self._thread = ThreadPoolExecutor(1)
        self._running: Future[Columns] | None = None

    def start(self, work: int, enough: float) -> None:
        """On a second core. It ends early at a schedule worth `enough`."""
        self._refresh()
        self._running = self._thread.submit(self._round, work, enough)

    def collect(self) -> Placed:
        return [] if self._running is None else self.lp.relaxation.placed_of(self._running.result())

    def stop(self) -> Placed:
        self._thread.shutdown()
        return self.collect()

    def _refresh(self) -> None:
        """Add columns, and keep those that fit and lose least at the root's prices."""
        lp, rng = self.lp, self.rng
        for prices in lp.prices, self.root_prices:
            gains = lp.rows.gains(lp.scale.values, prices)
            noise = self._style.pull * 4 * rng.random() * (rng.random(gains.shape[1]) - 0.5)
            lp.add_columns(self.pricing.columns(gains + noise))
        _, row, entry = lp.matrix
        fits = lp.by_column((entry > lp.room[row]) * lp.rows.packing[row]) == 0
        merit = lp.gains(self.root_prices) + rng.random(len(fits)) / 100 + (lp.x > 0.1)
        kept = np.flatnonzero(fits)[falling(merit[fits])]
        lp.keep(rng.permutation(kept[: PARAMETERS.columns_each * len(lp.rows)]))

    @property
    def _style(self) -> Style:
        return PARAMETERS.styles[self.turns % len(PARAMETERS.styles)]

    def _round(self, work: int, enough: float) -> Columns:
        lp, period = self.lp, self._style.period // 16
        count = max(6, work * 40 // (len(lp.matrix.row) + 4 * len(lp.room) + 500))
        period = min(period, count)
        pulls = 0.2 + 0.8 * (np.arange(count) % period) / (period - 1)
        values = lp.costs + self._style.pull * self._style.noise * (
            self.rng.random(len(lp.x)) - 0.5
        )
        state, scratch = lp.state(self._style.pull), np.empty(len(lp.x), dtype=np.int64)
        best = np.zeros(len(lp.x), dtype=np.int64)
        rounding = lp.costs, lp.rows.packing, lp.room, lp.room.copy(), best, enough
        shake(*lp.matrix, values, *state, scratch, pulls, PARAMETERS.damping, *rounding)  # type: ignore[call-arg,arg-type]
        lp.adopt(state)
        self.turns += 1
        return lp.columns.take(best > 0)
