"""Rows as sums over cells, so that any column has a coefficient in them and can be priced."""

from collections.abc import Sequence
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, Mask, Numbers, offsets, shrunk, spans, widest
from kx_auto.kernels.matrix import charge, multiply
from kx_auto.lp.columns import Columns

Slots = tuple[int, ...]
Name = tuple[Any, ...]
"""What a certificate calls a row (docs/certificates.md)."""


class Term(NamedTuple):
    """These items in any of these slots, with one coefficient for all or one for each."""

    slots: Slots
    items: Ints
    coefficient: Ints | int


class Kind(StrEnum):
    """What a row says. Most values are the words by which a certificate names it."""

    PATIENT = "patient"
    DONOR = "donor"
    DEBT = "debt"
    CAP = "cap"
    THEATRES = "theatres"
    VISITS = "visits"
    CYCLE = "cycle"
    CUT_SET = "reach"
    NO_GOOD = "deadlock"
    ROUNDED = "round"
    TAKE = "take"
    SKIP = "skip"
    LEVEL = "level"
    SIDE = "side"
    CREDIT = "credit"


class Debt(NamedTuple):
    """b · (given by `donors`) − a · (received by `patients`) ≤ c, on any down-set."""

    club: int
    a: int
    b: int
    c: int
    donors: Sequence[int]
    patients: Sequence[int]


class Rounding(NamedTuple):
    """The sum of whole multiples of some rows, divided and rounded down."""

    divisor: int
    parts: Sequence["Row"]
    multipliers: Sequence[int]


class Row(NamedTuple):
    """The sum of the terms is at most the limit."""

    kind: Kind
    names: Sequence[Name]
    """The rows of a certificate that add up to it. A checker cannot derive one that has none."""
    limit: int
    terms: Sequence[Term]
    person: int = -1
    """The patient or donor whom it is about, if there is just one."""
    debt: Debt | None = None
    rounding: Rounding | None = None
    """It names the row in the place of `names`."""

    @classmethod
    def named(
        cls, kind: Kind, fields: Name, limit: int, terms: Sequence[Term], person: int = -1
    ) -> "Row":
        return cls(kind, [(kind.value, *fields)], limit, terms, person)

    @property
    def derivable(self) -> bool:
        return bool(self.names or self.rounding)


def patient_rows(rows: Sequence[Row]) -> dict[int, int]:
    """Where each patient's row is."""
    return {row.person: k for k, row in enumerate(rows) if row.kind is Kind.PATIENT}


class Matrix(NamedTuple):
    """Column j has the coefficients `entry[k]` in `row[k]`, for k from first[j] to first[j + 1]."""

    first: Ints
    row: Ints
    entry: Floats

    @property
    def column(self) -> Ints:
        return np.arange(len(self.first) - 1).repeat(np.diff(self.first))

    def take(self, which: Ints) -> "Matrix":
        counts = np.diff(self.first)[which]
        at = spans(self.first[:-1][which], counts)
        return Matrix(offsets(counts), self.row[at], self.entry[at])

    def beside(self, other: "Matrix") -> "Matrix":
        return Matrix(
            np.concatenate([self.first, other.first[1:] + self.first[-1]]),
            np.concatenate([self.row, other.row]),
            np.concatenate([self.entry, other.entry]),
        )


def _shift(row: Row) -> int:
    wide = [widest(t.coefficient) for t in row.terms if isinstance(t.coefficient, np.ndarray)]
    return (max(wide, default=1) - 1).bit_length() if any(wide) else 0


