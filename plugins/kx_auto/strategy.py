"""The one place that chooses among the methods. docs/engine.md describes them."""

import contextlib
import math
import time
from functools import cached_property
from itertools import pairwise

import numpy as np
from attrs import evolve

import kxcore as kx
from kx_auto import assignment
from kx_auto.arrays import Mask
from kx_auto.clock import OutOfTime, check_time
from kx_auto.heuristics import rescheduling
from kx_auto.heuristics.greedy import greedy
from kx_auto.heuristics.guide import Guide
from kx_auto.heuristics.repair import Repair
from kx_auto.heuristics.walker import Walker
from kx_auto.incumbent import Incumbent
from kx_auto.relaxation import layers
from kx_auto.relaxation.columns import Columns
from kx_auto.relaxation.grouping import Grouping
from kx_auto.relaxation.layers import frames_alike
from kx_auto.relaxation.listing import fitting_cycles
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.switches import is_on
from kx_auto.tuning import TUNING
from kx_auto.untimed import filling
from kx_auto.untimed.choosing import walker_for
from kxcore.formulations import Reach, arrange


class Strategy:
    """Bound and repair, then select and schedule, then the full model: each if a gap is left.

    `skip` leaves out the first so many of those, so that a cross-check reaches the later ones.
    """

    def __init__(self, task: kx.Task, skip: int) -> None:
        left = task.time_left()
        if left is not None and left < TUNING.least_seconds and task.start is None:
            task = evolve(task, deadline=time.monotonic() + TUNING.least_seconds)
        self.task, self.skip = task, skip
        self.reach, self.best = Reach(task), Incumbent(task)
        self.seeds: list[int] = []
        """The assignment's edges, whether or not they could all be scheduled."""
        self.walker: Walker | None = None
        self.annealing: rescheduling.Annealing | None = None
        self.cycle_dives: Walker | None = None
        self.crowded = False
        """Whether the relaxation puts a price on theatres or on places in frames."""
        self.selected = False
        """Whether a selection found the optimum, so that a model with time could prove no more."""

    def solve(self) -> kx.Answer:
        task, best = self.task, self.best
        best.offer([], "empty plan")
        if task.effort == "start" or task.time_left() is not None or self._time_matters:
            self._first_schedule()
        methods = (
            self._repair,
            self._relax,
            self._walk,
            self._select,
            self._place,
            self._search,
            self._anneal,
        )
        with contextlib.suppress(OutOfTime):
            for method in () if task.effort == "start" else methods:
                if not best.settled:
                    best.report()
                    check_time(task)
                    method()
        return best.answer()

    def _first_schedule(self) -> None:
        task, best = self.task, self.best
        best.offer(greedy(task, self.reach), "greedy")
        if frames_alike(task) and not task.side_rows:
            return
        if rescheduling.applies(task, self.reach):
            best.offer(rescheduling.first_schedule(task, self.reach), "annealing")
        elif task.cycle_cap is None and is_on("beam"):
            from kx_auto.heuristics.beam.runs import first_schedule

            with contextlib.suppress(OutOfTime):
                if (placed := first_schedule(task, self.reach)) is not None:
                    best.offer(placed, "beam search")

    @property
    def _time_matters(self) -> bool:
        """Whether a good selection of transplants may be hard to put in frames."""
        task = self.task
        if task.cycle_cap is not None:
            return task.batch_on_frames
        return self._few_frames or not (frames_alike(task) and layers.undiscounted(task))

    def _relax(self) -> None:
        """Bound the task with days taken together, and anneal at that relaxation's prices."""
        task, best, reach = self.task, self.best, self.reach
        by_edge = task.exchanges is None and task.success is None
        small = len(task.pool.patients) < TUNING.rough_patients
        if self.skip or small or not (self._time_matters and by_edge):
            return
        from kx_auto.effort import bound_at_root
        from kx_auto.views import Flows

        grouping = Grouping.together(task) if reach.live.any() else Grouping.by_kind(task)
        guide = Guide.plain(task)
        if self._fits_memory(grouping):
            guide = bound_at_root(Flows.of(task, reach, grouping), best) or guide
        if best.settled or task.effort == "brief" or not rescheduling.applies(task, reach):
            return
        self.annealing = rescheduling.Annealing(best, reach, guide)
        self.crowded = bool(guide.toll.any())
        if task.cycle_cap is None:
            self._dive_for_cycles(self.annealing)
            self.annealing.head_start()

    def _fits_memory(self, grouping: Grouping) -> bool:
        return len(grouping) * len(self.task.pool.edges) <= TUNING.most_cells

    @cached_property
    def _fitting_cycles(self) -> Columns | None:
        return fitting_cycles(self.task, self.reach)

    def _dive_for_cycles(self, annealing: rescheduling.Annealing) -> None:
        from kx_auto.heuristics.cycle_dives import CycleDives
        from kx_auto.views import GroupedCycles

        task, reach, grouping = self.task, self.reach, Grouping.by_kind(self.task)
        if len(grouping) > 7 or reach.longest < 2 or frames_alike(task):
            return
        if reach.live.any():
            annealing.walk(annealing.first_runs)
            if (self.best.value or 0) > 0.8 * self.best.bound:
                return
        elif self._fitting_cycles is not None:
            return
        annealing.start(0)
        try:
            dives = CycleDives(self.best, GroupedCycles.on(task, reach, grouping, None))
            dives.walk(1)
        finally:
            self.best.offer(annealing.stop(), annealing.name)
        annealing.first.start = annealing.second.start = dives.current
        if not reach.live.any():
            self.cycle_dives = dives

    def _place(self) -> None:
        """Search whole exchanges on ever smaller groups of frames, and place what is selected."""
        task = self.task
        if task.batch_on_frames and task.success is not None:
            return
        only_cycles = self._only_cycles and not frames_alike(task) and not self.skip
        if not (task.batch_on_frames or (only_cycles and self._fitting_cycles is not None)):
            return
        groupings = [each for each in Grouping.ever_finer(task) if self._worth_building(each)]
        unlisted = task.exchanges is None and self._fitting_cycles is None and len(groupings) > 1
        if unlisted and any((a != b).any() for a, b in pairwise(groupings[1].fitting_edges)):
            del groupings[0]
        for grouping in groupings[-1:] if self.skip else groupings:
            patience = math.inf if grouping is groupings[-1] else TUNING.unplaced_selections
            if not self.best.settled:
                view = self._on_groups(grouping)
                unlisted = view.listing is None
                self._run(view, patience=patience, anneals=self.crowded or unlisted)
        self.selected = True

    def _worth_building(self, grouping: Grouping) -> bool:
        cells, left = len(grouping) * len(self.task.pool.edges), self.task.time_left()
        if len(grouping) <= 7 or frames_alike(self.task):
            return self._fits_memory(grouping)
        return cells <= min(
            TUNING.calendar_cells,
            math.inf if left is None else TUNING.cells_per_second * (left + 1),
        )

    def _on_groups(self, grouping: Grouping) -> Relaxation:
        from kx_auto.views import Exchanges, GroupedChains, GroupedCycles, GroupedExchanges

        task, reach = self.task, self.reach
        if task.exchanges is None:
            view = GroupedCycles if task.cycle_cap is None else GroupedChains
            return view.on(task, reach, grouping, self._fitting_cycles)
        if len(grouping) == 1:
            return Exchanges.of(task, reach, Exchanges.fitting(task), grouping)
        return GroupedExchanges.on(task, reach, grouping)

    def _anneal(self) -> None:
        """Where no search can close the gap, the time that is left goes to the schedule."""
        if (annealing := self.annealing) is None or self.best.optimal:
            return
        while self.task.time_left() is not None and not (self.best.optimal or self.best.settled):
            if self.cycle_dives and self.cycle_dives.hopeful:
                annealing.start(0)
                try:
                    self.cycle_dives.walk(1)
                finally:
                    self.best.offer(annealing.stop(), annealing.name)
            else:
                annealing.walk(TUNING.walk_slice)
        annealing.head_start()

    @property
    def _few_frames(self) -> bool:
        return sum(layers.frame_caps(self.task)) < len(self.task.pool.patients) // 4

    @property
    def _time_is_free(self) -> bool:
        """Whether a model with time left out bounds this task, and has a chance of settling it."""
        task = self.task
        if task.exchanges is not None or task.success is not None:
            return False
        # Under discounts it cannot hold an earlier level, or put off a negative weight.
        plain = not task.side_rows and bool((task.pool.arrays.weight >= 0).all())
        return frames_alike(task) and (layers.undiscounted(task) or plain)

    @property
    def _any_cycle(self) -> bool:
        """Whether this is a batch in which there are cycles, and none is too long."""
        task = self.task
        by_edge = task.exchanges is None and task.success is None
        uncapped = by_edge and (task.cycle_cap or 0) >= max(1, int(self._pairs.sum()))
        return uncapped and bool(self._pairs[task.pool.arrays.giver].any())

    @cached_property
    def _pairs(self) -> Mask:
        return np.array([most == [0, 1] for most in self.reach.allowances], dtype=bool)

    @property
    def _only_long_cycles(self) -> bool:
        """Whether every transplant must be on a cycle of pairs, and those may be long."""
        return self._only_cycles and self.reach.longest >= TUNING.long_cycle

    @property
    def _only_cycles(self) -> bool:
        reach, giver = self.reach, self.task.pool.arrays.giver
        simple = layers.only_chains(reach) and len(giver) > 0
        return simple and bool((self._pairs[giver] & reach.across).all())

    @property
    def _short_chains(self) -> bool:
        """Whether this is a batch whose chains are best priced whole."""
        if (cap := self.task.chain_cap) is None:
            return False
        if self._any_cycle or self._only_long_cycles:
            return True
        long_cycles = self.reach.longest >= TUNING.long_cycle
        return cap < (TUNING.long_chain_beside_long_cycles if long_cycles else TUNING.long_chain)

    @property
    def _deep(self) -> bool:
        """Whether chains can be so long that pricing them whole is slow to settle."""
        return frames_alike(self.task) and sum(layers.frame_caps(self.task)) > TUNING.deepest_chain

    def _repair(self) -> None:
        """Bound the task by an assignment, and look for a tied one that keeps the caps."""
        task, best = self.task, self.best
        if self.skip or self._few_frames or not self._time_is_free:
            return
        if not assignment.applies(task, self.reach):
            return
        relaxed = assignment.Assignment(task, self.reach)
        bound = layers.discounted_bound(task, relaxed.bound())
        best.limit(bound, relaxed.proof() if best.wants_proof else None)
        sparse = len(task.pool.edges) < TUNING.dense_share * self.reach.size**2
        cramped = task.chain_cap is not None and task.chain_cap < TUNING.roomy_chain
        hopeless = sparse and cramped and self.reach.longest < TUNING.long_cycle
        if best.settled or not relaxed.is_best or hopeless:
            return
        small = self.reach.size <= TUNING.repair_clubs
        self.seeds = relaxed.edges(Repair(relaxed).run() if small else relaxed.gives_to)
        best.offer(placed := arrange(task, self.seeds), "bound and repair")
        if len(placed) < len(self.seeds) and filling.applies(task) and task.cycle_cap is None:
            best.offer(filling.fill(task, self.reach, self.seeds), "filling")
        if not best.settled:
            best.offer(greedy(task, self.reach, [edge for edge, _ in placed]), "greedy")

    def _walk(self) -> None:
        """Give a local search its head start, if one suits the task."""
        if (
            not self.skip
            and self._time_is_free
            and self.task.effort != "brief"
            and not self.task.batch_on_frames
        ):
            self.walker = walker_for(self.best, self.reach)
        if self.walker:
            self.walker.head_start()

    def _select(self) -> None:
        """Search with time left out, and order what is selected."""
        task = self.task
        if self.skip > 1 or self._short_chains or task.batch_on_frames or not self._time_is_free:
            return
        by_chains = task.cycle_cap is None and not task.open_ended and self._by_chains
        if by_chains and (len(task.frames) == 1 or not layers.undiscounted(task)):
            return
        from kx_auto.views import Cycles, Selection

        patience = TUNING.unordered_selections if task.cycle_cap is None else 1
        if task.open_ended:
            patience = TUNING.unordered_open_selections
        nodes = math.inf if layers.undiscounted(task) and not by_chains else TUNING.brief_nodes
        view = Cycles if task.open_ended and self._only_long_cycles else Selection
        unordered = self._run(view.of(task, self.reach), nodes, patience)
        self.selected = self.best.optimal and not unordered and nodes == math.inf

    def _search(self) -> None:
        if not self.selected and (relaxation := self._full_model()) is not None:
            self.walker = self.walker or self._sweep(relaxation)
            self._run(relaxation, anneals=is_on("newsa"))

    def _sweep(self, relaxation: Relaxation) -> Walker | None:
        """The tree bounds poorly where theatres must hold chains, or cycles that are not listed."""
        task, reach = self.task, self.reach
        if task.cycle_cap is not None or frames_alike(task) or task.effort == "brief":
            return None
        if not reach.live.any() and relaxation.listing is not None:
            return None
        from kx_auto.sweep import search, view

        return (
            search.Sweep(self.best, reach) if view.applies(task, reach) and is_on("sweep") else None
        )

    def _full_model(self) -> Relaxation | None:
        """None if it would not fit in memory."""
        from kx_auto.views import Chains, Circulation, Exchanges, Frames

        task, reach = self.task, self.reach
        if task.exchanges is not None:
            return Exchanges.of(task, reach)
        if task.batch_on_frames:
            return Chains.of(task, reach)
        if not self._any_cycle and (cycles := Exchanges.of_few_cycles(task, reach)):
            return cycles
        if task.cycle_cap is not None:
            return (Circulation if self._any_cycle else Chains).of(task, reach)
        if not self._worth_building(Grouping.apart(task)):
            return None
        return (Chains if self._by_chains else Frames).of(task, reach)

    @property
    def _by_chains(self) -> bool:
        everyone = len(self.task.pool.patients)
        uncapped = all(cap >= everyone for cap in layers.frame_caps(self.task))
        return layers.only_chains(self.reach) and not (uncapped or self._deep or self.skip == 2)

    def _run(
        self,
        relaxation: Relaxation,
        nodes: float = math.inf,
        patience: float = math.inf,
        anneals: bool = False,
    ) -> int:
        from kx_auto.effort import search  # Loading it takes longer than most repairs.

        return search(
            relaxation,
            self.best,
            self.seeds,
            self.walker,
            nodes,
            patience,
            self.annealing if anneals else None,
        )
