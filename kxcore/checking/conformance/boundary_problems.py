"""Problems at the edge of each rule. Each optimum can be seen by hand.

The best plan goes as far as the rule allows, and one step further would be worth more. So a
solver that stops short misses the optimum, and one that overshoots returns an invalid plan.
"""

import math
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from kxcore.checking.conformance.suite_problems import GIFT, pool_of
from kxcore.model.club import Club
from kxcore.model.frames import Frame
from kxcore.model.pool import Pool

LARGEST_CAP = 8
_PAIRS = "dgaichbfe"
"""In no order, since a solver that lists cycles from their least vertex can lose the others."""
_SECOND_GIFT = Club.altruist("m")
_TWO_DONORS = Club("t", ["x", "y"], "p", 2)
_OWN_DONOR = Club("t", ["x", "y"], "p")


class Boundary(NamedTuple):
    name: str
    pool: Pool
    rules: dict[str, Any]
    optimum: Any


def _path(names: str) -> str:
    return " ".join(u + v for u, v in pairwise(names))


def _ring(length: int) -> Pool:
    """A cycle of this length, and one that is a step longer through the same pairs."""
    first, last, extra = _PAIRS[0], _PAIRS[length - 1], _PAIRS[length]
    return pool_of(f"{_path(_PAIRS[:length] + first)} {last}{extra} {extra}{first}")


def _line(length: int) -> Pool:
    """A chain of this length, and a step more. Each step is worth 1."""
    return pool_of(_path("n" + _PAIRS[: length + 1]), GIFT)


def _batch(cycle_cap: int, chain_cap: int) -> dict[str, Any]:
    return {"cycle_cap": cycle_cap, "chain_cap": chain_cap}


def _lengths() -> Iterator[Boundary]:
    yield Boundary("batch, no cycles", pool_of("aa ab ba"), _batch(0, 1), 0)
    yield Boundary("batch, no chains", _line(0), _batch(2, 0), 0)
    for n in range(1, LARGEST_CAP + 1):
        yield Boundary(f"batch, cycle of {n}", _ring(n), _batch(n, 0), n)
        yield Boundary(f"batch, chain of {n}", _line(n), _batch(2, n), n)
        yield Boundary(f"cycle of {n} in a frame", _ring(n), {"cap": n}, n)
        yield Boundary(f"chain of {n} in one frame", _line(n), {"cap": n, "frames": 1}, n)
        yield Boundary(f"chain over {n} frames", _line(n), {"cap": 1, "frames": n}, n)
    for n in range(2, LARGEST_CAP):
        alone = pool_of(_path(_PAIRS[:n] + _PAIRS[0]))
        yield Boundary(f"batch, cycle of {n} below the cap", alone, _batch(n + 1, 1), n)


def _debt(alpha: str, gamma: str, received: int) -> Boundary:
    """Altruists feed a club's patients, and it has one donor more than it may then use."""
    allowed = math.floor(Fraction(alpha) * received + Fraction(gamma))
    patients, donors, gifts, takers = "pqr"[:received], "wxyz"[: allowed + 1], "lmn", "abcd"
    clubs = [Club("t", [*donors], [*patients], alpha, gamma), *map(Club.altruist, gifts[:received])]
    edges = [*map("".join, zip(gifts, patients, strict=False))]
    edges += map("".join, zip(donors, takers, strict=False))
    name = f"α = {alpha} and γ = {gamma}, with {received} received"
    return Boundary(name, pool_of(" ".join(edges), *clubs), {"cap": 2}, received + allowed)


_DEBTS = [
    *[("1", "0", 2), ("2", "0", 1), ("3", "0", 1), ("0", "1", 1), ("1", "1", 1)],
    *[("1/2", "0", 1), ("1/2", "0", 2), ("1/3", "0", 2), ("1/3", "0", 3), ("3/2", "0", 1)],
    *[("3/2", "0", 2), ("1/2", "1/2", 1), ("0.7", "0.6", 2), ("1", "2", 0), ("1", "3/2", 0)],
    ("0.99999999999999999999", "0", 1),
]


