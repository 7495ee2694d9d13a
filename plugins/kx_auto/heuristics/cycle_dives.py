"""Dives among the cycles that fit a day, on a calendar where those are too many to list."""

from itertools import islice

from kx_auto.arrays import Placed
from kx_auto.heuristics.diving import Dives
from kx_auto.heuristics.local_search import LocalSearch
from kx_auto.incumbent import Incumbent
from kx_auto.lp.base_rows import base_rows
from kx_auto.lp.relaxation import Relaxation
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.master.column_generation import price_heuristically
from kx_auto.pricing.pricing import Pricing
from kx_auto.pricing.scale import Scale

ROUNDS = 24
"""Of pricing, before the first dive."""
PATIENCE = 12
"""Dives without a better schedule, after which the head start ends."""


class CycleDives(LocalSearch):
    """Annealing seldom closes a long cycle whose centres are all open on one day. An LP does."""

    name = "diving"

    def __init__(self, best: Incumbent, relaxation: Relaxation) -> None:
        super().__init__(best, relaxation.reach)
        rows, pricing = base_rows(relaxation), Pricing(relaxation)
        self.root = ApproximateMaster(rows, Scale.of(relaxation, rows))
        self.root.penalty *= 2
        for _ in islice(price_heuristically(self.root, pricing), ROUNDS):
            best.report()
        self.dives, self._improved_at = Dives(self.root, pricing), 0
        self.current: Placed | None = None
        """Its own best schedule."""

    @property
    def hopeful(self) -> bool:
        return self.dives.dives < self._improved_at + PATIENCE

    def advance(self, work: int) -> Placed | None:
        found, value = self.dives.build(self.current), self.task.value
        self.work = max(self.work + 1, self.dives.work)
        if found is None or (self.current is not None and value(found) <= value(self.current)):
            return None
        self.current, self._improved_at = found, self.dives.dives
        return found
