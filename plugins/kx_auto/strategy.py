"""The one place that chooses among the methods. docs/engine.md describes them.

A method's module is imported only once it is chosen, since loading them all takes longer than
solving most batches.
"""

import contextlib
import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import kxcore as kx
from kx_auto.clock import OutOfTime, check_time
from kx_auto.heuristics.local_search import LocalSearch
from kx_auto.kernels import compiled
from kx_auto.lp.layers import WEEK, gives_after_one_kidney, undiscounted
from kx_auto.lp.relaxation import Relaxation
from kx_auto.methods import starting
from kx_auto.methods.run import Method, Run
from kx_auto.switches import is_on

if TYPE_CHECKING:
    from kx_auto.lp.grouping import Grouping
    from kx_auto.search.team import ConcurrentMaker, ConstructiveMaker


class Parameters(NamedTuple):
    """Set on the suites `census`, `season` and `calendars`."""

    small_patients: int = 25
    """A smaller pool goes straight to the tree."""
    quick_cells: int = 100_000
    """With no more edges times frames, the tree's own heuristics soon beat annealing."""
    annealed_share: float = 0.8
    """Annealing that reaches this share of the bound by chains has no need of long cycles."""
    packing_cycles: int = 5
    """Longer cycles are too many to list for set packing."""
    unplaced_in_groups: int = 6
    unplaced_in_a_row: int = 40
    unplaced_in_an_open_row: int = 2000
    """Selections that the frames cannot hold, before more of time is put back into the model."""


PARAMETERS = Parameters()


def solve(task: kx.Task, skip: int) -> kx.Answer:
    run = Run(task)
    for start in _starts(run):
        start(run)
    methods = iter(()) if task.effort == "start" else plan_of_attack(run, skip)
    with contextlib.suppress(OutOfTime):
        while not run.best.settled:
            check_time(run.task)
            if (method := next(methods, None)) is None:
                break
            run.carry_out(method)
    return run.best.answer()


def plan_of_attack(run: Run, skip: int) -> Iterator[Method]:
    """The methods, from the cheapest on. The next is asked for only while a gap is left.

    `skip` leaves out the shortcuts, so that a cross-check on small pools reaches the full models.
    """
    task, shape = run.task, run.shape
    large = len(task.pool.patients) >= PARAMETERS.small_patients
    is_assignment = shape.pairs_and_altruists and run.reach.longest > 0 and not shape.few_frames

    if not (skip or shape.is_batch) and large and shape.places < len(task.pool.patients):
        yield starting.bound_by_places
    if not skip and shape.bounded_without_time and is_assignment and is_on("bound and repair"):
        from kx_auto.methods.assigning import bound_and_repair

        yield bound_and_repair
    if not skip and shape.time_matters and shape.by_edge and large:
        yield from _relax_then_anneal(run)
    if not skip and (local_search := _local_search(run)):
        run.local_search = local_search
        yield lambda _: local_search.head_start()
    elif not skip and large and _rounds_poorly(run) and _anneals(run):
        from kx_auto.methods.annealing import anneal_beside_the_tree

        yield anneal_beside_the_tree

    if _is_placed_afterwards(run, skip):
        yield from _select_then_place(run, skip)
    else:
        exact = _selects_exactly(run, skip)
        if selects := skip < 2 and _selects(run, skip):
            yield _selection(run, briefly=not exact)
        if not (selects and exact and run.best.optimal and not run.unplaced):
            yield from _full_model(run, skip)

    if run.annealing:
        from kx_auto.methods.annealing import anneal_to_the_end

        yield anneal_to_the_end


def _starts(run: Run) -> Iterator[Method]:
    """Wherever a later method may be cut short, a decent schedule is at hand first."""
    task, shape = run.task, run.shape
    if task.effort == "start" or task.time_left() is not None or shape.time_matters:
        yield starting.start_greedily
        if task.side_rows or not shape.frames_alike:
            if _anneals(run):
                yield starting.start_by_annealing
            elif not shape.is_batch and is_on("beam search"):
                yield starting.start_by_beam_search


def _anneals(run: Run) -> bool:
    applies = run.shape.by_edge and gives_after_one_kidney(run.reach) and len(run.task.frames) > 0
    return applies and is_on("ejection chains")


