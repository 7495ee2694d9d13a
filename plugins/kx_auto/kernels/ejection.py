"""Simulated annealing on `Bookings`, whose moves are ejection chains."""

import cython
import numpy as np

from kx_auto.arrays import Floats, Ints, Scalar
from kx_auto.kernels.bookings import Bookings

DEEPEST = 12
"""The most clubs that one move gives another donor."""
SHUFFLES = 20
"""One move in so many changes only the frames."""
REWEIGHING = 256
"""Moves between two changes of the side rows' penalties."""
LEEWAY = 2.5
"""How much more than it may lose a move may add in reduced costs, which are only a guide."""
EVERYONE = 2**40
REACHES = [0] * 8 + [2] * 8 + [6] * 2 + [EVERYONE]
"""A move draws one: how many gifts further down the frames are found again."""
WINDOW = 2
"""A club that gives on takes only offers from within so many frames, and its move's reach."""


class Ejection:
    """A move takes a club's donor away, and finds that *orphan* another.

    If the new giver has no kidney to spare, its own taker is the next orphan, or it is itself if it
    had not received. The orphan may also go without, and leave its taker an orphan. A giver with a
    kidney to spare ends the chain. Reduced costs steer it, and the true score accepts it.
    """

    def __init__(
        self,
        bookings: Bookings,
        offers: tuple[Ints, Ints, Floats],
        costs: tuple[Floats, Floats],
        allowance: Ints,
        slips: Floats,
        seed: int,
    ) -> None:
        """Club c's `offers` are the edges from `first_offer[c]`, by rising reduced cost.

        `costs` are each edge's reduced cost, and each club's cost of going without.
        `slips` are 1,024 samples of what a move may lose at the temperature 1.
        """
        self.plan, self.allowance, self.slips = bookings, allowance, slips
        self.first_offer, self.offer, self.offer_cost = offers
        self.cost, self.idle_cost = costs
        self.offer_giver = np.asarray(bookings.giver)[np.asarray(self.offer)]
        self.offer_donor = np.asarray(bookings.donor)[np.asarray(self.offer)]
        self.takers = np.flatnonzero(np.diff(self.first_offer))
        self.reaches = np.array([EVERYONE] if bookings.has_caps else REACHES)
        self.options = np.zeros(len(self.offer), np.int64)
        self.touched = np.zeros(len(allowance), np.int64)
        self.best_edge, self.best_frame = np.full(len(allowance), -1), np.full(len(allowance), -1)
        self.state, self.moves, self.reach = seed, 0, 0
        self.most, self.budget = -1e300, 0.0

    def below(self, count: int) -> int:
        """A random number, by Marsaglia's multiply-with-carry."""
        self.state = 2_083_801_278 * (self.state & 0x7FFF_FFFF) + (self.state >> 31)
        return (self.state & 0x7FFF_FFFF) * count >> 31

    def orphan(self, club: int) -> None:
        edge = self.plan.into[club]
        self.budget += self.cost[edge] if edge >= 0 else self.idle_cost[club]
        self.touched[club] = self.moves
        self.plan.changed[self.plan.changes] = club
        self.plan.changes += 1
        self.plan.unlink(club)

    def some_taker(self, club: int) -> int:
        found = -1
        for donor in range(self.plan.first_donor[club], self.plan.first_donor[club + 1]):
            if self.plan.gift[donor] >= 0 and (found < 0 or self.below(2)):
                found = self.plan.gift[donor]
        return found

    def accepts(self, least: float) -> bool:
        """Book the chain as it stands, unless the score would fall below `least`."""
        change = 0
        for i in range(self.plan.changes):
            club = self.plan.changed[i]
            change += self.plan.into[club] != self.plan.booked[club]
        if not change:
            return False
        if self.plan.rebook(least, self.reach):
            self.plan.keep()
            return True
        self.plan.undo()
        return False

    def is_near(self, giver: int, club: int) -> Scalar:
        """Whether both receive at about the same time, as they must if few others may move."""
        if self.plan.booked[giver] < 0 or self.touched[giver] == self.moves:
            return True
        apart = self.plan.frame[giver] - self.plan.frame[club]
        return max(apart, -apart) <= WINDOW + self.reach

    def has_spare(self, offer: int, club: int) -> Scalar:
        """Whether an offer displaces nobody."""
        giver = self.offer_giver[offer]
        fed = self.plan.starter[giver] or self.plan.into[giver] >= 0 or giver == club
        free = self.plan.gift[self.offer_donor[offer]] < 0
        return fed and free and self.plan.given[giver] < self.allowance[giver]

    def eject(self, club: int, least: float) -> bool:
        self.orphan(club)
        while self.plan.changes < DEEPEST:
            tied = self.plan.given[club] > 0 and self.plan.booked[club] >= 0
            offer, count = self.first_offer[club], 0
            while offer < self.first_offer[club + 1] and self.offer_cost[offer] <= self.budget:
                if not tied or self.is_near(self.offer_giver[offer], club):
                    self.options[count], count = offer, count + 1
                    if self.has_spare(offer, club) and self.below(4):
                        self.plan.link(self.offer[offer])
                        if self.accepts(least):
                            return True
                        self.plan.unlink(club)
                offer += 1
            self.plan.steps += 8 + offer - self.first_offer[club]
            may_idle = self.idle_cost[club] <= self.budget and self.plan.given[club] < 2
            if not count and not may_idle:
                return False
            pick = self.below(count + may_idle)
            if pick == count:
                self.budget -= self.idle_cost[club]
                following = self.some_taker(club)
                if following < 0:
                    return self.accepts(least)
            else:
                offer = self.options[pick]
                self.budget -= self.offer_cost[offer]
                following = self.displaced(self.offer_giver[offer], self.offer_donor[offer])
            if following < 0 or self.touched[following] == self.moves:
                return False
            self.orphan(following)
            if pick < count:
                self.plan.link(self.offer[offer])
            club = following
        return False

    def displaced(self, giver: int, donor: int) -> Scalar:
        """Who is the next orphan if this donor gives, or -1 if nobody is."""
        if self.plan.gift[donor] >= 0:
            return self.plan.gift[donor]
        if self.plan.given[giver] >= self.allowance[giver]:
            return self.some_taker(giver)
        return -1 if self.plan.starter[giver] or self.plan.into[giver] >= 0 else giver

    def shuffle(self, least: float) -> None:
        """Book a few clubs again in another order, which may make room."""
        for _ in range(1 + self.below(3)):
            self.plan.changed[self.plan.changes] = self.takers[self.below(len(self.takers))]
            self.plan.changes += 1
        if self.plan.rebook(least, self.reach):
            self.plan.keep()
        else:
            self.plan.undo()

    def move(self, temperature: float) -> None:
        self.moves, self.plan.changes = self.moves + 1, 0
        self.reach = self.reaches[self.below(len(self.reaches))]
        slip = temperature * self.slips[self.below(1024)]
        least = self.plan.score() - slip
        if not self.below(SHUFFLES):
            self.shuffle(least)
            return
        self.budget = slip + LEEWAY * temperature * self.slips[self.below(1024)]
        if self.plan.fines() and not self.below(4):
            self.budget += min(self.plan.fines(), 1.0)
        if not self.eject(self.takers[self.below(len(self.takers))], least):
            for i in range(self.plan.changes):
                self.plan.unlink(self.plan.changed[i])
            for i in range(self.plan.changes):
                if self.plan.booked[self.plan.changed[i]] >= 0:
                    self.plan.link(self.plan.booked[self.plan.changed[i]])

    def note_best(self) -> None:
        if self.plan.worth > self.most + 1e-9 and not self.plan.fines():
            self.most = self.plan.worth
            for club in range(len(self.best_edge)):
                self.best_edge[club] = self.plan.booked[club]
                self.best_frame[club] = self.plan.frame[club]

    def anneal(self, temperature: float, steps: int) -> None:
        with cython.nogil:
            self.plan.steps = 0
            self.note_best()
            while self.plan.steps < steps and len(self.takers):
                self.move(temperature)
                self.note_best()
                self.plan.steps += 8
                if not self.moves % REWEIGHING:
                    self.plan.reweigh()
