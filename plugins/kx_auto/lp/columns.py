"""Columns, and the point that an LP makes of them.

A *cell* is an item in a slot. An *item* is an edge, or a listed exchange, which are numbered after
the edges. A *slot* is a place in which a transplant can stand (see `Relaxation`).
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import frozen

from kx_auto.arrays import Floats, Ints, Numbers, firsts, offsets, spans

COLUMNS_EACH = 6
"""The columns that a master keeps for each row."""
UNUSED = 1e-7
VIOLATED = 1e-5
"""A row that a point breaks by less is not added."""
WHOLE = 1e-6
"""An amount this close to a whole number counts as one. A schedule is then checked exactly."""


class Point(NamedTuple):
    """How much an LP solution uses each cell. A cell may come more than once."""

    slot: Ints
    item: Ints
    amount: Floats

    def where(self, keep: Ints) -> "Point":
        return Point(self.slot[keep], self.item[keep], self.amount[keep])


@frozen(eq=False, slots=False)
class Columns:
    """Column j is the cells from `first[j]` up to `first[j + 1]`: a link, a cycle or a chain."""

    first: Ints
    slot: Ints
    item: Ints

    @classmethod
    def of(cls, items: Ints, slots: Ints | int) -> "Columns":
        """From a table with a row for each column, filled up with -1."""
        used = items >= 0
        counts = used.sum(axis=1)
        slot = np.broadcast_to(slots, items.shape)[used].astype(np.int64)
        return cls(offsets(counts[counts > 0]), slot, items[used])

    @classmethod
    def joined(cls, parts: Sequence["Columns"] = ()) -> "Columns":
        none = np.zeros(0, dtype=np.int64)
        return cls(
            offsets(np.concatenate([none, *(part.lengths for part in parts)])),
            np.concatenate([none, *(part.slot for part in parts)]),
            np.concatenate([none, *(part.item for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.first) - 1

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.first)

    @cached_property
    def keys(self) -> Ints:
        """A hash of each column's cells. A clash could lose a column, but never falsify a bound."""
        mixed = ((self.item + 1 << 20) + self.slot).astype(np.uint64)
        for multiplier in 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9:
            mixed *= np.uint64(multiplier)
            mixed ^= mixed >> np.uint64(31)
        return self.totals(mixed)

    def totals(self, by_cell: Numbers) -> Numbers:
        return np.add.reduceat(by_cell, self.first[:-1]) if len(self) else by_cell

    def take(self, which: Ints) -> "Columns":
        return self.parts(self.first[:-1][which], self.lengths[which])

    def parts(self, starts: Ints, counts: Ints) -> "Columns":
        """New columns, each a run of these cells. No run may be empty."""
        cells = spans(starts, counts)
        return Columns(offsets(counts), self.slot[cells], self.item[cells])

    def as_tuples(self) -> list[tuple[int, ...]]:
        """Each column's items."""
        items = self.item.tolist()
        return [tuple(items[a:b]) for a, b in pairwise(self.first.tolist())]

    def without(self, known: "Columns") -> "Columns":
        """Those that are not known, each once."""
        own = firsts(np.concatenate([known.keys, self.keys]))[len(known) :]
        return self.take(own == np.arange(len(known), len(known) + len(self)))

    def point(self, x: Floats) -> Point:
        used = self.take(x > UNUSED)
        return Point(used.slot, used.item, x[x > UNUSED].repeat(used.lengths))
