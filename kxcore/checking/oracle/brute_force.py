"""Brute force, straight from the definitions. It shares no code with a solver or the verifier."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import Any

from attrs import evolve

from kxcore.checking.oracle.rule_definitions import Definitions, Exchange
from kxcore.model.club import Edge
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem

Selection = tuple[Edge, ...]
Values = tuple[Fraction, ...]
Part = frozenset[int]
"""Some of a selection's edges, or some of the frames, by position."""


def matchings(edges: Sequence[Edge]) -> Iterator[Selection]:
    """Every set of edges that uses no donor or patient twice."""
    yield ()
    for i, first in enumerate(edges):
        rest = [e for e in edges[i + 1 :] if e.donor != first.donor and e.patient != first.patient]
        yield from ((first, *more) for more in matchings(rest))


def solvent(pool: Pool, done: Sequence[Edge]) -> bool:
    ends = [(pool.club_of_donor(e.donor).id, pool.club_of_patient(e.patient).id) for e in done]
    arcs = [(giver, taker) for giver, taker in ends if giver != taker]
    given, received = Counter(a for a, _ in arcs), Counter(b for _, b in arcs)
    return all(
        given[c.id] <= c.alpha * received[c.id] + c.gamma for c in pool.clubs if c.id in given
    )


def _parts(items: Part, most: int | None = None) -> Iterator[Part]:
    sizes = range((len(items) if most is None else min(most, len(items))) + 1)
    return (frozenset(part) for size in sizes for part in combinations(items, size))


def _orderable(everything: Part, cap: int, is_solvent: Callable[[Part], bool]) -> bool:
    @cache
    def can_finish(done: Part) -> bool:
        steps = (done | step for step in _parts(everything - done, cap) if step)
        return done == everything or any(is_solvent(more) and can_finish(more) for more in steps)

    return can_finish(frozenset())


def _frames(rules: Mapping[str, Any]) -> list[dict[str, Any]]:
    stated = rules.get("frames")
    if isinstance(stated, list):
        return stated
    rate = Fraction(rules.get("discount", 1))
    return [
        {"id": str(t + 1), "cap": rules.get("cap"), "after": [str(t)][:t], "discount": rate**t}
        for t in range(1 if stated is None else stated)
    ]