def _relax_then_anneal(run: Run) -> Iterator[Method]:
    from kx_auto.lp.grouping import Grouping
    from kx_auto.methods import annealing

    task, shape, has_chains = run.task, run.shape, bool(run.reach.live.any())
    kinds = Grouping.by_kind(task)
    grouping = Grouping.together(task) if has_chains else kinds
    quick = len(task.frames) * len(task.pool.edges) <= PARAMETERS.quick_cells
    quick &= not shape.long_cycles
    searched = shape.affords_search(len(task.frames))
    # With a discount for each frame, a flow is as large as the full model, and bounds worse.
    redundant = len(grouping) > WEEK and searched
    anneals = task.effort != "brief" and _anneals(run)
    if not redundant and shape.affords_flows(len(grouping)) and is_on("flows"):
        if anneals and len(grouping) > WEEK:  # The flow takes long, and may not be needed.
            yield from (annealing.prepare_annealing, annealing.anneal_briefly)
        yield partial(annealing.bound_by_flows, grouping=grouping)
    if not anneals:
        return
    yield annealing.prepare_annealing
    if shape.is_batch or (shape.only_cycles and not shape.frames_alike and _lists_cycles(run)):
        return
    yield annealing.anneal_briefly
    long_cycles = len(kinds) <= WEEK and run.reach.longest > 1 and not shape.frames_alike
    lagging = (run.best.value or 0) < PARAMETERS.annealed_share * run.best.bound
    if long_cycles and (lagging or not has_chains) and is_on("cycle dives"):
        yield partial(annealing.dive_for_cycles, grouping=kinds)
    if not (quick or (shape.frames_alike and searched)):
        yield annealing.anneal_while_hopeful


def _rounds_poorly(run: Run) -> bool:
    """Whether a selection of single links is searched, whose roundings may break a side row."""
    shape, limited = run.shape, any(not row.holds_level for row in run.task.side_rows)
    return limited and not (shape.time_matters or shape.is_batch or run.task.effort == "brief")


def _lists_cycles(run: Run) -> bool:
    return run.fitting_cycles is not None


def _local_search(run: Run) -> LocalSearch | None:
    """For sparse pools and set packings, where only the choice of transplants matters."""
    task, shape, reach = run.task, run.shape, run.reach
    roomy = shape.places >= len(task.pool.patients) and not task.batch_on_frames
    plain = shape.time_is_free and undiscounted(task) and not task.side_rows
    suits = shape.is_set_packing or (shape.pairs_and_altruists and shape.sparse)
    if task.effort == "brief" or not (roomy and plain and suits):
        return None
    if shape.is_set_packing or not reach.starter[task.pool.arrays.giver].any():
        from kx_auto.untimed.set_packing import Packer

        packs = shape.is_set_packing or 2 < reach.longest <= PARAMETERS.packing_cycles
        if packs and compiled() and is_on("set packing"):
            return Packer(run.best, reach, shape.is_set_packing)
    elif shape.long_chains and is_on("chain rotation"):
        from kx_auto.untimed.chain_rotation import ChainRotation

        return ChainRotation(run.best, reach)
    return None


def _is_placed_afterwards(run: Run, skip: int) -> bool:
    """Whether whole exchanges are selected on groups of frames."""
    if run.task.batch_on_frames:
        return run.task.success is None
    return run.shape.only_cycles and not (run.shape.frames_alike or skip) and _lists_cycles(run)


def _select_then_place(run: Run, skip: int) -> Iterator[Method]:
    """On ever smaller groups of frames. With a group for each frame, the model is exact."""
    from kx_auto.lp.grouping import Grouping

    task = run.task
    listed_only = task.exchanges is None and run.shape.only_cycles and _lists_cycles(run)
    groupings = [
        each
        for each in Grouping.ever_finer(task)
        if run.shape.affords_search(len(each), listed_only)
    ]
    unlisted = task.exchanges is None and not _lists_cycles(run)
    # Only a list would keep the edges of one cycle to the same kind of day.
    kinds = groupings[1].fitting_edges if unlisted and len(groupings) > 1 else []
    if any((one != other).any() for one, other in pairwise(kinds)):
        del groupings[0]
    if skip or (len(groupings) > 1 and not is_on("groups of frames")):
        groupings = groupings[-1:]
    crowded = run.guide is not None and bool(run.guide.toll.any())
    for grouping in groupings:
        patience = math.inf if grouping is groupings[-1] else PARAMETERS.unplaced_in_groups
        yield _search(run, _on_groups(run, grouping), crowded or unlisted, patience=patience)


def _on_groups(run: Run, grouping: "Grouping") -> Relaxation:
    from kx_auto.relaxations.exchanges import Exchanges
    from kx_auto.relaxations.grouped import GroupedChains, GroupedCycles
    from kx_auto.relaxations.grouped_exchanges import GroupedExchanges

    task, reach = run.task, run.reach
    if task.exchanges is None:
        kind = GroupedChains if run.shape.is_batch else GroupedCycles
        return kind.on(task, reach, grouping, run.fitting_cycles)
    if len(grouping) == 1:
        return Exchanges.of(task, reach, Exchanges.fitting(task), grouping)
    return GroupedExchanges.on(task, reach, grouping)


def _by_chains(run: Run, skip: int) -> bool:
    return not run.shape.is_batch and run.shape.whole_chains and skip < 2


def _selects(run: Run, skip: int) -> bool:
    """Whether to search with time left out first."""
    task, shape = run.task, run.shape
    if not (shape.is_batch or shape.frames_alike or shape.has_theatres or skip):
        return not shape.few_frames and undiscounted(task) and is_on("selection")
    if shape.short_chains or task.batch_on_frames or not shape.time_is_free:
        return False
    full_is_cheap = len(task.frames) == 1 or not undiscounted(task)
    superseded = _by_chains(run, skip) and not task.open_ended and full_is_cheap
    return not superseded and is_on("selection")


