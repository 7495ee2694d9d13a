"""What the searches have in common that take turns with the tree, and need nothing from it."""

from abc import ABC, abstractmethod

import kxcore as kx
from kx_auto.arrays import Placed
from kx_auto.clock import check_time
from kx_auto.incumbent import Incumbent
from kxcore.formulations import Reach

FIRST_TURN, LAST_TURN = 40_000, 600_000
"""The work of one turn of the tree and its heuristics grows from the first to the last."""
SLICE = 250_000
"""A local search's work between two looks at the clock."""


class LocalSearch(ABC):
    """It has a head start for as long as it is hopeful, and then a share of each turn."""

    name: str
    share = 0.5
    """Its work in a turn, as a share of the tree's and the constructive heuristic's."""

    def __init__(self, best: Incumbent, reach: Reach) -> None:
        self.best, self.reach = best, reach
        self.task: kx.Task = best.task
        self.work = 0

    @property
    @abstractmethod
    def hopeful(self) -> bool:
        """Whether it is still finding better schedules often enough to keep the tree waiting."""

    @abstractmethod
    def advance(self, work: int) -> Placed | None:
        """Add about so much to `self.work`. Returns a schedule if it has found a better one."""

    def walk(self, work: int) -> None:
        until = self.work + work
        while self.work < until and not (self.best.optimal or self.best.settled):
            check_time(self.task)
            if (placed := self.advance(min(until - self.work, SLICE))) is not None:
                self.best.offer(placed, self.name)
                self.best.report()

    def head_start(self) -> None:
        while self.hopeful and not (self.best.optimal or self.best.settled):
            self.walk(min(SLICE, FIRST_TURN // 8 + self.work))
