"""The standard batch as the literature states it: a graph, with cycles and chains."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from kxcore.backend.api import Answer, Task
from kxcore.errors import Declined, InputError, kind_of_value, quote
from kxcore.model.frames import Frames
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem

Weight = int | Fraction
Walks = Iterable[Sequence[str]]

_PRICE_STEPS = 2**32
"""Prices are rounded so much finer than the weights' grid, so that rounding costs no bound."""
_SOLVER_NOISE = 1e-5
"""A price that is below 0 by no more than this share of the largest is taken for 0."""


def _steps(cycles: Walks, chains: Walks) -> Iterator[tuple[str, str]]:
    for cycle in map(list, cycles):
        yield from pairwise(cycle + cycle[:1])
    for chain in chains:
        yield from pairwise(chain)


def _batch(pool: Pool, cycle_cap: int | None, chain_cap: int | None) -> Task:
    if cycle_cap is None:
        raise InputError("the graph of a pool needs a cycle_cap and a chain_cap.")
    rules = Problem(pool, cycle_cap=cycle_cap, chain_cap=chain_cap).parsed
    return Task(pool, Frames.row(1, None), cycle_cap=rules.cycle_cap, chain_cap=rules.chain_cap)


class Graph:
    """A batch as a weighted digraph. A vertex is a club's id.

    `edges[u][v]` is the weight of u's gift to v's patient, and every vertex is a key of `edges`.
    Of several donors of u, the one with the heaviest edge gives. A donor who can give to their own
    patient makes a loop, `edges[u][u]`, which is the cycle `[u]`.

    A cycle lists at most `cycle_cap` of the `pairs`. A chain lists one of the `altruists`, and
    then at most `chain_cap` pairs. Both caps come from a task, or are given with a pool.
    """

    def __init__(
        self, task: Task | Pool, *, cycle_cap: int | None = None, chain_cap: int | None = None
    ) -> None:
        if isinstance(task, Pool):
            task = _batch(task, cycle_cap, chain_cap)
        elif not isinstance(task, Task):
            raise InputError(f"a Graph is made from a Task or a Pool, not {kind_of_value(task)}.")
        elif (cycle_cap, chain_cap) != (None, None):
            raise InputError("a task has its own caps. Give caps only with a pool.")
        if task.cycle_cap is None:
            raise Declined("it takes only batches. Give a cycle cap and a chain cap.")
        if task.batch_on_frames:
            raise Declined("its graph has no frames. Give the cycle cap and the chain cap alone.")
        pool, arrays = task.pool, task.pool.arrays
        self.cycle_cap: int = task.cycle_cap
        self.chain_cap: int = task.chain_cap or 0
        self.pairs = tuple(club.id for club in pool.clubs if club.patients)
        self.altruists = tuple(c.id for c in pool.clubs if not c.patients and c.allowance(0))
        self.edges: dict[str, dict[str, Weight]] = {u: {} for u in self.altruists + self.pairs}
        self._task = task
        self._donors: dict[tuple[str, str], int] = {}
        self._clubs = {club.id: club for club in pool.clubs}

        names = [club.id for club in pool.clubs]
        unit: Weight = arrays.unit.numerator if arrays.unit.denominator == 1 else arrays.unit
        weights = {whole: whole * unit for whole in set(arrays.weight.tolist())}
        columns = arrays.giver, arrays.taker, arrays.donor, arrays.weight
        for giver, taker, donor, whole in zip(*(c.tolist() for c in columns), strict=True):
            u, v, weight = names[giver], names[taker], weights[whole]
            if u not in self.edges or (u == v and not self.cycle_cap):
                continue
            if v not in self.edges[u] or weight > self.edges[u][v]:
                self.edges[u][v], self._donors[u, v] = weight, donor

    def value(self, cycles: Walks = (), chains: Walks = ()) -> Weight:
        """The total weight of these cycles and chains."""
        return sum(self.edges[u][v] for u, v in _steps(cycles, chains))

    def transplant(self, u: str, v: str) -> tuple[str, str]:
        """The donor and the patient of the edge from u to v."""
        if (u, v) not in self._donors:
            raise ValueError(f"the graph has no edge from {quote(u)} to {quote(v)}.")
        return self._task.pool.donors[self._donors[u, v]], self._clubs[v].patients[0]

    def answer(self, cycles: Walks = (), chains: Walks = (), **claims: Any) -> Answer:
        """The answer that does these cycles and chains. `claims` are other fields of `Answer`."""
        transplants = [self.transplant(u, v) for u, v in _steps(cycles, chains)]
        return Answer({self._task.frames[0].id: transplants}, **claims)

    def certificate(self, prices: Mapping[str, float], *, listed: bool = False) -> dict[str, Any]:
        """A proof of a bound, from an LP's dual for each row "this vertex is used at most once".

        A vertex with no price has 0. Any prices give a true bound, and exact duals give the LP's.
        The checker lets a chain come back to a pair, as PICEF's LP does. With `listed` it lists
        the chains that do not, which can be tighter and is far slower for long ones.
        """
        largest = max([1.0, *(abs(float(price)) for price in prices.values())])
        unit = self._task.pool.arrays.unit / _PRICE_STEPS
        rows, whole = [], []
        for vertex, price in prices.items():
            if vertex not in self.edges:
                raise ValueError(f"{quote(vertex)} has a price, but is no vertex of the graph.")
            if not math.isfinite(price) or price < -_SOLVER_NOISE * largest:
                raise ValueError(
                    f"the price of {quote(vertex)} is {price}, and must be from 0. If the LP "
                    "minimises the negated weights, negate its duals."
                )
            patients = self._clubs[vertex].patients
            gives_once = ["debt", vertex, 0, 1, None, None, None]
            rows.append(["patient", patients[0]] if patients else gives_once)
            whole.append(max(0, round(Fraction(str(price)) / unit)))
        return {
            "view": "exchanges" if listed else "chains",
            "cycles": True,
            "unit": str(unit),
            "rows": rows,
            "tree": [{"rows": list(range(len(rows))), "prices": whole}],
        }
