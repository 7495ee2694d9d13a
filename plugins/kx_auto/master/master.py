"""The restricted master problem of the search tree."""

from collections.abc import Sequence

import numpy as np

from kx_auto.arrays import Floats, Ints
from kx_auto.clock import check_time
from kx_auto.lp.columns import COLUMNS_EACH, WHOLE, Columns
from kx_auto.lp.relaxation import Solution
from kx_auto.lp.rows import Matrix, Row, Rows
from kx_auto.master.simplex import INFINITY, Simplex
from kx_auto.pricing.scale import Scale, held_rows

_DEAREST = 2.0**24
TRIAL_PIVOTS = 50


class Master:
    """A row with a negative limit may be broken at a penalty, so that the LP always has prices."""

    def __init__(self, rows: Rows, scale: Scale) -> None:
        self.relaxation, self.rows, self.scale = scale.relaxation, rows, scale
        self.columns = Columns.joined()
        self.x: Floats = np.zeros(0)
        self.duals: Floats = np.zeros(0)
        self.objective = 0.0
        self.broken = 0.0
        """By how much the solution breaks rows."""
        self.lp = Simplex(self.relaxation.task)
        self._penalty = 8.0 * (len(self.relaxation.task.pool.patients) + 1)
        self._is_penalty = np.zeros(0, dtype=bool)
        """Which of the LP's columns break a row. The others are `columns`, in order."""
        self._add_rows(rows, np.where(held_rows(rows), INFINITY, rows.limits))

    def _add_rows(self, rows: Rows, limits: Floats) -> None:
        first = len(self.rows) - len(rows)
        self.lp.add_rows(limits, rows.matrix(self.columns), np.flatnonzero(~self._is_penalty))
        if count := len(breakable := np.flatnonzero(limits < 0)):
            matrix = Matrix(np.arange(count + 1), breakable + first, np.full(count, -1.0))
            self.lp.add_columns(np.full(count, -self._penalty), matrix)
            self._is_penalty = np.append(self._is_penalty, np.ones(count, dtype=bool))

    def add_rows(self, rows: Sequence[Row]) -> None:
        self.rows, new = self.rows.plus(rows), Rows(*self.rows.shape).plus(rows)
        self._add_rows(new, new.limits)

    def add_columns(self, columns: Columns) -> bool:
        """Whether any was new."""
        if len(new := columns.without(self.columns)):
            self.lp.add_columns(self.scale.costs(new), self.rows.matrix(new))
            self.columns, self.x = (
                Columns.joined([self.columns, new]),
                np.pad(self.x, (0, len(new))),
            )
            self._is_penalty = np.pad(self._is_penalty, (0, len(new)))
        return len(new) > 0

    def switch(self, row: int, on: bool) -> None:
        self.lp.set_limit(row, self.rows.limits[row] if on else INFINITY)

    def rescale(self, scale: Scale) -> None:
        if scale is not self.scale:
            self.scale = scale
            self.lp.set_costs(np.flatnonzero(~self._is_penalty), scale.costs(self.columns))

    def raise_penalty(self) -> bool:
        """Make breaking a row dearer, unless that has gone as far as floats allow."""
        if self._penalty > _DEAREST:
            return False
        self._penalty *= 32
        columns = np.flatnonzero(self._is_penalty)
        self.lp.set_costs(columns, np.full(len(columns), -self._penalty))
        return True

    def solve(self) -> bool:
        """Over the present columns. False if the LP solver fails."""
        if not len(self._is_penalty):
            self.duals = np.zeros(len(self.rows))
            return True
        if not self.lp.solve():
            return False
        amounts, self.duals = self.lp.solution()
        self.x, self.broken = amounts[~self._is_penalty], amounts[self._is_penalty].sum()
        self.objective = self.lp.objective
        return True

    def solution(self) -> Solution:
        return self.relaxation.solution(self.rows, self.columns, self.x)

    def purge(self) -> None:
        """Drop the dearest columns once there are many, as each pivot looks at them all."""
        kept = 500 + COLUMNS_EACH // 2 * len(self.relaxation.task.pool.patients)
        if len(self.columns) < 1.5 * kept:
            return
        loss = self.lp.losses()
        keep = self._is_penalty | (loss <= max(np.partition(loss, kept)[kept], WHOLE))
        self.lp.delete_columns(np.flatnonzero(~keep))
        stays: Ints = keep[~self._is_penalty]
        self.columns, self.x = self.columns.take(stays), self.x[stays]
        self._is_penalty = self._is_penalty[keep]

    def counts(self, columns: Columns, counted: Row) -> Floats:
        """How many of each column's cells are in a row's one term."""
        (term,) = counted.terms
        in_slots, in_items = (np.zeros(size, dtype=bool) for size in self.rows.shape)
        in_slots[list(term.slots)] = in_items[term.items] = True
        return columns.totals((in_slots[columns.slot] & in_items[columns.item]).astype(float))

    def try_both(self, counted: Row) -> tuple[float, float]:
        """Roughly what the LP loses if a row's sum is made 1, and if it is made 0."""
        check_time(self.relaxation.task)
        counts = self.counts(self.columns, counted)
        columns = np.flatnonzero(~self._is_penalty)[counts > 0]
        up, down = self.lp.try_totals(columns, counts[counts > 0], TRIAL_PIVOTS)
        return max(0.0, self.objective - up), max(0.0, self.objective - down)
