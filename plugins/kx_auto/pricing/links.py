"""Pricing single links."""

import numpy as np

from kx_auto.arrays import Ints, Numbers, best_of, shares
from kx_auto.lp.columns import Columns
from kx_auto.lp.pricer import Focus, Found
from kx_auto.lp.relaxation import Relaxation
from kx_auto.randomness import generator


class LinkSlots:
    """The slots in which each edge may be a link."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.slots, self.rng = np.flatnonzero(~relaxation.on_cycle), generator(relaxation.task)
        self.allowed = np.zeros((len(self.slots), relaxation.edge_count), dtype=bool)
        for allowed, slot in zip(self.allowed, self.slots.tolist(), strict=True):
            allowed[relaxation.slots[slot].edges] = True
        self.edges = np.flatnonzero(self.allowed.any(axis=0))

    def best(self, gains: Numbers, edges: Ints) -> tuple[Numbers, Ints]:
        """The most that each of the edges gains, and where. Ties are spread at random."""
        gain, allowed = gains[self.slots].take(edges, axis=1), self.allowed[:, edges]
        most = np.where(allowed, gain, gain.min(initial=0)).max(axis=0)
        tied = allowed & (gain == most)
        return most, self.slots[(tied * (1 + self.rng.random(tied.shape))).argmax(axis=0)]


class LinkPricer:
    """In each slot, each patient's best link and each club's. A patient takes at most one."""

    def __init__(self, relaxation: Relaxation, on_cycle: bool = False) -> None:
        """`on_cycle`, it prices the edges of cycles, in a relaxation where each is a column."""
        self.on_cycle = on_cycle
        self.relaxation, self.rng = relaxation, generator(relaxation.task)

    def search(self, gains: Numbers, focus: Focus | None, hurry: bool) -> Found:
        pool = self.relaxation.task.pool
        best, found = np.zeros(len(pool.patients), dtype=gains.dtype), []
        for s, slot in enumerate(self.relaxation.slots):
            if slot.on_cycle != self.on_cycle:
                continue
            edges = slot.edges[gains[s, slot.edges] > 0]
            np.maximum.at(best, pool.arrays.patient[edges], gains[s, edges])
            # Ties broken alike would give every patient the same donor.
            scores = shares(gains[s, edges]) * self.rng.uniform(0.9, 1, len(edges))
            for end in pool.arrays.patient, pool.arrays.giver:
                found.append(Columns.of(edges[best_of(end[edges], scores), None], s))
        return Found(Columns.joined(found), best.sum())
