"""Pricing short cycles."""

from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Floats, Ints, Numbers, falling, offsets
from kx_auto.clock import check_time
from kx_auto.kernels.cycles import balance, best_walks
from kx_auto.lp.columns import Columns
from kx_auto.lp.pricer import Focus, Found
from kx_auto.lp.relaxation import Relaxation
from kx_auto.randomness import generator

_GRAIN = 2.0**-12
"""Potentials are multiples of this, so that adding them loses no digit."""
_STEPS = 2**25
"""About so many steps of the search lie between two looks at the clock."""


class Parameters(NamedTuple):
    """Set on the suite `long`."""

    breadth: int = 8
    """Of each club's edges, those by which a rough search for cycles goes on."""
    starts: int = 8
    """Among long cycles, it starts from a club for each that the pool holds, and so many more."""


PARAMETERS = Parameters()


def by_club(clubs: Ints, size: int) -> Ints:
    """A stable order. Narrow keys get NumPy's radix sort."""
    return np.argsort(clubs.astype(np.uint16 if size < 2**16 else int), stable=True)


def by_giver(giver: Ints, gain: Numbers, size: int) -> Ints:
    """The order of edges by club, and within a club by falling gain."""
    if gain.dtype == object:
        return np.lexsort((-gain, giver))
    order = falling(gain)
    found: Ints = order[by_club(giver[order], size)]
    return found


def gaining_cycles(
    task: kx.Task,
    edges: Ints,
    gain: Numbers,
    longest: int,
    best: Numbers,
    each: int = 2,
    roughly: bool = False,
    sampler: np.random.Generator | None = None,
) -> Ints:
    """A table of closed walks on these edges that gain. `best` is raised to each club's best.

    `roughly`, a walk goes on only by a club's few best edges, so `best` bounds nothing. A `sampler`
    draws a few clubs as the only starts, which suits long cycles, as each passes through many.
    """
    arrays, size = task.pool.arrays, len(best)
    useful = gain > -(longest - 1) * gain.max(initial=0)
    edges, gain = edges[useful], gain[useful]
    order = by_giver(arrays.giver[edges], gain, size)
    edges, gain = edges[order], gain[order]
    giver, taker = arrays.giver[edges], arrays.taker[edges]
    outward = offsets(np.bincount(giver, minlength=size)), taker, gain
    inward = offsets(np.bincount(taker, minlength=size)), by_club(taker, size), giver
    breadth = PARAMETERS.breadth if roughly else len(edges)
    walks = np.full((size * each, longest), -1)
    chunk = max(1, _STEPS // (1 + len(edges) * longest))
    starts = np.flatnonzero(np.diff(outward[0]))
    if sampler:
        starts = sampler.permutation(starts)[: PARAMETERS.starts + len(starts) // longest]
    for at in range(0, len(starts), chunk):
        if at:
            check_time(task)
        best_walks(*outward, *inward, starts[at : at + chunk], best, walks, each, breadth)
    walks = walks[walks[:, 0] >= 0]
    return np.where(walks >= 0, edges[walks], -1)


def _simple_cycles(task: kx.Task, walks: Ints) -> Ints:
    """The table with each walk that comes back to a club cut into the cycles that it is made of."""
    arrays, width = task.pool.arrays, walks.shape[1]
    visited = np.sort(np.where(walks >= 0, arrays.taker[walks], -1 - np.arange(width)), axis=1)
    repeats = (visited[:, 1:] == visited[:, :-1]).any(axis=1)
    cycles = []
    for walk in walks[repeats].tolist():
        path, left = list[int](), list[int]()
        for edge in (edge for edge in walk if edge >= 0):
            path.append(edge)
            left.append(int(arrays.giver[edge]))
            if arrays.taker[edge] in left:
                at = left.index(arrays.taker[edge])
                cycles.append(path[at:] + [-1] * (width - len(path) + at))
                del path[at:], left[at:]
    return np.concatenate([walks[~repeats], np.array(cycles, dtype=np.int64).reshape(-1, width)])


class CyclePricer:
    """Each club's best cycles in each slot. Each of its patients starts at most one."""

    def __init__(self, relaxation: Relaxation, can_wait: bool = False) -> None:
        """If it `can_wait`, it does nothing in a hurry."""
        self.relaxation, self.can_wait = relaxation, can_wait
        self.slots = np.flatnonzero(relaxation.on_cycle).tolist()
        self.patients = np.array([len(people) for people in relaxation.patients_of])
        self.rng = generator(relaxation.task)
        self.potentials: Floats | None = None
        # Where links are columns, the debt rows' prices are potentials already.
        if relaxation.whole and (len(self.slots) == 1 or relaxation.grouping):
            self.potentials = np.zeros(relaxation.reach.size)

    def shifts(self, gains: Floats, focus: Focus | None) -> Floats:
        """Balance the potentials anew. Returns what they add to each edge, in every slot."""
        assert self.potentials is not None
        arrays, potentials = self.relaxation.task.pool.arrays, self.potentials.copy()
        best = np.full(self.relaxation.edge_count, -np.inf)
        for s in self.slots:
            edges = self.relaxation.slots[s].edges
            best[edges] = np.maximum(best[edges], gains[s, edges])
        edges = np.flatnonzero((best > -np.inf) & (True if focus is None else focus.edges))
        first = offsets(np.bincount(arrays.giver[edges], minlength=len(potentials)))
        balance(first, arrays.taker[edges], best[edges], potentials, 4)
        self.potentials = np.rint((potentials - potentials.min()) / _GRAIN) * _GRAIN
        found: Floats = self.potentials[arrays.taker] - self.potentials[arrays.giver]
        return found

    def search(self, gains: Numbers, focus: Focus | None, hurry: bool) -> Found:
        relaxation, task = self.relaxation, self.relaxation.task
        if hurry and self.can_wait:
            return Found(Columns.joined(), None)
        balanced = self.potentials is not None and gains.dtype != object
        shift = self.shifts(gains, focus) if balanced else None
        best, found = np.zeros(relaxation.reach.size, dtype=gains.dtype), []
        for s in self.slots:
            layer, _, edges, _ = relaxation.slots[s]
            edges = edges if focus is None else edges[focus.edges[edges]]
            gain = gains[s, edges] if shift is None else gains[s, edges] + shift[edges]
            if gain.max(initial=0) > 0:
                own = np.zeros_like(best)
                longest, roughly = relaxation.layers[layer].longest, focus is not None
                sampler = self.rng if roughly and relaxation.long_cycles else None
                walks = gaining_cycles(task, edges, gain, longest, own, 2, roughly, sampler)
                found.append(Columns.of(_simple_cycles(task, walks), s))
                best = np.maximum(best, own)
        potentials = self.potentials if balanced else None
        return Found(Columns.joined(found), (best * self.patients).sum(), potentials)
