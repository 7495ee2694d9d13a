"""Diving: fix columns of the LP solution until it is whole, pricing to make up for each loss."""

from collections.abc import Callable, Iterator

import numpy as np

from kxcore.methods.master import INF, Master
from kxcore.model.numbers import Floats, Ints

WHOLE = 1e-6
RETREATS = 12


def _settle(master: Master, fixed: list[int], target: float) -> bool:
    """Re-solve, and price among the people who are still free while the value is below target."""
    arrays = master.relax.arrays
    while master.optimise():
        if master.objective < target:
            taken = np.zeros(len(master.relax.pool.patients), dtype=bool)
            taken[arrays.patient[master.edges_of(fixed)]] = True
            if master.price(~taken[arrays.patient])[0]:
                continue
        if not master.cut():
            return master.slack() < WHOLE
    return False


def dive(
    master: Master, cutoff: Callable[[], float], bound: float, step: float
) -> Iterator[tuple[Ints, Floats]]:
    """Yields the point at which the dive ends, and leaves the LP as it was."""
    fixed: list[int] = []
    banned: list[int] = []
    target = (bound // step * step if step > 1e-3 else bound * 0.999) - WHOLE
    point, retreats, batch = master.support(), 0, 8
    try:
        while master.objective >= cutoff() - WHOLE:
            x, point = master.x, master.support()
            loose = np.flatnonzero((x > WHOLE) & (x < 1 - WHOLE))
            if not len(loose):
                break
            worth = x[loose] + master.rng.random(len(loose)) * 1e-3
            picks = master.disjoint(loose[np.argsort(-worth)], max(1, min(batch, len(loose) // 16)))
            before = master.objective
            master.restrict(picks, 1, INF)
            held = _settle(master, fixed + picks, target)
            if held and (master.objective >= target or (len(picks) == 1 and retreats >= RETREATS)):
                fixed += picks
                batch *= 2
            else:
                master.restrict(picks, 0, INF)
                batch = len(picks) // 4
                if len(picks) == 1:
                    retreats += 1
                    banned += picks
                    master.restrict(picks, 0, 0)
                if not _settle(master, fixed, min(target, before - WHOLE)):
                    break
            if master.objective < target:
                target = (
                    (master.objective + WHOLE) // step * step - WHOLE
                    if step > 1e-3
                    else master.objective * 0.999
                )
    finally:
        master.restrict(fixed + banned, 0, INF)
    yield point
