"""Exact prices for side rows so wide that the LP cannot see by how little they are broken.

The search fixes every edge that could mend such a row, and then prices the branches highly.
"""

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kx_auto.arrays import Ints
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Rows, patient_rows
from kx_auto.search.branching import edge_event
from kx_auto.search.tree import Event

if TYPE_CHECKING:
    from kx_auto.master.master import Master

Branches = dict[tuple[Event, bool], int]
"""The row of each branch above a node."""


class BrokenRow(NamedTuple):
    """A row over edges alone, which counts every slot alike."""

    number: int
    by_edge: Counter[int]

    @property
    def menders(self) -> list[int]:
        """The edges that lower its sum, the strongest first."""
        return [edge for edge, amount in self.by_edge.most_common()[::-1] if amount < 0]

    def ray(self, relaxation: Relaxation, rows: Rows, branches: Branches) -> Ints:
        """Prices that charge no edge less than 0, and the rows' limits less."""
        prices = np.zeros(len(rows), dtype=object)
        prices[self.number] = 1
        numbers = patient_rows(rows.rows)
        for edge, amount in self.by_edge.items():
            event = edge_event(relaxation, edge)
            if (row := branches.get((event, amount > 0))) is not None:
                prices[row] = abs(amount)
            elif amount < 0 and (event, True) in branches:
                # An edge that is taken can mend the row only once.
                prices[numbers[event.patient]] = -amount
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


def slivers(master: "Master") -> list[int]:
    """Edges so heavy in a row that the LP may gain by an amount of them too small to see."""
    if not master.rows.shifts.any():
        return []
    too_heavy = np.flatnonzero(master.rows.misfits(np.maximum(master.rows.limits, 0)).any(axis=0))
    items = np.append(master.columns.take(master.x > 0).item, too_heavy)
    found: list[int] = items[items < master.relaxation.edge_count].tolist()
    return found


def barring(rows: Rows, branches: Branches) -> Ints:
    """Prices on what a node rules out. They cost nothing, as those rows' limits are 0."""
    prices = np.zeros(len(rows), dtype=object)
    prices[[row for (_, happens), row in branches.items() if not happens]] = 1
    return prices