def _selects_exactly(run: Run, skip: int) -> bool:
    if not run.shape.frames_alike:
        return False
    return undiscounted(run.task) and (run.task.open_ended or not _by_chains(run, skip))


def _selection(run: Run, briefly: bool) -> Method:
    from kx_auto.relaxations.cycles import Cycles
    from kx_auto.relaxations.selection import Selection

    task, shape = run.task, run.shape
    patience = 1 if shape.is_batch else PARAMETERS.unplaced_in_a_row
    if not shape.frames_alike:
        patience = PARAMETERS.unplaced_in_groups
    if task.open_ended:
        patience = PARAMETERS.unplaced_in_an_open_row
    as_batch = task.open_ended and shape.only_cycles and shape.long_cycles and is_on("whole cycles")
    relaxation = (Cycles if as_batch else Selection).of(task, run.reach)
    beside = run.local_search or run.annealing
    return _search(run, relaxation, briefly=briefly, patience=patience, beside=beside)


def _full_model(run: Run, skip: int) -> Iterator[Method]:
    task, shape, frames = run.task, run.shape, len(run.task.frames)
    if shape.is_batch:
        yield _search(run, _batch(run))
    elif shape.affords_search(frames) or (shape.fits_memory(frames) and not run.annealing):
        from kx_auto.relaxations.chains import Chains
        from kx_auto.relaxations.frames import Frames

        relaxation = (Chains if _by_chains(run, skip) else Frames).of(task, run.reach)
        run.local_search = run.local_search or _dynamic_programme(run, relaxation)
        unlisted = relaxation.listing is None and shape.long_cycles and not shape.frames_alike
        yield _search(run, relaxation, anneals=unlisted or run.cycle_dives is not None)


def _batch(run: Run) -> Relaxation:
    from kx_auto.relaxations.chains import Chains

    task, reach, plain = run.task, run.reach, not run.task.batch_on_frames
    if run.shape.any_cycle and plain and is_on("circulation"):
        from kx_auto.relaxations.circulation import Circulation

        return Circulation.of(task, reach)
    if task.exchanges is not None or (plain and not reach.starter.any()):
        from kx_auto.relaxations.exchanges import Exchanges

        if task.exchanges is not None:
            return Exchanges.of(task, reach)
        if (cycles := Exchanges.of_few_cycles(task, reach)) and is_on("listed cycles"):
            return cycles
    return Chains.of(task, reach)


def _dynamic_programme(run: Run, relaxation: Relaxation) -> LocalSearch | None:
    """The tree bounds poorly where all credit must grow from cycles, in few theatres."""
    reach = run.reach
    if run.shape.frames_alike or run.task.effort == "brief" or reach.starter.any():
        return None
    if not reach.live.any() and relaxation.listing is not None:
        return None
    from kx_auto.dynamic import passes, pattern_lp

    applies = pattern_lp.applies(run.task, reach) and is_on("dynamic programme")
    return passes.DynamicProgramme(run.best, reach) if applies else None


def _search(
    run: Run,
    relaxation: Relaxation,
    anneals: bool = False,
    *,
    briefly: bool = False,
    patience: float = math.inf,
    beside: LocalSearch | None = None,
) -> Method:
    """A tree on the relaxation, with the heuristics that suit it."""
    from kx_auto.methods.searching import search
    from kx_auto.search.team import Team

    first_order = relaxation.branches_approximately and not run.shape.ranked
    team = Team(
        beside or run.local_search,
        _constructive(relaxation),
        _concurrent(run, relaxation, anneals),
        first_order,
    )
    with_scip = run.shape.is_set_packing and is_on("scip")
    return partial(
        search,
        relaxation=relaxation,
        team=team,
        briefly=briefly,
        patience=patience,
        with_scip=with_scip,
    )


def _constructive(relaxation: Relaxation) -> "ConstructiveMaker | None":
    if relaxation.has_dives and is_on("diving"):
        from kx_auto.heuristics.diving import Dives

        return Dives
    if relaxation.over_frames and not relaxation.whole and is_on("beam search"):
        from kx_auto.heuristics.beam.runs import BeamRuns

        return lambda root, _: BeamRuns(root)
    return None


def _concurrent(run: Run, relaxation: Relaxation, anneals: bool) -> "ConcurrentMaker | None":
    """These need millions of steps to be of use, and so need compiled kernels."""
    if not compiled():
        return None
    if anneals and (annealing := run.annealing):
        return lambda *_: annealing
    if relaxation.over_frames:
        from kx_auto.heuristics import penalty_annealing

        if penalty_annealing.applies(relaxation) and is_on("penalty annealing"):
            return penalty_annealing.annealer_for
    if relaxation.has_dives and relaxation.packs_columns and is_on("penalty rounding"):
        from kx_auto.heuristics.penalty_rounding import PenaltyRounding

        return lambda root, pricing, _: PenaltyRounding(root, pricing)
    return None
