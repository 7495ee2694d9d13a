"""Cycles as a flow: each edge is a column, and a `cycle` row for each club ties them together."""

from collections.abc import Iterator, Sequence

import numpy as np

from kx_auto.arrays import Ints
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.relaxation.rows import Row, Term


def flow_rows(view: Relaxation) -> Iterator[Row]:
    """In each layer, a club gives on cycles no more than it receives on them."""
    clubs = zip(view.task.pool.clubs, view.donors_of, view.patients_of, strict=True)
    for club, donors, patients in clubs:
        for s in np.flatnonzero(view.on_cycle).tolist() if patients else ():
            given = [Term((s,), view.gifts[donor], 1) for donor in donors]
            received = [Term((s,), view.receipts[patient], -1) for patient in patients]
            layer = () if view.grouping is None else (view.slots[s].layer,)
            yield Row(("cycle", club.id, *layer), 0, given + received)


def without_gaining_flow(
    view: Relaxation, rows: Sequence[Row], ticks: Ints, tick_bits: int
) -> Ints:
    """The prices, with what an edge on a cycle could still gain added to its patient's.

    The bound counts that gain once. A checker would count it for each club of a cycle.
    """
    pool, flows = view.task.pool, np.flatnonzero(view.on_cycle).tolist()
    worth = view.worth.astype(object) << tick_bits
    gains = {s: worth * view.layers[view.slots[s].layer].factor for s in flows}
    for row in np.flatnonzero(ticks).tolist():
        for slots, items, coefficient in rows[row].terms:
            for s in gains.keys() & slots:
                gains[s][items] -= np.asarray(coefficient).astype(object) * ticks[row]
    position = {row.name: k for k, row in enumerate(rows) if row.kind == "patient"}
    raised = ticks.copy()
    for s, gain in gains.items():
        edges = view.slots[s].edges
        for edge in edges[gain[edges] > 0].tolist():
            row = position["patient", pool.patients[pool.arrays.patient[edge]]]
            raised[row] = max(raised[row], ticks[row] + gain[edge])
    return raised
