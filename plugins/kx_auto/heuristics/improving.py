"""Taking turns at dives, and at shaking or annealing, where columns are whole exchanges."""

from collections.abc import Callable

import numpy as np

from kx_auto.arrays import Placed
from kx_auto.clock import OutOfTime
from kx_auto.heuristics import annealing
from kx_auto.heuristics.cells import Cells
from kx_auto.heuristics.diving import Dive
from kx_auto.heuristics.shaking import Shaker
from kx_auto.kernels import compiled
from kx_auto.master.rough import RoughMaster
from kx_auto.pricing.pricing import Pricing
from kx_auto.relaxation.columns import Columns
from kx_auto.relaxation.schedules import columns_of, placed_of
from kx_auto.tuning import TUNING

Offer = Callable[[Placed, str], bool]


class Improver:
    """`offer` takes a schedule, and says whether it keeps the side rows."""

    def __init__(
        self, root: RoughMaster, pricing: Pricing, offer: Offer, start: Placed | None
    ) -> None:
        self.root, self.relaxation, self.offer = root, root.relaxation, offer
        self.pricing, self.rng = pricing, np.random.default_rng(0)
        self.used = int(np.count_nonzero(root.x > 1e-3))
        """The columns in the root's solution. With few, the tree is quick."""
        self._wanderer: Shaker | annealing.Annealer | None = None
        self.current: Columns | None = None
        """The schedule that dives start from. It moves on to any that is as good."""
        self.value = -np.inf
        self.dives = self._lp_work = self._improved_at = 0
        if start is not None:
            self._take(columns_of(self.relaxation, start), "start")

    @property
    def work(self) -> int:
        return self._lp_work + self.pricing.work

    @property
    def promise(self) -> float:
        """The share of a turn that dives deserve, by how lately the schedule was improved."""
        least, most = TUNING.dive_shares
        most *= min(1, self.used / TUNING.tree_columns)
        return max(
            least, most * min(1, 2 * (self._improved_at + TUNING.first_turn) / (self.work + 1))
        )

    def _take(self, columns: Columns, method: str) -> None:
        value = float(self.root.scale.costs(columns).sum())
        if value >= self.value - 1e-12:
            placed = placed_of(self.relaxation, columns)
            if self.offer(placed, method):
                if value > self.value + 1e-12:
                    self._improved_at = self.work
                self.current, self.value = columns_of(self.relaxation, placed), value

    def _kept_part(self, current: Columns) -> Columns:
        """Some of the exchanges, and of chains that span frames only the start."""
        rng, share = self.rng, self.rng.uniform(0.2, 0.8)
        keep = rng.random(len(current)) < share
        counts = current.lengths * keep
        if len(self.relaxation.layers) > 1:
            # A dive fills frames in order, so it gets all of them from some point on.
            depths = self.relaxation.depths[self.relaxation.layer_of[current.slot]]
            early = current.totals((depths < share * (self.relaxation.depths.max() + 1)) + 0)
            counts = np.maximum(counts, early) if rng.random() < 0.5 else early
        return current.parts(current.first[:-1][counts > 0], counts[counts > 0])

    def dive(self) -> None:
        """From the root, and then mostly from a part of the current schedule."""
        dive = Dive(self.root, self.pricing, self.rng)
        if self.current is not None and self.dives % 5:
            dive.fix(self._kept_part(self.current))
        # The LP is rough, so a dive is given up only if it is clearly behind.
        try:
            found = dive.run(self.value - 1e-3 * abs(self.value) if self.dives else -np.inf)
        except OutOfTime:
            self._take(Columns.joined(dive.fixed), "diving")
            raise
        self.dives += 1
        self._lp_work += dive.lp.work - self.root.work
        if found is not None:
            self._take(found, "diving")

    def wander(self, work: int, enough: float) -> None:
        """Start to shake or anneal on a second core."""
        if not compiled():  # Either needs millions of steps to be of use.
            return
        if self._wanderer is None and annealing.applies(self.relaxation):
            self._wanderer = annealing.Annealer(Cells(self.root, self.pricing.relaxation))
        self._wanderer = self._wanderer or Shaker(self.root, self.pricing)
        self._wanderer.start(work, enough)

    def collect(self) -> None:
        """Wait for the work that was started, so that timing never counts."""
        if self._wanderer is not None and self.relaxation.task.time_left() != 0:
            self._take(self._wanderer.collect(), self._wanderer.name)

    def stop(self) -> None:
        """Only where time has run out does it count how far the second core has come."""
        if (wanderer := self._wanderer) is not None:
            self._wanderer, found = None, wanderer.stop()
            if self.relaxation.task.time_left() == 0:
                self._take(found, wanderer.name)
