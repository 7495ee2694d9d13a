"""Reach rows: what a patient receives by links must flow there from a debt or a cycle's surplus."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kx_auto.relaxation.columns import VIOLATED, Point
from kx_auto.relaxation.relaxation import DownSet, Relaxation
from kx_auto.relaxation.rows import Row, Term
from kxcore.formulations import starved

SOURCE = -1


class _Flow:
    """The point's links as a network, in which all starters and surpluses are one source."""

    def __init__(self, relaxation: Relaxation, point: Point) -> None:
        arrays, reach = relaxation.task.pool.arrays, relaxation.reach
        link, giver = ~relaxation.on_cycle[point.slot], arrays.giver[point.item]
        taker = arrays.taker[point.item]
        feeder = np.where(link & ~reach.starter[giver], giver, SOURCE)
        amount = np.where(link, point.amount, point.amount * reach.surplus[taker] / 2)
        self.into: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self.onward: dict[int, set[int]] = defaultdict(set)
        arcs = (column[amount > 0].tolist() for column in (feeder, taker, amount))
        for source, club, flow in zip(*arcs, strict=True):
            self.into[club][source] += flow
            self.onward[source].add(club)
        self.fed: dict[int, float] = defaultdict(float)
        """How much is known to reach each club. This spares most their maximum flow."""
        self.feed(SOURCE, 2.0)

    def feed(self, start: int, amount: float) -> None:
        """So much reaches a club, and so goes on from it along the widest paths."""
        heap = [(-amount, start)]
        while heap:
            width, club = heapq.heappop(heap)
            if -width > self.fed[club] + 1e-9:
                self.fed[club] = -width
                for following in self.onward[club]:
                    heapq.heappush(heap, (max(width, -self.into[following][club]), following))

    def widened(self, clubs: list[int], inside: set[int]) -> set[int]:
        """A starved set, with each of the clubs that is fed only through it or not at all."""
        wide, fed = set(clubs), {SOURCE}
        while fed:
            fed = (set().union(*(self.onward[club] for club in fed)) & wide) - inside
            wide -= fed
        return wide


def reach_rows(relaxation: Relaxation, point: Point, last: DownSet) -> Iterator[Row]:
    pool, starter = relaxation.task.pool, relaxation.reach.starter
    within = np.zeros(len(relaxation.slots), dtype=bool)
    within[list(relaxation.slots_within(last))] = True
    point = point.where(within[point.slot])
    links = point.where(~relaxation.on_cycle[point.slot])
    needs = np.bincount(pool.arrays.patient[links.item], links.amount, len(pool.patients))
    flow, covered = _Flow(relaxation, point), set[int]()
    for patient in np.argsort(-needs, kind="stable")[: np.count_nonzero(needs)].tolist():
        club, need = int(relaxation.club_of_patient[patient]), needs[patient] - VIOLATED
        if flow.fed[club] >= need or club in covered or starter[club]:
            continue
        inside = starved(flow.into, club, need)
        if inside is None:
            flow.feed(club, need + VIOLATED / 2)
            continue
        covered |= inside
        yield _reach_row(relaxation, last, patient, sorted(inside))
        if not relaxation.whole:
            # The next point can slip round the least set by one more edge, but not round this.
            wide = flow.widened(np.flatnonzero(~starter).tolist(), inside)
            if wide != inside:
                yield _reach_row(relaxation, last, patient, sorted(wide))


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
    return Row(("reach", pool.patients[patient], [pool.clubs[k].id for k in clubs], last), 0, terms)
