"""Listing every cycle and chain of a standard batch."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from kxcore.errors import InputError
from kxcore.model.club import Club
from kxcore.model.exchanges import Exchange
from kxcore.model.numbers import Ints
from kxcore.model.pool import Pool

MAX_EXCHANGES = 2_000_000
MEAN_LENGTH = 8
"""A limit of n exchanges also allows only this many times n transplants in them."""
PATHS_PER_EXCHANGE = 60
"""And this many times n steps along paths that may never close."""
_CHUNK = 2**20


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
    def __init__(self, pool: Pool, most: int) -> None:
        self.giver, self.taker = pool.arrays.giver, pool.arrays.taker
        self.size, self.most, self.steps = len(pool.clubs), most, 0
        arcs = self.giver * self.size + self.taker
        self.by_arc = np.argsort(arcs, kind="stable")
        self.arcs = arcs[self.by_arc]

    def onward(self, paths: Ints, low: Ints | int, high: Ints | int) -> tuple[Ints, Ints]:
        """For each path, where in `by_arc` the edges on to clubs in [low, high) are."""
        row = self.taker[paths[:, -1]] * self.size
        first = self.arcs.searchsorted(row + low)
        return first, self.arcs.searchsorted(row + high) - first

    def extended(self, paths: Ints, first: Ints, count: Ints) -> Ints:
        """Each path with each of those edges, unless it leads to a club that has received."""
        self.steps += int(count.sum())
        if self.steps > PATHS_PER_EXCHANGE * self.most:
            raise TooManyExchangesError(self.most)
        at, parent = fan_out(first, count)
        edge, fresh = self.by_arc[at], np.ones(len(at), dtype=bool)
        for earlier in paths.T:
            fresh &= self.taker[earlier][parent] != self.taker[edge]
        return np.column_stack([paths[parent[fresh]], edge[fresh]])

    def cycles(self, longest: int) -> Iterator[Block]:
        """A cycle is found from its lowest-numbered club."""
        if longest:
            yield Block(np.flatnonzero(self.giver == self.taker)[:, None], True)
        todo = [np.flatnonzero(self.giver < self.taker)[:, None]] if longest > 1 else []
        while todo:
            paths = todo.pop()
            origin = self.giver[paths[:, 0]]
            if paths.shape[1] + 1 < longest and len(paths):
                first, count = self.onward(paths, origin + 1, self.size)
                if count.sum() * paths.shape[1] > _CHUNK and len(paths) > 1:
                    todo += np.array_split(paths, 2)[::-1]
                    continue
                todo.append(self.extended(paths, first, count))
            yield Block(self.extended(paths, *self.onward(paths, origin, origin + 1)), True)

    def chains(self, starters: list[int], longest: int) -> Iterator[Block]:
        paths = np.flatnonzero(np.isin(self.giver, starters))[:, None]
        while len(paths) and paths.shape[1] <= longest:
            yield Block(paths, False)
            if paths.shape[1] == longest:
                return
            first, count = self.onward(paths, 0, self.size)
            if count.sum() > 2 * self.most:
                raise TooManyExchangesError(self.most)
            paths = self.extended(paths, first, count)


def list_exchanges(pool: Pool, cycle_cap: int, chain_cap: int, most: int) -> list[Block]:
    """One block for each kind and length that has any. Refuses if there are more than `most`."""
    graph, free = _Graph(pool, most), {club.id for club in altruists(pool)}
    starters = [i for i, club in enumerate(pool.clubs) if club.id in free]
    parts: dict[tuple[bool, int], list[Ints]] = {}
    count = cells = 0
    for edges, closed in chain(graph.chains(starters, chain_cap), graph.cycles(cycle_cap)):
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
