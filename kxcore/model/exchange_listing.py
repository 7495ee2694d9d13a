"""Listing every cycle and chain of a standard batch."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from kxcore.errors import InputError
from kxcore.model.club import Club
from kxcore.model.club_graph import Block, ClubGraph, spans
from kxcore.model.exchanges import Exchange
from kxcore.model.numbers import Ints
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


def altruists(pool: Pool) -> list[Club]:
    return [club for club in pool.clubs if club.donors and not club.patients and club.gamma >= 1]


def list_exchanges(pool: Pool, cycle_cap: int, chain_cap: int, most: int) -> list[Block]:
    """One block for each kind and length that has any. Refuses if there are more than `most`."""

    def allow(paths: int, steps: int) -> None:
        if paths > 2 * most or steps > STEPS_PER_EXCHANGE * most:
            raise TooManyExchangesError(most)

    graph = ClubGraph(pool.arrays.giver, pool.arrays.taker, len(pool.clubs), allow)
    free = {club.id for club in altruists(pool)}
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
    donor, row = spans((np.cumsum(sizes) - sizes)[end], np.maximum(sizes[end], 1))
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
