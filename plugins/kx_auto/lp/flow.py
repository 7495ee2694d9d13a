"""Cycles as a flow: each edge is a column, and a `cycle` row for each club ties them together."""

from collections.abc import Iterator, Sequence

import numpy as np

from kx_auto.arrays import Ints
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Kind, Row, Term, patient_rows

FLOW_ROUNDS = 24
"""Of pricing. The approximate LP's prices settle soon, though its flows never quite balance."""


def flow_rows(relaxation: Relaxation) -> Iterator[Row]:
    """In each layer, a club gives on cycles no more than it receives on them."""
    clubs = zip(
        relaxation.task.pool.clubs, relaxation.donors_of, relaxation.patients_of, strict=True
    )
    for club, donors, patients in clubs:
        for s in np.flatnonzero(relaxation.on_cycle).tolist() if patients else ():
            given = [Term((s,), relaxation.gifts[donor], 1) for donor in donors]
            received = [Term((s,), relaxation.receipts[patient], -1) for patient in patients]
            layer = () if relaxation.grouping is None else (relaxation.slots[s].layer,)
            yield Row.named(Kind.CYCLE, (club.id, *layer), 0, given + received)


def without_gaining_flow(
    relaxation: Relaxation, rows: Sequence[Row], ticks: Ints, tick_bits: int
) -> Ints:
    """The prices, with what an edge on a cycle could still gain added to its patient's.

    The bound counts that gain once. A checker would count it for each club of a cycle.
    """
    pool, flows = relaxation.task.pool, np.flatnonzero(relaxation.on_cycle).tolist()
    worth = relaxation.worth.astype(object) << tick_bits
    gains = {s: worth * relaxation.layers[relaxation.slots[s].layer].factor for s in flows}
    for row in np.flatnonzero(ticks).tolist():
        for slots, items, coefficient in rows[row].terms:
            for s in gains.keys() & slots:
                gains[s][items] -= np.asarray(coefficient).astype(object) * ticks[row]
    position = patient_rows(rows)
    raised = ticks.copy()
    for s, gain in gains.items():
        edges = relaxation.slots[s].edges
        for edge in edges[gain[edges] > 0].tolist():
            row = position[pool.arrays.patient[edge]]
            raised[row] = max(raised[row], ticks[row] + gain[edge])
    return raised
