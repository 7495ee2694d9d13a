"""Branch, cut and price on one relaxation, a node at a time."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Placed, widest
from kx_auto.heuristics import rounding
from kx_auto.heuristics.local_search import LAST_TURN
from kx_auto.incumbent import Incumbent
from kx_auto.lp.base_rows import base_rows
from kx_auto.lp.columns import WHOLE, Columns
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Row
from kx_auto.pricing.pricing import Pricing
from kx_auto.pricing.scale import Scale
from kx_auto.search.branching import Brancher, Option, edge_event, event_row, undecided
from kx_auto.search.refuting import BrokenRow, barring, broken_row, slivers
from kx_auto.search.tree import Event, Node, Tree

if TYPE_CHECKING:
    from kx_auto.master.master import Master


class Parameters(NamedTuple):
    """Set on the suites `frames` and `calendars`."""

    coarse_cuts: int = 3
    """Rounds of cuts in each node below the root of a coarser relaxation."""
    cuts_per_pricing: int = 4
    """While the LP's point is too good to close a node, cuts matter more than a bound."""


PARAMETERS = Parameters()


class BranchAndPrice:
    """Maximises the relaxation's own value, which a selection counts without discounts."""

    def __init__(self, relaxation: Relaxation, best: Incumbent) -> None:
        self.relaxation, self.best = relaxation, best
        self.rows = base_rows(relaxation)
        self.scale = Scale.of(relaxation, self.rows)
        self.pricing = Pricing(relaxation)
        self._master: Master | None = None
        self._seeds: list[Columns] = []
        factor = max((layer.factor for layer in relaxation.layers), default=1)
        self.least = -widest(relaxation.worth) * factor * len(relaxation.task.pool.patients)
        """No schedule is worth less, in steps."""
        self.tree = Tree(self.least, plunges=not relaxation.only_bounds)
        self.nodes = 0
        self.unordered = 0
        """How many whole selections the frames could not hold."""
        self._branch_rows: dict[tuple[Event, bool], int] = {}
        self._switched_on: set[int] = set()
        self.own_work = 0
        self._cuts_left = math.inf
        self._rounding_due = LAST_TURN // 2
        self._known: Placed | None = None
        self.catch_up()

    @property
    def master(self) -> "Master":
        """It is built on first use, as most batches are settled without the simplex method."""
        if self._master is None:
            from kx_auto.master.master import Master

            self._master = Master(self.rows, self.scale)
        while self._seeds:
            self._master.add_columns(self._seeds.pop(0))
        return self._master

    @cached_property
    def brancher(self) -> Brancher:
        return Brancher(self.master)

    def seed(self, columns: Columns) -> None:
        """Give the simplex method these to start with."""
        self._seeds.append(columns)

    def catch_up(self) -> None:
        """Take note of a best schedule that was found elsewhere."""
        if (placed := self.best.placed) is not None and placed is not self._known:
            self._known = placed
            self.tree.cutoff = max(self.tree.cutoff, self.relaxation.steps_of(placed) + 1)

    @property
    def work(self) -> int:
        simplex = 0 if self._master is None else self._master.lp.work
        return self.own_work + simplex + self.pricing.work

    def offer(self, placed: Placed) -> None:
        if self.best.offer(placed, f"branch and price ({self.relaxation.name})"):
            self.tree.cutoff = max(self.tree.cutoff, self.relaxation.steps_of(placed) + 1)

    def count_node(self) -> None:
        self.nodes += 1
        self.best.statistics["nodes"] += 1

    def process(self, node: Node) -> None:
        """Bound a node, look for a schedule in it, and split it unless that has closed it."""
        self.count_node()
        self._enter(node)
        barred = False
        # Each pass adds a row that the point breaks, refines or bars, and all come to an end.
        while self._generate(node) and self.tree.is_open(node):
            options = undecided(self.relaxation, self.master.solution().point)
            left_out = self._round(whole=not options)
            if not self.tree.is_open(node):
                break
            if self._refine(node):
                continue
            if options:
                return self._branch(node, options)
            if row := self.relaxation.row_against(self.master.solution(), left_out):
                self._add_cuts([row])
                continue
            if event := self._unfixed_edge(node, left_out):
                return self.tree.branch(node, node.split(event), False)
            if barred:
                break
            barred = True
            self._price_branches(node)
        return self.tree.leave()

    def _branch(self, node: Node, options: list[Option]) -> None:
        event, favoured = self.brancher.choose(options, self._closing_loss())
        return self.tree.branch(node, node.split(event), favoured)

    def _enter(self, node: Node) -> None:
        """Switch on the rows of this node's branches, and no others."""
        master = self.master
        master.rescale(self.scale)
        for side in node.sides:
            if side not in self._branch_rows:
                self._branch_rows[side] = len(master.rows)
                self._switched_on.add(len(master.rows))
                master.add_rows([event_row(self.relaxation, *side)])
        wanted = {self._branch_rows[side] for side in node.sides}
        for row in sorted(wanted ^ self._switched_on):
            master.switch(row, row in wanted)
        self._switched_on = wanted

    def _generate(self, node: Node) -> bool:
        """Add columns and cuts until the node's bound is final. False if the LP solver fails.

        There are only so many of both, and a column is dropped only after the bound has fallen.
        """
        master, cuts_in_a_row, hurry = self.master, 0, True
        purged_at: Fraction | float = math.inf
        self._cuts_left = (
            PARAMETERS.coarse_cuts if self.relaxation.only_bounds and node.sides else math.inf
        )
        while master.solve():
            hopeful = node.prices and master.objective >= master.scale.in_lp(self.tree.cutoff)
            if hopeful and 0 < cuts_in_a_row <= PARAMETERS.cuts_per_pricing and self._cut():
                cuts_in_a_row += 1
                continue
            columns, prices = self.pricing.price(
                master.rows, master.scale, self._own_duals(), hurry
            )
            node.tighten(prices)
            self.best.report()
            if not self.tree.is_open(node):
                return True
            if node.bound < purged_at:
                master.purge()
                purged_at = node.bound
            if not self._priced_out(node) and master.add_columns(columns):
                cuts_in_a_row, hurry = 0, True
            elif prices is None:
                hurry = False
            elif self._cut():
                cuts_in_a_row = 1
                self._round_now_and_then(node)
            elif not (master.broken > WHOLE and master.raise_penalty()):
                return True
        return False

    def _round_now_and_then(self, node: Node) -> None:
        """A root that takes long must not leave a time limit with no good schedule."""
        if node is self.tree.root and self.work > self._rounding_due:
            self._round(whole=False)
            self._rounding_due = 2 * self.work

    def _own_duals(self) -> Floats:
        """A leaf may price only its own branches, whatever the LP solver says of the others."""
        duals = self.master.duals.copy()
        duals[list(set(self._branch_rows.values()) - self._switched_on)] = 0
        return duals

    def _priced_out(self, node: Node) -> bool:
        """Whether more columns could not lower the bound by a step."""
        scale = self.master.scale
        reached = scale.in_steps(self.master.objective + 1e-9)
        return (
            node.prices is not None and scale.step > 1e-6 and node.bound < math.floor(reached) + 1
        )

    def _cut(self) -> bool:
        master = self.master
        self._cuts_left -= 1
        rows = self.relaxation.broken_rows(master.solution()) if self._cuts_left >= 0 else []
        self.own_work += 100 + 3 * int(np.count_nonzero(master.x)) * len(self.relaxation.layers)
        if rows:
            self._add_cuts(rows)
        return bool(rows)

    def _add_cuts(self, rows: list[Row]) -> None:
        self.master.add_rows(rows)
        self.master.rescale(self.scale)  # New rows can move the prices far from its floors.

    def _refine(self, node: Node) -> bool:
        """Look closer, if the LP cannot tell the node's bound from the best schedule's value."""
        master, prices = self.master, node.prices
        if prices is None or not master.scale.unresolved(prices.bound - self.tree.cutoff + 1):
            return False
        if master.scale.step >= 1:
            return False
        duals = np.maximum(self._own_duals(), 0)
        master.rescale(master.scale.refine(master.rows, duals))
        return True

    def _closing_loss(self) -> float:
        above = self.master.objective - self.master.scale.in_lp(self.tree.cutoff)
        return max(min(above, 0.02 * abs(self.master.objective) + 0.01), WHOLE / 100)

    def _round(self, whole: bool) -> Sequence[int]:
        """Offer schedules near the LP's point. Returns the edges that could not be ordered."""
        solution = self.master.solution()
        self.own_work += 1000 + 10 * len(solution.point.item)
        schedules, left_out = self.relaxation.rounded(solution, whole)
        for placed in schedules:
            self.offer(placed)
        return left_out

    def _broken_row(self) -> BrokenRow | None:
        used = rounding.mostly_used(self.relaxation, self.master.solution().point)
        return broken_row(self.relaxation, self.rows, used)

    def _unfixed_edge(self, node: Node, left_out: Sequence[int]) -> Event | None:
        """One on which to split a whole point that gave no schedule as good."""
        self.unordered += bool(left_out)
        master, broken = self.master, self._broken_row()
        used = rounding.mostly_used(self.relaxation, master.solution().point)
        menders = broken.menders if broken else slivers(master)
        for edge in [*left_out, *used, *menders]:
            event = edge_event(self.relaxation, edge)
            if (event, True) not in node.sides and (event, False) not in node.sides:
                return event
        return None

    def _price_branches(self, node: Node) -> None:
        """So highly that to break one by 1 outweighs any schedule, and the LP keeps clear."""
        rows, branches = self.master.rows, {side: self._branch_rows[side] for side in node.sides}
        ample = (2 - 2 * self.least) << self.scale.bits
        if broken := self._broken_row():
            scale = self.scale.at(rows, broken.ray(self.relaxation, rows, branches) * ample)
            node.tighten(self.pricing.price(rows, scale, np.zeros(len(rows)))[1])
        floors = self.scale.with_floors(barring(rows, branches) * ample)
        self.master.rescale(self.scale.at(rows, floors))
