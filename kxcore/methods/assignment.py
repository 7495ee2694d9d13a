"""Bound, then repair: for pairs and altruists, the uncapped problem is an assignment problem.

Each club is assigned the club that it gives to: itself if it stays out, or an altruist if it ends
a chain. Dual prices prove the bound. Every assignment on the edges that those prices leave tight
is as good, so a search among them for one with short cycles and chains loses nothing.
"""

from typing import Any

import lap
import numpy as np

from kxcore.backend.api import Task
from kxcore.formulations.reach import Reach
from kxcore.model.numbers import Ints

MAX_CLUBS = 16_000
"""The cost matrix is dense: 2 GB at this size."""


def applies(task: Task, reach: Reach) -> bool:
    simple = all(most in ([0], [1], [0, 0], [0, 1]) for most in reach.allowances)
    heaviest = int(np.abs(task.pool.arrays.weight).max(initial=0))
    return (
        simple
        and reach.longest > 0
        and reach.size <= MAX_CLUBS
        and (heaviest + 1) * reach.size**2 < 2**50
    )


class Assignment:
    def __init__(self, task: Task, reach: Reach) -> None:
        self.task, self.reach = task, reach
        arrays, size = task.pool.arrays, reach.size
        able = np.array([most[-1] > 0 for most in reach.allowances])
        self._edges = np.flatnonzero(~reach.across | able[arrays.giver])
        giver, taker = arrays.giver[self._edges], arrays.taker[self._edges]
        weight = arrays.weight[self._edges].astype(float)
        cost = np.full((size, size), (np.abs(weight).max(initial=0) + 1) * size)
        clubs = np.arange(size)
        cost[:, reach.starter] = cost[clubs, clubs] = 0
        np.minimum.at(cost.reshape(-1), giver * size + taker, -weight)
        _, gives_to, gets_from = lap.lapjv(cost)
        self.gives_to: Ints = gives_to.astype(np.int64)
        worth = -cost[gets_from, clubs]
        del cost
        self.bound = int(worth.sum()) * arrays.unit

        # The least price of credit at which no club would rather take another's place.
        giver, taker = np.concatenate([giver, clubs]), np.concatenate([taker, clubs])
        holder, regret = gets_from[taker], np.concatenate([weight, np.zeros(size)]) - worth[taker]
        price, changed = np.zeros(size), np.ones(size, dtype=bool)
        while changed.any():
            at, before = np.flatnonzero(changed[holder]), price.copy()
            np.maximum.at(price, giver[at], before[holder[at]] + regret[at])
            changed = price > before
        self.price = price
        tight = price[giver] == price[holder] + regret
        self.tight_edges: Ints = self._edges[tight[: len(self._edges)]]
        self.tight = np.zeros((size, size + 1), dtype=bool)
        """Whether a club may give to a club at no loss. The last column is "end a chain"."""
        self.tight[giver[tight], taker[tight]] = True
        self.tight[:, -1] = price == 0

    def edges(self, gives_to: Ints) -> list[int]:
        """The best edge for each step of an assignment on tight edges."""
        arrays, edges = self.task.pool.arrays, self.tight_edges
        edges = edges[gives_to[arrays.giver[edges]] == arrays.taker[edges]]
        edges = edges[self.reach.across[edges] | (arrays.weight[edges] > 0)]
        return list(dict(zip(arrays.giver[edges].tolist(), edges.tolist(), strict=True)).values())

    def proof(self) -> dict[str, Any]:
        """Prices on the debt rows. The checker charges each patient whatever is left."""
        pool = self.task.pool
        ample = int(self.price.max()) + int(pool.arrays.weight.max(initial=0))
        rows, prices = [], []
        for club, most, price in zip(pool.clubs, self.reach.allowances, self.price, strict=True):
            if amount := int(price) if most[-1] else ample * bool(club.donors):
                rows.append(["debt", club.id, most[-1], 1, None, None, None])
                prices.append(amount)
        leaf = {"rows": list(range(len(rows))), "prices": prices}
        unit = str(pool.arrays.unit)
        return {"view": "selection", "cycles": False, "unit": unit, "rows": rows, "tree": [leaf]}


class Repair:
    """A random walk over optimal assignments, by letting two clubs swap whom they give to.

    A swap splits a cycle, cuts a cycle out of a chain, joins two parts, or crosses two chains.
    The cost to bring to zero is the length of the long cycles plus the excess of the long chains.
    """

    PATIENCE = 400
    UPHILL = 0.15

    def __init__(self, assignment: Assignment) -> None:
        reach, chain_cap = assignment.reach, assignment.task.chain_cap
        self.task, self.tight, self.starter = assignment.task, assignment.tight, reach.starter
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
        rng = np.random.default_rng(0)
        best, fewest, idle = self.next.copy(), self.end + 1, 0
        while idle < min(self.PATIENCE, self.end // 2) and self.task.time_left() != 0:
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
                if changes[pick] <= 0 or rng.random() < self.UPHILL:
                    self._swap(u, int(others[pick]))
        return best
