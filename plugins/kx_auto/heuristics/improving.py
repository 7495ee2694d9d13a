"""The heuristics that take turns with the tree: one builds schedules, and one wanders."""

from fractions import Fraction
from typing import Protocol

from kx_auto.arrays import Placed
from kx_auto.heuristics import annealing
from kx_auto.heuristics.beam.runs import BeamRuns
from kx_auto.heuristics.cells import Cells
from kx_auto.heuristics.diving import Dives
from kx_auto.heuristics.shaking import Shaker
from kx_auto.incumbent import Incumbent
from kx_auto.kernels import compiled
from kx_auto.master.rough import RoughMaster
from kx_auto.pricing.pricing import Pricing
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.switches import is_on
from kx_auto.tuning import TUNING


class Builder(Protocol):
    name: str
    share: float
    """Of a turn, the most that it deserves."""

    @property
    def work(self) -> int: ...

    def build(self, best: Placed | None) -> Placed | None:
        """One attempt, which may keep a part of the best schedule."""


class Wanderer(Protocol):
    """It works on a second core."""

    name: str

    def start(self, work: int, enough: float) -> None:
        """It may end early at a schedule worth `enough` in the LP."""

    def collect(self) -> Placed:
        """Wait for the work that was started, so that timing never counts."""

    def stop(self) -> Placed:
        """The best so far, which depends on how far it has come."""


def can_improve(relaxation: Relaxation) -> bool:
    over_frames = relaxation.timed and len(relaxation.layers) > 1 and bool(relaxation.slots)
    return relaxation.has_dives or over_frames


class Improver:
    def __init__(
        self, root: RoughMaster, pricing: Pricing, best: Incumbent, wanderer: Wanderer | None = None
    ) -> None:
        root.keep(root.relaxation.placeable(root.columns))
        self.root, self.pricing, self.best, self.task = root, pricing, best, best.task
        self.builder: Builder = Dives(root, pricing) if root.relaxation.whole else BeamRuns(root)
        self._wanderer: Wanderer | None = wanderer
        self._wandered_to: Fraction | None = None
        """The value of the best schedule that the wanderer knows."""
        self._current = best.placed
        """The schedule that the builder starts from. It moves on to any that is as good."""
        self._improved_at = 0

    @property
    def promise(self) -> float:
        """The share of a turn that the builder deserves, by how lately the schedule improved."""
        lately = 2 * (self._improved_at + TUNING.first_turn) / (self.builder.work + 1)
        return max(TUNING.least_share_of_turn, self.builder.share * min(1, lately))

    def _take(self, placed: Placed | None, method: str) -> None:
        before = self.best.value
        if placed is not None and self.best.offer(placed, method):
            if self.best.value != before and method == self.builder.name:
                self._improved_at = self.builder.work
            if self.task.value(placed) == self.best.value:
                self._current = placed

    def build(self) -> None:
        if self._current is None or self.task.value(self._current) != self.best.value:
            self._current = self.best.placed
        if isinstance(self.builder, BeamRuns) and not is_on("beam"):
            self.builder.work += 20000
            return
        self._take(self.builder.build(self._current), self.builder.name)

    def wander(self, work: int, enough: float) -> None:
        if not compiled():  # Shaking and annealing need millions of steps to be of use.
            return
        behind = self._wandered_to != self.best.value
        if behind and isinstance(self._wanderer, annealing.Annealer) and self._wanderer.from_best:
            self.stop()
        if self._wanderer is None:
            self._wanderer, self._wandered_to = self._new_wanderer(), self.best.value
        if self._wanderer is not None:
            self._wanderer.start(work, enough)

    def _new_wanderer(self) -> Wanderer | None:
        if annealing.applies(self.root.relaxation) and is_on("oldsa"):
            cells = Cells(self.root, self.pricing.relaxation, self.best.placed or [])
            return annealing.Annealer(cells)
        view = self.root.relaxation
        shakes = view.whole and view.stand_alone(self.root.columns).all()
        return Shaker(self.root, self.pricing) if shakes else None

    def collect(self) -> None:
        if self._wanderer is not None and self.task.time_left() != 0:
            self._take(found := self._wanderer.collect(), self._wanderer.name)
            self._wandered_to = self.task.value(found)

    def stop(self) -> None:
        """Only where time has run out does it count how far the second core has come."""
        if (wanderer := self._wanderer) is not None:
            self._wanderer, found = None, wanderer.stop()
            if self.task.time_left() == 0:
                self._take(found, wanderer.name)
