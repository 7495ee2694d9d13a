"""Listing the pieces that fit a day.

A *piece* is one donor's gift with all the gifts that it pays for on the same day, or a cycle with
all those that it pays for. Where no club has two patients, a day's transplants fall into pieces in
exactly one way.
"""

from collections.abc import Iterator

import numpy as np

from kx_auto.arrays import Ints, offsets
from kx_auto.clock import check_time
from kx_auto.relaxation.columns import Columns
from kx_auto.relaxation.listing import theatres_taken
from kx_auto.relaxation.people import People
from kx_auto.tuning import TUNING

Piece = tuple[int, ...]
"""Its edges. Unless it holds a cycle, the first is the gift that pays for the others."""


class _Growth:
    """A depth-first search for the pieces that begin with one donor's gift."""

    def __init__(self, people: People, longest: int, theatres: Ints) -> None:
        arrays = people.task.pool.arrays
        self.people, self.longest = people, longest
        self.giver, self.taker = arrays.giver.tolist(), arrays.taker.tolist()
        self.gifts = [edges.tolist() for edges in people.gifts]
        self.needs = theatres_taken(people.task, np.arange(len(people.task.pool.edges))).tolist()
        self.least_need = min(map(sum, self.needs), default=0)
        self.room = theatres.tolist()

    def from_donor(self, donor: int) -> Iterator[Piece]:
        """A piece with a cycle is met from each donor on the cycle, so its edges are sorted."""
        for piece in self._grown((), donor, [donor], self.room):
            has_cycle = self.giver[piece[0]] in [self.taker[edge] for edge in piece]
            yield tuple(sorted(piece)) if has_cycle else piece

    def _grown(self, piece: Piece, first: int, able: list[int], room: list[int]) -> Iterator[Piece]:
        """The `able` donors give in their order or not at all, so that no piece is met twice."""
        served, givers = [self.taker[e] for e in piece], [self.giver[e] for e in piece]
        for position, donor in enumerate(able):
            for edge in self.gifts[donor]:
                giver, taker = self.giver[edge], self.taker[edge]
                left = [have - need for have, need in zip(room, self.needs[edge], strict=True)]
                if min(left) < 0 or taker in served:
                    continue
                if givers.count(giver) >= self.people.reach.allowances[giver][-1]:
                    break
                yield (longer := (*piece, edge))
                if len(longer) < self.longest and sum(left) >= self.least_need:
                    paid_for = [each for each in self.people.donors_of[taker] if each != first]
                    yield from self._grown(longer, first, able[position + 1 :] + paid_for, left)


def list_pieces(people: People, longest: int, theatres: Ints) -> Columns | None:
    """None as soon as it looks as if there will be too many."""
    growth, donors = _Growth(people, longest, theatres), len(people.gifts)
    within_clubs = np.flatnonzero(~people.reach.across).tolist()
    found: dict[Piece, None] = dict.fromkeys((edge,) for edge in within_clubs)
    in_all = min(TUNING.listed_pieces_each, TUNING.listed_pieces / len(people.task.frames))
    for donor in range(donors):
        check_time(people.task)
        expected_share = min(1, 0.1 + donor / donors)
        most = expected_share * in_all
        for piece in growth.from_donor(donor):
            found[piece] = None
            if len(found) > most:
                return None
    items = np.array([edge for piece in found for edge in piece], dtype=np.int64)
    lengths = np.array([len(piece) for piece in found], dtype=np.int64)
    return Columns(offsets(lengths), np.zeros_like(items), items)
