"""The one place that chooses among the methods."""

import contextlib
import math
import time
from fractions import Fraction
from typing import Literal

from attrs import evolve

from kxcore.backend.api import Answer, Backend, Task
from kxcore.formulations.listed import undiscounted
from kxcore.formulations.ordering import arrange
from kxcore.formulations.reach import Reach
from kxcore.formulations.relaxation import Relaxation, View
from kxcore.methods import assignment
from kxcore.methods.fixing import fix_and_solve
from kxcore.methods.greedy import greedy
from kxcore.methods.handover import hand_over
from kxcore.methods.incumbent import Incumbent
from kxcore.methods.master import OutOfTime, solver_version
from kxcore.methods.proof import spread, write_proof
from kxcore.methods.search import Search

Effort = Literal["none", "default", "full"]
"""How much goes into the proof."""

LEAST_TIME = 0.4
"""Seconds that are taken even if less is given, since most pools need no more."""
PROOF_NODES = 12
"""How far a brief proof branches."""
ROUND = 10
"""Nodes between two reports of the bound."""
HAND_OVER = 2 * ROUND
"""Nodes after which a set packing goes to SCIP, whose clique cuts this search lacks."""
FIX_AFTER = 200_000
"""Rounds times cells after which a batch is fixed by reduced cost, which gives no certificate."""
UNORDERED = 40
"""Selections that fail to be ordered before time is put back into the model."""
DENSE = 0.12
ROOMY_CHAIN = 7
"""A batch is worth repairing with this share of all possible edges, or with chains so long."""
LONG_CHAIN = 20
"""From this chain cap, a batch is first solved with none."""
MAX_CELLS = 12_000_000
"""Edges times layers. Past this the LP would fill memory, so the plan is left with its gap."""
CHECKED_PER_SECOND = 1_500_000
"""Cells of a leaf that the checker gets through, on a slow machine."""
MAX_CHECKED = {"none": 0, "default": 30_000_000, "full": 200_000_000}


