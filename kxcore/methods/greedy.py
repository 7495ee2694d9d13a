"""A quick valid schedule: pack short cycles, then spend every credit on its best edge."""

import heapq
from collections.abc import Iterable

import numpy as np

from kxcore.backend.api import Placed, Task
from kxcore.formulations.arrays import best_of, groups
from kxcore.formulations.cycles import CycleSearch
from kxcore.formulations.ordering import arrange
from kxcore.formulations.program import capacity
from kxcore.formulations.reach import Reach
from kxcore.model.numbers import Floats, Ints

ROUNDS = 4
EDGES_EACH = 10
LARGE = 2000


def scaled(weights: Ints, top: float = 1.0) -> Floats:
    """As floats, with the largest in size at `top`. Safe for integers of any width."""
    widest = int(np.abs(weights).max(initial=0)) or 1
    shares: Floats = np.asarray(weights / widest, dtype=float)
    return shares * top


def greedy(task: Task, keep: Iterable[int] = ()) -> Placed:
    """Extends `keep`, the edges of a valid schedule. Side rows are not looked at."""
    pool, arrays, reach = task.pool, task.pool.arrays, Reach(task)
    rng, gain, most = np.random.default_rng(0), scaled(arrays.weight), reach.allowances
    # Patients with few offers go first, as the others can be served later.
    scarce = 0.5 / np.sqrt(np.bincount(arrays.patient)[arrays.patient])
    donor_free, patient_free = np.ones(len(pool.donors), bool), np.ones(len(pool.patients), bool)
    gave, got, depth = ([0] * reach.size for _ in range(3))
    chosen: list[int] = []

    def take(edge: int) -> None:
        chosen.append(edge)
        donor_free[arrays.donor[edge]] = patient_free[arrays.patient[edge]] = False
        if reach.across[edge]:
            gave[arrays.giver[edge]] += 1
            got[arrays.taker[edge]] += 1
            depth[arrays.taker[edge]] = depth[arrays.giver[edge]] + 1

    def free(edges: Ints) -> Ints:
        found: Ints = edges[donor_free[arrays.donor[edges]] & patient_free[arrays.patient[edges]]]
        return found

    for edge in keep:
        take(edge)
    # With few frames, cycles of any weight would crowd out the best chains.
    room = capacity(task) if capacity(task) >= len(pool.patients) else capacity(task) // 2
    edges = np.flatnonzero(reach.across)
    for attempt in range(ROUNDS):
        if attempt and task.time_left() == 0:
            break
        edges = free(edges)
        edges = edges[rng.random(len(edges)) * len(edges) < 4 * EDGES_EACH * reach.size]
        few = edges[
            best_of(
                arrays.giver[edges], (gain + scarce)[edges] + rng.random(len(edges)) / 8, EDGES_EACH
            )
        ]
        search = CycleSearch(arrays, reach.size, few, (gain + scarce)[few])
        cycles = search.find(
            min(reach.longest, 4 if reach.size < LARGE else 3), 4 * reach.size, rng, 1
        )[0]
        for cycle in sorted(
            cycles, key=lambda cycle: -sum(gain[e] + scarce[e] for e in cycle) / len(cycle)
        ):
            able = all(
                gave[c] < most[c][min(got[c] + 1, len(most[c]) - 1)]
                for c in arrays.giver[list(cycle)]
            )
            if able and len(free(np.array(cycle))) == len(cycle) and len(chosen) < room:
                for edge in cycle:
                    take(edge)
        edges = np.flatnonzero(reach.across)

    first = arrays.giver.searchsorted(np.arange(reach.size + 1))
    giving = np.flatnonzero(reach.across)
    offers = groups(arrays.patient, len(pool.patients), giving)
    open_to = np.bincount(arrays.giver[free(giving)], minlength=reach.size)
    heap: list[tuple[float, int]] = []

    def offer(club: int) -> None:
        if gave[club] < most[club][got[club]] and (
            task.chain_cap is None or depth[club] < task.chain_cap
        ):
            edges = free(np.arange(first[club], first[club + 1]))
            edges = edges[reach.across[edges] & (gain[edges] >= 0)]
            if len(edges):
                # A chain should not end before it has to.
                onward = np.minimum(open_to[arrays.taker[edges]], 4) / 6
                scores = gain[edges] + scarce[edges] + onward
                heapq.heappush(heap, (-scores.max(), int(edges[scores.argmax()])))

    for club in range(reach.size):
        offer(club)
    while heap:
        edge = heapq.heappop(heap)[1]
        giver = int(arrays.giver[edge])
        if gave[giver] < most[giver][got[giver]] and len(free(np.array([edge]))):
            take(edge)
            np.subtract.at(open_to, arrays.giver[offers[arrays.patient[edge]]], 1)
            offer(int(arrays.taker[edge]))
        offer(giver)
    for edge in np.flatnonzero(~reach.across & (gain > 0)).tolist():
        if len(free(np.array([edge]))):
            take(edge)
    placed = arrange(task, chosen)
    return placed if task.value(placed) > 0 else []
