"""One relaxation, solved: the approximate root, and then turns of heuristics and of the tree.

A turn is measured in *work*, a count that stands for microseconds, so that it is alike on any
machine.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from kx_auto.heuristics.local_search import FIRST_TURN, LAST_TURN
from kx_auto.incumbent import Incumbent
from kx_auto.lp.layers import holds_a_level
from kx_auto.lp.relaxation import Relaxation
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.pricing.pricing import Pricing
from kx_auto.search.bounds import hand_in_proof, note_bound
from kx_auto.search.branch_and_price import BranchAndPrice
from kx_auto.search.reduced_cost_fixing import ReducedCostFixing
from kx_auto.search.root import Root
from kx_auto.search.team import Heuristics, Team
from kx_auto.switches import is_on

if TYPE_CHECKING:
    from kx_auto.search.first_order import FirstOrderNodes

Enough = Callable[[BranchAndPrice], bool]


class Parameters(NamedTuple):
    """Set on the suites `everyday`, `scored` and `calendars`."""

    large_patients: int = 25
    """Smaller pools go straight to the simplex method."""
    tree_delay: float = 0.25
    """The work that heuristics get before the tree begins, for each row and likely pivot."""
    first_order_columns: int = 150
    """With fewer columns in use at the root, the simplex method is quick enough for every node."""
    first_order_delay: int = 100_000
    first_order_share: float = 0.2
    """Beside that quicker tree, heuristics get less of a head start, and less of a narrow gap."""
    coarse_nodes: int = 300
    """Those of a coarser relaxation, before the full one."""


PARAMETERS = Parameters()
_NO_HEURISTICS = Team()


class Solver:
    def __init__(
        self, relaxation: Relaxation, best: Incumbent, team: Team = _NO_HEURISTICS
    ) -> None:
        self.best, self.task, self.team = best, best.task, team
        self.search = BranchAndPrice(relaxation, best)
        self.heuristics: Heuristics | None = None
        self._first_order: FirstOrderNodes | None = None
        self._fixing = ReducedCostFixing()
        self._put_aside: BranchAndPrice | None = None
        """The search of the relaxation itself, while that of a coarser one goes first."""
        self._ranked = holds_a_level(self.task)
        """An earlier level's price is so high that the simplex method must find it first."""
        self._turn, self._tree_allowance = FIRST_TURN, 0

    def run(self, enough: Enough) -> None:
        """Until the task is settled, the tree is done, or the caller has had `enough`."""
        large = len(self.task.pool.patients) >= PARAMETERS.large_patients
        unpriced = self.search.tree.root.prices is None
        try:
            if large and unpriced and self.search.relaxation.starts_approximately:
                self._solve_root()
                self._go_coarser()
            while not (self._settled() or enough(self.search)):
                self._take_turn(enough)
        finally:
            self._stop_heuristics()
            hand_in_proof(self.search, self._fixing.screen)

    @property
    def finished(self) -> bool:
        self.search.catch_up()
        done = self.search.tree.next_node() is None and self._put_aside is None
        return self.best.settled or done

    def _settled(self) -> bool:
        note_bound(self.search, self._fixing.screen)
        return self.finished

    def _solve_root(self) -> None:
        root = Root(self.search, self._settled)
        for pricing in root.solve():
            if not self.finished and (self.team.constructive or self.team.concurrent):
                self._start_heuristics(root.lp, pricing)
        slow = root.lp.used >= PARAMETERS.first_order_columns and not self.finished
        if self.team.first_order and slow and is_on("first-order branching"):
            from kx_auto.search.first_order import FirstOrderNodes

            self._first_order = FirstOrderNodes(self.search, root.lp)
            self._tree_allowance = self.search.work - PARAMETERS.first_order_delay

    def _start_heuristics(self, root: ApproximateMaster, pricing: Pricing) -> None:
        self._stop_heuristics()
        self.heuristics = Heuristics(self.team, root.copy(), pricing, self.best)
        if self._ranked:
            return
        if pricing.relaxation.over_frames and pricing.relaxation is not root.relaxation:
            self.heuristics.start_concurrent(0, self._top())  # The bound is still to come.
        self.heuristics.build_once()
        # The simplex method's first solve is dear, and often a schedule is all that is lacking.
        pivots = min(len(root.rows), 2 * root.used)
        pivots *= root.relaxation.reach.longest if root.relaxation.long_cycles else 1
        delay = int(len(root.rows) * pivots * PARAMETERS.tree_delay)
        self._tree_allowance = self.search.work - delay

    def _stop_heuristics(self) -> None:
        if self.heuristics:
            self.heuristics.stop()

    def _top(self) -> float:
        """The value, in the LP, of a schedule that meets the bound."""
        scale = self.search.scale
        return scale.in_lp(self.best.bound / scale.relaxation.unit) - scale.step / 2

    def _take_turn(self, enough: Enough) -> None:
        """The constructive heuristic and the tree share a turn, and the second core has as much."""
        work, self._turn = self._turn, min(self._turn * 5 // 4, LAST_TURN)
        if local_search := self.team.local_search:
            local_search.walk(int(work * local_search.share))
        too_early = self._ranked and not self.search.nodes
        heuristics = None if too_early or self.best.optimal else self.heuristics
        if heuristics:
            heuristics.start_concurrent(work, self._top())
            narrow = self._first_order and self.search.nodes and self._first_order.is_narrow
            share = heuristics.share * (PARAMETERS.first_order_share if narrow else 1)
            heuristics.build(building := int(work * share), lambda: self.finished)
            work -= building
        self._grow_tree(work, enough)
        if heuristics:
            heuristics.collect()

    def _grow_tree(self, work: int, enough: Enough) -> None:
        """A node is never left half done, so the tree may owe work for several turns."""
        self._tree_allowance += work
        while self.search.work < self._tree_allowance:
            if self.finished or enough(self.search):
                return
            if (smaller := self._fixing.restarted(self.search)) is not None:
                self._tree_allowance -= self.search.work
                self.search, self._first_order = smaller, None
                self._solve_root()
            self._leave_coarser()
            if (node := self.search.tree.next_node()) is not None:
                (self._first_order or self.search).process(node)

    def _go_coarser(self) -> None:
        coarser = None if self.finished else self.search.relaxation.coarser()
        if coarser is not None and is_on("aggregated days"):
            self._put_aside, self._tree_allowance = self.search, self.search.work
            self._go_on_with(BranchAndPrice(coarser, self.best))

    def _leave_coarser(self) -> None:
        """Once its tree is done, has met its own optimum, or has had its share."""
        coarse = self.search
        spent = coarse.nodes >= PARAMETERS.coarse_nodes or coarse.unordered
        if self._put_aside is not None and (spent or coarse.tree.next_node() is None):
            self._go_on_with(self._put_aside)
            self._put_aside = None

    def _go_on_with(self, search: BranchAndPrice) -> None:
        hand_in_proof(self.search, None)
        self._tree_allowance += search.work - self.search.work
        self.search = search
        search.catch_up()
