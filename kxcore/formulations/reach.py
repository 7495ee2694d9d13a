"""Where credit can get to, in the graph of clubs. A set of clubs is an integer, a bit for each."""

from functools import cached_property, reduce
from operator import or_

import numpy as np

from kxcore.backend.api import Task
from kxcore.formulations.debt import allowances
from kxcore.formulations.program import longest_cycle
from kxcore.model.numbers import Ints, Mask


class Reach:
    """A *starter* owes a kidney from the outset. A *spare* club can give more than it gets.

    Every gift traces back to a starter or to a cycle inside one frame, and leaves such a cycle
    only through a spare club.
    """

    def __init__(self, task: Task) -> None:
        self.task, self.size = task, len(task.pool.clubs)
        self.allowances = allowances(task)
        self.starter: Mask = np.array([table[0] > 0 for table in self.allowances], dtype=bool)
        gains = [[r for r, most in enumerate(table) if most > r > 0] for table in self.allowances]
        self.surplus: Ints = np.array([0 if not r else 2 if r[0] == 1 else 1 for r in gains])
        """In halves, at most how much of a spare kidney one cycle through a club yields."""
        self.spare: Mask = self.surplus > 0
        self.longest = min(longest_cycle(task), self.size)
        arrays = task.pool.arrays
        self.across: Mask = arrays.giver != arrays.taker
        self._from, self._to = arrays.giver[self.across], arrays.taker[self.across]

    def downstream(self, start: Mask, steps: int) -> Mask:
        """The clubs from one to `steps` edges away."""
        seen = np.zeros(self.size, dtype=bool)
        while steps and start.any():
            ahead = np.zeros(self.size, dtype=bool)
            ahead[self._to[start[self._from]]] = True
            start, steps = ahead & ~seen, steps - 1
            seen |= start
        return seen

    @cached_property
    def live(self) -> Mask:
        """The clubs that can give outside a short cycle."""
        live = self.starter | self.downstream(self.starter, self.size)
        if (self.spare & ~live).any():
            cyclic = np.zeros(self.size, dtype=bool)
            cyclic[self.task.pool.arrays.giver[self.on_cycle(self.longest)]] = True
            live |= self.downstream(cyclic & self.spare, self.size)
        return live

    def on_cycle(self, longest: int) -> Mask:
        """The edges between clubs that lie on a cycle of at most `longest`."""
        onward: list[set[int]] = [set() for _ in range(self.size)]
        arcs = list(zip(self._from.tolist(), self._to.tolist(), strict=True))
        for giver, taker in arcs:
            onward[giver].add(taker)
        near = [1 << club for club in range(self.size)]
        for _ in range(longest - 1):
            wider = [
                reduce(or_, map(near.__getitem__, onward[c]), near[c]) for c in range(self.size)
            ]
            if wider == near:
                break
            near = wider
        found = np.zeros(len(self.across), dtype=bool)
        found[self.across] = [near[taker] >> giver & 1 for giver, taker in arcs]
        return found

    def usable(self) -> Mask:
        """False for edges that are in no valid schedule."""
        task, giver = self.task, self.task.pool.arrays.giver
        live, inside = self.live, ~self.across & (self.longest > 0)
        if task.chain_cap is not None:
            live = self.starter | self.downstream(self.starter, max(0, task.chain_cap - 1))
        able = np.array([table[-1] > 0 for table in self.allowances], dtype=bool)
        fed: Mask = able[giver] & (live[giver] | self.on_cycle(self.longest))
        return inside | (self.across & fed)
