"""The suite's problems: some with known optima, and others drawn to fit what a backend takes."""

import random
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from kxcore import set_packing
from kxcore.backend.api import Backend
from kxcore.backend.declarations import capabilities_of, scope_of
from kxcore.backend.scope import Scope
from kxcore.generators.generating import generate
from kxcore.model.club import Club
from kxcore.model.frames import Frame
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem

GIFT = Club.altruist("n")


def pool_of(edges: str, *clubs: Club, weights: Iterable[Any] = ()) -> Pool:
    """Edges are written "ab cd", a letter for each person. Whoever has no club is a pair."""
    people = {name for club in clubs for name in club.donors + club.patients}
    pairs = [Club.pair(name) for name in sorted(set(edges) - people - {" "})]
    listed, given = edges.split(), list(weights)
    given += [1] * (len(listed) - len(given))
    return Pool([*clubs, *pairs], [(*edge, w) for edge, w in zip(listed, given, strict=True)])


_RING, CHAIN = pool_of("ab bc cd da"), pool_of("na ab bc nd", GIFT, weights=[1, 1, 5, 3])
_UNORDERED = [Frame("north", 1), Frame("south", 1)]
_TWO_OWED = Club("g", ["x", "y"], gamma=1)

# Each optimum can be seen by hand.
KNOWN: dict[str, tuple[Pool, dict[str, Any], Any]] = {
    "empty pool": (Pool(), {"cap": 2}, 0),
    "no edges": (pool_of("", GIFT, Club.pair("a")), {"cap": 2}, 0),
    "no frames": (CHAIN, {"frames": []}, 0),
    "frame with no room": (CHAIN, {"frames": [Frame("shut", 0)]}, 0),
    "cycle over the cap": (_RING, {"cap": 3}, 0),
    "cycle at the cap": (_RING, {"cap": 4}, 4),
    "uncapped": (_RING, {"uncapped": True}, 4),
    "chain across frames": (CHAIN, {"cap": 1}, 7),
    "too few frames": (CHAIN, {"cap": 1, "frames": 2}, 3),
    "discount": (CHAIN, {"cap": 1, "frames": 3, "discount": "1/2"}, 3),
    "one debt, unordered frames": (pool_of("xa yb", _TWO_OWED), {"frames": _UNORDERED}, 1),
    "credit from an unordered frame": (pool_of("na ab", GIFT), {"frames": _UNORDERED}, 1),
    "two donors give": (pool_of("np xa yb", GIFT, Club("t", ["x", "y"], "p", 2)), {"cap": 1}, 3),
    "inside a club": (pool_of("xp ya", Club("t", ["x", "y"], "p", 2)), {"cap": 2}, 1),
    "negative weight pays": (pool_of("na ab", GIFT, weights=[-1, 5]), {"cap": 2}, 4),
    "zero weight opens a chain": (pool_of("na ab", GIFT, weights=[0, "1/3"]), {"cap": 1}, "1/3"),
    "almost a debt": (
        pool_of("na", Club("n", "n", gamma="0.99999999999999999999")),
        {"cap": 1},
        0,
    ),
    "close weights": (pool_of("na nb", GIFT, weights=[1000, "1000.001"]), {"cap": 1}, "1000.001"),
    "five decimals": (
        pool_of("na nb nc", GIFT, weights=["61.20417", "93.55802", "88.07139"]),
        {"cap": 3},
        "93.55802",
    ),
    "one forty-ninth": (set_packing.reduce([range(49)]).pool, {"uncapped": True}, 99),
    "the paper's packing": (
        set_packing.reduce([[1, 3, 4], [1, 3, 5, 7], [4, 6]], [2]).pool,
        {"uncapped": True},
        22,
    ),
}

KNOWN_WITH_CAPABILITIES: dict[str, tuple[Pool, dict[str, Any], Any]] = {
    "chain cap": (CHAIN, {"cycle_cap": 2, "chain_cap": 2}, 3),
    "cycle cap": (_RING, {"cycle_cap": 3, "chain_cap": 9}, 0),
    "empty batch": (Pool(), {"cycle_cap": 2, "chain_cap": 0}, 0),
    "one swap": (pool_of("ab ba"), {"cycle_cap": 2, "chain_cap": 0}, 2),
    "batch, chain across frames": (CHAIN, {"cycle_cap": 2, "chain_cap": 3, "cap": 1}, 7),
    "batch, chain cap on frames": (CHAIN, {"cycle_cap": 2, "chain_cap": 2, "cap": 1}, 3),
    "batch, cycle cap on frames": (_RING, {"cycle_cap": 3, "chain_cap": 0, "cap": 4}, 0),
    "batch, cycle over the frame's cap": (_RING, {"cycle_cap": 4, "chain_cap": 0, "cap": 3}, 0),
    "required patient": (CHAIN, {"require": ["d"]}, 3),
    "ranked": (pool_of("na ab nc", GIFT, weights=[1, 1, 9]), {"maximize": "transplants,weight"}, 2),
}


