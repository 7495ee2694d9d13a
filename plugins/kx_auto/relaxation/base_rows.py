"""The rows that a master starts with. Cuts and branches add the rest."""

from collections.abc import Iterator

import numpy as np

import kxcore as kx
from kx_auto.relaxation.debts import debt_row, debts
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.relaxation.rows import Row, Rows, Term


def _people(relaxation: Relaxation) -> Iterator[Row]:
    pool, slots = relaxation.task.pool, relaxation.all_slots
    for name, edges in zip(pool.patients, relaxation.into, strict=True):
        if len(edges):
            yield Row(("patient", name), 1, [Term(slots, edges, 1)])
    for donors, most in zip(relaxation.donors_of, relaxation.reach.allowances, strict=True):
        # A pair gives only as it receives, so its patient's row keeps each donor to one gift.
        implied = len(most) > 1 if relaxation.whole else most == [0, 1]
        for donor in () if implied else donors:
            if len(edges := relaxation.out_of[donor]):
                yield Row(("donor", pool.donors[donor]), 1, [Term(slots, edges, 1)])


def _slots_in(relaxation: Relaxation, layer: int) -> tuple[int, ...]:
    return tuple(np.flatnonzero(relaxation.layer_of == layer).tolist())


def _caps(relaxation: Relaxation) -> Iterator[Row]:
    edges = np.arange(relaxation.edge_count)
    for t, layer in enumerate(relaxation.layers):
        if layer.cap < len(relaxation.task.pool.patients):
            yield Row(("cap", t), layer.cap, [Term(_slots_in(relaxation, t), edges, 1)])


def timeless(side: kx.SideRow) -> bool:
    """Whether a side row counts every frame alike."""
    return len(set(side.by_frame)) <= 1


def frames_alike(task: kx.Task) -> bool:
    """Whether the frames are in a row, and no side row tells one from another."""
    return task.frames.in_a_row and all(map(timeless, task.side_rows))


def _side_row(relaxation: Relaxation, side: kx.SideRow) -> Row:
    edges = np.flatnonzero(side.by_edge)
    amounts = side.by_edge[edges]
    if max(map(abs, side.by_frame), default=0) >= 2**20:
        amounts = amounts.astype(object)
    if timeless(side):
        terms = [Term(relaxation.all_slots, edges, -h * amounts) for h in side.by_frame[:1]]
    else:
        used = [(t, h) for t, h in enumerate(side.by_frame) if h]
        terms = [Term(_slots_in(relaxation, t), edges, -h * amounts) for t, h in used]
    if side.by_exchange is not None:
        own = side.by_exchange[relaxation.listed]
        counted = np.flatnonzero(own)
        terms.append(Term(relaxation.all_slots, counted + relaxation.edge_count, -own[counted]))
    return Row(side.proof_name, -side.at_least, terms)


def base_rows(relaxation: Relaxation) -> Rows:
    rows = [*_people(relaxation), *_caps(relaxation)]
    rows += [debt_row(relaxation, debt) for debt in debts(relaxation)]
    rows += [
        _side_row(relaxation, side)
        for side in relaxation.task.side_rows
        if relaxation.timed or timeless(side)
    ]
    return Rows(len(relaxation.slots), len(relaxation.worth)).plus(rows)
