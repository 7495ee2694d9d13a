"""Lengthening a chain in a sparse pool, where it ends long before the patients run out.

When the last club has nobody left to give to, the chain is reordered so that another club is last.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Placed, best_of, shares
from kx_auto.heuristics.local_search import LocalSearch
from kx_auto.incumbent import Incumbent
from kx_auto.lp.layers import able_to_give
from kx_auto.randomness import generator
from kx_auto.untimed.parts import Part, chains_and_cycles
from kxcore.formulations import Reach, arrange

_FREE, _TAKEN = -1, -2
"""In place of a position: a club that nothing serves, and one in another exchange."""


class Parameters(NamedTuple):
    """Set on the ladder of hard families."""

    patience: int = 20
    """Steps for each club without a better chain, after which the head start ends."""
    retreats: float = 2.0
    """In as many steps as there are clubs, how often the chain is cut back though it could turn."""
    loss: float = 0.5
    """The most that one move may lose."""


PARAMETERS = Parameters()


class _Graph:
    """The best edge from each club to each other, and its weight as a share of the heaviest."""

    def __init__(self, reach: Reach) -> None:
        arrays, weight = reach.task.pool.arrays, shares(reach.task.pool.arrays.weight)
        able = able_to_give(reach)
        edges = np.flatnonzero(reach.across & able[arrays.giver])
        edges = edges[best_of((arrays.giver * reach.size + arrays.taker)[edges], weight[edges])]
        self.edge: dict[tuple[int, int], int] = {}
        self.gifts: list[dict[int, float]] = [{} for _ in range(reach.size)]
        self.givers: list[list[int]] = [[] for _ in range(reach.size)]
        columns = edges, arrays.giver[edges], arrays.taker[edges], weight[edges]
        for edge, u, v, worth in zip(*(column.tolist() for column in columns), strict=True):
            self.edge[u, v], self.gifts[u][v] = edge, worth
            self.givers[v].append(u)


class _Move(NamedTuple):
    """The clubs before position `cut` stay. The last of them gives to the one at `entry`.

    With `backwards`, that is the last club, and the rest follow in reverse, which is Pósa's
    rotation. Otherwise the chain runs on to its old end, and then takes in what it has skipped.
    """

    cut: int
    entry: int
    backwards: bool


class _Chain:
    """Position 0 is the starter. `forth[i]` and `back[i]` weigh the edges between i − 1 and i."""

    def __init__(self, graph: _Graph, starter: int, taken: list[int]) -> None:
        size = len(graph.gifts)
        self.graph, self.length, self.value = graph, 0, 0.0
        self.clubs, self.position = np.full(size, starter), np.full(size, _FREE)
        self.forth, self.back = np.zeros(size), np.zeros(size)
        self.position[taken], self.position[starter] = _TAKEN, 0

    @property
    def end(self) -> int:
        return int(self.clubs[self.length])

    def openings(self, club: int) -> list[int]:
        return [taker for taker in self.graph.gifts[club] if self.position[taker] == _FREE]

    def _weigh(self, at: int) -> None:
        giver, taker = self.clubs[at - 1], self.clubs[at]
        self.forth[at] = self.graph.gifts[giver][taker]
        self.back[at] = self.graph.gifts[taker].get(giver, -np.inf)

    def extend(self, club: int) -> None:
        self.length += 1
        self.clubs[self.length], self.position[club] = club, self.length
        self._weigh(self.length)
        self.value += self.forth[self.length]

    def shorten(self, length: int) -> None:
        dropped = slice(length + 1, self.length + 1)
        self.position[self.clubs[dropped]] = _FREE
        self.length, self.value = length, self.value - self.forth[dropped].sum()

    def moves(self) -> Iterator[_Move]:
        for giver in self.graph.givers[self.end]:
            if 0 <= (at := int(self.position[giver])) < self.length - 1:
                yield _Move(at + 1, self.length, True)
        for taker in self.graph.gifts[self.end]:
            if (cut := int(self.position[taker])) > 0:
                for club in self.graph.gifts[self.clubs[cut - 1]]:
                    if self.position[club] > cut:
                        yield _Move(cut, int(self.position[club]), False)

    def end_after(self, move: _Move) -> int:
        return int(self.clubs[move.cut if move.backwards else move.entry - 1])

    def gain(self, move: _Move) -> float:
        """Minus infinity if an edge is missing."""
        (cut, entry, backwards), gifts, clubs = move, self.graph.gifts, self.clubs
        gain = gifts[clubs[cut - 1]][clubs[entry]] - self.forth[cut]
        if backwards:
            turned = slice(cut + 1, entry + 1)
            return float(gain + self.back[turned].sum() - self.forth[turned].sum())
        return float(gain + gifts[self.end][clubs[cut]] - self.forth[entry])

    def make(self, move: _Move, gain: float) -> None:
        cut, entry, stop = move.cut, move.entry, self.length + 1
        if move.backwards:
            self.clubs[cut:stop] = self.clubs[cut:stop][::-1]
            turned = slice(cut + 1, stop)
            forth, back = self.back[turned][::-1].copy(), self.forth[turned][::-1].copy()
            self.forth[turned], self.back[turned] = forth, back
        else:
            for column in self.clubs, self.forth, self.back:
                column[cut:stop] = np.concatenate([column[entry:stop], column[cut:entry]])
            self._weigh(cut + stop - entry)
        self._weigh(cut)
        self.position[self.clubs[cut:stop]] = np.arange(cut, stop)
        self.value += gain


class ChainRotation(LocalSearch):
    """It works on one starter's chain at a time, while the rest of the best schedule stands."""

    name = "chain rotation"

    def __init__(self, best: Incumbent, reach: Reach) -> None:
        super().__init__(best, reach)
        self.graph, self.rng = _Graph(reach), generator(self.task)
        self.starters = [c for c in np.flatnonzero(reach.starter).tolist() if self.graph.gifts[c]]
        self.longest = reach.size if self.task.chain_cap is None else self.task.chain_cap
        self._patience = PARAMETERS.patience * reach.size
        self._steps = self._improved_at = self._turns = self._last_end = 0
        self._take_next_chain()

    @property
    def hopeful(self) -> bool:
        return self._steps < self._improved_at + self._patience

    def _take_next_chain(self) -> None:
        starter, arrays = self.starters[self._turns % len(self.starters)], self.task.pool.arrays
        edges = [edge for edge, _ in self.best.placed or ()]
        chains, _ = chains_and_cycles(self.reach, edges)
        own = next((chain for chain in chains if arrays.giver[chain[0]] == starter), [])
        self.others: Part = sorted(set(edges) - set(own))
        self.chain = _Chain(self.graph, starter, arrays.taker[self.others].tolist())
        for club in arrays.taker[own].tolist():
            self.chain.extend(club)
        self.most, self._turn_began = self.chain.value, self._steps
        self._turns += 1
        self.work += 100 + 2 * len(edges)

    def _step(self) -> None:
        chain, gifts = self.chain, self.graph.gifts[self.chain.end]
        if chain.length < self.longest and (openings := chain.openings(chain.end)):
            merits = [gifts[c] + bool(chain.openings(c)) / 2 + self.rng.random() for c in openings]
            chain.extend(openings[merits.index(max(merits))])
            return

        def promise(move: _Move) -> float:
            """Best is an end that can give, and worst the one that the chain has just left."""
            end = chain.end_after(move)
            return bool(chain.openings(end)) - (end == self._last_end) + self.rng.random() * 1.2

        bearable = -PARAMETERS.loss * self.rng.random()
        gives_up = self.rng.random() * self.reach.size < PARAMETERS.retreats
        for move in [] if gives_up else sorted(chain.moves(), key=promise, reverse=True):
            if (gain := chain.gain(move)) >= bearable:
                self._last_end = chain.end
                chain.make(move, gain)
                return
        # It backs out of a dead end: mostly by a club or two, and now and then a long way.
        chain.shorten(max(0, chain.length - int(1 / (1 - self.rng.random()))))

    def advance(self, work: int) -> Placed | None:
        if self._steps > max(self._improved_at, self._turn_began) + self._patience // 2 // len(
            self.starters
        ):
            self._take_next_chain()
        chain, found, until = self.chain, None, self.work + work
        while self.work < until:
            self._step()
            self._steps += 1
            self.work += 25 + chain.length // 400
            if chain.value > self.most + 1e-9:
                self.most, self._improved_at = chain.value, self._steps
                found = chain.clubs[: chain.length + 1].copy()
        if found is None:
            return None
        own = map(self.graph.edge.__getitem__, pairwise(found.tolist()))
        return arrange(self.task, [*self.others, *own])