def _orders() -> Iterator[Boundary]:
    def frames(*listed: Frame) -> dict[str, Any]:
        return {"frames": list(listed)}

    first, apart = Frame("1", 1), Frame("2", 1)
    shut = frames(first, Frame("2", 0, "1"), Frame("3", 1, "2"))
    yield Boundary("credit passes through a shut frame", _line(2), shut, 2)
    halves = pool_of("np mq xa", GIFT, _SECOND_GIFT, Club("t", "x", ["p", "q"], "1/2"))
    joined = frames(first, apart, Frame("3", 1, ["1", "2"]))
    yield Boundary("credit from two unordered frames", halves, joined, 3)
    one_side = frames(first, apart, Frame("3", 1, "2"))
    yield Boundary("credit from only one of two frames", halves, one_side, 2)
    forked = frames(first, Frame("2", 1, "1"), Frame("3", 1, "1"))
    spent_once = pool_of("np xa yb", GIFT, _OWN_DONOR)
    yield Boundary("one credit, two unordered frames", spent_once, forked, 2)
    yield Boundary(
        "two credits, unordered frames", pool_of("np xa yb", GIFT, _TWO_DONORS), forked, 3
    )
    uneven = frames(first, Frame("2", 3, "1"), Frame("3", 2, "2"))
    yield Boundary("only the middle frame holds the cycle", _ring(3), uneven, 3)
    yield Boundary("a frame with no cap", _ring(5), frames(first, Frame("2", None, "1")), 6)
    rising = frames(first, Frame("2", 1, "1", 3), Frame("3", 1, "2", 0))
    yield Boundary("a later frame counts more", pool_of("na", GIFT), rising, 3)
    free = frames(Frame("1", 1, (), 0), Frame("2", 1, "1"))
    loss_first = pool_of("na ab", GIFT, weights=[-9, 2])
    yield Boundary("a frame that counts nothing hides a loss", loss_first, free, 2)
    swaps = pool_of("ab ba cd dc ef fe gh hg")
    yield Boundary("a frame for each swap", swaps, {"cap": 3}, 8)
    yield Boundary("two swaps in a frame", swaps, {"cap": 4, "frames": 1}, 4)
    yield Boundary("as many frames as a chain needs", _line(7), {"cap": 1}, 8)


def _choice(first: object, second: object) -> Pool:
    """A swap in which either of two donors can give."""
    return pool_of("xa ya ap", _OWN_DONOR, weights=[first, second, 5])


def _people(label: str, rules: dict[str, Any]) -> Iterator[Boundary]:
    """These have the same optimum in a batch and in frames."""
    waiting, both = Club("w", [], "w"), Club("g", ["x", "y"], gamma=1)
    cases: dict[str, tuple[Pool, Any]] = {
        "a loss in a cycle": (pool_of("ab ba", weights=[-2, 3]), 1),
        "a zero in a cycle": (pool_of("ab ba", weights=[1, 0]), 1),
        "a cycle that loses": (pool_of("ab ba", weights=[-3, 2]), 0),
        "a chain ends before a loss": (pool_of("na ab", GIFT, weights=[2, -1]), 2),
        "a loss opens a chain": (pool_of("na ab", GIFT, weights=[-2, 3]), 1),
        "a chain does not come back": (pool_of("na ab ba", GIFT), 2),
        "two chains want one pair": (pool_of("na ma ab mc", GIFT, _SECOND_GIFT), 3),
        "a cycle or a chain": (pool_of("na ab ba", GIFT, weights=[2, 1, 3]), 4),
        "two light swaps beat a heavy one": (pool_of("bc cb ab ba cd dc", weights=[2]), 4),
        "a chain ends on the waiting list": (pool_of("na aw", GIFT, waiting), 2),
        "fractions add up": (pool_of("ab ba", weights=["0.6", "0.6"]), "1.2"),
        "the first donor is just better": (_choice("1.7", "1.2"), "6.7"),
        "the second donor is just better": (_choice("1.2", "1.7"), "6.7"),
        "the first donor loses less": (_choice(-1, -3), 4),
        "the second donor loses less": (_choice(-3, -1), 4),
        "an altruist with two donors": (pool_of("xa yb", both, weights=[1, 2]), 2),
        "a donor with no debt": (pool_of("na", Club("n", "n")), 0),
        "a loop beside a swap": (pool_of("aa bc cb"), 3),
        "a loop earns nothing": (pool_of("xp ya", _OWN_DONOR), 1),
    }
    for name, (pool, optimum) in cases.items():
        yield Boundary(f"{label}, {name}", pool, rules, optimum)


