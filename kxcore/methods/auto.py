"""The one place that chooses among the methods."""

import contextlib
import math
from fractions import Fraction
from typing import Literal

from kxcore.backend.api import CAPABILITIES, Answer, Backend, Task
from kxcore.formulations.listed import undiscounted
from kxcore.formulations.ordering import arrange
from kxcore.formulations.reach import Reach
from kxcore.formulations.relaxation import Relaxation, View
from kxcore.methods import assignment
from kxcore.methods.greedy import greedy
from kxcore.methods.incumbent import Incumbent
from kxcore.methods.master import OutOfTime
from kxcore.methods.proof import spread, write_proof
from kxcore.methods.search import Search
from kxcore.version import __version__

Effort = Literal["none", "default", "full"]

ROUND = 25
"""Nodes between two reports of the bound."""
UNORDERED = 40
"""Selections that fail to be ordered before time is put back into the model."""
CHECKED_PER_SECOND = 1_500_000
"""Cells of a leaf, roughly, on a slow machine."""
MAX_CHECKED = 150_000_000


class Auto(Backend):
    """Greedy, then bound and repair, then branch and price: each only if the last left a gap.

    With `nodes`, it only bounds: the search stops there, or when it has proved `task.start` best.
    """

    name = "auto"
    capabilities = frozenset(CAPABILITIES)

    def __init__(self, effort: Effort = "default", nodes: float = math.inf, skip: int = 0) -> None:
        self.effort, self.nodes, self.skip = effort, nodes, skip
        self.name = ["auto", "auto:no-repair", "auto:frames-only"][skip]

    def version(self) -> str:
        return __version__

    def solve(self, task: Task) -> Answer:
        best = Incumbent(task)
        best.offer([], "empty")
        if task.start is not None:
            best.offer(task.placed(task.start), "start")
        if task.time_left() is not None:
            best.offer(greedy(task), "greedy")
            best.report()
        with contextlib.suppress(OutOfTime):
            self._improve(task, best)
        return best.answer()

    def _done(self, best: Incumbent) -> bool:
        return best.infeasible or (best.optimal if self.effort == "none" else best.certified)

    def _improve(self, task: Task, best: Incumbent) -> None:
        weights, reach = task.pool.arrays.weight, Reach(task)
        plain = undiscounted(task)
        # Under discounts a selection's bound is tight only if all edges weigh the same.
        timeless = task.frames.in_a_row and (plain or bool((weights == 1).all()))
        timeless &= plain or all(
            row._proof_name is None or row._proof_name[0] != "level" for row in task.side_rows
        )
        timeless &= self.skip < 2 or task.cycle_cap is not None
        seeds: list[int] = []
        if timeless and not self.skip and assignment.applies(task, reach) and task.time_left() != 0:
            relaxed = assignment.Assignment(task, reach)
            best.limit(relaxed.bound if plain else spread(task, relaxed.bound), relaxed.proof())
            if not self._done(best):
                seeds = relaxed.edges(assignment.Repair(relaxed).run())
                best.offer(arrange(task, seeds), "bound and repair")
            del relaxed
        if not self._done(best):
            best.offer(
                greedy(task, [edge for edge, _ in best.placed or []] if seeds else []), "greedy"
            )
            best.report()
        if not self._done(best) and timeless:
            self._search(task, "selection" if task.cycle_cap is None else "batch", best, seeds)
        if not self._done(best) and task.cycle_cap is None and not (timeless and self._settled):
            self._search(task, "frames", best, [])

    def _search(self, task: Task, view: View, best: Incumbent, seeds: list[int]) -> None:
        if task.time_left() == 0:
            raise OutOfTime
        search = Search(Relaxation(task, view), best)
        if view == "selection" and 0 in search.relax.columns:
            usable = set(search.relax.columns[0].tolist())
            search.master.add_columns((edge,) for edge in seeds if edge in usable)
        discounted = view == "selection" and not undiscounted(task)

        def true(bound: Fraction) -> Fraction:
            return spread(task, bound) if discounted else bound

        try:
            while (
                not search.finished and search.nodes < self.nodes and search.unordered < UNORDERED
            ):
                search.run(min(self.nodes, search.nodes + (ROUND if search.nodes else 1)))
                if (bound := search.bound()) is not None:
                    best.limit(true(bound))
                    best.report()
        finally:
            if (bound := search.bound()) is not None:
                best.infeasible = best.placed is None and search.finished and not search.stuck
                best.limit(true(bound))
                if self.effort != "none":
                    whole = self._affordable(search)
                    proven = bound if whole else search.rounded(search.root.bound)
                    best.limit(true(proven), write_proof(search, whole))
        self._settled = not search.unordered and not discounted

    def _affordable(self, search: Search) -> bool:
        """Whether the whole tree can be checked in time."""
        cells = sum(1 for _ in search.leaves()) * search.relax.size * len(search.relax.slots)
        left = search.relax.task.time_left()
        return cells < min(
            MAX_CHECKED, math.inf if left is None else (left + 0.5) * CHECKED_PER_SECOND
        )


def shortcuts_off() -> list[Backend]:
    """For cross-checks, in which a shortcut that works would hide the method behind it."""
    return [Auto(skip=1), Auto(skip=2)]
