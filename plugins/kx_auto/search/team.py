"""The heuristics that take turns with the tree: one builds schedules, and one has a second core."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Protocol

from kx_auto.arrays import Placed
from kx_auto.clock import check_time
from kx_auto.heuristics.local_search import FIRST_TURN, LocalSearch
from kx_auto.incumbent import Incumbent
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.pricing.pricing import Pricing

LEAST_SHARE = 0.1
"""Of a turn, what a constructive heuristic still gets after long without success."""


class Constructive(Protocol):
    name: str
    share: float
    """Of a turn, the most that it deserves."""

    @property
    def work(self) -> int: ...

    def build(self, best: Placed | None) -> Placed | None:
        """One attempt, which may keep a part of the best schedule."""


class Concurrent(Protocol):
    name: str
    restarts: bool
    """Whether it is made anew whenever another heuristic has overtaken it."""

    def start(self, work: int, enough: float) -> None:
        """It may end early at a schedule worth `enough` in the LP."""

    def collect(self) -> Placed:
        """Wait for the work that was started, so that timing never counts."""

    def stop(self) -> Placed:
        """The best so far, which depends on how far it has come."""


ConstructiveMaker = Callable[[ApproximateMaster, Pricing], Constructive]
ConcurrentMaker = Callable[[ApproximateMaster, Pricing, Placed], Concurrent]


class Team(NamedTuple):
    """What the strategy has chosen for one search. Two of them need the root's prices first."""

    local_search: LocalSearch | None = None
    constructive: ConstructiveMaker | None = None
    concurrent: ConcurrentMaker | None = None
    first_order: bool = False
    """Whether the tree's nodes may be solved on the approximate master."""


class Heuristics:
    def __init__(
        self, team: Team, root: ApproximateMaster, pricing: Pricing, best: Incumbent
    ) -> None:
        root.keep(root.relaxation.placeable(root.columns))
        self.team, self.root, self.pricing, self.best = team, root, pricing, best
        self.task = best.task
        self.constructive = team.constructive(root, pricing) if team.constructive else None
        self._concurrent: Concurrent | None = None
        self._concurrent_value: Fraction | None = None
        """That of the best schedule that the concurrent heuristic knows."""
        self._current = best.placed
        """The schedule that the constructive one starts from. It moves on to any as good."""
        self._improved_at = self._allowance = 0

    @property
    def share(self) -> float:
        """What the constructive heuristic deserves of a turn, by how lately it has gained."""
        if self.constructive is None:
            return 0
        lately = 2 * (self._improved_at + FIRST_TURN) / (self.constructive.work + 1)
        return max(LEAST_SHARE, self.constructive.share * min(1, lately))

    def _take(self, placed: Placed | None, method: str) -> bool:
        """Whether it is better."""
        before = self.best.value
        kept = placed is not None and self.best.offer(placed, method)
        if placed is not None and kept and self.task.value(placed) == self.best.value:
            self._current = placed
        return self.best.value != before

    def build_once(self) -> None:
        if (constructive := self.constructive) is not None:
            if self._current is None or self.task.value(self._current) != self.best.value:
                self._current = self.best.placed
            if self._take(constructive.build(self._current), constructive.name):
                self._improved_at = constructive.work

    def build(self, work: int, finished: Callable[[], bool]) -> None:
        """An attempt is never left half done, so the heuristic may owe work for several turns."""
        if (constructive := self.constructive) is not None:
            self._allowance = (self._allowance or constructive.work) + work
            while constructive.work < self._allowance and not finished():
                check_time(self.task)
                self.build_once()

    def start_concurrent(self, work: int, enough: float) -> None:
        overtaken = self._concurrent_value != self.best.value
        if overtaken and self._concurrent is not None and self._concurrent.restarts:
            self.stop()
        if self._concurrent is None and self.team.concurrent is not None:
            self._concurrent = self.team.concurrent(self.root, self.pricing, self.best.placed or [])
            self._concurrent_value = self.best.value
        if self._concurrent is not None:
            self._concurrent.start(work, enough)

    def collect(self) -> None:
        if self._concurrent is not None and self.task.time_left() != 0:
            self._take(found := self._concurrent.collect(), self._concurrent.name)
            self._concurrent_value = self.task.value(found)

    def stop(self) -> None:
        """Only where time has run out does it count how far the second core has come."""
        if (concurrent := self._concurrent) is not None:
            self._concurrent, found = None, concurrent.stop()
            if self.task.time_left() == 0:
                self._take(found, concurrent.name)
