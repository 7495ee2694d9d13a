"""The relaxations in which each link is a column, and debts and cut sets tie them together."""

from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

import kxcore as kx
from kx_auto.cuts.chvatal_gomory import chvatal_gomory_cuts
from kx_auto.cuts.cut_sets import cut_set_rows
from kx_auto.cuts.debts import down_set_rows, subset_rows
from kx_auto.lp.debts import debts
from kx_auto.lp.layers import (
    Layer,
    frame_caps,
)
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import Relaxation, Solution, slots_for
from kx_auto.lp.rows import Debt, Row
from kx_auto.pricing.cycles import CyclePricer
from kx_auto.pricing.links import LinkPricer
from kx_auto.pricing.listed import ListPricer
from kxcore.formulations import Reach


class ByLinks(Relaxation):
    @classmethod
    def in_layers(cls, task: kx.Task, reach: Reach, layers: list[Layer], unit: Fraction) -> Self:
        arrays = task.pool.arrays
        # Cycles are worth telling from links only if some cycles are too long.
        tightest = min(frame_caps(task), default=0) if task.cycle_cap is None else -1
        cycles = tightest < len(task.pool.patients)
        if cycles:
            links = ~reach.across | reach.live[arrays.giver]
            cyclic = reach.across & ~reach.starter[arrays.giver]
        else:
            links, cyclic = np.ones_like(reach.across), np.zeros_like(reach.across)
        # The checker offers links even in a frame with no room, so they need a price there too.
        slots = slots_for([layer._replace(steps=1) for layer in layers], links, cyclic, 2)
        return cls(task, reach, layers, slots, arrays.weight, arrays.unit * unit, cycles)

    def pricers(self) -> list[Pricer]:
        links: list[Pricer] = [] if self.on_cycle.all() else [LinkPricer(self)]
        return [*links, self._cycle_pricer()] if self.on_cycle.any() else links

    def _cycle_pricer(self) -> Pricer:
        return CyclePricer(self) if self.listing is None else ListPricer(self)

    @cached_property
    def _debts_in_time(self) -> list[Debt]:
        return debts(self) if len(self.layers) > 1 else []

    def broken_rows(self, solution: Solution) -> list[Row]:
        """Debt rows come first, since they are cheaper to find."""
        point = solution.point.where(self.reach.across[solution.point.item])
        rows = [*subset_rows(self, point), *down_set_rows(self, self._debts_in_time, point)]
        if rows or not self.cycles:
            return rows
        return list(cut_set_rows(self, point)) or chvatal_gomory_cuts(self, solution)
