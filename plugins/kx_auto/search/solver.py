"""One view of a task, solved: the rough root, then turns of heuristics and of the tree."""

import math
from collections.abc import Callable
from fractions import Fraction

from kx_auto.clock import OutOfTime, check_time
from kx_auto.heuristics import rounding
from kx_auto.heuristics.improving import Improver, Wanderer, can_improve
from kx_auto.heuristics.walker import Walker
from kx_auto.incumbent import Incumbent
from kx_auto.master.rough import RoughMaster
from kx_auto.master.warm_up import find_long_cycles, warm_up
from kx_auto.pricing.pricing import Pricing
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.search.branch_and_price import BranchAndPrice
from kx_auto.search.probing import Prober
from kx_auto.search.proof import write_proof
from kx_auto.search.screening import Screen, Screener
from kx_auto.tuning import TUNING
from kx_auto.views import Exchanges


class Solver:
    def __init__(
        self,
        relaxation: Relaxation,
        best: Incumbent,
        walker: Walker | None = None,
        wanderer: Wanderer | None = None,
    ) -> None:
        self.best, self.task, self.walker, self.wanderer = best, best.task, walker, wanderer
        self.search = BranchAndPrice(relaxation, best)
        self.improver: Improver | None = None
        self.screen: Screen | None = None
        self._screener: Screener | None = None
        self._screened_at: int | None = None
        self._put_aside: BranchAndPrice | None = None
        """The search of the view itself, while that of a coarser one goes first."""
        self._turn = TUNING.first_turn
        self._tree_allowance = 0

    def run(self, enough: Callable[[BranchAndPrice], bool]) -> None:
        """Until the task is settled, the tree is done, or the caller has had `enough`."""
        relaxation = self.search.relaxation
        try:
            large = len(self.task.pool.patients) >= TUNING.rough_patients
            if large and relaxation.starts_roughly and self.search.tree.root.prices is None:
                self._start_roughly()
                self._go_coarser()
            while not (self.finished or enough(self.search)):
                self._take_turn(enough)
        finally:
            self._stop_improving()
            self._conclude()

    @property
    def finished(self) -> bool:
        self.search.catch_up()
        done = self.search.tree.next_node() is None and self._put_aside is None
        return self.best.settled or done

    @property
    def _ranked(self) -> bool:
        """An earlier level's price is so high that the simplex method must find it first."""
        return any(row.holds_level for row in self.task.side_rows)

    def _start_roughly(self) -> None:
        """Solve the root on the rough master, dive once, and hand its columns to the tree."""
        search, rough = self.search, RoughMaster(self.search.rows, self.search.scale)
        if self.best.placed is not None:
            rough.add_columns(search.relaxation.columns_of(self.best.placed))
        rounds = TUNING.ranked_rounds if self._ranked else search.relaxation.root_rounds
        # Over many frames, schedules come from short chains, whose prices bound nothing.
        short = Pricing(search.relaxation.for_heuristics())
        if search.relaxation.long_cycles:
            self._start_with_long_cycles(rough, short, rounds)
        elif short.relaxation is search.relaxation:
            self._bound_roughly(rough, rounds)
            self._start_improving(rough, short)
        else:
            for _ in warm_up(rough, short, rounds, TUNING.dive_settled / 10):
                self.best.report()
            self._start_improving(rough, short, head_start=True)
            self._bound_roughly(rough, rounds)
        # Columns that lose next to nothing would otherwise have to be found again at every branch.
        close = rough.gains(rough.prices) > -TUNING.seed_loss
        search.master.add_columns(rough.columns.take((rough.x > 1e-3) | close))
        search.prober = Prober(search.master, rough.columns.point(rough.x))

    def _start_with_long_cycles(self, rough: RoughMaster, short: Pricing, rounds: int) -> None:
        """A bound is slow to come, so schedules go first: of shorter cycles, and then of all."""
        view = self.search.relaxation
        for pricing in [short] if short.relaxation is view else [short, Pricing(view)]:
            try:
                for _ in find_long_cycles(rough, pricing):
                    self._round(rough)
            except OutOfTime:
                self._round(rough)
                raise
            self._start_improving(rough, pricing)
            if self.finished:
                return
        self._bound_roughly(rough, rounds, TUNING.long_progress * abs(rough.objective))
        self._start_improving(rough, pricing)

    def _round(self, rough: RoughMaster) -> None:
        view = self.search.relaxation
        solution = view.solution(rough.rows, rough.columns, rough.x)
        self.best.offer(rounding.extended(view, rounding.packed(view, solution)), "rounding")
        self.best.report()

    def _start_improving(
        self, rough: RoughMaster, pricing: Pricing, head_start: bool = False
    ) -> None:
        if self.finished or not can_improve(self.search.relaxation):
            return
        self.improver = Improver(rough.copy(), pricing, self.best, self.wanderer)
        if self._ranked:
            return
        if head_start:
            self.improver.wander(0, self._top())
        self.improver.build()
        # The simplex method's first solve is dear, and often a schedule is all that is lacking.
        pivots = min(len(rough.rows), 2 * rough.used)
        pivots *= self.search.relaxation.reach.longest if rough.relaxation.long_cycles else 1
        self._tree_allowance = self.search.work - int(len(rough.rows) * pivots * TUNING.tree_delay)

    def _bound_roughly(self, rough: RoughMaster, rounds: int, gap: float = 0) -> None:
        for prices in warm_up(rough, self.search.pricing, rounds, gap):
            self.search.tree.root.tighten(prices)
            self._note_bound()
            if self.finished or self._rough_will_do(rough):
                return

    def _rough_will_do(self, rough: RoughMaster) -> bool:
        """Whether the LP has reached a bound that is known, so that it could not be lowered."""
        known = rough.scale.in_lp(self.best.bound / rough.relaxation.unit)
        proven = self.best.proven == self.best.bound or not self.best.wants_proof
        return proven and abs(rough.objective - known) < 0.02 * rough.scale.step

    def _take_turn(self, enough: Callable[[BranchAndPrice], bool]) -> None:
        """Dives and the tree share a turn's work, while the second core has as much."""
        work, self._turn = self._turn, min(self._turn * 5 // 4, TUNING.last_turn)
        if self.walker:
            self.walker.walk(int(work * self.walker.share))
        too_early = self._ranked and not self.search.nodes
        improver = None if too_early or self.best.optimal else self.improver
        if improver:
            improver.wander(work, self._top())
            building = int(work * improver.promise)
            work, until = work - building, improver.builder.work + building
            while improver.builder.work < until and not self.finished:
                check_time(self.task)
                improver.build()
        self._grow_tree(work, enough)
        if improver:
            improver.collect()
        self._note_bound()

    def _grow_tree(self, work: int, enough: Callable[[BranchAndPrice], bool]) -> None:
        """A node is never left half done, so the tree may owe work for several turns."""
        self._tree_allowance += work
        while self.search.work < self._tree_allowance:
            if self.finished or enough(self.search):
                return
            self._screen()
            self._leave_coarser()
            if (node := self.search.tree.next_node()) is not None:
                self.search.process(node)

    def _go_coarser(self) -> None:
        if not self.finished and (coarser := self.search.relaxation.coarser()) is not None:
            self._put_aside, self._tree_allowance = self.search, self.search.work
            self._go_on_with(BranchAndPrice(coarser, self.best))

    def _leave_coarser(self) -> None:
        """Once its tree is done, has met its own optimum, or has had its share."""
        coarse = self.search
        spent = coarse.nodes >= TUNING.coarse_nodes or coarse.unordered
        if self._put_aside is not None and (spent or coarse.tree.next_node() is None):
            self._go_on_with(self._put_aside)
            self._put_aside = None

    def _go_on_with(self, search: BranchAndPrice) -> None:
        self._conclude()
        self._tree_allowance += search.work - self.search.work
        self.search = search
        search.catch_up()

    def _stop_improving(self) -> None:
        if self.improver:
            self.improver.stop()

    def _top(self) -> float:
        """The value, in the LP, of a schedule that meets the bound."""
        scale = self.search.scale
        return scale.in_lp(self.best.bound / scale.relaxation.unit) - scale.step / 2

    def _screen(self) -> None:
        """Start the tree again whenever the root's prices rule out most of the listed exchanges."""
        old, root = self.search, self.search.tree.root
        view = old.relaxation
        if not isinstance(view, Exchanges) or len(view.slots) > 1 or root.prices is None:
            return
        if self._screener is None and old.nodes and not root.prices.scale.zoomed:
            self._screener = Screener(root.prices, view.kept)
        if self._screener is None or old.tree.cutoff == self._screened_at:
            return
        self._screened_at, screen = old.tree.cutoff, self._screener.screen(old.tree.cutoff)
        if len(screen.kept) > len(view.kept) * TUNING.screened_share:
            return
        relaxation = Exchanges.of(view.task, view.reach, screen.kept, view.grouping)
        self.screen, self.search = screen, BranchAndPrice(relaxation, self.best)
        self.search.tree.root.tighten(screen.prices)
        self._tree_allowance -= old.work
        own = old.master.columns.item[old.master.columns.first[1:] - 1] - relaxation.edge_count
        self.search.master.add_columns(relaxation.columns_for(view.kept[own]))
        self._stop_improving()
        self.improver = None
        self._start_roughly()

    def _as_value(self, steps: int) -> Fraction:
        return self.search.relaxation.bound_of(
            max(steps, self.screen.bound if self.screen else steps)
        )

    def _note_bound(self) -> None:
        self.search.catch_up()
        if (steps := self.search.tree.bound()) is not None:
            self.best.infeasible |= self.best.placed is None and steps < self.search.least
            self.best.limit(self._as_value(steps))
        self.best.report()

    def _affordable(self, leaves: int) -> bool:
        """Whether the whole tree can be checked, and in the time that is left."""
        cells = leaves * (self.search.relaxation.as_checked.pricing_size + 2000)
        left = self.task.time_left()
        if left == 0 and not self.best.optimal:
            return cells < TUNING.checked_when_open
        in_time = math.inf if left is None else (left + 0.3) * TUNING.checked_per_second
        most = TUNING.checked_cells_in_full if self.task.effort == "full" else TUNING.checked_cells
        return cells < min(most, in_time)

    def _conclude(self) -> None:
        self._note_bound()
        tree, steps = self.search.tree, self.search.tree.bound()
        if steps is None or not self.best.wants_proof:
            return
        whole = self._affordable(len(tree.leaves()))
        if self.best.infeasible and whole:
            self.best.refutation = write_proof(tree, True, None)
        if self.best.complete:
            return
        proven = self._as_value(steps if whole else math.floor(tree.root.bound))
        self.best.limit(proven, write_proof(tree, whole, self.screen))
