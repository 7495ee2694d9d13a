"""A schedule as a forest of gifts, whose frames are found again wherever the forest changes."""

import numpy as np

from kx_auto.arrays import Floats, Ints, Mask

LEAST_PENALTY = 1e-4
"""Above 0, so that a schedule with no fines keeps every side row."""


class Bookings:
    """Each club has one patient and gives only once it has received, or has none.

    So a club hangs from the one that gives to it, and each tree hangs from a starter or a cycle.
    `into` is the edge that is meant for each club, or -1, and `link` and `unlink` change it.
    `rebook` then puts the `changed` clubs, and all that hang from them, in the earliest frames that
    hold them, and drops those that fit nowhere. `keep` or `undo` must follow.
    """

    def __init__(
        self,
        edges: tuple[Ints, Ints, Ints, Floats],
        clubs: tuple[Ints, Ints],
        centres: tuple[Ints, Ints],
        away: tuple[Ints, Mask, Mask],
        frames: tuple[Ints, Ints, Floats, Mask],
        rows: tuple[Ints, Ints, Floats, Ints, Floats],
        caps: tuple[int, int],
    ) -> None:
        """`centres` are by donor and by club. `no_earlier[s, t]` is the frames' order.

        Frame t cannot have edge e if `barred[bar[e], t]`, or its taker c if `club_away[c, t]`.
        Edge e adds `entry[k]` to the slack of side row `row[k]`, for k from `first_entry[e]`.
        """
        self.donor, self.giver, self.taker, self.value = edges
        self.first_donor, self.starter = clubs
        self.donor_centre, self.club_centre = centres
        self.bar, self.barred, self.club_away = away
        self.theatres, self.places, self.discount, self.no_earlier = frames
        self.first_entry, self.row, self.entry, self.discounted, self.slack = rows
        self.cycle_cap, self.chain_cap = caps
        size = len(self.starter)
        self.has_caps = min(caps) <= size
        self.into, self.gift = np.full(size, -1), np.full(len(self.donor_centre), -1)
        self.booked, self.frame = np.full(size, -1), np.full(size, -1)
        self.given, self.depth = np.zeros(size, np.int64), np.zeros(size, np.int64)
        self.changed, self.queue = np.zeros(size + 8, np.int64), np.zeros(size, np.int64)
        self.waiting, self.seen = np.zeros(size, np.int64), np.zeros(size, np.int64)
        self.log = np.zeros((size, 4), np.int64)
        self.penalty = np.full(len(self.slack), LEAST_PENALTY)
        self.toll = np.zeros(len(self.value))
        self.changes = self.logged = self.stamp = self.climbs = self.steps = 0
        self.worth = self.tolls = self.toll_share = self.hope = 0.0

    def link(self, edge: int) -> None:
        self.into[self.taker[edge]] = edge
        self.gift[self.donor[edge]] = self.taker[edge]
        self.given[self.giver[edge]] += self.credit_spent(edge)

    def credit_spent(self, edge: int) -> int:
        """A kidney from a club's own donor earns nothing, so that club has none to spare."""
        return len(self.gift) if self.giver[edge] == self.taker[edge] else 1

    def unlink(self, club: int) -> None:
        edge = self.into[club]
        if edge >= 0:
            self.into[club] = self.gift[self.donor[edge]] = -1
            self.given[self.giver[edge]] -= self.credit_spent(edge)

    def count(self, edge: int, t: int, sign: int) -> None:
        """Add a transplant to the totals, or with the sign -1 take it off."""
        here, there = self.donor_centre[self.donor[edge]], self.club_centre[self.taker[edge]]
        self.theatres[t, here] -= sign
        self.theatres[t, there] -= sign
        self.places[t] -= sign
        self.worth += sign * self.value[edge] * self.discount[t]
        self.tolls += sign * self.toll[edge]
        if len(self.slack):
            for k in range(self.first_entry[edge], self.first_entry[edge + 1]):
                factor = self.discount[t] if self.discounted[self.row[k]] else 1.0
                self.slack[self.row[k]] += sign * self.entry[k] * factor

    def fines(self) -> float:
        """What the broken side rows cost."""
        total = 0.0
        for r in range(len(self.slack)):
            if self.slack[r] < -1e-9:
                total -= self.penalty[r] * self.slack[r]
        return total

    def score(self) -> float:
        """An edge's toll is the price of the room that it takes, of which a share counts."""
        return self.worth - self.toll_share * self.tolls - self.fines()

    def reweigh(self) -> None:
        """Raise the penalty of each side row that is broken, and let the others sink."""
        for r in range(len(self.slack)):
            if self.slack[r] < -1e-9:
                self.penalty[r] = min(1.1 * self.penalty[r] + 0.002, 1e6)
            else:
                self.penalty[r] = max(0.98 * self.penalty[r], LEAST_PENALTY)

    def fits(self, edge: int, t: int) -> bool:
        donor, club = self.donor[edge], self.taker[edge]
        here, there = self.donor_centre[donor], self.club_centre[club]
        return (
            self.theatres[t, here] > (here == there)
            and self.theatres[t, there] > 0
            and self.places[t] > 0
            and not self.barred[self.bar[edge], t]
            and not self.club_away[club, t]
        )

    def book(self, club: int, t: int, depth: int) -> None:
        self.booked[club], self.frame[club], self.depth[club] = self.into[club], t, depth
        self.count(self.into[club], t, 1)

    def cancel(self, club: int) -> None:
        if self.booked[club] >= 0:
            self.count(self.booked[club], self.frame[club], -1)
            self.booked[club] = -1

    def settle(self, club: int) -> None:
        self.waiting[club] = 0
        self.hope -= max(self.value[self.into[club]], 0.0)

    def release(self, club: int) -> None:
        """Cancel a club's booking, and note what it was."""
        if self.seen[club] != self.stamp:
            self.seen[club] = self.stamp
            self.log[self.logged, 0], self.log[self.logged, 1] = club, self.booked[club]
            self.log[self.logged, 2], self.log[self.logged, 3] = self.frame[club], self.depth[club]
            self.logged += 1
            self.cancel(club)
            self.waiting[club] = self.into[club] >= 0
            if self.waiting[club]:
                self.hope += max(self.value[self.into[club]], 0.0)

    def top_of(self, club: int) -> int:
        """The highest waiting club above this one, or one on the cycle from which it hangs."""
        self.climbs += 1
        while True:
            self.waiting[club] = 1 + self.climbs
            above = self.giver[self.into[club]]
            if not self.waiting[above] or self.waiting[above] == 1 + self.climbs:
                return above if self.waiting[above] else club
            club = above

    def book_link(self, club: int) -> None:
        """In the first frame that has room, and is no earlier than its giver's own."""
        edge = self.into[club]
        above = self.giver[edge]
        self.settle(club)
        fed = not self.starter[above]
        depth = self.depth[above] + 1 if fed else 1
        if (fed and self.booked[above] < 0) or depth > self.chain_cap:
            return
        earliest = self.frame[above] if fed else 0
        for t in range(earliest, len(self.places)):
            self.steps += 1
            if self.fits(edge, t) and (not fed or self.no_earlier[earliest, t]):
                self.book(club, t, depth)
                return

    def book_cycle(self, length: int) -> None:
        """The first so many clubs of the queue, in the first frame that holds them all."""
        for t in range(len(self.places) if length <= self.cycle_cap else 0):
            self.steps += 1
            done = 0
            while done < length and self.fits(self.into[self.queue[done]], t):
                self.book(self.queue[done], t, 0)
                done += 1
            if done == length:
                return
            self.steps += 4 * done
            for i in range(done):
                self.cancel(self.queue[i])

    def book_tree(self, top: int) -> None:
        club, size = top, 0
        if self.waiting[self.giver[self.into[top]]]:
            while self.waiting[club]:
                self.settle(club)
                self.queue[size] = club
                club, size = self.giver[self.into[club]], size + 1
            self.book_cycle(size)
        else:
            self.queue[0], size = top, 1
            self.book_link(top)
        at = 0
        while at < size:
            club, at = self.queue[at], at + 1
            for donor in range(self.first_donor[club], self.first_donor[club + 1]):
                below = self.gift[donor]
                if below >= 0 and self.waiting[below]:
                    self.book_link(below)
                    self.queue[size], size = below, size + 1

    def release_takers(self, first: int, last: int) -> None:
        """Those of the clubs in this part of the log."""
        for i in range(first, last):
            club = self.log[i, 0]
            for donor in range(self.first_donor[club], self.first_donor[club + 1]):
                if self.gift[donor] >= 0:
                    self.release(self.gift[donor])

    def in_time(self, club: int) -> bool:
        """Whether it receives no later than it gives to those who were not released."""
        for donor in range(self.first_donor[club], self.first_donor[club + 1]):
            below = self.gift[donor]
            stays = below >= 0 and self.seen[below] != self.stamp
            if stays and (
                self.booked[club] < 0 or not self.no_earlier[self.frame[club], self.frame[below]]
            ):
                return False
        return True

    def rebook(self, least: float, reach: int) -> bool:
        """Whether the score is then at least so high. It gives up once that cannot be.

        Clubs more than `reach` gifts below a changed one keep their frames. That is far quicker
        on long chains, but it does not see how long a chain or a cycle is.
        """
        self.stamp, self.logged, self.hope = self.stamp + 1, 0, 0.0
        for i in range(self.changes):
            self.release(self.changed[i])
        lowest = 0
        while lowest < self.logged and reach > 0:
            released, reach = self.logged, reach - 1
            self.release_takers(lowest, released)
            lowest = released
        self.steps += 12 * self.logged
        for i in range(self.changes):
            if self.waiting[self.changed[i]]:
                self.book_tree(self.top_of(self.changed[i]))
                if self.worth - self.toll_share * self.tolls + self.hope < least:
                    return False
        for i in range(lowest, self.logged):
            if not self.in_time(self.log[i, 0]):
                return False
        return self.score() >= least

    def keep(self) -> None:
        for i in range(self.logged):
            if self.booked[self.log[i, 0]] < 0:
                self.unlink(self.log[i, 0])

    def undo(self) -> None:
        """Put the bookings back. The links are the caller's to put back."""
        for i in range(self.logged):
            club = self.log[i, 0]
            self.cancel(club)
            self.waiting[club], self.booked[club] = 0, self.log[i, 1]
            self.frame[club], self.depth[club] = self.log[i, 2], self.log[i, 3]
            if self.booked[club] >= 0:
                self.count(self.booked[club], self.frame[club], 1)

    def clear(self) -> None:
        for club in range(len(self.into)):
            self.cancel(club)
            self.unlink(club)
        self.worth = self.tolls = 0.0

    def place(self, edges: Ints) -> None:
        """Start afresh with as many of the edges as fit. The trees of the first go first."""
        self.clear()
        self.changes = len(edges)
        for i in range(len(edges)):
            self.link(edges[i])
            self.changed[i] = self.taker[edges[i]]
        self.rebook(-1e300, len(self.into))
        self.keep()

    def load(self, edges: Ints, frames: Ints) -> None:
        """Start afresh with a valid schedule."""
        self.clear()
        for i in range(len(edges)):
            self.link(edges[i])
            self.book(self.taker[edges[i]], frames[i], 0)
        size = 0
        for club in range(len(self.into)):
            if self.starter[club]:
                self.queue[size], size = club, size + 1
        at = 0
        while at < size:
            club, at = self.queue[at], at + 1
            for donor in range(self.first_donor[club], self.first_donor[club + 1]):
                if self.gift[donor] >= 0:
                    self.depth[self.gift[donor]] = self.depth[club] + 1
                    self.queue[size], size = self.gift[donor], size + 1
