"""The standard batch as the literature states it: a graph, with cycles and chains."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from kxcore.backend.api import Answer, Task
from kxcore.errors import Declined, InputError, kind_of_value, quote

Weight = int | Fraction
Walks = Iterable[Sequence[str]]


def _steps(cycles: Walks, chains: Walks) -> Iterator[tuple[str, str]]:
    for cycle in map(list, cycles):
        yield from pairwise(cycle + cycle[:1])
    for chain in chains:
        yield from pairwise(chain)


class Graph:
    """A batch as a weighted digraph. A vertex is a club's id.

    `edges[u][v]` is the weight of u's gift to v's patient, and every vertex is a key of `edges`.
    Of several donors of u, the one with the heaviest edge gives. A donor who can give to their own
    patient makes a loop, `edges[u][u]`, which is the cycle `[u]`.

    A cycle lists at most `cycle_cap` of the `pairs`. A chain lists one of the `altruists`, and
    then at most `chain_cap` pairs.
    """

    def __init__(self, task: Task) -> None:
        if not isinstance(task, Task):
            raise InputError(
                f"a Graph is made from the Task that a backend gets, not {kind_of_value(task)}. "
                "For a pool as a graph, use pool.to_networkx()."
            )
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

    def answer(self, cycles: Walks = (), chains: Walks = (), **claims: Any) -> Answer:
        """The answer that does these cycles and chains. `claims` are other fields of `Answer`."""
        transplants = []
        for u, v in _steps(cycles, chains):
            if (u, v) not in self._donors:
                raise ValueError(f"the graph has no edge from {quote(u)} to {quote(v)}.")
            donor = self._task.pool.donors[self._donors[u, v]]
            transplants.append((donor, self._clubs[v].patients[0]))
        return Answer({self._task.frames[0].id: transplants}, **claims)
