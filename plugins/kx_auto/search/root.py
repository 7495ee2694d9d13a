"""The root on the approximate master: the first bound, and the prices that guide the heuristics."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from kx_auto.clock import OutOfTime
from kx_auto.heuristics import rounding
from kx_auto.lp.layers import holds_a_level
from kx_auto.master import column_generation
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.master.column_generation import find_long_cycles, generate_columns
from kx_auto.pricing.pricing import Pricing
from kx_auto.search.branch_and_price import BranchAndPrice


class Parameters(NamedTuple):
    """Set on the suites `unit`, `scored` and `programmes`."""

    ranked_rounds: int = 8
    """The most rounds of pricing where an earlier criterion is held."""
    heuristic_gap: float = 0.03
    """Prices that only guide heuristics need not be closer than this to their bound."""
    seed_loss: float = 0.01
    """The simplex method starts with the columns that lose no more."""


PARAMETERS = Parameters()


class Root:
    def __init__(self, search: BranchAndPrice, settled: Callable[[], bool]) -> None:
        """`settled` takes note of the root's bound, and says whether the search may end."""
        self.search, self.best, self.settled = search, search.best, settled
        self.lp = ApproximateMaster(search.rows, search.scale)
        if self.best.placed is not None:
            self.lp.add_columns(search.relaxation.columns_of(self.best.placed))
        ranked = holds_a_level(self.best.task)
        self.rounds = PARAMETERS.ranked_rounds if ranked else search.relaxation.root_rounds

    def solve(self) -> Iterator[Pricing]:
        """It pauses whenever heuristics should start from its LP, and gives them their pricing."""
        relaxation = self.search.relaxation
        # Over many frames, schedules come from short chains, whose prices bound nothing.
        short = Pricing(relaxation.for_heuristics())
        if relaxation.long_cycles:
            yield from self._with_long_cycles(short)
        elif short.relaxation is relaxation:
            self._bound()
            yield short
        else:
            for _ in generate_columns(self.lp, short, self.rounds, PARAMETERS.heuristic_gap):
                self.best.report()
            yield short
            self._bound()
        # Columns that lose next to nothing would otherwise have to be found again at every branch.
        close = self.lp.gains(self.lp.prices) > -PARAMETERS.seed_loss
        self.search.seed(self.lp.columns.take((self.lp.x > 1e-3) | close))

    def _with_long_cycles(self, short: Pricing) -> Iterator[Pricing]:
        """A bound is slow to come, so schedules go first: of shorter cycles, and then of all."""
        relaxation = self.search.relaxation
        for pricing in [short] if short.relaxation is relaxation else [short, Pricing(relaxation)]:
            try:
                for _ in find_long_cycles(self.lp, pricing):
                    self._round()
            except OutOfTime:
                self._round()
                raise
            yield pricing
            if self.settled():
                return
        self._bound(column_generation.PARAMETERS.long_progress * abs(self.lp.objective))
        yield pricing

    def _round(self) -> None:
        relaxation, lp = self.search.relaxation, self.lp
        packed = rounding.packed(relaxation, relaxation.solution(lp.rows, lp.columns, lp.x))
        self.best.offer(rounding.extended(relaxation, packed), "rounding")
        self.best.report()

    def _bound(self, gap: float = 0) -> None:
        for prices in generate_columns(self.lp, self.search.pricing, self.rounds, gap):
            self.search.tree.root.tighten(prices)
            if self.settled() or self._meets_known_bound():
                return

    def _meets_known_bound(self) -> bool:
        """Whether the LP's value shows that it cannot lower a bound that is proved already."""
        lp, best = self.lp, self.best
        known = lp.scale.in_lp(best.bound / lp.relaxation.unit)
        proven = best.proven == best.bound or not best.wants_proof
        return proven and abs(lp.objective - known) < 0.02 * lp.scale.step