def _up_to(wanted: int, most: int | None) -> int:
    return wanted if most is None else min(wanted, most)


def shape_for(backend: Backend, batch: bool, cycle: int = 3, chain: int = 3) -> dict[str, Any]:
    """A batch if one is wanted and taken, and otherwise frames. The caps are cut to the scope."""
    scope = scope_of(backend)
    if scope.batches_only or (batch and "batch" in capabilities_of(backend)):
        cycle, chain = _up_to(cycle, scope.max_cycle_cap), _up_to(chain, scope.max_chain_cap)
        return {"cycle_cap": cycle, "chain_cap": chain}
    return {"cap": max(1, _up_to(cycle, scope.max_cap))}


def _small_pool(rng: random.Random, scope: Scope) -> Pool:
    """Some have weights of 0 or less, a donor who suits their own patient, or second donors."""
    clubs = [Club.altruist(f"n{k}") for k in range(rng.randint(0, 2))]
    for k in range(rng.randint(3, 6)):
        count = 1 if scope.pairs_only else rng.choice([1, 1, 1, 2])
        clubs.append(Club(f"c{k}", [f"d{k}{letter}" for letter in "ab"[:count]], [f"p{k}"]))
    loops, weights = rng.random() < 0.25, rng.choice([[1], range(1, 20), range(-2, 6)])
    possible = [
        (donor, patient, rng.choice(weights))
        for giver in clubs
        for donor in giver.donors
        for taker in clubs
        for patient in taker.patients
        if (loops and not scope.no_loops) or giver is not taker
    ]
    return Pool(clubs, rng.sample(possible, min(len(possible), rng.randint(8, 14))))


def fitted(backend: Backend, seed: int, capability: str | None = None) -> Problem:
    """A small problem inside the backend's scope, which needs this capability if one is named."""
    rng = random.Random(f"conformance {capability} {seed}")
    pool = _small_pool(rng, scope_of(backend))
    batch = seed % 2 == 0 or capability in ("batch", "batch_on_frames", "exchanges", "success")
    rules = shape_for(backend, batch, rng.choice([2, 2, 3, 3, 4]), rng.choice([0, 1, 2, 3, 6]))
    if capability == "side_rows":
        rules |= rng.choice([{"maximize": "transplants,weight"}, {"require": [pool.patients[0]]}])
    elif capability == "batch_on_frames":
        cap = _up_to(rng.randint(2, 3), scope_of(backend).max_cap)
        rules |= {"cap": max(1, cap), "frames": rng.choice([None, 2])}
    elif capability == "exchanges" and "cycle_cap" in rules:
        rules["maximize"] = rng.choice(["exchanges", "effective_two_ways"])
    elif capability == "success" and "cycle_cap" in rules:
        rules["success"] = "1/2"
    return Problem(pool, **rules)


def planted(pairs: int, length: int, offers: int) -> tuple[Pool, int]:
    """A pool and its optimum, which takes cycles of this length through the pairs, and one swap.

    An edge weighs its patient's price, less a slack unless it is planted. So the planted edges are
    seldom their donors' heaviest. The swap is so heavy that the rest is within a solver's gap.
    """
    rng = random.Random(f"planted {pairs}")
    order, price = rng.sample(range(pairs), pairs), [10 + 9 * v for v in range(pairs)]
    slack = {
        (u, v): rng.randint(1, 3)
        for u in range(pairs)
        for v in rng.sample([v for v in range(pairs) if v != u], offers)
    }
    for first in range(0, pairs, length):
        cycle = order[first : first + length]
        slack |= dict.fromkeys(pairwise([*cycle, cycle[0]]), 0)
    edges = [(f"c{u}", f"c{v}", price[v] - less) for (u, v), less in slack.items()]
    clubs = map(Club.pair, [*(f"c{v}" for v in range(pairs)), "x", "y"])
    return Pool(clubs, [*edges, ("x", "y", 10**7), ("y", "x", 0)]), sum(price) + 10**7


def fitted_at_size(backend: Backend, size: int) -> Problem:
    """A generated pool with scores, as a programme has."""
    second_donors = 0 if scope_of(backend).pairs_only else 0.1
    pool, rng = generate("uk", size, seed=size, multi_donor=second_donors), random.Random(size)
    edges = [(edge.donor, edge.patient, rng.randint(1, 100)) for edge in pool.edges]
    return Problem(Pool(pool.clubs, edges), **shape_for(backend, batch=True))
