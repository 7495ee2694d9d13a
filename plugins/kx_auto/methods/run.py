"""What the methods have found out about one task, and hand on to each other."""

import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from attrs import evolve

import kxcore as kx
from kx_auto.heuristics.local_search import LocalSearch
from kx_auto.incumbent import Incumbent
from kx_auto.lp.columns import Columns
from kx_auto.shape import Shape
from kx_auto.switches import is_on
from kxcore.formulations import Reach

if TYPE_CHECKING:
    from kx_auto.heuristics.ejection_chains import Annealing
    from kx_auto.heuristics.reduced_costs import Guide

LEAST_SECONDS = 0.4
"""Taken even if less is given, since most pools need no more."""

Method = Callable[["Run"], object]


class Run:
    def __init__(self, task: kx.Task) -> None:
        left = task.time_left()
        if left is not None and left < LEAST_SECONDS and task.start is None:
            task = evolve(task, deadline=time.monotonic() + LEAST_SECONDS)
        self.task, self.reach, self.best = task, Reach(task), Incumbent(task)
        self.shape = Shape(task, self.reach)
        self.best.offer([], "empty plan")
        self.seeds: list[int] = []
        """The assignment's edges, whether or not they could all be scheduled."""
        self.guide: Guide | None = None
        """The prices of the flow relaxation."""
        self.annealing: Annealing | None = None
        self.cycle_dives: LocalSearch | None = None
        self.local_search: LocalSearch | None = None
        """The one that takes turns with the tree."""
        self.unplaced = 0
        """How many selections of the last search the frames could not hold."""

    def carry_out(self, method: Method) -> None:
        method(self)
        self.best.report()

    @cached_property
    def fitting_cycles(self) -> Columns | None:
        """Those that fit some frame, unless they are too many to list."""
        from kx_auto.lp.listing import fitting_cycles

        cycles = fitting_cycles(self.task, self.reach)
        return cycles if cycles is not None and is_on("listed cycles") else None
