"""The relaxation of a batch with no cap on cycles, in which the cycles are a flow.

Each edge on a cycle is a column of its own, and a `cycle` row for each club ties them together.
Chains are whole columns, as in `Chains`, and a certificate has the same view for both.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from kx_auto.arrays import Ints, Mask, Placed
from kx_auto.assignment import best_cycles
from kx_auto.lp.columns import Columns
from kx_auto.lp.flow import FLOW_ROUNDS, flow_rows, without_gaining_flow
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import Rounded, Solution
from kx_auto.lp.rows import Row
from kx_auto.pricing.chains import ChainPricer
from kx_auto.pricing.links import LinkPricer
from kx_auto.relaxations.chains import Chains


class Circulation(Chains):
    @property
    def long_cycles(self) -> bool:
        return False

    @property
    def root_rounds(self) -> int:
        return FLOW_ROUNDS

    @property
    def packs_columns(self) -> bool:
        return False

    @property
    def branches_approximately(self) -> bool:
        return False

    @property
    def _flow(self) -> int:
        """The slot of the cycles."""
        return len(self.slots) - 1

    @property
    def pricing_size(self) -> int:
        """A leaf's prices are also worked over in whole numbers, and there are twice as many."""
        return 2 * super().pricing_size

    def own_rows(self) -> Iterator[Row]:
        return flow_rows(self)

    def pricers(self) -> list[Pricer]:
        chains: list[Pricer] = [] if self.on_cycle.all() else [ChainPricer(self)]
        return [*chains, LinkPricer(self, on_cycle=True)]

    def broken_rows(self, solution: Solution) -> list[Row]:
        """A chain that comes back to a club is a chain and a cycle, so it needs no cut."""
        return []

    def stand_alone(self, columns: Columns) -> Mask:
        chains: Mask = columns.slot[columns.first[:-1]] != self._flow
        return chains

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        chains = solution._replace(x=solution.x * self.stand_alone(solution.columns))
        return super().rounded(solution if whole else chains, whole)

    def placed_of(self, columns: Columns) -> Placed:
        """Their chains, and the best cycles of everyone else."""
        arrays, links = self.task.pool.arrays, columns.item[columns.slot != self._flow]
        free, edges = np.ones(self.reach.size, dtype=bool), self.slots[self._flow].edges
        free[arrays.taker[links]] = False
        edges = edges[free[arrays.giver[edges]] & free[arrays.taker[edges]]]
        return [(edge, 0) for edge in [*links.tolist(), *best_cycles(self.task, edges)]]

    def for_checker(self, rows: Sequence[Row], ticks: Ints, tick_bits: int) -> Ints:
        return without_gaining_flow(self, rows, ticks, tick_bits)
