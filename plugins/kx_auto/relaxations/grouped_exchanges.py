"""Listed exchanges on several groups of frames."""

from typing import Self

import numpy as np
from attrs import evolve

import kxcore as kx
from kx_auto.arrays import Ints, Placed
from kx_auto.cuts.debts import order_rows
from kx_auto.lp.columns import Columns
from kx_auto.lp.grouping import Grouping
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import Relaxation, Slot, Solution
from kx_auto.lp.rows import Row, Term
from kx_auto.pricing.listed import ListedChainPricer, ListPricer
from kx_auto.relaxations.exchanges import Exchanges
from kxcore.formulations import Reach


class GroupedExchanges(Exchanges):
    """A cycle stands in one group, and each link of a chain in any.

    With a group for each frame, cuts put the links in order, and the relaxation is exact.
    """

    @classmethod
    def on(cls, task: kx.Task, reach: Reach, grouping: Grouping) -> Self:
        assert task.exchanges is not None
        relaxation = cls.of(task, reach, cls.fitting(task))
        closed, slots = task.exchanges.closed[relaxation.kept], []
        fitting = zip(
            grouping.fitting_edges, grouping.fitting(relaxation.listed_edges), strict=True
        )
        for layer, (edges, exchanges) in enumerate(fitting):
            slots.append(Slot(layer, False, np.flatnonzero(edges)))
            slots.append(Slot(layer, True, slots[-1].edges, np.flatnonzero(exchanges & closed)))
        return evolve(relaxation, layers=grouping.layers()[0], slots=slots, grouping=grouping)

    @property
    def ordered(self) -> bool:
        return self.grouping is not None and self.grouping.is_apart

    @property
    def has_dives(self) -> bool:
        return False

    def cycle_terms(self, layer: int, edges: Ints) -> list[Term]:
        return Relaxation.cycle_terms(self, layer, edges)

    def pricers(self) -> list[Pricer]:
        assert self.task.exchanges is not None
        chains = np.flatnonzero(~self.task.exchanges.closed[self.kept])
        return [ListPricer(self), ListedChainPricer(self, chains)]

    def broken_rows(self, solution: Solution) -> list[Row]:
        return order_rows(self, solution)

    def columns_of(self, placed: Placed) -> Columns:
        return Columns.joined()
