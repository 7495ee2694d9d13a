"""Cut-set inequalities: what a patient receives by links flows there from a debt or a surplus."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kx_auto.lp.columns import VIOLATED, WHOLE, Point
from kx_auto.lp.relaxation import DownSet, Relaxation
from kx_auto.lp.rows import Kind, Row, Term
from kx_auto.switches import is_on
from kxcore.formulations import starved_sets

SOURCE = -1


def _network(relaxation: Relaxation, point: Point) -> dict[int, dict[int, float]]:
    """Who feeds each club how much by links. All starters and surpluses are one source."""
    arrays, reach = relaxation.task.pool.arrays, relaxation.reach
    link, giver = ~relaxation.on_cycle[point.slot], arrays.giver[point.item]
    taker = arrays.taker[point.item]
    feeder = np.where(link & ~reach.starter[giver], giver, SOURCE)
    amount = np.where(link, point.amount, point.amount * reach.surplus[taker] / 2)
    into: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    arcs = (column[amount > 0].tolist() for column in (feeder, taker, amount))
    for source, club, flow in zip(*arcs, strict=True):
        into[club][source] += flow
    return into


def reach_rows(relaxation: Relaxation, point: Point, last: DownSet) -> Iterator[Row]:
    pool, starter = relaxation.task.pool, relaxation.reach.starter
    within = np.zeros(len(relaxation.slots), dtype=bool)
    within[list(relaxation.slots_within(last))] = True
    point = point.where(within[point.slot])
    links = point.where(~relaxation.on_cycle[point.slot])
    needs = np.bincount(pool.arrays.patient[links.item], links.amount, len(pool.patients))
    patients = np.argsort(-needs, kind="stable")[: np.count_nonzero(needs)].tolist()
    neediest = [(p, int(relaxation.club_of_patient[p]), float(needs[p])) for p in patients]
    network, widen = _network(relaxation, point), not relaxation.whole
    for patient, clubs in starved_sets(network, neediest, starter.tolist(), VIOLATED, widen):
        yield _reach_row(relaxation, last, patient, sorted(clubs))


def _is_whole(point: Point) -> bool:
    totals = np.bincount(point.item, point.amount)
    return bool((np.abs(totals - np.rint(totals)) <= WHOLE).all())


def cut_set_rows(relaxation: Relaxation, point: Point) -> Iterator[Row]:
    """On all layers, and on each frame with those before it."""
    if not is_on("cut-set inequalities") and not _is_whole(point):
        return
    yield from reach_rows(relaxation, point, None)
    for t in range(len(relaxation.layers) if relaxation.ordered else 0):
        if not relaxation.past[t].all():
            yield from reach_rows(relaxation, point, (t,))


def _reach_row(relaxation: Relaxation, last: DownSet, patient: int, clubs: list[int]) -> Row:
    pool, slots = relaxation.task.pool, relaxation.slots_within(last)
    inside = np.zeros(relaxation.reach.size, dtype=bool)
    inside[clubs] = True
    edges = np.flatnonzero(inside[pool.arrays.taker] & relaxation.reach.across)
    within, target = inside[pool.arrays.giver[edges]], pool.arrays.patient[edges] == patient
    surplus = relaxation.reach.surplus[pool.arrays.taker[edges]]
    links = tuple(s for s in slots if not relaxation.on_cycle[s])
    cycles = tuple(s for s in slots if relaxation.on_cycle[s])
    terms = [Term(links, edges[within & target], 2), Term(links, edges[~within & ~target], -2)]
    terms += [Term(cycles, edges[surplus == halves], -halves) for halves in (1, 2)]
    names, frames = [pool.clubs[k].id for k in clubs], relaxation.frames_in_proof(last)
    return Row.named(Kind.CUT_SET, (pool.patients[patient], names, frames), 0, terms)
