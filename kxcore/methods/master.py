"""The restricted master LP of a relaxation, on HiGHS."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import highspy
import numpy as np

from kxcore.formulations.arrays import distinct, join
from kxcore.formulations.cuts import broken_rows
from kxcore.formulations.cycles import TINY
from kxcore.formulations.relaxation import CellRow, Relaxation
from kxcore.methods.greedy import scaled
from kxcore.model.numbers import Floats, Ints

TOP_COST = 1000
WHOLE = 1e-6
TRIAL_PIVOTS = 50
INF = highspy.kHighsInf
_PRIMAL, _DUAL = 4, 1

Column = tuple[int, ...]
"""The cells of a link, a cycle or a chain."""


def solver_version() -> str:
    return f"HiGHS {highspy.Highs().version()}"


class OutOfTime(Exception):
    """The time limit was reached."""


class Master:
    """Rows with a negative limit get a costly slack, so the LP always has prices."""

    def __init__(self, relax: Relaxation) -> None:
        self.relax, self.rng = relax, np.random.default_rng(0)
        weights, discounts = relax.arrays.weight, relax.discounts
        heaviest = (int(np.abs(weights).max(initial=0)) or 1) * (max(discounts, default=0) or 1)
        top = min(heaviest, TOP_COST)
        self.scale = relax.unit * Fraction(heaviest, top)
        """The true value of 1 in the LP."""
        factors = scaled(np.array(discounts, dtype=object)).repeat(2)
        self.value: Floats = np.outer(factors, scaled(weights, top)).ravel()
        self.penalty = 4.0 * top * (min(len(relax.pool.patients), sum(relax.caps)) + 1)
        self.worst = self.penalty / 4
        """No schedule is worth less than minus this."""
        self.margin = 8 * TINY * (len(relax.pool.patients) + 1)
        """Covers the gains that are too small to look at."""
        self.lp = highspy.Highs()
        for option in ("output_flag", False), ("presolve", "off"), ("simplex_scale_strategy", 0):
            self.lp.setOptionValue(*option)
        self.lp.setOptionValue("dual_feasibility_tolerance", 1e-8)
        self.rows: list[CellRow] = []
        self.shifts: list[int] = []
        """Row i is divided by 2^shifts[i] in the LP."""
        self.limits: Floats = np.zeros(0)
        self.slacks: list[int] = []
        self.known: dict[Column, int] = {}
        self.width = 0
        self.duals: Floats = np.zeros(0)
        self._entry_row, self._entry_cell = np.zeros(0, np.int32), np.zeros(0, np.int64)
        self._entry_value: Floats = np.zeros(0)
        self._member_column, self._member_cell = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._strategy = _PRIMAL
        self.x: Floats = np.zeros(0)
        self.objective = 0.0
        self.add_rows(list(relax.base_rows()))

    def _product(
        self,
        entries: tuple[Ints, Ints, Floats],
        members: tuple[Ints, Ints],
        by_row: bool,
        count: int,
    ) -> tuple[int, Ints, Ints, Floats]:
        """The coefficients of rows (row, cell, value) on columns (column, cell), compressed."""
        wanted = np.zeros(len(self.value), dtype=bool)
        wanted[members[1]] = True
        at = np.flatnonzero(wanted[entries[1]])
        i, j = join(entries[1][at], members[1])
        row, column = entries[0][at[i]].astype(np.int64), members[0][j]
        key = (row << 32 | column) if by_row else (column << 32 | row)
        keys = distinct(key)
        values = np.bincount(keys.searchsorted(key), entries[2][at[i]], len(keys))
        keys, values = keys[values != 0], values[values != 0]
        return len(keys), (keys >> 32).searchsorted(np.arange(count)), keys & 0xFFFFFFFF, values

    def add_rows(self, rows: Sequence[CellRow]) -> None:
        if not rows:
            return
        first, parts, limits = len(self.rows), [], []
        for row in rows:
            shift = 0
            if row.name is None or row.name[0] == "level":
                shift = max(0, int(np.abs(row.coefficients).max(initial=0)).bit_length() - 7)
            parts.append(
                np.asarray(row.coefficients / 2**shift, float) if shift else row.coefficients
            )
            limits.append(row.limit / 2**shift)
            self.shifts.append(shift)
        number = np.repeat(np.arange(len(rows), dtype=np.int32), [len(row.cells) for row in rows])
        cells, values = (
            np.concatenate([row.cells for row in rows]),
            np.concatenate(parts).astype(float),
        )
        members = self._member_column, self._member_cell
        matrix = self._product((number, cells, values), members, True, len(rows))
        self.lp.addRows(len(rows), np.full(len(rows), -INF), np.array(limits), *matrix)
        self.rows += [
            row._replace(cells=row.cells[:0].copy(), coefficients=values[:0].copy()) for row in rows
        ]
        self.limits = np.concatenate([self.limits, limits])
        self._entry_row = np.concatenate([self._entry_row, number + first])
        self._entry_cell = np.concatenate([self._entry_cell, cells])
        self._entry_value = np.concatenate([self._entry_value, values])
        for i in range(first, len(self.rows)):
            if self.limits[i] < 0:
                self.lp.addCol(self.penalty, 0, INF, 1, np.array([i]), np.array([-1.0]))
                self.slacks.append(self.width)
                self.width += 1
        self._strategy = _DUAL

    def add_columns(self, columns: Iterable[Column]) -> int:
        new = [column for column in dict.fromkeys(columns) if column not in self.known]
        if new:
            count = len(new)
            cells = np.array([cell for column in new for cell in column])
            number = np.repeat(np.arange(count), [len(column) for column in new])
            entries = self._entry_row, self._entry_cell, self._entry_value
            matrix = self._product(entries, (number, cells), False, count)
            costs = -np.bincount(number, self.value[cells])
            self.lp.addCols(count, costs, np.zeros(count), np.full(count, INF), *matrix)
            self._member_column = np.concatenate([self._member_column, number + self.width])
            self._member_cell = np.concatenate([self._member_cell, cells])
            self.known.update(zip(new, range(self.width, self.width + count), strict=True))
            self.width += count
            self._strategy = _PRIMAL
        return len(new)

    def switch(self, rows: Iterable[int], on: bool) -> None:
        for i in rows:
            self.lp.changeRowBounds(i, -INF, self.limits[i] if on else INF)
        self._strategy = _DUAL

    def restrict(self, columns: Sequence[int], lower: float, upper: float) -> None:
        count = len(columns)
        self.lp.changeColsBounds(
            count, np.array(columns), np.full(count, lower), np.full(count, upper)
        )
        self._strategy = _DUAL

    def raise_penalty(self) -> bool:
        """Make slack dearer, unless that has gone as far as floats allow."""
        if self.penalty > 1e9:
            return False
        self.penalty *= 30
        count = len(self.slacks)
        self.lp.changeColsCost(count, np.array(self.slacks), np.full(count, self.penalty))
        return True

    def optimise(self) -> bool:
        """Solve over the present columns. False if that fails, as fixed columns can make it."""
        if not self.width:
            self.duals = np.zeros(len(self.rows))
            return True
        status = highspy.HighsModelStatus
        for strategy in self._strategy, _DUAL:
            left = self.relax.task.time_left()
            if left == 0:
                raise OutOfTime
            if left is not None:
                self.lp.setOptionValue("time_limit", self.lp.getRunTime() + left)
            self.lp.setOptionValue("simplex_strategy", strategy)
            self.lp.run()
            found = self.lp.getModelStatus()
            if found == status.kTimeLimit:
                raise OutOfTime
            if found == status.kInfeasible:
                return False
            if found == status.kOptimal:
                solution = self.lp.getSolution()
                self.x, self.duals = np.array(solution.col_value), -np.array(solution.row_dual)
                self.objective = -self.lp.getObjectiveValue()
                return True
            self.lp.clearSolver()
        return False

    def try_both(self, event: CellRow, most: float) -> tuple[float, float]:
        """Roughly what the LP loses, up to `most`, if an event's sum is made 1, and made 0."""
        lp, losses, at = self.lp, [], len(self.rows)
        entries = np.zeros(len(event.cells), np.int32), event.cells, np.ones(len(event.cells))
        matrix = self._product(entries, (self._member_column, self._member_cell), True, 1)
        before = lp.getBasis()
        lp.addRows(1, np.array([-INF]), np.array([INF]), *matrix)
        basis = lp.getBasis()
        lp.setOptionValue("simplex_strategy", _DUAL)
        lp.setOptionValue("simplex_iteration_limit", TRIAL_PIVOTS)
        lp.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        for total in 1, 0:
            lp.changeRowBounds(at, total, total)
            lp.run()
            blocked = lp.getModelStatus() == highspy.HighsModelStatus.kInfeasible
            losses.append(
                most if blocked else min(most, max(0, self.objective + lp.getObjectiveValue()))
            )
            lp.setBasis(basis)
        lp.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        lp.deleteRows(1, np.array([at]))
        lp.setBasis(before)
        return losses[0], losses[1]

    def restore(self, basis: Any) -> None:
        """Go back to an earlier basis. Columns added since are left out, and rows are slack."""
        status = highspy.HighsBasisStatus
        columns, rows = basis.col_status, basis.row_status
        basis.col_status = columns + [status.kLower] * (self.width - len(columns))
        basis.row_status = rows + [status.kBasic] * (len(self.rows) - len(rows))
        self.lp.setBasis(basis)

    def purge(self) -> None:
        """Drop the dearest columns once there are many, as each pivot looks at them all."""
        kept = 500 + 3 * len(self.relax.pool.patients)
        if self.width < 1.5 * kept:
            return
        cost = np.array(self.lp.getSolution().col_dual)
        cost[self.slacks] = 0
        keep = cost <= max(np.partition(cost, kept)[kept], WHOLE)
        gone, number = np.flatnonzero(~keep), keep.cumsum() - 1
        self.lp.deleteCols(len(gone), gone)
        self.known = {column: int(number[j]) for column, j in self.known.items() if keep[j]}
        self.slacks, self.x, self.width = (
            number[self.slacks].tolist(),
            self.x[keep],
            int(keep.sum()),
        )
        stays = keep[self._member_column]
        self._member_column, self._member_cell = (
            number[self._member_column[stays]],
            self._member_cell[stays],
        )

    def support(self) -> tuple[Ints, Floats]:
        """The cells that the solution uses, some more than once, and by how much."""
        amounts = np.append(self.x, np.zeros(self.width - len(self.x)))[self._member_column]
        return self._member_cell[amounts > 1e-7], amounts[amounts > 1e-7]

    def slack(self) -> float:
        return float(sum(self.x[j] for j in self.slacks if j < len(self.x)))

    def edges_of(self, columns: Sequence[int]) -> Ints:
        wanted = np.zeros(self.width, dtype=bool)
        wanted[list(columns)] = True
        return self._member_cell[wanted[self._member_column]] % self.relax.size

    def disjoint(self, columns: Ints, count: int) -> list[int]:
        """The first `count` of these columns that share no club, and visit none twice."""
        arrays, picks, used = self.relax.arrays, list[int](), set[int]()
        for j in columns[: 4 * count + 8].tolist():
            first, last = self._member_column.searchsorted([j, j + 1])
            edges = self._member_cell[first:last] % self.relax.size
            clubs = {*arrays.giver[edges].tolist(), *arrays.taker[edges].tolist()}
            simple = len(distinct(arrays.taker[edges])) == len(edges)
            if len(picks) < count and simple and used.isdisjoint(clubs):
                picks.append(j)
                used |= clubs
        return picks

    def cut(self) -> bool:
        rows = broken_rows(self.relax, *self.support())
        self.add_rows(rows)
        return bool(rows)

    def gains(self, prices: Floats) -> Floats:
        """Each cell's value less what the rows charge for it."""
        charged = self._entry_value * prices[self._entry_row]
        return self.value - np.bincount(self._entry_cell, charged, len(self.value))
