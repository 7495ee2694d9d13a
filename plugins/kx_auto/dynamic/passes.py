"""The dynamic programme: every schedule that loses less than a limit, built a day at a time.

At any prices, a schedule is worth the LP's bound less its *losses*: what its patterns lose, and the
price of each row's slack. None is negative, and most are known by the end of their day. So a pass
drops a partial schedule once it has lost the limit, and still meets every schedule that is within
the limit of the bound. If none is, the bound falls by the limit, and the next pass allows more.
"""

import contextlib
import math
from collections.abc import Generator, Iterator
from fractions import Fraction

import numpy as np

from kx_auto.arrays import Placed
from kx_auto.dynamic.moves import Day, bits
from kx_auto.dynamic.parameters import PARAMETERS
from kx_auto.dynamic.partials import Extender, Partials, TooMany, placed_of
from kx_auto.dynamic.pattern_lp import Patterns
from kx_auto.heuristics.local_search import FIRST_TURN, LocalSearch
from kx_auto.incumbent import Incumbent
from kx_auto.lp.base_rows import base_rows
from kx_auto.lp.rows import Rows
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.master.column_generation import generate_columns
from kx_auto.pricing.pricing import Prices, Pricing
from kx_auto.pricing.scale import Scale
from kxcore.formulations import Reach


class DynamicProgramme(LocalSearch):
    """Its steps are a generator, which pauses whenever it has added to `self.work`."""

    name = "dynamic programme"
    share = PARAMETERS.share
    hopeful = False

    def __init__(self, best: Incumbent, reach: Reach) -> None:
        super().__init__(best, reach)
        self._steps = self._run()

    def advance(self, work: int) -> Placed | None:
        """It offers its schedules itself."""
        if self.best.value is None or next(self._steps, "ended") == "ended":
            self.work += work
        return None

    def _run(self) -> Iterator[None]:
        while self.work < self._delay():
            self.work += FIRST_TURN
            yield
        if (relaxation := Patterns.of(self.task, self.reach)) is None:
            return
        rows = base_rows(relaxation)
        prices = yield from self._prices(relaxation, rows)
        with contextlib.suppress(TooMany):
            yield from self._passes(relaxation, rows, prices)

    def _delay(self) -> int:
        """The tree goes first, and for longer if it may succeed, as it alone has a certificate."""
        value, bound = self.best.value or 0, self.best.bound
        close = bound - value <= Fraction(PARAMETERS.gap) * abs(bound)
        return PARAMETERS.delays[close]

    def _prices(self, relaxation: Patterns, rows: Rows) -> Generator[None, None, Prices]:
        """The best found. They lie inside the optimal ones, so few patterns lose nothing."""
        lp, pricing, found = (
            ApproximateMaster(rows, Scale.of(relaxation, rows)),
            Pricing(relaxation),
            [],
        )
        until = self.work + PARAMETERS.pricing
        for prices in generate_columns(lp, pricing, relaxation.root_rounds):
            found.append(prices)
            self._limit(relaxation, prices.bound)
            self.work += 5000 + relaxation.pricing_size // 160
            if self.work > until:
                break
            yield
        return min(found, key=lambda prices: prices.bound)

    def _limit(self, relaxation: Patterns, steps: Fraction) -> None:
        """No schedule that is better than the best is worth more than this."""
        assert self.best.value is not None
        self.best.limit(max(self.best.value, math.floor(steps) * relaxation.unit))

    def _passes(self, relaxation: Patterns, rows: Rows, prices: Prices) -> Iterator[None]:
        """The limit rises so that each pass takes a few times the work of the last."""
        days, margin = _days(relaxation, rows, prices), _margin(relaxation, rows, prices)
        step = _step(prices)
        limit, rise, last_work = 0.0, self._gap(relaxation, prices) * PARAMETERS.rise, 0
        while True:
            limit, start = min(limit + rise, self._gap(relaxation, prices)), self.work
            yield from self._pass(relaxation, days, limit + 2 * margin)
            self._limit(relaxation, prices.bound - Fraction(limit + margin) / step)
            self.best.report()
            work, (least, most) = self.work - start, PARAMETERS.growth
            if work < least * last_work:
                rise *= 1.5
            elif work > most * last_work > 0:
                rise *= 0.7
            last_work = work

    def _gap(self, relaxation: Patterns, prices: Prices) -> float:
        """What the best schedule loses in all."""
        assert self.best.value is not None
        return float((prices.bound - self.best.value / relaxation.unit) * _step(prices))

    def _pass(self, relaxation: Patterns, days: list[Day], limit: float) -> Iterator[None]:
        """Offer the best schedule that loses less than the limit."""
        allowances = zip(relaxation.donors_of, self.reach.allowances, strict=True)
        altruists = bits(donor for donors, most in allowances if most[0] for donor in donors)
        partials: Partials = {(0, altruists, 0): (0, 0.0, None)}
        for day in days:
            extender = Extender(day, limit)
            for state, partial in partials.items():
                extender.extend(state, partial)
                if extender.work > PARAMETERS.slice:
                    self.work, extender.work = self.work + extender.work, 0
                    yield
            self.work, partials = self.work + extender.work, extender.found
            yield
        for _, _, trail in sorted(partials.values(), key=lambda partial: -partial[0]):
            if self.best.offer(placed_of(trail), self.name):
                break
            self.work += 100
            yield


def _step(prices: Prices) -> Fraction:
    """One step of the values' grid, in the LP."""
    return Fraction(2) ** (prices.scale.tick_bits - prices.scale.bits)


def _days(relaxation: Patterns, rows: Rows, prices: Prices) -> list[Day]:
    assert relaxation.listing is not None
    gains, listing = rows.gains(prices.scale.values, prices.amounts), relaxation.listing
    losses = (np.maximum(0, -listing.totals(by_item[listing.item])) for by_item in gains)
    return [Day(relaxation, prices, slot, by_pattern) for slot, by_pattern in enumerate(losses)]


def _margin(relaxation: Patterns, rows: Rows, prices: Prices) -> float:
    """More than rounding can add to a schedule's losses.

    They are a sum with a term for each row, and for each row that charges one of its cells. No
    partial sum is above `largest`, and each operation is off by at most 2^-53 of its result.
    """
    cells = 2 * len(relaxation.task.pool.patients) + 1
    widest_row = max(rows.largest_coefficient * cells, float(np.abs(rows.limits).max()))
    largest = cells + 2 * float(prices.amounts.sum()) * widest_row
    return 2.0**-51 * largest * (len(rows) + cells * (rows.depth + 1))
