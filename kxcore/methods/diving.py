"""Diving: fix columns of the LP solution until it is whole, pricing to make up for each loss."""

from collections.abc import Callable, Iterator

import numpy as np

from kxcore.backend.api import Placed
from kxcore.formulations.ordering import arrange
from kxcore.methods.greedy import greedy
from kxcore.methods.master import INF, WHOLE, Master
from kxcore.methods.pricing import price
from kxcore.model.numbers import Floats, Ints

RETREATS = 12
DRAWS = 16
LOOSE_EACH = 40
"""One column is fixed at a time for every so many that are fractional."""


def random_roundings(master: Master) -> Iterator[Placed]:
    """Schedules from the LP's edges, taken roughly by amount. With many frames a dive is slow."""
    relax, (cells, amounts) = master.relax, master.support()
    totals = np.bincount(cells % relax.size, amounts, relax.size)
    edges = np.flatnonzero(totals > WHOLE)
    for _ in range(DRAWS):
        if relax.task.time_left() == 0:
            return
        by_donor: dict[int, int] = {}
        served = set()
        for edge in edges[np.argsort(-totals[edges] * master.rng.uniform(1, 1.6, len(edges)))]:
            donor, patient = relax.arrays.donor[edge], relax.arrays.patient[edge]
            if donor not in by_donor and patient not in served:
                by_donor[donor] = int(edge)
                served.add(patient)
        yield (placed := arrange(relax.task, by_donor.values()))
        yield greedy(relax.task, [edge for edge, _ in placed])


def _settle(master: Master, fixed: list[int], target: float) -> bool:
    """Re-solve, and price among the people who are still free while the value is below target."""
    arrays = master.relax.arrays
    while master.optimise():
        if master.objective < target:
            taken = np.zeros(len(master.relax.pool.patients), dtype=bool)
            taken[arrays.patient[master.edges_of(fixed)]] = True
            if master.add_columns(price(master, ~taken[arrays.patient])[0]):
                continue
        if not master.cut():
            return master.slack() < WHOLE
    return False


def dive(master: Master, cutoff: float, level: Callable[[float], float]) -> tuple[Ints, Floats]:
    """The point at which the dive ends. `level` rounds a value down to one that can be reached."""
    fixed: list[int] = []
    banned: list[int] = []

    def aim() -> float:
        value = master.objective + WHOLE
        return (level(value) if level(value) < value else value - 1e-3 * abs(value)) - 2 * WHOLE

    point, target, batch = master.support(), aim(), 8
    basis = master.lp.getBasis()
    try:
        while master.objective >= cutoff - WHOLE:
            x, point = master.x, master.support()
            loose = np.flatnonzero((x > WHOLE) & (x < 1 - WHOLE))
            if not len(loose):
                break
            worth = x[loose] + master.rng.random(len(loose)) * 1e-3
            picks = master.disjoint(
                loose[np.argsort(-worth)], max(1, min(batch, len(loose) // LOOSE_EACH))
            )
            if not picks:
                break
            master.restrict(picks, 1, INF)
            stubborn = len(picks) == 1 and len(banned) >= RETREATS
            if _settle(master, fixed + picks, target) and (master.objective >= target or stubborn):
                fixed += picks
                batch = 2 * len(picks)
            else:
                master.restrict(picks, 0, INF if len(picks) > 1 else 0)
                banned += picks * (len(picks) == 1)
                batch = len(picks) // 4
                if not _settle(master, fixed, target):
                    break
            if master.objective < target:
                target = aim()
    finally:
        master.restrict(fixed + banned, 0, INF)
        master.restore(basis)
    return point
