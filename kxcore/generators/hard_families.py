"""Hard pools with a planted plan, each with the reason why no plan is better.

A seed must give the same pool in every release, so no draw here may change or move.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np

from kxcore.generators.api import Draft
from kxcore.generators.dice import Dice
from kxcore.generators.packing.random_packings import covered
from kxcore.model.club import Club
from kxcore.model.pool import from_arrays

Arc = tuple[int, int]
THREE_CYCLES = {"cycle_cap": 3, "chain_cap": 0}
BIN = 24
CORE = 20
"""So many pairs of each class of `residues` have every edge that the construction allows."""


def _steps(size: int, step: int, least: int = 1) -> int:
    """The multiplier of `step` that comes nearest to `size`."""
    return max(least, (2 * size + step) // (2 * step))


def _around(cycle: Sequence[int]) -> Iterator[Arc]:
    return pairwise([*cycle, cycle[0]])


def _arcs_of(cycles: Iterable[Sequence[int]]) -> list[Arc]:
    return [arc for cycle in cycles for arc in _around(cycle)]


def _disguised(
    dice: Dice,
    count: int,
    arcs: Iterable[Arc],
    rules: dict[str, int],
    best: list[list[Arc]],
    altruist: int | None = None,
) -> Draft:
    """A club for each vertex, numbered at random so that neither ids nor order tell the plan."""
    number = dice.shuffled(range(count))
    alone = count if altruist is None else number[altruist]
    clubs = [
        Club.altruist(f"c{k + 1}", f"d{k + 1}")
        if k == alone
        else Club.pair(f"c{k + 1}", f"d{k + 1}", f"p{k + 1}")
        for k in range(count)
    ]
    giver, taker = np.array(number)[np.array(list(arcs))].T
    patient = taker - (taker > alone)
    pool = from_arrays(clubs, giver, patient, np.ones_like(giver), Fraction(1))
    frames = [sorted((number[u] + 1, number[v] + 1) for u, v in frame) for frame in best]
    return Draft(pool, rules, [[(f"d{u}", f"p{v}") for u, v in frame] for frame in frames])


def exact_cover(size: int, seed: int) -> Draft:
    """The reduction from set packing, on n items and 5n sets of 4, which makes 11n clubs.

    A partition is planted, and n items cannot hold more than its n/4 sets.
    """
    return covered(4 * _steps(size, 44), seed).draft()


def triangles(size: int, seed: int) -> Draft:
    """Three layers of q pairs, each giving to the next. The planted cover matches everyone.

    Triangles of further covers are added until there are 6q, counting those that arise by
    accident. Pools with 4q or 8q are far easier.
    """
    dice, q = Dice(seed), _steps(size, 3)
    gives: list[set[int]] = [set() for _ in range(3 * q)]
    takes: list[set[int]] = [set() for _ in range(3 * q)]

    def cover() -> list[tuple[int, ...]]:
        layers = [dice.shuffled(range(k * q, (k + 1) * q)) for k in range(3)]
        return list(zip(*layers, strict=True))

    def add(triangle: Sequence[int]) -> int:
        """Returns the number of 3-cycles that this closes."""
        closed = 0
        for u, v in _around(triangle):
            if v not in gives[u]:
                closed += len(gives[v] & takes[u])
                gives[u].add(v)
                takes[v].add(u)
        return closed

    planted = cover()
    missing = min(6 * q, q**3) - sum(map(add, planted))
    waiting: list[tuple[int, ...]] = []
    while missing > 0:
        waiting = waiting or cover()
        missing -= add(waiting.pop())
    arcs = [(u, v) for u in range(3 * q) for v in gives[u]]
    return _disguised(dice, 3 * q, arcs, THREE_CYCLES, [_arcs_of(planted)])


def path(size: int, seed: int) -> Draft:
    """A path through all pairs and a random matching, each edge both ways, under a cap of 1.

    No cycle fits in a frame, so a plan is one path from the altruist. The planted one has everyone.
    """
    dice, pairs = Dice(seed), max(1, size - 1)
    order = dice.shuffled(range(1, pairs + 1))
    links = [*pairwise(range(1, pairs + 1)), *zip(order[::2], order[1::2], strict=False)]
    arcs = [(0, 1), *links, *((v, u) for u, v in links)]
    best = [[arc] for arc in pairwise(range(pairs + 1))]
    return _disguised(dice, pairs + 1, arcs, {"cap": 1}, best, altruist=0)


def _three_lengths(dice: Dice) -> list[int]:
    """Drawn evenly from the ordered triples of 7 to 11 that fill a frame."""
    while sum(lengths := [7 + dice.below(5) for _ in range(3)]) != BIN:
        pass
    return lengths


def bins(size: int, seed: int) -> Draft:
    """3-partition: disjoint cycles that fill N frames of 24, three to each, and match everyone."""
    dice, frames = Dice(seed), _steps(size, BIN)
    best, first = [], 0
    for _ in range(frames):
        cycles = []
        for length in _three_lengths(dice):
            cycles.append(range(first, first + length))
            first += length
        best.append(_arcs_of(cycles))
    arcs = [arc for frame in best for arc in frame]
    return _disguised(dice, first, arcs, {"cap": BIN, "frames": frames}, best)


def residues(size: int, seed: int) -> Draft:
    """Classes of 3t, 3t + 1 and 3t + 2 pairs. Edges run one way in a class, or to the next class.

    There is no 2-cycle, and a 3-cycle takes three of one class or one of each. So the numbers
    left in the classes always differ modulo 3, at least 0 + 1 + 2 are left, and 9t is the optimum.

    A dense core makes that hard to prove. The others have few edges, to keep large pools small.
    """
    dice, t = Dice(seed), _steps(size - 3, 9)
    classes = [range(3 * t), range(3 * t, 6 * t + 1), range(6 * t + 1, 9 * t + 3)]
    arcs: set[Arc] = set()

    def within() -> list[tuple[int, ...]]:
        orders = map(dice.shuffled, classes)
        return [x for o in orders for x in zip(o[::3], o[1::3], o[2::3], strict=False)]

    def across() -> list[tuple[int, ...]]:
        return list(zip(*map(dice.shuffled, classes), strict=False))

    planted = within()
    covers = [planted, *(within() for _ in range(3)), *(across() for _ in range(4))]
    for cover in covers:
        for a, b, c in cover:
            if arcs.isdisjoint(((b, a), (c, b), (a, c))):
                arcs.update(((a, b), (b, c), (c, a)))
    cores = [dice.shuffled(members)[:CORE] for members in classes]
    for core, following in pairwise([*cores, cores[0]]):
        arcs.update(product(core, following))
        for u, v in combinations(core, 2):
            if arcs.isdisjoint(((u, v), (v, u))):
                arcs.add((u, v) if dice.below(2) else (v, u))
    return _disguised(dice, 9 * t + 3, arcs, THREE_CYCLES, [_arcs_of(planted)])
