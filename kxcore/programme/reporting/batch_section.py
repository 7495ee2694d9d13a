"""A batch as its cycles and chains, and what is left of each if a transplant fails."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

from kxcore.model.club import Club
from kxcore.model.exchanges import numbered_exchanges
from kxcore.model.plan import Plan, Transplant
from kxcore.model.pool import Pool

SEARCHED = 6
"""In an exchange of more clubs than this, no other arrangement is looked for."""
Steps = tuple[Transplant, ...]


class Exchange(NamedTuple):
    """`fallbacks` has, for each step, the most that its own people can do if that step fails."""

    steps: Steps
    closed: bool
    back_arcs: list[Transplant]
    fallbacks: list[Steps] | None

    @property
    def kind(self) -> str:
        return f"{'Cycle' if self.closed else 'Chain'} of {len(self.steps)}"


def _gifts(pool: Pool, giver: Club, taker: Club) -> list[Transplant]:
    """The edges from one club to another, the heaviest first."""
    found = {}
    for pair in product(giver.donors, taker.patients):
        with suppress(KeyError):
            found[Transplant(*pair)] = pool.arrays.weight[pool.edge_index(*pair)]
    return sorted(found, key=lambda step: -found[step])


def _back_arcs(pool: Pool, clubs: list[Club], closed: bool) -> list[Transplant]:
    """One for each step that can be reversed, and for an altruist who can skip a pair."""
    if len(clubs) < 3:
        return []
    ends = [(taker, giver) for giver, taker in pairwise(clubs + clubs[:closed])]
    if not closed:
        ends.append((clubs[0], clubs[2]))
    return [gift for giver, taker in ends for gift in _gifts(pool, giver, taker)[:1]]


def _best_among(
    arcs: dict[tuple[int, int], Transplant], size: int, chain: bool, cycle_cap: int
) -> Steps:
    """The most transplants among clubs 0 to size − 1. In a `chain`, club 0 is the altruist."""

    def exchanges(path: tuple[int, ...], free: frozenset[int]) -> Iterator[tuple[int, ...]]:
        if chain and path[0] == 0:
            yield path
        elif (path[-1], path[0]) in arcs and len(path) <= cycle_cap:
            yield *path, path[0]
        for club in sorted(free):
            if (path[-1], club) in arcs:
                yield from exchanges((*path, club), free - {club})

    @cache
    def best(free: frozenset[int]) -> Steps:
        if not free:
            return ()
        first = min(free)
        options = [
            (*(arcs[arc] for arc in pairwise(path)), *best(free - set(path)))
            for path in exchanges((first,), free - {first})
        ]
        return max([*options, best(free - {first})], key=len)

    return best(frozenset(range(size)))


def _fallbacks(
    pool: Pool, clubs: Sequence[Club], steps: Steps, closed: bool, cycle_cap: int
) -> list[Steps]:
    gifts = {
        (i, j): sorted(_gifts(pool, giver, taker), key=lambda gift: gift not in steps)
        for (i, giver), (j, taker) in product(enumerate(clubs), repeat=2)
    }
    found = []
    for failed in steps:
        left = {arc: [gift for gift in each if gift != failed] for arc, each in gifts.items()}
        arcs = {arc: each[0] for arc, each in left.items() if each}
        found.append(_best_among(arcs, len(clubs), not closed, cycle_cap))
    return found


def batch_exchanges(pool: Pool, plan: Plan, cycle_cap: int) -> list[Exchange]:
    found = []
    for _, pairs, closed in numbered_exchanges(pool, plan.transplants):
        steps = tuple(Transplant(*pair) for pair in pairs)
        clubs = [pool.club_of_donor(step.donor) for step in steps]
        if not closed:
            clubs.append(pool.club_of_patient(steps[-1].patient))
        searched = len(clubs) <= SEARCHED
        fallbacks = _fallbacks(pool, clubs, steps, closed, cycle_cap) if searched else None
        found.append(Exchange(steps, closed, _back_arcs(pool, clubs, closed), fallbacks))
    return found