def _donors() -> Iterator[Boundary]:
    two = pool_of("np xa yb", GIFT, _TWO_DONORS)
    yield Boundary("batch, one of two donors gives", two, _batch(2, 3), 2)
    owes_two = pool_of("xa yb", Club("g", ["x", "y"], gamma=2))
    yield Boundary("batch, one chain from an altruist", owes_two, _batch(2, 1), 1)
    owing_two, waiting = Club("g", ["x", "y"], gamma=2), Club("w", [], [*"abc"])
    for which, edges in ("first", "xa xb yc"), ("last", "ya yb xc"):
        wanted_twice = pool_of(edges, owing_two, waiting, weights=[5, 5])
        yield Boundary(f"the {which} donor gives once", wanted_twice, {"cap": 2}, 6)
    three = pool_of("np xa yb zc", GIFT, Club("t", ["x", "y", "z"], "p"))
    yield Boundary("two of three donors give", three, {"cap": 3, "max_donors": 2}, 3)
    inside = pool_of("xp na", GIFT, _OWN_DONOR)
    yield Boundary("a loop takes a place in its frame", inside, {"cap": 1, "frames": 1}, 1)
    owing = pool_of("xp ya", Club("t", ["x", "y"], "p", 1, 1))
    yield Boundary("a loop spends no debt", owing, {"cap": 1}, 2)


def _requirements(label: str, rules: dict[str, Any]) -> Iterator[Boundary]:
    """Each becomes a side row that the best plan meets with nothing to spare."""
    losing = pool_of("na ab", GIFT, weights=[-1, -1])
    at_most = {"limits": [{"name": "ceiling", "at_most": 2}]}
    at_least = {"limits": [{"name": "floor", "at_least": 1}]}
    line = _line(2)
    countries = {name: {"country": "here" if name == "n" else "there"} for name in "ndga"}
    abroad = Pool(line.clubs, line.edges, {"clubs": countries})
    yield Boundary(
        f"{label}, a patient is required at a loss", losing, rules | {"require": ["b"]}, -2
    )
    yield Boundary(f"{label}, a ceiling", line, rules | at_most, 2)
    yield Boundary(f"{label}, a floor", losing, rules | at_least, -1)
    for most, optimum in (0, 0), (1, 3):
        balanced = rules | {"balance": {"country": most}}
        yield Boundary(f"{label}, a balance of {most}", abroad, balanced, optimum)


def _calendars() -> Iterator[Boundary]:
    ring, day = _ring(2), date(2027, 3, 2)
    for theatres, optimum in (3, 0), (4, 2), (5, 2), (6, 3):
        placed = Pool(
            ring.clubs, ring.edges, {"clubs": {c.id: {"centre": "x"} for c in ring.clubs}}
        )
        frames = [Frame("day", date=day, theatres={"x": theatres})]
        yield Boundary(f"{theatres} theatres", placed, {"frames": frames}, optimum)
    for key, missed in ("available_from", "2027-03-03"), ("available_until", "2027-03-01"):
        dates = {"d": {key: day.isoformat()}, "a": {key: missed}}
        dated = Pool(ring.clubs, ring.edges, {"patients": dates})
        yield Boundary(f"{key} that very day", dated, {"frames": [Frame("day", date=day)]}, 2)


def _chances() -> Iterator[Boundary]:
    half = {"success": "1/2"}
    swap_or_ring = pool_of("ab ba bc ca", weights=[1, 1, 1, "1.9"])
    yield Boundary("chances favour the short cycle", swap_or_ring, _batch(3, 0) | half, "1/2")
    early_or_late = pool_of("na nb bc", GIFT, weights=[2, 1, "1.9"])
    yield Boundary("chances favour the early gift", early_or_late, _batch(2, 2) | half, 1)


def _all() -> Iterator[Boundary]:
    yield from _lengths()
    yield from (_debt(*case) for case in _DEBTS)
    yield from _orders()
    yield from _donors()
    yield from _people("batch", _batch(2, 2))
    yield from _people("frames", {"cap": 2})
    yield from _requirements("batch", _batch(2, 3))
    yield from _requirements("frames", {"cap": 2})
    yield from _calendars()
    yield from _chances()


BOUNDARIES = {each.name: each for each in _all()}