class _Search(Definitions):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        most = self.rules.get("max_donors")
        clubs = [
            evolve(c, alpha=most)
            if most is not None and len(c.patients) == 1 < len(c.donors)
            else c
            for c in self.pool.clubs
        ]
        self.owing = Pool(clubs)
        self.frames = _frames(self.rules)
        self.discounts = [Fraction(frame.get("discount", 1)) for frame in self.frames]
        place = {frame["id"]: t for t, frame in enumerate(self.frames)}
        self.down_sets = [
            part
            for part in _parts(frozenset(place.values()))
            if all(place[name] in part for t in part for name in self.frames[t]["after"])
        ]

    def _timings(
        self, chosen: Selection, is_solvent: Callable[[Part], bool], placed: tuple[Part, ...] = ()
    ) -> Iterator[tuple[Part, ...]]:
        """Every valid way to share out the edges. Each down-set is checked once it is filled."""
        left, now = frozenset(range(len(chosen))).difference(*placed), len(placed)
        if now == len(self.frames):
            yield from [] if left else [placed]
            return
        due = [part for part in self.down_sets if part and max(part) == now]
        for part in [left] if now == len(self.frames) - 1 else _parts(left):
            more = (*placed, part)
            if self.fit([chosen[i] for i in part], self.frames[now]) and all(
                is_solvent(frozenset().union(*(more[t] for t in past))) for past in due
            ):
                yield from self._timings(chosen, is_solvent, more)

    def _ways(self, chosen: Selection) -> set[Values]:
        """For each valid way to put the transplants in the frames, the discount that each gets."""

        @cache
        def is_solvent(part: Part) -> bool:
            return solvent(self.owing, [chosen[i] for i in part])

        everything = frozenset(range(len(chosen)))
        if "cap" in self.rules and "frames" not in self.rules:
            possible = _orderable(everything, self.rules["cap"], is_solvent)
            ways = {(Fraction(1),) * len(chosen)} if possible else set()
        else:
            ways = set()
            for timing in self._timings(chosen, is_solvent):
                factor = {
                    i: h for h, part in zip(self.discounts, timing, strict=True) for i in part
                }
                ways.add(tuple(factor[i] for i in range(len(chosen))))
                if len(set(self.discounts)) == 1:
                    break
        return ways

    def _in_frames(self, chosen: Selection) -> Values | None:
        ways = self._ways(chosen)
        worths = [[sign * self.worth(c, edge) for edge in chosen] for sign, c in self.criteria]
        return max((tuple(_dot(row, way) for row in worths) for way in ways), default=None)

    def _exchanges(self, chosen: Selection) -> list[list[Exchange]] | None:
        """Each cycle, chain and unused altruist, with every choice of its last donor."""
        gift = {self.giver(edge).id: edge for edge in chosen}
        if len(gift) < len(chosen):
            return None
        altruists = [c for c in self.pool.clubs if c.donors and not c.patients and c.gamma >= 1]
        found = []
        for start in [*altruists, *(self.giver(edge) for edge in chosen)]:
            club, edges = start, list[Edge]()
            while club.id in gift:
                edges.append(gift.pop(club.id))
                club = self.taker(edges[-1])
            if not start.patients and (edges or start in altruists):
                altruists.remove(start)
                # Of an unused altruist's donors, the least id stands for all.
                lasts: Sequence[str | None] = (
                    (club.donors or [None]) if edges else [min(club.donors)]
                )
                found.append([Exchange(tuple(edges), False, last) for last in lasts])
            elif edges:
                found.append([Exchange(tuple(edges), True)])
        caps = {True: self.rules["cycle_cap"], False: self.rules["chain_cap"]}
        return found if all(len(x.edges) <= caps[x.closed] for x, *_ in found) else None

    def _best_ending(self, endings: Sequence[Exchange]) -> Values | None:
        allowed = []
        for exchange in (ending for ending in endings if not self.too_varied(ending)):
            worths = [(sign, self.exchange_worth(c, exchange)) for sign, c in self.criteria]
            values = tuple(sign * worth for sign, worth in worths if worth is not None)
            allowed += [values] * (len(values) == len(worths))
        return max(allowed, default=None)

    def _in_batch(self, chosen: Selection) -> Values | None:
        exchanges = self._exchanges(chosen)
        each = [values for endings in exchanges or [] if (values := self._best_ending(endings))]
        if exchanges is None or len(each) < len(exchanges):
            return None
        totals = []
        for level, (_, criterion) in enumerate(self.criteria):
            column = [Fraction(0), *(values[level] for values in each)]
            totals.append(min(column) if criterion == {"exchange": "longest"} else sum(column))
        return tuple(map(Fraction, totals))

    def values(self, chosen: Selection) -> Values | None:
        """The best values of any valid schedule of these transplants, if there is one."""
        if not (solvent(self.owing, chosen) and self.keeps_limits(chosen)):
            return None
        if "cycle_cap" not in self.rules:
            return self._in_frames(chosen)
        as_batch = self._in_batch(chosen)
        if as_batch is None or self.rules.keys().isdisjoint({"cap", "frames"}):
            return as_batch
        if any(discount != 1 for discount in self.discounts):
            return self._in_frames(chosen)
        return as_batch if self._ways(chosen) else None


def _dot(worths: Sequence[Fraction], factors: Sequence[Fraction]) -> Fraction:
    return sum((w * h for w, h in zip(worths, factors, strict=True)), Fraction(0))


def valid_selections(problem: Problem) -> list[tuple[Values, Selection]]:
    """Each valid set of transplants, with its best values by criterion."""
    search = _Search(problem)
    return [(v, chosen) for chosen in matchings(search.edges) if (v := search.values(chosen))]


def best_values(problem: Problem) -> list[Values]:
    """For each valid set of transplants, its best values by criterion. The best set is first."""
    return sorted((values for values, _ in valid_selections(problem)), reverse=True)
