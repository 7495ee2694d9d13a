"""Finding the rows of a relaxation that a point breaks."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kxcore.formulations.mincut import SOURCE, heaviest_down_set, starved
from kxcore.formulations.relaxation import CellRow, Layers, Relaxation
from kxcore.model.numbers import Floats, Ints

VIOLATED = 1e-5


def broken_rows(relaxation: Relaxation, cells: Ints, amounts: Floats) -> list[CellRow]:
    """The point puts `amounts` on `cells`. Debt rows come first, since they are cheaper to find."""
    slots, edges = np.divmod(cells, max(1, relaxation.size))
    across = relaxation.reach.across[edges]
    slots, edges, amounts = slots[across], edges[across], amounts[across]
    rows = []
    if relaxation.view == "frames":
        rows = list(_debt_rows(relaxation, slots // 2, edges, amounts))
    if not rows and relaxation.cycles and relaxation.view != "batch":
        for t in range(relaxation.layers):
            last, so_far = None if t == relaxation.layers - 1 else (t,), slots // 2 <= t
            rows += _reach_rows(relaxation, last, slots[so_far], edges[so_far], amounts[so_far])
    return rows


def _debt_rows(relax: Relaxation, layers: Ints, edges: Ints, amounts: Floats) -> Iterator[CellRow]:
    given = np.zeros((len(relax.pool.donors), relax.layers))
    received = np.zeros((len(relax.pool.patients), relax.layers))
    np.add.at(given, (relax.arrays.donor[edges], layers), amounts)
    np.add.at(received, (relax.arrays.patient[edges], layers), amounts)
    active = set(relax.arrays.giver[edges].tolist())
    for debt in relax.debts:
        if debt.club not in active:
            continue
        excess = debt.b * given[debt.donors.start : debt.donors.stop].sum(axis=0)
        excess -= debt.a * received[debt.patients.start : debt.patients.stop].sum(axis=0)
        if relax.in_a_row:
            running = excess.cumsum()
            last, worst = [int(running.argmax())], running.max()
        else:
            last = heaviest_down_set(relax.parents, excess.tolist())
            worst = excess[last].sum()
        if worst > debt.c + VIOLATED:
            yield relax.debt_row(debt, tuple(last))


def _reach_rows(
    relax: Relaxation, last: Layers, slots: Ints, edges: Ints, amounts: Floats
) -> Iterator[CellRow]:
    """What a patient receives by links must be able to flow there from a debt or a surplus."""
    arrays, reach = relax.arrays, relax.reach
    link = slots % 2 == 0
    feeds = link | reach.spare[arrays.taker[edges]]
    feeders = np.where(link & ~reach.starter[arrays.giver[edges]], arrays.giver[edges], SOURCE)
    network: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    onward: dict[int, set[int]] = defaultdict(set)
    arcs = feeders[feeds].tolist(), arrays.taker[edges[feeds]].tolist(), amounts[feeds].tolist()
    for feeder, club, amount in zip(*arcs, strict=True):
        network[club][feeder] += amount
        onward[feeder].add(club)
    needs = np.bincount(arrays.patient[edges[link]], amounts[link], len(relax.pool.patients))

    # A wide path from a club that is known to be fed spares most clubs their maximum flow.
    fed: dict[int, float] = defaultdict(float)

    def spread(start: int, amount: float) -> None:
        heap = [(-amount, start)]
        while heap:
            width, club = heapq.heappop(heap)
            if -width > fed[club] + 1e-9:
                fed[club] = -width
                for following in onward[club]:
                    heapq.heappush(heap, (max(width, -network[following][club]), following))

    spread(SOURCE, 2.0)
    covered: set[int] = set()
    home = np.repeat(np.arange(reach.size), [len(people) for people in relax.patients_of])
    for patient in np.argsort(-needs, kind="stable")[: np.count_nonzero(needs)].tolist():
        club, need = int(home[patient]), needs[patient] - VIOLATED
        if fed[club] >= need or club in covered or reach.starter[club]:
            continue
        inside = starved(network, club, need)
        if inside is None:
            spread(club, need + VIOLATED / 2)
        else:
            covered |= inside
            yield _reach_row(relax, last, patient, sorted(inside))


def _reach_row(relax: Relaxation, last: Layers, patient: int, clubs: list[int]) -> CellRow:
    arrays, slots = relax.arrays, relax.slots_of(last)
    inside = np.zeros(relax.reach.size, dtype=bool)
    inside[clubs] = True
    edges = np.concatenate([relax.receipts[p] for k in clubs for p in relax.patients_of[k]])
    within, target = inside[arrays.giver[edges]], arrays.patient[edges] == patient
    links, cycles = slots[slots % 2 == 0], slots[slots % 2 == 1]
    return relax.row(
        ("reach", relax.pool.patients[patient], [relax.pool.clubs[k].id for k in clubs], last),
        0,
        (links, edges[within & target], 1),
        (links, edges[~within & ~target], -1),
        (cycles, edges[relax.reach.spare[arrays.taker[edges]]], -1),
    )
