"""A quick valid schedule: pack short cycles, then spend every credit on its best edge."""

import contextlib
import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Ints, Placed, best_of, groups, offsets, shares
from kx_auto.clock import OutOfTime
from kx_auto.heuristics.placing import place
from kx_auto.lp.layers import frame_caps
from kx_auto.pricing.cycles import gaining_cycles
from kx_auto.randomness import generator
from kxcore.formulations import Reach


class Parameters(NamedTuple):
    """Set on the suite `speed`."""

    rounds: int = 4
    cycle: int = 4
    """The longest that is looked for."""
    edges: int = 10
    """Of each club's edges, those among which cycles are looked for."""


PARAMETERS = Parameters()


class _Greedy:
    def __init__(self, task: kx.Task, reach: Reach) -> None:
        self.task, self.reach, self.arrays = task, reach, task.pool.arrays
        self.gain = shares(self.arrays.weight)
        # Patients with few offers go first, as the others can be served later.
        self.merit = self.gain + 0.5 / np.sqrt(
            np.bincount(self.arrays.patient)[self.arrays.patient]
        )
        self.donor_free = np.ones(len(task.pool.donors), dtype=bool)
        self.patient_free = np.ones(len(task.pool.patients), dtype=bool)
        self.gave, self.got, self.depth = ([0] * reach.size for _ in range(3))
        self.chosen: list[int] = []
        self.capacity = sum(frame_caps(task))

    def take(self, edge: int) -> None:
        self.chosen.append(edge)
        self.donor_free[self.arrays.donor[edge]] = False
        self.patient_free[self.arrays.patient[edge]] = False
        if self.reach.across[edge]:
            giver, taker = self.arrays.giver[edge], self.arrays.taker[edge]
            self.gave[giver] += 1
            self.got[taker] += 1
            self.depth[taker] = self.depth[giver] + 1

    def free(self, edges: Ints) -> Ints:
        donors, patients = self.arrays.donor[edges], self.arrays.patient[edges]
        found: Ints = edges[self.donor_free[donors] & self.patient_free[patients]]
        return found

    def can_give(self, club: int, receiving: int = 0) -> bool:
        most = self.reach.allowances[club]
        return self.gave[club] < most[min(self.got[club] + receiving, len(most) - 1)]

    def pack_cycles(self, room: int, rng: np.random.Generator) -> None:
        """One round, on a few good edges of each club."""
        size, edges = self.reach.size, self.free(np.flatnonzero(self.reach.across))
        edges = edges[rng.random(len(edges)) * len(edges) < 4 * PARAMETERS.edges * size]
        scores = self.merit[edges] + rng.random(len(edges)) / 8
        few = edges[best_of(self.arrays.giver[edges], scores, PARAMETERS.edges)]
        longest = min(self.reach.longest, PARAMETERS.cycle)
        cycles = gaining_cycles(self.task, few, self.merit[few], longest, np.zeros(size), each=4)
        means = np.where(cycles >= 0, self.merit[cycles], 0).sum(axis=1) / (cycles >= 0).sum(axis=1)
        for padded in cycles[np.argsort(-means, kind="stable")]:
            if len(self.chosen) >= room:
                return
            cycle = padded[padded >= 0]
            clubs = set(self.arrays.giver[cycle].tolist())
            simple = len(clubs) == len(cycle) == len(self.free(cycle))
            if simple and all(self.can_give(club, 1) for club in clubs):
                for edge in cycle.tolist():
                    self.take(edge)

    def spend_credit(self) -> None:
        arrays, size, chain_cap = self.arrays, self.reach.size, self.task.chain_cap
        first = offsets(np.bincount(arrays.giver, minlength=size))
        across = np.flatnonzero(self.reach.across)
        offers = groups(arrays.patient, len(self.patient_free), across)
        open_to = np.bincount(arrays.giver[self.free(across)], minlength=size)
        heap: list[tuple[float, int]] = []

        def offer(club: int) -> None:
            if self.can_give(club) and (chain_cap is None or self.depth[club] < chain_cap):
                edges = self.free(np.arange(first[club], first[club + 1]))
                edges = edges[self.reach.across[edges] & (self.gain[edges] >= 0)]
                if len(edges):
                    # A chain should not end before it has to.
                    scores = self.merit[edges] + np.minimum(open_to[arrays.taker[edges]], 4) / 6
                    heapq.heappush(heap, (-scores.max(), int(edges[scores.argmax()])))

        for club in range(size):
            offer(club)
        # An edge that comes off the heap is taken, or is never offered again.
        while heap and len(self.chosen) < 2 * self.capacity:
            edge = heapq.heappop(heap)[1]
            giver = int(arrays.giver[edge])
            if self.can_give(giver) and len(self.free(np.array([edge]))):
                self.take(edge)
                np.subtract.at(open_to, arrays.giver[offers[arrays.patient[edge]]], 1)
                offer(int(arrays.taker[edge]))
            offer(giver)

    def give_within_clubs(self) -> None:
        for edge in np.flatnonzero(~self.reach.across & (self.gain > 0)).tolist():
            if len(self.free(np.array([edge]))):
                self.take(edge)


def greedy(task: kx.Task, reach: Reach, keep: Iterable[int] = (), cycles: bool = True) -> Placed:
    """Extends `keep`, the edges of a valid schedule. Side rows are not looked at."""
    state, rng = _Greedy(task, reach), generator(task)
    for edge in keep:
        state.take(edge)
    # With few frames, cycles of any weight would crowd out the best chains.
    crowded = state.capacity < len(task.pool.patients) and reach.live.any()
    room = state.capacity // 2 if crowded else state.capacity
    with contextlib.suppress(OutOfTime):
        for attempt in range(PARAMETERS.rounds if cycles and reach.longest > 1 else 0):
            if len(state.chosen) < room and not (attempt and task.time_left() == 0):
                state.pack_cycles(room, rng)
    state.spend_credit()
    state.give_within_clubs()
    return place(task, reach, state.chosen)
