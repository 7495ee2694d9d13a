"""Repairing a best assignment, so that its cycles and chains fit the caps.

Every assignment on the arcs that the prices leave tight is as good, so this loses nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from kx_auto.arrays import Ints
from kx_auto.assignment import Assignment
from kx_auto.randomness import generator


class Parameters(NamedTuple):
    """Set on the suite `speed`."""

    patience: int = 400
    uphill: float = 0.15
    """The chance of taking a swap that makes things worse."""


PARAMETERS = Parameters()


class Repair:
    """A random walk over optimal assignments, by letting two clubs swap whom they give to.

    A swap splits a cycle, cuts a cycle out of a chain, joins two parts, or crosses two chains.
    The cost to bring to zero is the length of the long cycles plus the excess of the long chains.
    """

    def __init__(self, assignment: Assignment) -> None:
        reach, chain_cap = assignment.reach, assignment.task.chain_cap
        self.task, self.starter, arcs = assignment.task, reach.starter, assignment.tight_arcs()
        self.tight = np.zeros((reach.size, reach.size + 1), dtype=bool)
        """Whether a club may give to a club at no loss. The last column is "end a chain"."""
        self.tight[assignment.giver[arcs], assignment.taker[arcs]] = True
        self.tight[:, -1] = assignment.price == 0
        self.end, self.cycle_cap = reach.size, max(1, reach.longest)
        self.chain_cap = reach.size if chain_cap is None else chain_cap
        self.next = np.where(reach.starter[assignment.gives_to], self.end, assignment.gives_to)
        self._next: list[int] = self.next.tolist()
        # A part is named after its first club, which for a chain is its altruist.
        self.part, self.position, self.length = (np.full(reach.size, -1) for _ in range(3))
        self.wrong = np.zeros(reach.size, dtype=bool)
        for club in [*np.flatnonzero(reach.starter).tolist(), *range(reach.size)]:
            if self.part[club] < 0:
                self._label(club)

    def _label(self, first: int) -> None:
        clubs, at = [first], self._next[first]
        while at != first and at != self.end:
            clubs.append(at)
            at = self._next[at]
        members, chain = np.array(clubs), at == self.end
        self.part[members], self.position[members] = first, np.arange(len(clubs))
        self.length[members] = len(clubs) - chain
        self.wrong[members] = len(clubs) - chain > (self.chain_cap if chain else self.cycle_cap)

    def _cost(self, length: Any, chain: Any) -> Any:
        return np.where(
            chain, np.maximum(length - self.chain_cap, 0), length * (length > self.cycle_cap)
        )

    def _changes(self, u: int, others: Ints) -> Any:
        cost, here, there = self._cost, self.position[u], self.position[others]
        mine, theirs = self.length[u], self.length[others]
        chain, chains = self.starter[self.part[u]], self.starter[self.part[others]]
        apart = np.abs(here - there)
        split = cost(apart, False) + cost(mine - apart, chain)
        merged = cost(mine + theirs, chain | chains)
        if chain:
            crossed = cost(here + theirs - there, True) + cost(there + mine - here, True)
            merged = np.where(chains, crossed, merged)
        same = self.part[others] == self.part[u]
        return np.where(same, split, merged - cost(theirs, chains)) - cost(mine, chain)

    def _swap(self, u: int, v: int) -> None:
        firsts = [c for c in {int(self.part[u]), int(self.part[v])} if self.starter[c]]
        self._next[u], self._next[v] = self._next[v], self._next[u]
        self.next[u], self.next[v] = self._next[u], self._next[v]
        self.part[u] = self.part[v] = -1
        for club in *firsts, u, v:
            if self.starter[club] or self.part[club] < 0:
                self._label(club)

    def run(self) -> Ints:
        """Whom each club gives to, in the best assignment that was met."""
        rng = generator(self.task)
        best, fewest, idle = self.next.copy(), self.end + 1, 0
        # Patience is renewed only when fewer clubs are wrong than ever before.
        while idle < min(PARAMETERS.patience, self.end // 2) and self.task.time_left() != 0:
            wrong = np.flatnonzero(self.wrong)
            idle += 1
            if len(wrong) < fewest:
                best, fewest, idle = self.next.copy(), len(wrong), 0
            if not len(wrong):
                break
            u = int(wrong[rng.integers(len(wrong))])
            others = np.flatnonzero(self.tight[u][self.next] & self.tight[:, self._next[u]])
            others = others[self.next[others] != self._next[u]]
            if len(others):
                changes = self._changes(u, others)
                pick = (changes + rng.random(len(others)) * 1.5).argmin()
                if changes[pick] <= 0 or rng.random() < PARAMETERS.uphill:
                    self._swap(u, int(others[pick]))
        return best
