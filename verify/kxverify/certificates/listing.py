"""Every allowed cycle and chain of a batch, found from the pool alone."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kxverify.certificates.budget import Budget
from kxverify.reading import InputError
from kxverify.validity.exchanges import Valuer

MAX_EXCHANGES = 2_000_000
PATH_WORK = 50
"""What it costs to follow a path by one edge, beyond its length."""

Path = tuple[int, ...]
"""Edges in order, numbered donor by donor."""


class Listing(NamedTuple):
    """The exchanges from the shortest to the longest, and for each its value at every level."""

    paths: list[Path]
    values: list[tuple[int, ...]]
    closed: list[bool]
    """Whether each is a cycle."""


def near(
    feeders: dict[str, set[str]], start: str, among: set[str], steps: int, budget: Budget
) -> list[set[str]]:
    """For each r up to `steps`, the clubs with a way back to the start of at most r edges."""
    found, front = [{start}], {start}
    while front and len(found) <= steps:
        front = set().union(*(feeders[club] for club in front)) & among
        front -= found[-1]
        found.append(found[-1] | front)
        budget.spend(len(found[-1]))
    return found


class _Graph:
    def __init__(self, valuer: Valuer) -> None:
        pool, self.budget = valuer.pool, Budget()
        self.pairs = [(donor, patient) for donor, row in pool.edges.items() for patient in row]
        self.arcs: dict[str, dict[str, list[int]]] = {name: {} for name in pool.clubs}
        self.feeders: dict[str, set[str]] = defaultdict(set)
        for edge, (donor, patient) in enumerate(self.pairs):
            giver, taker = pool.giver[donor], pool.taker[patient]
            self.arcs[giver].setdefault(taker, []).append(edge)
            self.feeders[taker].add(giver)

    def chains(self, start: str, longest: int) -> Iterator[Path]:
        todo: list[tuple[Path, tuple[str, ...]]] = [((), (start,))] if longest else []
        while todo:
            path, clubs = todo.pop()
            self.budget.spend((PATH_WORK + len(path)) * len(self.arcs[clubs[-1]]))
            for club, edges in self.arcs[clubs[-1]].items():
                for edge in () if club in clubs else edges:
                    yield (*path, edge)
                    if len(clubs) < longest:
                        todo.append(((*path, edge), (*clubs, club)))

    def cycles(self, start: str, among: set[str], longest: int) -> Iterator[Path]:
        """Those through the start whose other clubs are `among` these."""
        back = near(self.feeders, start, among, longest - 1, self.budget)
        todo: list[tuple[Path, tuple[str, ...]]] = [((), (start,))] if longest else []
        while todo:
            path, clubs = todo.pop()
            onward = self.arcs[clubs[-1]]
            useful = onward.keys() & back[min(longest - len(clubs), len(back) - 1)]
            self.budget.spend((PATH_WORK + len(path)) * (1 + len(useful)))
            for club in useful:
                if club == start:
                    yield from [(*path, edge) for edge in onward[club]]
                elif club not in clubs:
                    todo += [((*path, edge), (*clubs, club)) for edge in onward[club]]

    def exchanges(self, valuer: Valuer) -> Iterator[tuple[Path, bool]]:
        for altruist in valuer.altruists:
            for path in self.chains(altruist.id, valuer.rules.chain_cap):
                yield path, False
        later = set(self.arcs)
        for start in self.arcs:
            later.remove(start)
            for path in self.cycles(start, later, valuer.rules.cycle_cap or 0):
                yield path, True


def list_exchanges(valuer: Valuer) -> Listing:
    graph, by_length = _Graph(valuer), defaultdict[int, Listing](lambda: Listing([], [], []))
    pairs = graph.pairs
    for count, (path, closed) in enumerate(graph.exchanges(valuer)):
        if count >= MAX_EXCHANGES:
            raise InputError(f"there are more than the limit of {MAX_EXCHANGES:,} exchanges.")
        if (values := valuer.value([pairs[edge] for edge in path], closed)) is not None:
            alike = by_length[len(path)]
            alike.paths.append(path)
            alike.values.append(values)
            alike.closed.append(closed)
    found = Listing([], [], [])
    for _, alike in sorted(by_length.items()):
        found.paths.extend(alike.paths)
        found.values.extend(alike.values)
        found.closed.extend(alike.closed)
    return found
