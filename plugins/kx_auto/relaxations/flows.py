"""The cheapest relaxation of a calendar: every edge is a column, in each group that it fits."""

from collections.abc import Iterator, Sequence
from typing import Self

import kxcore as kx
from kx_auto.arrays import Ints
from kx_auto.lp.flow import FLOW_ROUNDS, flow_rows, without_gaining_flow
from kx_auto.lp.grouping import Grouping
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import Relaxation, Rounded, Solution, slots_for
from kx_auto.lp.rows import Row
from kx_auto.pricing.links import LinkPricer
from kxcore.formulations import Reach


class Flows(Relaxation):
    """It knows no cap on cycles or chains, and only its root is solved, for a bound and prices.

    Where no chain can start, a club must give and receive on the same kind of day.
    """

    name = "selection"
    only_bounds = True

    @classmethod
    def of(cls, task: kx.Task, reach: Reach, grouping: Grouping) -> Self:
        arrays, (layers, unit) = task.pool.arrays, grouping.layers()
        only_cycles = not reach.live.any()
        cyclic = reach.across & only_cycles
        slots = slots_for([each._replace(steps=1) for each in layers], ~cyclic, cyclic, 2, grouping)
        worth = arrays.weight, arrays.unit * unit
        return cls(task, reach, layers, slots, *worth, only_cycles, grouping=grouping)

    @property
    def root_rounds(self) -> int:
        return FLOW_ROUNDS

    def own_rows(self) -> Iterator[Row]:
        return flow_rows(self)

    def pricers(self) -> list[Pricer]:
        return [LinkPricer(self, on_cycle) for on_cycle in sorted(set(self.on_cycle.tolist()))]

    def broken_rows(self, solution: Solution) -> list[Row]:
        return []

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        return Rounded([])

    def for_checker(self, rows: Sequence[Row], ticks: Ints, tick_bits: int) -> Ints:
        return without_gaining_flow(self, rows, ticks, tick_bits) if self.cycles else ticks
