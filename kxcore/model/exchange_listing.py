"""Listing every cycle and chain of a standard batch."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from kxcore.errors import InputError
from kxcore.model.club import Club
from kxcore.model.exchanges import Exchange
from kxcore.model.numbers import Ints, Mask
from kxcore.model.pool import Pool

MAX_EXCHANGES = 2_000_000
MEAN_LENGTH = 8
"""A limit of n exchanges also allows only this many times n transplants in them."""
STEPS_PER_EXCHANGE = 10
"""And this many times n steps along paths on the way to them."""


class TooManyExchangesError(InputError):
    def __init__(self, most: int) -> None:
        super().__init__(
            "these rules need every cycle and chain to be listed, and there are too many: the "
            f"limit is {most:,}, or fewer if they are long. Lower the chain cap or the cycle cap. "
            "Sums over transplants need no list, and nor does one chance of success for all "
            "edges with a single criterion."
        )


class Block(NamedTuple):
    """Exchanges of one kind and length, with a row of edges for each."""

    edges: Ints
    closed: bool


def altruists(pool: Pool) -> list[Club]:
    return [club for club in pool.clubs if club.donors and not club.patients and club.gamma >= 1]


def fan_out(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """All of the ranges that start at `first` and hold `count`, and the range that each is from."""
    parent = np.repeat(np.arange(len(count)), count)
    return np.arange(len(parent)) + (first - np.cumsum(count) + count)[parent], parent


class _Graph:
    """Edges are numbered club by club, so in a sorted set of them each club's lie together."""

    def __init__(self, pool: Pool, most: int) -> None:
        self.giver, self.taker = pool.arrays.giver, pool.arrays.taker
        self.size, self.most, self.steps = len(pool.clubs), most, 0
        self.by_taker = np.argsort(self.taker, kind="stable")
        self.first_in = self.taker[self.by_taker].searchsorted(np.arange(self.size + 1))
        self.first_out = self.giver.searchsorted(np.arange(self.size + 1))

    def extended(self, paths: Ints, edges: Ints) -> Ints:
        """Each path with each of these sorted edges that leads on to a club yet to receive."""
        givers, end = self.giver[edges], self.taker[paths[:, -1]]
        first = givers.searchsorted(end)
        count = givers.searchsorted(end, "right") - first
        self.steps += int(count.sum())
        if count.sum() > 2 * self.most or self.steps > STEPS_PER_EXCHANGE * self.most:
            raise TooManyExchangesError(self.most)
        at, parent = fan_out(first, count)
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
            edges = self.by_taker[fan_out(first, self.first_in[front + 1] - first)[0]]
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


def list_exchanges(pool: Pool, cycle_cap: int, chain_cap: int, most: int) -> list[Block]:
    """One block for each kind and length that has any. Refuses if there are more than `most`."""
    graph, free = _Graph(pool, most), {club.id for club in altruists(pool)}
    starters = [i for i, club in enumerate(pool.clubs) if club.id in free]
    parts: dict[tuple[bool, int], list[Ints]] = {}
    count = cells = 0
    cycles = (graph.cycles(origin, cycle_cap) for origin in range(graph.size))
    for edges, closed in chain(graph.chains(starters, chain_cap), *cycles):
        count, cells = count + len(edges), cells + edges.size
        if count > most or cells > MEAN_LENGTH * most:
            raise TooManyExchangesError(most)
        if len(edges):
            parts.setdefault((closed, edges.shape[1]), []).append(edges)
    return [Block(np.concatenate(parts[key]), key[0]) for key in sorted(parts)]


def with_last_donors(pool: Pool, block: Block) -> tuple[Ints, Ints]:
    """A chain once for each donor who could end it: that donor or −1, and the chain's row."""
    if block.closed:
        return np.full(len(block.edges), -1), np.arange(len(block.edges))
    sizes = np.array([len(club.donors) for club in pool.clubs])
    end = pool.arrays.taker[block.edges[:, -1]]
    donor, row = fan_out((np.cumsum(sizes) - sizes)[end], np.maximum(sizes[end], 1))
    return np.where(sizes[end][row] > 0, donor, -1), row


def as_objects(pool: Pool, block: Block, last: Ints) -> Iterator[Exchange]:
    """`last` has each row's last donor, or −1."""
    donors = np.array(pool.donors, dtype=object)[pool.arrays.donor[block.edges]].tolist()
    patients = np.array(pool.patients, dtype=object)[pool.arrays.patient[block.edges]].tolist()
    for gives, gets, end in zip(donors, patients, last.tolist(), strict=True):
        start = gives.index(min(gives)) if block.closed else 0
        bridge = [] if end < 0 else [pool.donors[end]]
        yield Exchange(
            (*gives[start:], *gives[:start], *bridge), (*gets[start:], *gets[:start]), block.closed
        )


def unused_altruists(pool: Pool) -> dict[str, Exchange]:
    """By club, the exchange that an altruist is if they do not give."""
    return {club.id: Exchange((min(club.donors),), (), False) for club in altruists(pool)}
