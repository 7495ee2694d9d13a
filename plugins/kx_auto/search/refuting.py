"""Side rows so wide that a schedule can break them by less than the LP can see.

The search then fixes every edge that could mend the row, and closes the node by exact prices.
"""

from collections import Counter

import numpy as np

from kx_auto.arrays import Ints
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.relaxation.rows import Rows
from kx_auto.search.branching import edge_event
from kx_auto.search.tree import Event


class BrokenRow:
    """A row over edges alone, which counts every slot alike."""

    def __init__(self, number: int, by_edge: Counter[int]) -> None:
        self.number, self.by_edge = number, by_edge

    @property
    def menders(self) -> list[int]:
        """The edges that lower its sum, the strongest first."""
        return sorted(
            (e for e, amount in self.by_edge.items() if amount < 0), key=self.by_edge.__getitem__
        )

    def ray(
        self, relaxation: Relaxation, count: int, branches: dict[tuple[Event, bool], int]
    ) -> Ints:
        """Prices for `count` rows that charge no edge less than 0, and the rows' limits less.

        `branches` has the row of each branch above the node.
        """
        prices = np.zeros(count, dtype=object)
        prices[self.number] = 1
        for edge, amount in self.by_edge.items():
            if (row := branches.get((edge_event(relaxation, edge), amount > 0))) is not None:
                prices[row] = abs(amount)
        return prices


def broken_row(relaxation: Relaxation, rows: Rows, used: list[int]) -> BrokenRow | None:
    for number in np.flatnonzero(rows.shifts).tolist():
        row, by_edge = rows.rows[number], Counter[int]()
        for term in row.terms:
            amounts = np.broadcast_to(term.coefficient, len(term.items))
            by_edge.update(dict(zip(term.items.tolist(), amounts.tolist(), strict=True)))
        timeless = all(term.slots == relaxation.all_slots for term in row.terms)
        on_edges = max(by_edge) < relaxation.edge_count
        if timeless and on_edges and sum(by_edge[edge] for edge in used) > row.limit:
            return BrokenRow(number, by_edge)
    return None
