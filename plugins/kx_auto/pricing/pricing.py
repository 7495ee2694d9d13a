"""Running a relaxation's pricers, and turning prices into a bound as the checker will.

For a schedule x that keeps the rows A·x ≤ b, and any prices y ≥ 0,

    value(x) ≤ y·b + Σ (value − y·A) over the columns of x,

and the pricers bound the last sum. So a bound is true whatever the LP solver returned.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, Numbers, best_of, shares
from kx_auto.lp.columns import Columns
from kx_auto.lp.pricer import Focus, Found
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Row, Rows
from kx_auto.pricing.chains import Steps
from kx_auto.pricing.scale import Scale
from kx_auto.randomness import generator

_ROUNDING = 2.0**-52
PRICED_EACH = 3
"""Over several frames, the links and the cycles that one round adds for each patient."""


class Prices(NamedTuple):
    """An LP's prices on these rows, and the bound in steps that they prove."""

    bound: Fraction
    amounts: Floats
    rows: Sequence[Row]
    shifts: Ints
    scale: Scale
    potentials: Floats | None


class Pricing:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.pricers = relaxation, relaxation.pricers()
        self.cells = relaxation.pricing_size
        self.work, self._rng = 0, generator(relaxation.task)

    def search(
        self, gains: Numbers, focus: Focus | None = None, hurry: bool = False
    ) -> list[Found]:
        found: list[Found] = []
        share = 1 if focus is None else focus.edges.sum() / max(1, len(focus.edges))
        self.work += int(300 * len(self.pricers) + self.cells * (0.01 + 0.06 * share))
        for pricer in self.pricers:
            plenty = sum(len(each.columns) for each in found) > self.relaxation.reach.size // 10
            found.append(pricer.search(gains, focus, hurry and plenty))
        return found

    def columns(self, gains: Floats) -> Columns:
        """Good ones, found quickly."""
        return self._best(self.search(gains, self._everything), gains)

    @cached_property
    def _everything(self) -> Focus:
        relaxation = self.relaxation
        edges = np.ones(relaxation.edge_count, dtype=bool)
        return Focus(edges, Steps(relaxation).at_outset(relaxation))

    def _best(self, found: list[Found], gains: Numbers) -> Columns:
        """Every frame offers much the same columns, so keep a few for each first patient."""
        columns = Columns.joined([each.columns for each in found])
        if len(self.relaxation.layers) == 1 or self.relaxation.whole:
            return columns
        totals = shares(columns.totals(gains[columns.slot, columns.item]))
        first = self.relaxation.task.pool.arrays.patient[columns.item[columns.first[:-1]]]
        kind = 2 * first + self.relaxation.on_cycle[columns.slot[columns.first[:-1]]]
        scores = totals * self._rng.uniform(0.9, 1, len(totals))
        return columns.take(best_of(kind, scores, PRICED_EACH))

    def price(
        self, rows: Rows, scale: Scale, duals: Floats, hurry: bool = False
    ) -> tuple[Columns, Prices | None]:
        """Columns that gain, and the bound unless a `hurry` cut the search short."""
        usable = np.clip(np.nan_to_num(duals), 0, 2.0**60)
        amounts = np.ldexp(np.rint(np.ldexp(usable, scale.price_bits)), -scale.price_bits)
        ticks = scale.ticks(amounts, rows.shifts) if scale.refined else None
        if ticks is None:
            by_cell = rows.gains(scale.values, amounts)
        else:
            by_cell = rows.gains(np.asarray(scale.reduced), ticks)
        found = self.search(by_cell, None, hurry)
        columns = self._best(found, by_cell)
        gains = [each.most for each in found if each.most is not None]
        if len(gains) < len(found):
            return columns, None
        if ticks is None:
            bound = self._rounded_bound(rows, scale, amounts, math.fsum(gains))
        else:
            bound = _exact_bound(rows, scale, ticks, int(sum(gains)))
        potentials = next((each.potentials for each in found if each.potentials is not None), None)
        return columns, Prices(
            bound, amounts, rows.rows, rows.shifts, scale.for_keeping, potentials
        )

    def _rounded_bound(self, rows: Rows, scale: Scale, amounts: Floats, gains: float) -> Fraction:
        """With a margin for every rounding on the way.

        A cell's gain is a sum of at most `depth` charges, and with its potentials is no more than
        `largest`. A schedule has a cell for each patient at most, which its columns add up. Each
        addition is off by at most 2^-53 of its result.
        """
        patients = len(self.relaxation.task.pool.patients) + 1
        charge = min(amounts.sum(), rows.depth * amounts.max(initial=0)) * rows.largest_coefficient
        largest = 4 * (1 + float(charge))
        terms = (amounts * rows.limits).tolist()
        margin = _ROUNDING * (largest * patients * (rows.depth + patients) + sum(map(abs, terms)))
        return scale.in_steps(math.fsum([*terms, gains * (1 + patients * _ROUNDING), margin]))


def _exact_bound(rows: Rows, scale: Scale, ticks: Ints, gains: int) -> Fraction:
    charged = sum(price * row.limit for price, row in zip(ticks, rows.rows, strict=True))
    return Fraction(scale.constant + charged + gains, 2**scale.tick_bits)
