"""Finding the rows of a relaxation that a point breaks."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from kxcore.formulations.debt import facets
from kxcore.formulations.mincut import SOURCE, heaviest_down_set, starved
from kxcore.formulations.relaxation import CellRow, Debt, Layers, Relaxation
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
    if relaxation.view != "batch":
        rows += _subset_rows(relaxation, edges, amounts)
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
        excess = debt.b * given[debt.donors].sum(axis=0)
        excess -= debt.a * received[debt.patients].sum(axis=0)
        if relax.in_a_row:
            running = excess.cumsum()
            # Cutting a run of equal breaches in the middle halves the rounds that it takes.
            tied = np.flatnonzero(running > running.max() - VIOLATED / 10)
            last, worst = [int(tied[len(tied) // 2])], running.max()
        else:
            last = heaviest_down_set(relax.parents, excess.tolist())
            worst = excess[last].sum()
        if worst > debt.c + VIOLATED:
            yield relax.debt_row(debt, tuple(last))


def _subset_rows(relax: Relaxation, edges: Ints, amounts: Floats) -> Iterator[CellRow]:
    """The debt rule on a club's busiest donors and idlest patients, as if its others received.

    These add something only where a club's allowance grows unevenly, as with α = 3/2.
    """
    given = np.bincount(relax.arrays.donor[edges], amounts, len(relax.pool.donors))
    received = np.bincount(relax.arrays.patient[edges], amounts, len(relax.pool.patients))
    for k in relax.uneven:
        donors = sorted((d for d in relax.donors_of[k] if given[d]), key=lambda d: -given[d])
        patients = sorted(relax.patients_of[k], key=lambda p: received[p])
        gives, gets = given[donors].cumsum().tolist(), received[patients].cumsum().tolist()
        worst, found = VIOLATED, None
        for (i, gave), (j, got) in product(enumerate(gives, 1), enumerate(gets, 1)):
            for a, b, c in facets(tuple(min(i, m) for m in relax.reach.allowances[k][-j - 1 :])):
                if (b * gave - a * got - c) / b > worst:
                    worst, found = (
                        (b * gave - a * got - c) / b,
                        Debt(k, a, b, c, donors[:i], patients[:j]),
                    )
        if found:
            yield relax.debt_row(found)


def _reach_rows(
    relax: Relaxation, last: Layers, slots: Ints, edges: Ints, amounts: Floats
) -> Iterator[CellRow]:
    """What a patient receives by links must be able to flow there from a debt or a surplus."""
    arrays, reach = relax.arrays, relax.reach
    link = slots % 2 == 0
    feeds = link | reach.spare[arrays.taker[edges]]
    feeders = np.where(link & ~reach.starter[arrays.giver[edges]], arrays.giver[edges], SOURCE)
    shares = np.where(link, amounts, amounts * reach.surplus[arrays.taker[edges]] / 2)
    network: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    onward: dict[int, set[int]] = defaultdict(set)
    arcs = feeders[feeds].tolist(), arrays.taker[edges[feeds]].tolist(), shares[feeds].tolist()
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
            # The next point can slip round the least set by one more edge, but not round this.
            wide = _widest(np.flatnonzero(~reach.starter).tolist(), onward, inside)
            if wide != inside:
                yield _reach_row(relax, last, patient, sorted(wide))


def _widest(clubs: list[int], onward: dict[int, set[int]], inside: set[int]) -> set[int]:
    """A starved set, with every club that is fed only through it or not at all."""
    wide, fed = set(clubs), {SOURCE}
    while fed:
        fed = (set().union(*(onward[club] for club in fed)) & wide) - inside
        wide -= fed
    return wide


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
        (links, edges[within & target], 2),
        (links, edges[~within & ~target], -2),
        *(
            (cycles, edges[relax.reach.surplus[arrays.taker[edges]] == half], -half)
            for half in (1, 2)
        ),
    )
