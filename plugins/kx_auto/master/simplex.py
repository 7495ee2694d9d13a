"""An LP on HiGHS. Nothing that it returns is trusted: prices are priced, and points are checked."""

import highspy
import numpy as np

import kxcore as kx
from kx_auto.arrays import Floats, Ints, offsets
from kx_auto.clock import check_time
from kx_auto.lp.rows import Matrix

INFINITY = highspy.kHighsInf
_COST = 1024.0
"""Costs are multiplied by this, as HiGHS's tolerances are absolute."""
_PRIMAL, _DUAL = 4, 1
_Status = highspy.HighsModelStatus
SIMPLEX_SLICE = 0.25
"""About how many seconds' worth of pivots lie between two looks at the clock."""


class Simplex:
    """Maximises over x ≥ 0, with each row at most its limit."""

    def __init__(self, task: kx.Task) -> None:
        self.task, self.highs, self.work = task, highspy.Highs(), 0
        self._set(output_flag=False, presolve="off", simplex_scale_strategy=0)
        self._set(dual_feasibility_tolerance=1e-8, simplex_dual_edge_weight_strategy=1)
        self._method = _PRIMAL

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS refused its option {name}")

    def add_columns(self, costs: Floats, matrix: Matrix) -> None:
        count, entries = len(costs), (len(matrix.row), matrix.first[:-1], matrix.row, matrix.entry)
        self.highs.addCols(
            count, -_COST * costs, np.zeros(count), np.full(count, INFINITY), *entries
        )
        self._method = _PRIMAL

    def add_rows(self, limits: Floats, matrix: Matrix, column_numbers: Ints) -> None:
        """`matrix` has the new rows, numbered from 0, for the columns of these numbers."""
        count, order = len(limits), np.argsort(matrix.row, kind="stable")
        first = offsets(np.bincount(matrix.row, minlength=count))[:-1]
        entries = len(order), first, column_numbers[matrix.column[order]], matrix.entry[order]
        self.highs.addRows(count, np.full(count, -INFINITY), limits, *entries)
        self._method = _DUAL

    def delete_columns(self, columns: Ints) -> None:
        self.highs.deleteCols(len(columns), columns)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self.highs.changeColsCost(len(columns), columns, -_COST * costs)
        self._method = _PRIMAL

    def set_limit(self, row: int, limit: float) -> None:
        self.highs.changeRowBounds(row, -INFINITY, limit)
        self._method = _DUAL

    def _run(self, pivots: int) -> highspy.HighsModelStatus:
        self._set(simplex_iteration_limit=pivots)
        self.highs.run()
        size = self.highs.getNumRow() + self.highs.getNumCol() // 8
        self.work += (
            100 + size // 2 + self.highs.getInfoValue("simplex_iteration_count")[1] * size // 12
        )
        return self.highs.getModelStatus()

    def solve(self) -> bool:
        """False if both methods fail. The work is cut into slices of pivots, never of seconds."""
        size = self.highs.getNumRow() + self.highs.getNumCol()
        pivots = max(200, int(SIMPLEX_SLICE * 3e7 / size))
        for method in self._method, _DUAL:
            self._set(simplex_strategy=method)
            for _ in range(2 + 100 * size // pivots):
                check_time(self.task)
                if (status := self._run(pivots)) != _Status.kIterationLimit:
                    break
            if status == _Status.kOptimal:
                return True
            self.highs.clearSolver()
        return False

    @property
    def objective(self) -> float:
        return -float(self.highs.getObjectiveValue()) / _COST

    def solution(self) -> tuple[Floats, Floats]:
        """The columns' amounts and the rows' prices."""
        found = self.highs.getSolution()
        return np.array(found.col_value), -np.array(found.row_dual) / _COST

    def losses(self) -> Floats:
        found: Floats = np.array(self.highs.getSolution().col_dual) / _COST
        return found

    def try_totals(self, columns: Ints, counts: Floats, pivots: int) -> tuple[float, float]:
        """Roughly the objective if a sum over some columns is made 1, and made 0."""
        highs, found, row = self.highs, [], self.highs.getNumRow()
        before = highs.getBasis()
        highs.addRow(-INFINITY, INFINITY, len(columns), columns, counts)
        basis = highs.getBasis()
        self._set(simplex_strategy=_DUAL)
        for total in 1, 0:
            highs.changeRowBounds(row, total, total)
            found.append(-INFINITY if self._run(pivots) == _Status.kInfeasible else self.objective)
            highs.setBasis(basis)
        highs.deleteRows(1, np.array([row]))
        highs.setBasis(before)
        return found[0], found[1]
