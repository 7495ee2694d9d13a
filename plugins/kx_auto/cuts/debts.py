"""Debt rows that the master does not start with."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from kx_auto.lp.columns import VIOLATED, Point
from kx_auto.lp.debts import debt_row, hull_sides
from kx_auto.lp.relaxation import Relaxation, Solution
from kx_auto.lp.rows import Debt, Row
from kx_auto.switches import is_on
from kxcore.formulations import starved

SOURCE = -1
SUBSET_PEOPLE = 12
"""The most donors or patients of a club whose subsets get debt rows."""


def _heaviest_down_set(relaxation: Relaxation, excess: list[float]) -> list[int]:
    """The down-set of frames with the largest total excess, by a minimum cut."""
    sink, plenty = len(excess), sum(map(abs, excess)) + 1
    network = {sink: {t: amount for t, amount in enumerate(excess) if amount > 0}}
    for t, layer in enumerate(relaxation.layers):
        network[t] = {SOURCE: max(0.0, -excess[t]), **dict.fromkeys(layer.parents, plenty)}
    return sorted((starved(network, sink, plenty) or set()) - {sink})


def down_set_rows(relaxation: Relaxation, debts: Sequence[Debt], point: Point) -> Iterator[Row]:
    """Each debt rule on the down-set where it is most broken."""
    if not debts:
        return
    pool, layer = relaxation.task.pool, relaxation.layer_of[point.slot]
    given = np.zeros((len(pool.donors), len(relaxation.layers)))
    received = np.zeros((len(pool.patients), len(relaxation.layers)))
    np.add.at(given, (pool.arrays.donor[point.item], layer), point.amount)
    np.add.at(received, (pool.arrays.patient[point.item], layer), point.amount)
    giving, in_a_row = set(pool.arrays.giver[point.item].tolist()), relaxation.task.frames.in_a_row
    for debt in (debt for debt in debts if debt.club in giving):
        excess = debt.b * given[debt.donors].sum(axis=0)
        excess -= debt.a * received[debt.patients].sum(axis=0)
        if in_a_row:
            running = excess.cumsum()
            # Cutting a run of equal breaches in the middle halves the rounds that it takes.
            tied = np.flatnonzero(running > running.max() - VIOLATED / 10)
            last, worst = [int(tied[len(tied) // 2])], running.max()
        else:
            last = _heaviest_down_set(relaxation, excess.tolist())
            worst = excess[last].sum()
        if worst > debt.c + VIOLATED:
            yield debt_row(relaxation, debt, tuple(last))


def order_rows(relaxation: Relaxation, solution: Solution) -> list[Row]:
    """Where whole chains may go back in time, those that make a pair receive before it gives."""
    if not relaxation.ordered or len(relaxation.layers) < 2:
        return []
    clubs = enumerate(zip(relaxation.donors_of, relaxation.patients_of, strict=True))
    pairs = [
        Debt(club, 1, 1, 0, donors, patients) for club, (donors, patients) in clubs if patients
    ]
    point = solution.point.where(relaxation.reach.across[solution.point.item])
    return list(down_set_rows(relaxation, pairs, point))


def subset_rows(relaxation: Relaxation, point: Point) -> Iterator[Row]:
    """The debt rule on a club's busiest donors and idlest patients, as if its others received.

    These add something only where a club's allowance grows unevenly, as with α = 3/2.
    """
    pool = relaxation.task.pool
    given = np.bincount(pool.arrays.donor[point.item], point.amount, len(pool.donors))
    received = np.bincount(pool.arrays.patient[point.item], point.amount, len(pool.patients))
    for club, most in enumerate(relaxation.reach.allowances):
        if not 2 < len(most) <= SUBSET_PEOPLE or not (np.diff(most, 2) > 0).any():
            continue
        if not is_on("debts on subsets"):
            return
        donors = sorted(
            (d for d in relaxation.donors_of[club] if given[d]), key=lambda d: -given[d]
        )
        patients = sorted(relaxation.patients_of[club], key=lambda p: received[p])
        gives = given[donors[:SUBSET_PEOPLE]].cumsum().tolist()
        gets = received[patients].cumsum().tolist()
        worst, found = VIOLATED, None
        for (i, gave), (j, got) in product(enumerate(gives, 1), enumerate(gets, 1)):
            for a, b, c in hull_sides(tuple(min(i, allowed) for allowed in most[-j - 1 :])):
                if (breach := (b * gave - a * got - c) / b) > worst:
                    worst, found = breach, Debt(club, a, b, c, donors[:i], patients[:j])
        if found:
            yield debt_row(relaxation, found)
