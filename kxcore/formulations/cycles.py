"""Short cycles of clubs: listing them all, or finding those that gain."""

from collections.abc import Iterator

import numpy as np

from kxcore.formulations.arrays import best_of, spans
from kxcore.formulations.program import MAX_VARIABLES, check_size
from kxcore.model.numbers import Floats, Ints
from kxcore.model.pool import Arrays

Cycle = tuple[int, ...]
"""Edges in order, from the lowest-numbered."""

_CELLS = 2**18
_STEPS = 2**21
TINY = 1e-9


def _simple(walk: list[int], arrays: Arrays) -> Iterator[Cycle]:
    """The simple cycles that a closed walk is made of."""
    path: list[int] = []
    left_at: dict[int, int] = {}
    for edge in walk:
        left_at[int(arrays.giver[edge])] = len(path)
        path.append(edge)
        at = left_at.get(int(arrays.taker[edge]))
        if at is not None:
            cycle, path = path[at:], path[:at]
            left_at = {club: i for club, i in left_at.items() if i < at}
            low = cycle.index(min(cycle))
            yield tuple(cycle[low:] + cycle[:low])


class CycleSearch:
    """For each club, the best closed walk from it on which every prefix gains.

    Every cycle that gains has such a start. Only the best walk to each club is extended, so the
    work is at most clubs · edges · length, however many cycles there are.
    """

    def __init__(self, arrays: Arrays, size: int, edges: Ints, gain: Floats) -> None:
        self.arrays, self.size = arrays, size
        order = np.argsort(-gain)
        order = order[np.argsort(arrays.giver[edges[order]], kind="stable")]
        self.edge, self.gain = edges[order], gain[order]
        self.giver, self.taker = arrays.giver[self.edge], arrays.taker[self.edge]
        self.first = self.giver.searchsorted(np.arange(size))
        # One sorted key answers "how many of this club's edges gain more than x".
        self._width = 4.0 * float(np.abs(gain).max(initial=0)) + 1
        self._key = self.giver * self._width - self.gain
        self.starts = np.flatnonzero(np.bincount(self.giver[self.gain > TINY], minlength=size))

    def find(
        self, longest: int, enough: int, rng: np.random.Generator, each: int = 2
    ) -> tuple[list[Cycle], Floats | None]:
        """Cycles that gain, and each club's best gain. That is None if `enough` came early."""
        found: dict[Cycle, None] = {}
        best = np.zeros(self.size)
        starts = rng.permutation(self.starts)
        # Chunks are sized so that neither the tables nor one step of the walks grows large.
        degree = max(1.0, len(self.edge) / max(1, self.size))
        fanout = min(len(self.edge), degree ** min(max(longest - 1, 1), 8))
        step = max(1, min(_CELLS // max(1, self.size), int(_STEPS / max(1, fanout))))
        for at in range(0, len(starts) if longest else 0, step):
            if len(found) >= enough:
                return list(found), None
            for walk in self._walks(starts[at : at + step], longest, best, rng, each):
                found.update(dict.fromkeys(_simple(walk, self.arrays)))
        return list(found), best

    def _walks(
        self, starts: Ints, longest: int, best: Floats, rng: np.random.Generator, each: int
    ) -> Iterator[list[int]]:
        size, slot = self.size, np.full(self.size, -1)
        slot[starts] = np.arange(len(starts))
        back = np.flatnonzero(slot[self.taker] >= 0)[::-1]
        closing = np.full(len(starts) * size, -1)
        closing[slot[self.taker[back]] * size + self.giver[back]] = back
        reached, winner = np.full(len(closing), TINY), np.empty(len(closing), dtype=np.int64)
        origin, club, so_far = np.arange(len(starts)), starts, np.zeros(len(starts))
        trail: list[tuple[Ints, Ints]] = []
        while len(club):
            last = closing[origin * size + club]
            total = np.where(last >= 0, so_far + self.gain[last], 0)
            good = np.flatnonzero(total > TINY)
            np.maximum.at(best, starts[origin[good]], total[good])
            good = good[total[good] > 100 * TINY]
            state = good[best_of(origin[good], total[good] * rng.uniform(0.9, 1, len(good)), each)]
            steps = [last[state]]
            for parent, taken in reversed(trail):
                steps.append(taken[state])
                state = parent[state]
            yield from self.edge[np.column_stack(steps[::-1])].tolist()
            if len(trail) + 1 == longest:
                return
            edge_of = club * self._width + np.minimum(so_far, self._width / 2)
            taken, parent = spans(
                self.first[club], self._key.searchsorted(edge_of) - self.first[club]
            )
            club, gain = self.taker[taken], so_far[parent] + self.gain[taken]
            cell = origin[parent] * size + club
            keep = np.flatnonzero((gain > reached[cell] + TINY) & (club != starts[origin[parent]]))
            np.maximum.at(reached, cell[keep], gain[keep])
            keep = rng.permutation(keep[gain[keep] == reached[cell[keep]]])
            winner[cell[keep]] = keep
            keep = keep[winner[cell[keep]] == keep]
            trail.append((parent[keep], taken[keep]))
            origin, club, so_far = origin[parent[keep]], club[keep], gain[keep]


def all_cycles(arrays: Arrays, size: int, edges: Ints, longest: int) -> list[Cycle]:
    """Every simple cycle of at most `longest` of these edges. Refuses if there are too many."""
    edges = edges[np.argsort(arrays.giver[edges], kind="stable")]
    giver, taker = arrays.giver[edges], arrays.taker[edges]
    first, degree = giver.searchsorted(np.arange(size)), np.bincount(giver, minlength=size)
    found, count, work = [], 0, 0
    # A path starts at its lowest-numbered club.
    todo = [np.flatnonzero(taker >= giver)[:, None]] if longest else []
    while todo:
        paths = todo.pop()
        if len(paths) > 1 and degree[taker[paths[:, -1]]].sum() * paths.shape[1] > _STEPS:
            todo += np.array_split(paths, 2)
            continue
        closed = taker[paths[:, -1]] == giver[paths[:, 0]]
        found.append(edges[paths[closed]])
        count, work = count + len(found[-1]), work + paths.size
        check_size(max(count, work * MAX_VARIABLES // 400_000_000), "cycles and paths")
        paths = paths[~closed]
        if len(paths) and paths.shape[1] < longest:
            end = taker[paths[:, -1]]
            step, parent = spans(first[end], degree[end])
            ahead, origin = taker[step], giver[paths[parent, 0]]
            keep = ahead >= origin if paths.shape[1] + 1 < longest else ahead == origin
            step, parent = step[keep], parent[keep]
            keep = (taker[paths[parent]] != taker[step][:, None]).all(axis=1)
            todo.append(np.column_stack([paths[parent[keep]], step[keep]]))
    return [tuple(cycle) for block in found for cycle in block.tolist()]