class Auto(Backend):
    """Bound and repair, then select and schedule, then search the frames: each if a gap is left.

    `nodes` limits each search. `skip` leaves out the first so many of those methods. A batch's
    last method is fixing by reduced cost.
    """

    name = "auto"
    capabilities = frozenset({"batch", "side_rows", "certificates"})

    def __init__(self, effort: Effort = "default", nodes: float = math.inf, skip: int = 0) -> None:
        self.effort, self.nodes, self.skip = effort, nodes, skip
        self.name = ["auto", "auto:no-repair", "auto:last-method"][skip]

    def version(self) -> str:
        return solver_version()

    def variants(self) -> list[Backend]:
        return [] if self.skip else shortcuts_off()

    def solve(self, task: Task) -> Answer:
        if task.effort == "start":
            best = Incumbent(task)
            best.offer(greedy(task), "greedy start")
            best.offer([], "greedy start")
            return best.answer()
        efforts: dict[str, Effort] = {"optimum": "none", "full": "full"}
        nodes = PROOF_NODES if task.effort == "brief" else self.nodes
        return Auto(efforts.get(task.effort, self.effort), nodes, self.skip)._solve(task)

    def _solve(self, task: Task) -> Answer:
        if (left := task.time_left()) is not None and left < LEAST_TIME and self.nodes == math.inf:
            task = evolve(task, deadline=time.monotonic() + LEAST_TIME)
        best = Incumbent(task)
        best.offer([], "no transplant is possible")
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
        batch, plain = task.cycle_cap is not None, undiscounted(task)
        # Under discounts a selection is still a good start, and its bound is tight if all edges
        # weigh the same. But it cannot hold an earlier level, or delay a negative weight.
        held = any(row.proof_name and row.proof_name[0] == "level" for row in task.side_rows)
        selects = plain or not (held or (task.pool.arrays.weight < 0).any())
        selects = batch or (selects and task.frames.in_a_row and self.skip < 2)
        seeds = self._repair(task, best) if selects and not self.skip else []
        if self._done(best):
            return
        if task.time_left() is None or seeds:
            best.offer(greedy(task, [e for e, _ in best.placed or []] if seeds else []), "greedy")
        best.report()
        selects &= not batch or (self.skip < 2 and (task.chain_cap or 0) >= LONG_CHAIN)
        if selects and not self._done(best):
            search = self._search(task, "selection", best, seeds)
            if plain and (best.optimal or not search.unordered):
                return
        layers = min(task.chain_cap or 0, len(task.pool.patients)) if batch else len(task.frames)
        if not self._done(best) and layers * len(task.pool.edges) <= MAX_CELLS:
            self._search(task, "batch" if batch else "frames", best, [])

    def _repair(self, task: Task, best: Incumbent) -> list[int]:
        """Returns the edges of the assignment, whether or not they could all be scheduled."""
        reach = Reach(task)
        if not assignment.applies(task, reach) or task.time_left() == 0:
            return []
        relaxed = assignment.Assignment(task, reach)
        best.limit(spread(task, relaxed.bound), None if self.effort == "none" else relaxed.proof())
        sparse = len(task.pool.edges) < DENSE * reach.size**2
        if self._done(best) or (
            sparse and task.chain_cap is not None and task.chain_cap < ROOMY_CHAIN
        ):
            return []
        edges = relaxed.edges(assignment.Repair(relaxed).run())
        best.offer(arrange(task, edges), "bound and repair")
        return edges

    def _search(self, task: Task, view: View, best: Incumbent, seeds: list[int]) -> Search:
        if task.time_left() == 0:
            raise OutOfTime

        def true(bound: Fraction) -> Fraction:
            return bound if view == "frames" else spread(task, bound)

        def report() -> None:
            if (bound := search.bound()) is not None:
                best.limit(true(bound))
            best.report()

        search = Search(Relaxation(task, view), best, report)
        search.seed(seeds)
        patience = UNORDERED if task.cycle_cap is None else 1
        nodes = self.nodes if view == "frames" or undiscounted(task) else min(self.nodes, ROUND)
        fixing = ROUND * max(1, FIX_AFTER // max(1, search.relax.size * search.relax.layers))
        try:
            if view == "batch" and self.skip == 2:
                fix_and_solve(search)
            while not search.finished and search.nodes < nodes and search.unordered < patience:
                search.run(min(nodes, search.nodes + ROUND))
                report()
                if search.nodes == HAND_OVER and not best.optimal and _hoards(search.relax.reach):
                    hand_over(task, best, "scip")
                    search.offer(best.placed or [], best.method)
                if view == "batch" and search.nodes == fixing < nodes and _just_short(best):
                    fix_and_solve(search)
                if best.infeasible or (best.optimal and self.effort != "full"):
                    break
        except OutOfTime:
            search.round(*search.master.support())
            raise
        finally:
            if (bound := search.bound()) is not None:
                best.infeasible |= best.placed is None and bound < search.least
                best.limit(true(bound))
                if self.effort != "none":
                    whole = self._affordable(search)
                    proven = bound if whole else search.rounded(search.root.bound)
                    best.limit(true(proven), write_proof(search, whole))
        return search

    def _affordable(self, search: Search) -> bool:
        """Whether the whole tree can be checked, and in the time that is left."""
        relax = search.relax
        cells = sum(1 for _ in search.leaves()) * (relax.size + 1000) * len(relax.slots)
        left = relax.task.time_left()
        in_time = math.inf if left is None else (left + 0.3) * CHECKED_PER_SECOND
        return cells < min(MAX_CHECKED[self.effort], in_time)


def _just_short(best: Incumbent) -> bool:
    """Whether the gap is a few of the values' least steps. Branching is slow to close that."""
    return best.value is not None and 0 < best.bound - best.value <= 3 * best.task.pool.arrays.unit


def _hoards(reach: Reach) -> bool:
    """Whether a club needs several kidneys before it gives, which makes the pool a set packing."""
    return any(most[-1] and most[:2] == [0, 0] for most in reach.allowances)


def shortcuts_off() -> list[Backend]:
    """For cross-checks, in which a shortcut that works would hide the method behind it."""
    return [Auto(skip=1), Auto(skip=2)]
