"""What a relaxation's prices tell a local search."""

from typing import NamedTuple, Self

import numpy as np

import kxcore as kx
from kx_auto.arrays import Floats, shares, widest
from kx_auto.lp.rows import Kind, Rows
from kx_auto.pricing.pricing import Prices

_ROOM = Kind.CAP, Kind.THEATRES, Kind.VISITS


class Guide(NamedTuple):
    """All amounts are on a scale where the heaviest edge is worth 1."""

    cost: Floats
    """Each edge's reduced cost. It is infinite for one that fits no frame."""
    idle_cost: Floats
    """What is lost if a club does not receive."""
    toll: Floats
    """The price of the room that each edge takes."""

    @classmethod
    def plain(cls, task: kx.Task) -> Self:
        """With no prices, a patient is worth their best edge."""
        arrays, value = task.pool.arrays, shares(task.pool.arrays.weight)
        best = np.zeros(len(task.pool.clubs))
        np.maximum.at(best, arrays.taker, value)
        return cls(best[arrays.taker] - value, best, np.zeros(len(value)))

    @classmethod
    def priced(cls, rows: Rows, prices: Prices) -> Self:
        """From a relaxation whose items are edges. Each is taken in its best slot."""
        scale, relaxation = prices.scale, prices.scale.relaxation
        heaviest = widest(relaxation.worth) * max(
            (layer.factor for layer in relaxation.layers), default=0
        )
        # With floors, the prices are mostly those of an earlier criterion.
        if scale.reduced is not None or not (heaviest and relaxation.slots):
            return cls.plain(relaxation.task)
        amounts = prices.amounts * ((1 << scale.bits - scale.tick_bits) / heaviest)
        values = scale.values * ((1 << scale.bits - scale.tick_bits) / heaviest)

        def charged(*kinds: Kind) -> Floats:
            chosen = np.array([row.kind in kinds for row in rows.rows], dtype=bool)
            return -rows.gains(np.zeros(rows.shape), amounts * chosen)

        gains, cost = rows.gains(values, amounts), np.full(relaxation.edge_count, np.inf)
        for s, slot in enumerate(relaxation.slots):
            cost[slot.edges] = np.minimum(cost[slot.edges], -gains[s, slot.edges])
        idle_cost = np.zeros(relaxation.reach.size)
        idle_cost[relaxation.task.pool.arrays.taker] = charged(Kind.PATIENT)[0]
        return cls(np.maximum(cost, 0), idle_cost, charged(*_ROOM).min(axis=0))
