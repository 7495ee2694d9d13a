"""Listing the patterns that fit a day.

A *pattern* is one donor's gift with all the gifts that it pays for on the same day, or a cycle with
all those that it pays for. Where no club has two patients, a day's transplants fall into patterns
in exactly one way.
"""

from collections.abc import Iterator

import numpy as np

from kx_auto.arrays import Ints, offsets
from kx_auto.clock import check_time
from kx_auto.dynamic.parameters import PARAMETERS
from kx_auto.lp.columns import Columns
from kx_auto.lp.listing import theatres_taken
from kx_auto.lp.people import People

Piece = tuple[int, ...]
"""Its edges. Unless it holds a cycle, the first is the gift that pays for the others."""


class _Growth:
    """A depth-first search for the patterns that begin with one donor's gift."""

    def __init__(self, people: People, longest: int, theatres: Ints) -> None:
        arrays = people.task.pool.arrays
        self.people, self.longest = people, longest
        self.giver, self.taker = arrays.giver.tolist(), arrays.taker.tolist()
        self.gifts = [edges.tolist() for edges in people.gifts]
        self.needs = theatres_taken(people.task, np.arange(len(people.task.pool.edges))).tolist()
        self.least_need = min(map(sum, self.needs), default=0)
        self.room = theatres.tolist()

    def from_donor(self, donor: int) -> Iterator[Piece]:
        """A pattern with a cycle is met from each donor on the cycle, so its edges are sorted."""
        for pattern in self._grown((), donor, [donor], self.room):
            has_cycle = self.giver[pattern[0]] in [self.taker[edge] for edge in pattern]
            yield tuple(sorted(pattern)) if has_cycle else pattern

    def _grown(
        self, pattern: Piece, first: int, able: list[int], room: list[int]
    ) -> Iterator[Piece]:
        """The `able` donors give in their order or not at all, so that no pattern is met twice."""
        served, givers = [self.taker[e] for e in pattern], [self.giver[e] for e in pattern]
        for position, donor in enumerate(able):
            for edge in self.gifts[donor]:
                giver, taker = self.giver[edge], self.taker[edge]
                left = [have - need for have, need in zip(room, self.needs[edge], strict=True)]
                if min(left) < 0 or taker in served:
                    continue
                if givers.count(giver) >= self.people.reach.allowances[giver][-1]:
                    break
                yield (longer := (*pattern, edge))
                if len(longer) < self.longest and sum(left) >= self.least_need:
                    paid_for = [each for each in self.people.donors_of[taker] if each != first]
                    yield from self._grown(longer, first, able[position + 1 :] + paid_for, left)


def list_patterns(people: People, longest: int, theatres: Ints) -> Columns | None:
    """None as soon as it looks as if there will be too many."""
    growth, donors = _Growth(people, longest, theatres), len(people.gifts)
    within_clubs = np.flatnonzero(~people.reach.across).tolist()
    found: dict[Piece, None] = dict.fromkeys((edge,) for edge in within_clubs)
    in_all = min(PARAMETERS.patterns_each, PARAMETERS.patterns / len(people.task.frames))
    for donor in range(donors):
        check_time(people.task)
        expected_share = min(1, 0.1 + donor / donors)
        most = expected_share * in_all
        for pattern in growth.from_donor(donor):
            found[pattern] = None
            if len(found) > most:
                return None
    items = np.array([edge for pattern in found for edge in pattern], dtype=np.int64)
    lengths = np.array([len(pattern) for pattern in found], dtype=np.int64)
    return Columns(offsets(lengths), np.zeros_like(items), items)