class Rows:
    """A list of rows in the form that the kernels take. It never changes; `plus` makes a new one.

    In floats, row r is divided by 2^shifts[r], which brings wide coefficients down to 1.
    """

    def __init__(self, slots: int, items: int) -> None:
        self.shape = slots, items
        self.rows: list[Row] = []
        self.shifts: Ints = np.zeros(0, dtype=np.int64)
        self.limits: Floats = np.zeros(0)
        self.packing: Ints = np.zeros(0, dtype=np.int64)
        """1 for a row with no negative coefficient, whose room is never given back."""
        self._groups: dict[Slots, int] = {}
        self._counts, self._item, self._group = self.shifts, self.shifts, self.shifts
        self._coefficient: Floats = np.zeros(0)

    def __len__(self) -> int:
        return len(self.rows)

    def plus(self, rows: Sequence[Row]) -> "Rows":
        shifts = [_shift(row) for row in rows]
        terms = [(t, shift) for row, shift in zip(rows, shifts, strict=True) for t in row.terms]
        sizes = np.array([len(term.items) for term, _ in terms], dtype=np.int64)
        counts = np.array([sum(len(t.items) for t in row.terms) for row in rows], dtype=np.int64)
        coefficient = np.array(
            [
                t.coefficient / 2**shift if isinstance(t.coefficient, int) else 0
                for t, shift in terms
            ],
            dtype=float,
        ).repeat(sizes)
        for (term, shift), start in zip(terms, offsets(sizes).tolist(), strict=False):
            if isinstance(term.coefficient, np.ndarray):
                coefficient[start : start + len(term.items)] = shrunk(term.coefficient, shift)
        owner = np.arange(len(rows)).repeat(counts)
        packing = np.bincount(owner[coefficient < 0], minlength=len(rows)) == 0

        more = Rows(*self.shape)
        more.rows, more._groups = [*self.rows, *rows], dict(self._groups)
        group = [more._groups.setdefault(term.slots, len(more._groups)) for term, _ in terms]
        limits = [row.limit / 2**shift for row, shift in zip(rows, shifts, strict=True)]
        more.shifts = np.append(self.shifts, np.array(shifts, dtype=np.int64))
        more.limits = np.append(self.limits, limits)
        more.packing = np.append(self.packing, packing)
        more._counts = np.append(self._counts, counts)
        more._item = np.concatenate([self._item, *(term.items for term, _ in terms)])
        more._group = np.append(self._group, np.array(group, dtype=np.int64).repeat(sizes))
        more._coefficient = np.append(self._coefficient, coefficient)
        return more

    @cached_property
    def _covers(self) -> Ints:
        covers = np.zeros((len(self._groups), self.shape[0]), dtype=np.int64)
        for slots, group in self._groups.items():
            covers[group, list(slots)] = 1
        return covers

    @cached_property
    def _by_item(self) -> tuple[Ints, Ints, Ints, Floats]:
        order = np.argsort(self._item, kind="stable")
        first = offsets(np.bincount(self._item, minlength=self.shape[1]))
        row = np.arange(len(self)).repeat(self._counts)
        return first, row[order], self._group[order], self._coefficient[order]

    @cached_property
    def _whole_coefficients(self) -> Ints:
        parts = [
            np.broadcast_to(np.asarray(term.coefficient).astype(object), len(term.items))
            for row in self.rows
            for term in row.terms
        ]
        return np.concatenate([np.zeros(0, dtype=object), *parts])

    def matrix(self, columns: Columns) -> Matrix:
        entries = self._by_item[0]
        most = int((entries[columns.item + 1] - entries[columns.item]).sum())
        first, row = np.zeros(len(columns) + 1, np.int64), np.empty(most, np.int64)
        entry, place = np.empty(most), np.full(len(self), -1)
        cells = columns.first, columns.slot, columns.item
        multiply(*self._by_item, self._covers, *cells, place, first, row, entry)
        return Matrix(first, row[: first[-1]], entry[: first[-1]])

    def gains(self, values: Numbers, prices: Numbers) -> Numbers:
        """Each cell's value less what the rows charge. Whole prices are for the undivided rows."""
        gains = values.copy()
        coefficient = self._whole_coefficients if values.dtype == object else self._coefficient
        first = offsets(self._counts)
        charge(first, self._item, self._group, coefficient, self._covers, prices, gains)
        return gains

    def misfits(self, room: Floats) -> Mask:
        """The cells that alone would take more than the room that is left in a packing row."""
        too_large = (self._coefficient > room.repeat(self._counts)).astype(float)
        hits, first = np.zeros(self.shape), offsets(self._counts)
        watched = self.packing * (room < self.largest_coefficient) * -1.0
        charge(first, self._item, self._group, too_large, self._covers, watched, hits)
        return hits > 0

    @cached_property
    def depth(self) -> int:
        """The most entries that one item has."""
        return int(np.diff(self._by_item[0]).max(initial=0))

    @cached_property
    def largest_coefficient(self) -> float:
        return float(np.abs(self._coefficient).max(initial=0))
