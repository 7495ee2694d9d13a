"""The relaxation in which every cycle and chain of a batch is listed, with a value of its own."""

from fractions import Fraction
from math import gcd
from typing import Self

import numpy as np
from attrs import evolve, field, frozen

import kxcore as kx
from kx_auto.arrays import Ints, Placed, offsets, spans, widest
from kx_auto.cuts.chvatal_gomory import chvatal_gomory_cuts
from kx_auto.heuristics import rounding
from kx_auto.heuristics.placing import on_frames
from kx_auto.lp.columns import Columns
from kx_auto.lp.grouping import Grouping
from kx_auto.lp.layers import Layer, able_to_give, holds_a_level
from kx_auto.lp.listing import list_cycles, with_own_items
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import Relaxation, Rounded, Slot, Solution
from kx_auto.lp.rows import Row, Term
from kx_auto.pricing.listed import ListPricer
from kxcore.formulations import Reach

LISTED_BATCH_CYCLES = 60_000
"""Cycles in a batch with no chains."""


@frozen(eq=False, slots=False)
class Exchanges(Relaxation):
    """An exchange's edges are worth nothing, and its own item has its value."""

    name = "exchanges"
    whole = True

    kept: Ints = field(kw_only=True)
    """Which of the task's exchanges are in the listing."""

    @classmethod
    def of(
        cls, task: kx.Task, reach: Reach, kept: Ints | None = None, grouping: Grouping | None = None
    ) -> Self:
        """A `grouping` has all the frames in one group."""
        exchanges, count = task.exchanges, len(task.pool.edges)
        assert exchanges is not None
        kept = np.arange(len(exchanges)) if kept is None else kept
        lengths = exchanges.lengths[kept]
        edges = exchanges.edges[spans(exchanges.first[kept], lengths)]
        listing = with_own_items(offsets(lengths), edges, count)
        worth = np.concatenate([np.zeros(count, exchanges.values.dtype), exchanges.values[kept]])
        layers = [Layer(len(task.pool.patients), 1)]
        slots = [Slot(0, True, np.arange(count), np.arange(len(kept)))]
        relaxation = cls(
            task, reach, layers, slots, worth, exchanges.unit, listing=listing, kept=kept
        )
        return (
            evolve(relaxation, layers=grouping.layers()[0], grouping=grouping)
            if grouping
            else relaxation
        )

    @classmethod
    def fitting(cls, task: kx.Task) -> Ints:
        """The cycles that fit a frame, and the chains each of whose links does."""
        exchanges, together = task.exchanges, Grouping.together(task)
        assert exchanges is not None
        if not together or not len(exchanges):
            return np.arange(0)
        listed = Columns(exchanges.first, exchanges.edges, exchanges.edges)
        misfits = listed.totals(~together.fitting_edges[0][exchanges.edges] + 0)
        cycles = np.flatnonzero(exchanges.closed & (misfits == 0))
        misfits[cycles] = ~together.fitting(listed.take(cycles))[0]
        return np.flatnonzero(misfits == 0)

    @classmethod
    def of_few_cycles(cls, task: kx.Task, reach: Reach) -> Self | None:
        """For a plain batch with no chains. Its cycles can then be rounded, and so can its bound.

        None if there are too many cycles, or a side row that would be counted differently.
        """
        plain = task.cycle_cap and task.success is None and not reach.starter.any()
        if not plain or holds_a_level(task):
            return None
        arrays = task.pool.arrays
        able = able_to_give(reach)
        cycles = list_cycles(
            task, np.flatnonzero(able[arrays.giver] | ~reach.across), reach.longest
        )
        if cycles is None or not 0 < len(cycles) <= LISTED_BATCH_CYCLES:
            return None
        values = cycles.totals(arrays.weight[cycles.item].astype(object))
        common = gcd(*values)
        values, unit = (values // common, arrays.unit * common) if common else (values, Fraction(1))
        values = values.astype(np.int64) if widest(values) < 2**40 else values
        closed = np.ones(len(cycles), dtype=bool)
        exchanges = kx.Exchanges(cycles.first, cycles.item, closed, values, unit)
        return cls.of(evolve(task, exchanges=exchanges), reach)

    def pricers(self) -> list[Pricer]:
        return [ListPricer(self)]

    def broken_rows(self, solution: Solution) -> list[Row]:
        return chvatal_gomory_cuts(self, solution)

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        """Packing adds up in floats, so it could miss a whole point that meets a limit exactly."""
        if self.task.batch_on_frames:
            return rounding.on_groups(self, solution, whole)
        if whole:
            return Rounded([self.placed_of(solution.columns.take(solution.x > 0.5))])
        return Rounded([rounding.packed(self, solution)])

    def by_item(self, side: kx.SideRow) -> Ints:
        if side.by_exchange is None:
            return side.by_edge
        return np.concatenate([side.by_edge, side.by_exchange[self.kept]])

    def proof_header(self) -> dict[str, object]:
        return super().proof_header() | {"cycles": True}

    def cycle_terms(self, layer: int, edges: Ints) -> list[Term]:
        """Its one slot does not tell cycles from chains."""
        return []

    def placed_of(self, columns: Columns) -> Placed:
        return on_frames(self.task, self.reach, super().placed_of(columns))

    def columns_of(self, placed: Placed) -> Columns:
        return self.columns_for(np.array(self.task.chosen(placed), dtype=np.int64))

    def columns_for(self, exchanges: Ints) -> Columns:
        """Those of the task's exchanges that are kept."""
        return self.listed_at(0, np.flatnonzero(np.isin(self.kept, exchanges, kind="table")))
