"""Solving the tree's nodes on the approximate master, for large pools with a narrow gap.

There a node takes the simplex method seconds, and coordinate descent some tens of milliseconds.
A node's bound still comes from pricing every column, so its leaf is a proof like any other.
"""

from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats
from kx_auto.clock import check_time
from kx_auto.heuristics import rounding
from kx_auto.lp.columns import Columns
from kx_auto.lp.relaxation import Solution
from kx_auto.lp.rows import Row, Rows
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.master.column_generation import noisy_columns
from kx_auto.randomness import generator
from kx_auto.search.branch_and_price import BranchAndPrice
from kx_auto.search.branching import event_row
from kx_auto.search.strong_branching import BRANCH_PRICE, Choice, StrongBrancher
from kx_auto.search.tree import Node


class Parameters(NamedTuple):
    """Set on the suite `everyday`. Amounts are in the LP, where the heaviest edge is about 1."""

    sweeps: int = 150
    rounds: int = 25
    """Of pricing at one node, at most."""
    unpriced: float = 4.0
    """Pricing ends once the bound is within so many gaps of the LP's value."""
    least_gap: float = 0.002
    """A narrower one is left to the simplex method."""
    widest_loss: float = 0.3
    """No column is tried that loses more, however wide the gap."""
    root_samples: int = 12
    """Rounds of pricing with noise, which find columns that the branches will want."""
    columns_each: int = 10
    """The columns that all nodes share, for each row."""
    breach: float = 0.03
    """A cut must be broken by this much."""


PARAMETERS = Parameters()


class Start(NamedTuple):
    """Where a node's LP starts: its rows beyond the root's, and the point that a trial reached."""

    rows: list[Row]
    columns: Columns
    x: Floats
    multipliers: Floats


class FirstOrderNodes:
    """It grows the tree of `exact`, which is left any node that needs more than a few digits."""

    def __init__(self, exact: BranchAndPrice, root: ApproximateMaster) -> None:
        self.exact, self.tree, self.pricing = exact, exact.tree, exact.pricing
        self.root, self.relaxation = root.copy(), root.relaxation
        self.brancher, self.rng = StrongBrancher(root), generator(exact.best.task)
        self.starts: dict[Node, Start] = {}

    @property
    def is_narrow(self) -> bool:
        """Whether the gap is under one transplant, so that the tree has a chance of closing it."""
        return self.root.scale.in_lp(self.tree.cutoff) > self.root.objective - 1

    def process(self, node: Node) -> None:
        if node is not self.tree.root and node not in self.starts:
            self.exact.process(node)
            return
        lp = self._lp_of(node)
        self._bound(node, lp)
        if self.tree.is_open(node):
            self.exact.offer(rounding.packed(self.relaxation, self._solution(lp)))
        if not self.tree.is_open(node):
            self.exact.count_node()
            self.tree.leave()
        elif choice := self._choose(node, lp):
            self.exact.count_node()
            self._branch(node, lp, choice)
        else:
            self.exact.seed(lp.columns.take(lp.x > 0))
            self.exact.process(node)
        self.exact.own_work += lp.work

    def _lp_of(self, node: Node) -> ApproximateMaster:
        if node is self.tree.root:
            lp = self.root.copy()
            lp.work = 0
            return lp
        start = self.starts.pop(node)
        lp = ApproximateMaster(self.root.rows.plus(start.rows), self.root.scale)
        lp.multipliers, lp.work = start.multipliers, self.relaxation.edge_count // 10
        lp.add_columns(start.columns, start.x)
        lp.add_columns(self.root.columns)
        lp.take_up_slack()
        _fix_columns(lp, PARAMETERS.widest_loss)
        return lp

    def _solution(self, lp: ApproximateMaster) -> Solution:
        return self.relaxation.solution(lp.rows, lp.columns, lp.x * (lp.x > 1e-3))

    def _gap(self, lp: ApproximateMaster) -> float:
        """About how much the node must lose to be closed."""
        return lp.estimate - lp.scale.in_lp(self.tree.cutoff)

    def _bound(self, node: Node, lp: ApproximateMaster) -> None:
        """Add columns and cuts until the node is closed, or it is clear that it will not be."""
        for _ in range(PARAMETERS.rounds):
            check_time(self.relaxation.task)
            lp.solve(PARAMETERS.sweeps)
            columns, prices = self.pricing.price(lp.rows, lp.scale, lp.prices)
            node.tighten(prices)
            if prices is None or not self.tree.is_open(node):
                return
            unpriced = lp.scale.in_lp(prices.bound) - lp.estimate
            if unpriced < min(1, PARAMETERS.unpriced * self._gap(lp)) and not self._cut(lp):
                return
            lp.add_columns(columns)

    def _cut(self, lp: ApproximateMaster) -> bool:
        solution = self._solution(lp)
        lp.work += 20 * len(solution.point.item)
        if not (found := self.relaxation.broken_rows(solution)):
            return False
        cuts = Rows(*lp.rows.shape).plus(found)
        matrix = cuts.matrix(lp.columns)
        used = np.bincount(matrix.row, matrix.entry * lp.x[matrix.column], len(cuts))
        if broken := np.flatnonzero(used - cuts.limits > PARAMETERS.breach).tolist():
            lp.add_rows([found[r] for r in broken])
        return bool(broken)

    def _choose(self, node: Node, lp: ApproximateMaster) -> Choice | None:
        """None if the point is nearly whole, or its gap too narrow to tell."""
        if (gap := self._gap(lp)) < PARAMETERS.least_gap:
            return None
        at_root, widest = node is self.tree.root, PARAMETERS.widest_loss
        for _ in range(PARAMETERS.root_samples if at_root else 1):
            check_time(self.relaxation.task)
            noise = self.rng.random() * min(widest, 2 * gap)
            lp.add_columns(noisy_columns(lp, self.pricing, self.rng, noise))
        _fix_columns(lp, min(widest, gap))
        lp.solve(PARAMETERS.sweeps)
        self.root.add_columns(lp.columns if at_root else lp.columns.take(lp.x > 0))
        self.root.purge(PARAMETERS.columns_each * len(self.root.rows))
        return self.brancher.choose(lp, max(self._gap(lp), PARAMETERS.least_gap), at_root)

    def _branch(self, node: Node, lp: ApproximateMaster, choice: Choice) -> None:
        sides, own_rows = node.split(choice.event), lp.rows.rows[len(self.root.rows) :]
        for side, trial, happens in (sides[0], choice.up, True), (sides[1], choice.down, False):
            rows, used = [*own_rows, event_row(self.relaxation, choice.event, happens)], trial.x > 0
            multipliers = np.append(trial.multipliers, BRANCH_PRICE)
            self.starts[side] = Start(rows, lp.columns.take(used), trial.x[used], multipliers)
        self.tree.branch(node, sides, choice.up.loss <= choice.down.loss)


def _fix_columns(lp: ApproximateMaster, loss: float) -> None:
    """Reduced-cost fixing. It only saves work, since a bound always prices every column."""
    lp.keep((lp.x > 0) | (lp.gains(lp.prices) > -loss))
