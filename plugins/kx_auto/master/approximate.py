"""The master problem, solved to a few digits by coordinate descent.

On a pool of 1,000 that takes milliseconds where the simplex method takes seconds. Its prices also
lie inside the optimal ones, not at a corner, so column generation needs few rounds.
"""

import copy
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, Numbers
from kx_auto.kernels.descent import descend
from kx_auto.lp.columns import Columns
from kx_auto.lp.rows import Kind, Row, Rows
from kx_auto.pricing.scale import Scale, held_rows

_NO_LIMIT = 1e9
_FIRM = Kind.PATIENT, Kind.DONOR, Kind.TAKE, Kind.SKIP
_ROOMY = {Kind.THEATRES: 1, Kind.VISITS: 1, Kind.SIDE: -1}
"""The sign of a limit that spans many columns. A side row does where it is a high floor."""


class Parameters(NamedTuple):
    """Set on the suites `unit` and `scored`."""

    penalty: float = 0.1
    """The augmented Lagrangian's penalty on a person's row. Over frames it is half."""
    side_penalty: float = 0.3
    """Of that, the share for other rows."""
    damping: float = 0.5
    """Of the multipliers' full step."""


PARAMETERS = Parameters()


class ApproximateMaster:
    """Its arrays are replaced and never changed, so a copy is cheap."""

    def __init__(self, rows: Rows, scale: Scale) -> None:
        self.relaxation, self.rows, self.scale = scale.relaxation, rows, scale
        self.room: Floats = np.where(held_rows(rows), _NO_LIMIT, rows.limits)
        """Each row's limit, less what a dive has used."""
        self.columns = Columns.joined()
        self.matrix = rows.matrix(self.columns)
        self.costs: Floats = np.zeros(0)
        self.x: Floats = np.zeros(0)
        self.multipliers: Floats = np.zeros(len(rows))
        self.slack: Floats = np.maximum(self.room, 0)
        self.penalty_shares = self._penalty_shares(rows.rows)
        self.penalty = PARAMETERS.penalty / (2 if self.relaxation.timed else 1)
        self.work = 0

    @staticmethod
    def _penalty_shares(rows: list[Row]) -> Floats:
        """A row that many columns share would slow each of them, were it as firm as a person's."""
        personal = [row.kind in _FIRM for row in rows]
        room = [max(1, _ROOMY.get(row.kind, 0) * row.limit) for row in rows]
        return np.where(personal, 1.0, PARAMETERS.side_penalty / np.array(room, dtype=float))

    def copy(self) -> "ApproximateMaster":
        return copy.copy(self)

    @property
    def prices(self) -> Floats:
        return np.maximum(self.multipliers, 0)

    @property
    def used(self) -> int:
        """How many exchanges its solution uses."""
        return int(np.count_nonzero((self.x > 1e-3) & self.relaxation.stand_alone(self.columns)))

    @property
    def objective(self) -> float:
        return float((self.costs * self.x).sum())

    @property
    def estimate(self) -> float:
        """Of the optimum, from the prices. It settles sooner than the objective does."""
        gains = np.maximum(self.gains(self.prices), 0)
        return float((self.prices * self.room).sum() + (gains * self.x).sum())

    def take_up_slack(self) -> None:
        """After a point was put in."""
        _, row, entry = self.matrix
        used = np.bincount(row, entry * self.x[self.matrix.column], len(self.room))
        self.slack = np.maximum(self.room - used, 0) * (self.multipliers <= 1e-3)

    def add_rows(self, rows: list[Row]) -> None:
        self.rows = self.rows.plus(rows)
        self.matrix = self.rows.matrix(self.columns)
        self.room = np.append(self.room, self.rows.limits[len(self.room) :])
        self.penalty_shares = np.append(self.penalty_shares, self._penalty_shares(rows))
        self.multipliers = np.pad(self.multipliers, (0, len(rows)))
        self.slack = np.pad(self.slack, (0, len(rows)))

    def add_columns(self, columns: Columns, amounts: Floats | None = None) -> int:
        """How many were new. With `amounts`, none may be known or come twice."""
        new = columns.without(self.columns) if amounts is None else columns
        self.columns = Columns.joined([self.columns, new])
        self.matrix = self.matrix.beside(self.rows.matrix(new))
        self.costs = np.append(self.costs, self.scale.costs(new))
        self.x = np.append(self.x, np.zeros(len(new)) if amounts is None else amounts)
        self.work += 200 + len(self.columns.item) // 30
        return len(new)

    def keep(self, which: Ints) -> None:
        self.columns, self.matrix = self.columns.take(which), self.matrix.take(which)
        self.costs, self.x = self.costs[which], self.x[which]

    def by_column(self, by_entry: Numbers) -> Floats:
        return np.bincount(self.matrix.column, by_entry, len(self.x)).astype(float)

    def gains(self, prices: Floats) -> Floats:
        return self.costs - self.by_column(self.matrix.entry * prices[self.matrix.row])

    def purge(self, most: int) -> None:
        """Of the columns that are not used, keep those that gain most."""
        if len(self.x) > most:
            gains = self.gains(self.prices)
            self.keep((self.x > 0) | (gains > np.partition(gains, -most - 1)[-most - 1]))

    def state(self, penalty: float) -> tuple[Floats, ...]:
        """Fresh arrays for `descend`, from `stride` to `price`."""
        _, row, entry = self.matrix
        by_row = penalty * self.penalty_shares
        stride = 1 / np.maximum(self.by_column(by_row[row] * entry**2), penalty / 4)
        used = np.bincount(row, entry * self.x[self.matrix.column], len(self.room))
        excess = used + self.slack - self.room
        price = self.multipliers + by_row * excess
        return stride, self.x.copy(), by_row, excess, self.slack.copy(), price

    def adopt(self, state: tuple[Floats, ...]) -> None:
        _, self.x, by_row, excess, self.slack, price = state
        self.multipliers = price - by_row * excess

    def solve(self, sweeps: int, pull: float = 0.0) -> None:
        state, awake = self.state(self.penalty), np.empty(len(self.x), dtype=np.int64)
        descend(*self.matrix, self.costs, *state, awake, sweeps, PARAMETERS.damping, pull)  # type: ignore[call-arg,arg-type]
        self.adopt(state)
        self.work += 150 + sweeps * (len(self.matrix.row) + 4 * len(self.room)) // 1000
