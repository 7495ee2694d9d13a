"""The cycles and chains in a graph of clubs, a block of paths at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from kxcore.model.numbers import Ints, Mask


class Block(NamedTuple):
    """Exchanges of one kind and length, with a row of edges for each."""

    edges: Ints
    closed: bool


def spans(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """All of the ranges that start at `first` and hold `count`, and the range that each is from."""
    parent = np.repeat(np.arange(len(count)), count)
    return np.arange(len(parent)) + (first - np.cumsum(count) + count)[parent], parent


class ClubGraph:
    """Edge i runs from club `giver[i]` to club `taker[i]`, and `giver` must be sorted.

    Before paths are extended, `allow` is told how many new ones that makes, and how many it makes
    in all so far. It may raise, to end the work.
    """

    def __init__(
        self, giver: Ints, taker: Ints, size: int, allow: Callable[[int, int], None]
    ) -> None:
        self.giver, self.taker, self.size = giver, taker, size
        self.allow, self.steps = allow, 0
        self.by_taker = np.argsort(self.taker, kind="stable")
        self.first_in = self.taker[self.by_taker].searchsorted(np.arange(self.size + 1))
        self.first_out = self.giver.searchsorted(np.arange(self.size + 1))

    def extended(self, paths: Ints, edges: Ints) -> Ints:
        """Each path with each of these sorted edges that leads on to a club yet to receive."""
        givers, end = self.giver[edges], self.taker[paths[:, -1]]
        first = givers.searchsorted(end)
        count = givers.searchsorted(end, "right") - first
        self.steps += int(count.sum())
        self.allow(int(count.sum()), self.steps)
        at, parent = spans(first, count)
        edge, fresh = edges[at], np.ones(len(at), dtype=bool)
        for earlier in paths.T:
            fresh &= self.taker[earlier][parent] != self.taker[edge]
        return np.column_stack([paths[parent[fresh]], edge[fresh]])

    def _ways_back(self, origin: int, steps: int) -> tuple[list[Ints], Mask]:
        """The higher-numbered clubs within so many edges of the origin, and the origin itself.

        With them, for each r, the edges after which at most r more lead back to it.
        """
        near, front = np.zeros(self.size, dtype=bool), np.array([origin])
        near[origin] = True
        ways: list[Ints] = []
        while len(front) and len(ways) < steps:
            first = self.first_in[front]
            edges = self.by_taker[spans(first, self.first_in[front + 1] - first)[0]]
            edges = edges[self.giver[edges] > origin]
            ways.append(np.sort(np.concatenate([*ways[-1:], edges])))
            before = near.copy()
            near[self.giver[edges]] = True
            front = np.flatnonzero(near & ~before)
        return ways, near

    def cycles(self, origin: int, longest: int) -> Iterator[Block]:
        """Those whose lowest-numbered club is the origin. No path is followed that cannot close."""
        out = np.arange(self.first_out[origin], self.first_out[origin + 1])
        if not (longest and len(out)):
            return
        ways, near = self._ways_back(origin, longest - 1)
        paths = out[near[self.taker[out]]][:, None]
        while len(paths):
            closed = self.taker[paths[:, -1]] == origin
            yield Block(paths[closed], True)
            if (left := longest - paths.shape[1]) == 0:
                return
            paths = self.extended(paths[~closed], ways[min(left, len(ways)) - 1])

    def chains(self, starters: list[int], longest: int) -> Iterator[Block]:
        paths = np.flatnonzero(np.isin(self.giver, starters))[:, None]
        while len(paths) and paths.shape[1] <= longest:
            yield Block(paths, False)
            if paths.shape[1] == longest:
                return
            paths = self.extended(paths, np.arange(len(self.giver)))
