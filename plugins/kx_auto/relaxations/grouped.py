"""Whole cycles and chains on groups of frames. A schedule is found by placing them afterwards."""

from collections.abc import Sequence
from typing import Self

import numpy as np

import kxcore as kx
from kx_auto.arrays import Mask, Placed
from kx_auto.cuts.debts import order_rows
from kx_auto.heuristics import rounding
from kx_auto.heuristics.placing import place
from kx_auto.lp.columns import Columns
from kx_auto.lp.grouping import Grouping
from kx_auto.lp.layers import Layer, able_to_give
from kx_auto.lp.listing import with_fitting_cycles
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import LONG_CYCLE, Rounded, Solution, slots_for
from kx_auto.lp.rows import Row
from kx_auto.pricing.fitting import FittingPricer
from kx_auto.relaxations.chains import Chains
from kxcore.formulations import Reach


class GroupedChains(Chains):
    """For a batch on frames. Each link of a chain stands in any group, whatever their order.

    With a group for each frame, cuts put the links in order, and the relaxation is exact.
    """

    @classmethod
    def on(cls, task: kx.Task, reach: Reach, grouping: Grouping, listed: Columns | None) -> Self:
        """`listed` is every cycle that fits a frame, or None if those are too many."""
        arrays, (layers, unit) = task.pool.arrays, grouping.layers()
        links = reach.across & able_to_give(reach)[arrays.giver]
        cyclic = ~reach.across | (links & ~reach.starter[arrays.giver])
        has_chains = task.cycle_cap is not None and reach.starter.any()
        slots = slots_for(layers, links & has_chains, cyclic, 1, grouping)
        relaxation = cls(
            task, reach, layers, slots, arrays.weight, arrays.unit * unit, grouping=grouping
        )
        return relaxation if listed is None else with_fitting_cycles(relaxation, listed)

    @property
    def timed(self) -> bool:
        return False

    @property
    def long_cycles(self) -> bool:
        return self.listing is None and self.reach.longest >= LONG_CYCLE

    @property
    def ordered(self) -> bool:
        return self.grouping is not None and self.grouping.is_apart

    @property
    def chain_layers(self) -> Sequence[Layer]:
        return [self.layers[0]._replace(parents=())]

    def _cycle_pricer(self) -> Pricer:
        unlisted = self.listing is None and max(layer.longest for layer in self.layers) > 1
        return FittingPricer(self) if unlisted else super()._cycle_pricer()

    def for_heuristics(self) -> Self:
        return self

    def placeable(self, columns: Columns) -> Mask:
        assert self.grouping is not None
        slot = columns.slot[columns.first[:-1]]
        if self.listing is not None:
            return super().placeable(columns)
        fits = np.array(self.grouping.fitting(columns))[self.layer_of[slot], np.arange(len(slot))]
        found: Mask = fits | ~self.on_cycle[slot]
        return found

    def broken_rows(self, solution: Solution) -> list[Row]:
        return order_rows(self, solution) or super().broken_rows(solution)

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        return rounding.on_groups(self, solution, whole)

    def placed_of(self, columns: Columns) -> Placed:
        edges = columns.item[columns.item < self.edge_count].tolist()
        confined = rounding.in_their_groups(self, columns.slot, columns.item)
        placed = place(self.task, self.reach, edges, confined)
        if len(placed) < len(edges):
            self.shortfalls.append(len(edges) - len(placed))
        return placed

    def columns_of(self, placed: Placed) -> Columns:
        assert self.grouping is not None
        return super().columns_of([(edge, int(self.grouping.group_of[t])) for edge, t in placed])


class GroupedCycles(GroupedChains):
    """For frames with no caps of a batch. It has only the cycles, and no chain.

    So it bounds a task only if nobody can start one. To a certificate it is then a selection.
    """

    name = "selection"

    @property
    def long_cycles(self) -> bool:
        return self.listing is None
