"""Many schedules in the making, side by side in arrays, and the rules that they keep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Floats, Ints, Mask, Placed, offsets, shrunk, widest
from kx_auto.lp.layers import pasts
from kx_auto.randomness import generator
from kxcore.formulations import Reach


class Partials(NamedTuple):
    """Each array has a row for each schedule."""

    edge: Ints
    frame: Ints
    """By patient: how and when they receive, or -1."""
    donor_free: Mask
    gave: Ints
    got: Ints
    """By club. Only the kidneys count that it has received by the present frame."""
    excess: Floats
    """By side row: how far it is over its limit."""
    sums: Floats
    """Of the guide's value, outlook and crowding."""
    keys: Ints
    """Hashes of who is taken, and of what is used up in the present frame."""

    @property
    def size(self) -> int:
        return len(self.edge)

    @classmethod
    def joined(cls, parts: Sequence["Partials"]) -> "Partials":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, which: Ints) -> "Partials":
        return Partials._make(array[which] for array in self)

    def placed(self, row: int) -> Placed:
        served = self.edge[row] >= 0
        edges, frames = self.edge[row, served].tolist(), self.frame[row, served].tolist()
        return list(zip(edges, frames, strict=True))


class Rules:
    """A club may give in a frame while all its gifts are covered by what it has received by then.

    That keeps the debt rule on every down-set, as it held for the last of the down-set's gifts.
    Side rows are in floats, so a schedule that seems to keep them is checked again later.
    """

    def __init__(self, task: kx.Task, reach: Reach) -> None:
        self.task, self.reach, self.arrays = task, reach, task.pool.arrays
        self.past = pasts(task.frames.parents())
        width = 1 + max(map(len, reach.allowances), default=1)
        padded = [most + most[-1:] * (width - len(most)) for most in reach.allowances]
        self.most = np.array(padded, dtype=np.int32).reshape(-1, width)
        """By club and kidneys received."""

        sides = task.side_rows
        self._bits = [(max(1, widest(side.by_edge)) - 1).bit_length() for side in sides]
        self._factors = [max(1, *map(abs, side.by_frame)) for side in sides]
        self.ceiling = np.array([side.by_edge.max(initial=0) <= 0 for side in sides], dtype=bool)
        """The side rows that nothing can mend once they are broken."""
        rng = generator(task)
        self._row_keys = rng.integers(2**40, size=len(sides))
        self._row_keys *= np.array([sum(map(bool, side.by_frame)) == 1 for side in sides], int)
        # It does not matter which of its donors gave, if a club can give only once.
        first_donor = offsets(np.array([len(club.donors) for club in task.pool.clubs], int))
        once = self.most[self.arrays.giver, -1] <= 1
        donor = np.where(once, first_donor[self.arrays.giver], self.arrays.donor)
        self._edge_keys = rng.integers(2**62, size=len(task.pool.donors))[donor]
        self._edge_keys += rng.integers(2**62, size=len(task.pool.patients))[self.arrays.patient]

    def empty(self) -> Partials:
        pool, scaled = (
            self.task.pool,
            zip(self.task.side_rows, self._bits, self._factors, strict=True),
        )
        return Partials(
            edge=np.full((1, len(pool.patients)), -1, dtype=np.int32),
            frame=np.full((1, len(pool.patients)), -1, dtype=np.int32),
            donor_free=np.ones((1, len(pool.donors)), dtype=bool),
            gave=np.zeros((1, self.reach.size), dtype=np.int16),
            got=np.zeros((1, self.reach.size), dtype=np.int16),
            excess=np.array([[side.at_least / (factor << bits) for side, bits, factor in scaled]]),
            sums=np.zeros((1, 3)),
            keys=np.zeros((1, 2), dtype=np.int64),
        )

    def enter(self, partials: Partials, t: int, sums: Floats) -> Partials:
        """Go on to frame t, in which each edge adds these `sums`."""
        sides = self.task.side_rows
        self.t, self.sums = t, sums
        if not t or any(side.by_frame[t] != side.by_frame[t - 1] for side in sides):
            self._read_side_rows()
        partials.sums[:, 2] = partials.keys[:, 1] = 0
        if not (self.past[t, :t].all() and self.past[t - 1, :t].all()):
            which, patient = np.nonzero((partials.edge >= 0) & self.past[t][partials.frame])
            edge, partials.got[:] = partials.edge[which, patient], 0
            np.add.at(partials.got, (which, self.arrays.taker[edge]), self.reach.across[edge])
        return partials

    def _read_side_rows(self) -> None:
        """Which count in the present frame, and what each edge needs of them."""
        sides, t = self.task.side_rows, self.t
        self.rows = np.array([i for i, side in enumerate(sides) if side.by_frame[t]], dtype=int)
        self.needs = np.zeros((len(self.sums), len(self.rows)))
        for k, i in enumerate(self.rows.tolist()):
            share = sides[i].by_frame[t] / self._factors[i]
            self.needs[:, k] = -shrunk(sides[i].by_edge, self._bits[i]) * share
        used_up = (self.needs * 1024).astype(np.int64) @ self._row_keys[self.rows]
        self.keys = np.column_stack([self._edge_keys, used_up])

    def creditors(self, partials: Partials) -> tuple[Ints, Ints]:
        """Each schedule with each club that may give in it."""
        by_club = np.arange(0, self.most.size, self.most.shape[1], dtype=np.int32)
        able = partials.gave < self.most.take(partials.got + by_club)
        return np.divmod(np.flatnonzero(able), self.reach.size)

    def allow(self, partials: Partials, parent: Ints, edges: Ints) -> tuple[Mask, Floats]:
        """Whether each parent can take a link or cycle to free patients, and its other excess."""
        excess = partials.excess[:, self.rows][parent] + self.needs[edges].sum(axis=1)
        fits = (excess[:, self.ceiling[self.rows]] <= 0).all(axis=1)
        fits &= partials.donor_free[parent[:, None], self.arrays.donor[edges]].all(axis=1)
        if edges.shape[1] > 1:
            at = parent[:, None], self.arrays.giver[edges]
            fits &= (partials.gave[at] < self.most[at[1], partials.got[at] + 1]).all(axis=1)
        return fits, excess[:, ~self.ceiling[self.rows]]

    def extended(self, partials: Partials, parent: Ints, edges: Ints) -> Partials:
        made, arrays, each = partials.take(parent), self.arrays, np.arange(len(parent))
        for edge in edges.T:
            made.edge[each, arrays.patient[edge]] = edge
            made.frame[each, arrays.patient[edge]] = self.t
            made.donor_free[each, arrays.donor[edge]] = False
            made.gave[each, arrays.giver[edge]] += self.reach.across[edge]
            made.got[each, arrays.taker[edge]] += self.reach.across[edge]
            made.excess[:, self.rows] += self.needs[edge]
            made.sums[:] += self.sums[edge]
            made.keys[:] += self.keys[edge]
        return made
