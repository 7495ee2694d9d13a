"""Partial schedules, and all the ways to extend them by a day."""

from kx_auto.arrays import Placed
from kx_auto.dynamic.moves import Day, Move, bits
from kx_auto.dynamic.parameters import PARAMETERS

State = tuple[int, int, int]
"""All that matters for later days: the clubs that are served, the donors who may give, and the
totals of the rows that count several days."""
Trail = tuple[Move, "Trail"] | None
"""The last move, and the trail before it."""
Partial = tuple[int, float, Trail]
"""A value, what has been lost so far, and the moves."""
Partials = dict[State, Partial]
"""The most valuable for each state."""

_CYCLES = -1


class TooMany(Exception):
    """The partial schedules would not fit in memory, or one has too many extensions."""


def placed_of(trail: Trail) -> Placed:
    placed: Placed = []
    while trail is not None:
        move, trail = trail
        placed += [(edge, move.frame) for edge in move.edges]
    return placed


class Extender:
    """A day is filled with patterns that hold a cycle, and then by each donor who may give in turn.

    These loops are all of a sweep's time, so they pass plain numbers and build no objects.
    """

    def __init__(self, day: Day, limit: float) -> None:
        self.day, self.limit, self.moves = day, limit, day.moves(limit)
        self.found: Partials = {}
        self.work = 1000 + 20 * sum(map(len, self.moves.values()))
        self._most_work = 0
        clubs = zip(day.relaxation.donors_of, day.relaxation.reach.allowances, strict=True)
        self._crowded = {
            donor: (bits(donors), len(donors) - most[-1])
            for donors, most in clubs
            for donor in donors
            if len(donors) > most[-1]
        }
        """For a club with more donors than may give: all of them, and how many are too many."""

    def extend(self, state: State, partial: Partial) -> None:
        if len(self.found) > PARAMETERS.states:
            raise TooMany
        self._most_work = self.work + PARAMETERS.state_work
        self._add_cycles(0, self.day.room, self.day.rent, state[1], *state, *partial)

    def _add_cycles(
        self,
        first: int,
        room: int,
        rent: float,
        undecided: int,
        served: int,
        able: int,
        totals: int,
        value: int,
        lost: float,
        trail: Trail,
    ) -> None:
        """From the `first` on. `rent` is the price of the `room` that is left."""
        self._add_gifts(room, rent, undecided, served, able, totals, value, lost, trail)
        cycles, guards = self.moves[_CYCLES], self.day.guards
        for position in range(first, len(cycles)):
            move = cycles[position]
            if lost + move.loss >= self.limit:
                return
            if position % 8 == 0:
                self.work += 1
            if not served & move.served and (room - move.needs) & guards == guards:
                left = room - move.needs, rent - move.rent, undecided
                state = served | move.served, able | move.earned, totals + move.totals
                partial = value + move.value, lost + move.loss, (move, trail)
                self._add_cycles(position + 1, *left, *state, *partial)

    def _add_gifts(
        self,
        room: int,
        rent: float,
        undecided: int,
        served: int,
        able: int,
        totals: int,
        value: int,
        lost: float,
        trail: Trail,
    ) -> None:
        """Each `undecided` donor may start a pattern. Those before the next who does wait."""
        limit, guards, tried = self.limit, self.day.guards, 0
        while undecided and lost < limit:
            donor = undecided.bit_length() - 1
            undecided ^= 1 << donor
            still_able = self._after_gift(able, donor)
            for move in self.moves[donor]:
                tried += 1
                if lost + move.loss >= limit:
                    break
                if not served & move.served and (room - move.needs) & guards == guards:
                    self._add_gifts(
                        room - move.needs,
                        rent - move.rent,
                        undecided & still_able,
                        served | move.served,
                        still_able | move.earned,
                        totals + move.totals,
                        value + move.value,
                        lost + move.loss,
                        (move, trail),
                    )
            lost += self.day.waiting[donor]
        self.work += 2 + tried // 10
        if self.work > self._most_work:
            raise TooMany
        if lost + rent < limit:
            rival = self.found.get((served, able, totals))
            if rival is None or rival[0] < value:
                self.found[served, able, totals] = value, lost + rent, trail

    def _after_gift(self, able: int, donor: int) -> int:
        able ^= 1 << donor
        if donor in self._crowded:
            club, too_many = self._crowded[donor]
            if (able & club).bit_count() <= too_many:
                return able & ~club
        return able
