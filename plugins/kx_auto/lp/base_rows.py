"""The rows that a master starts with. Cuts and branches add the rest."""

from collections.abc import Iterator

import numpy as np

from kx_auto.lp.debts import debt_row, debts
from kx_auto.lp.layers import timeless
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Kind, Row, Rows, Term
from kx_auto.lp.theatres import theatre_rows


def _people(relaxation: Relaxation) -> Iterator[Row]:
    pool, slots = relaxation.task.pool, relaxation.all_slots
    for patient, edges in enumerate(relaxation.into):
        if len(edges):
            yield Row.named(
                Kind.PATIENT, (pool.patients[patient],), 1, [Term(slots, edges, 1)], patient
            )
    for donors, most in zip(relaxation.donors_of, relaxation.reach.allowances, strict=True):
        # A pair gives only as it receives, so its patient's row keeps each donor to one gift.
        implied = len(most) > 1 if relaxation.whole else most == [0, 1]
        for donor in () if implied else donors:
            if len(edges := relaxation.out_of[donor]):
                yield Row.named(
                    Kind.DONOR, (pool.donors[donor],), 1, [Term(slots, edges, 1)], donor
                )


def _caps(relaxation: Relaxation) -> Iterator[Row]:
    edges = np.arange(relaxation.edge_count)
    for t, layer in enumerate(relaxation.layers):
        if layer.cap < len(relaxation.task.pool.patients):
            names = [(Kind.CAP.value, each) for each in relaxation.layers_in_proof(t)]
            yield Row(Kind.CAP, names, layer.cap, [Term(relaxation.slots_in(t), edges, 1)])


def base_rows(relaxation: Relaxation) -> Rows:
    rows = [*_people(relaxation), *_caps(relaxation), *relaxation.own_rows()]
    rows += [debt_row(relaxation, debt) for debt in debts(relaxation)]
    for side in filter(timeless, relaxation.task.side_rows):
        rows.append(
            relaxation.side_row(side, [(relaxation.all_slots, h) for h in side.by_frame[:1]])
        )
    rows += relaxation.rows_by_frame()
    if relaxation.grouping is not None:
        rows += theatre_rows(relaxation, relaxation.grouping)
    return Rows(len(relaxation.slots), len(relaxation.worth)).plus(rows)
