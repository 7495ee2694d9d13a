"""Relax, then anneal: a flow on groups of frames gives a bound, and its prices guide the moves."""

from kx_auto.heuristics.cycle_dives import CycleDives
from kx_auto.heuristics.ejection_chains import Annealing
from kx_auto.heuristics.local_search import SLICE
from kx_auto.heuristics.reduced_costs import Guide
from kx_auto.lp.grouping import Grouping
from kx_auto.methods.run import Run
from kx_auto.relaxations.flows import Flows
from kx_auto.relaxations.grouped import GroupedCycles
from kx_auto.search.solver import Solver


def bound_by_flows(run: Run, grouping: Grouping) -> None:
    """Only the root is solved, and only approximately."""
    solver = Solver(Flows.of(run.task, run.reach, grouping), run.best)
    solver.run(lambda _: True)
    if (prices := solver.search.tree.root.prices) is not None:
        run.guide = Guide.priced(solver.search.rows, prices)


def prepare_annealing(run: Run) -> None:
    run.annealing = Annealing(run.best, run.reach, run.guide or Guide.plain(run.task))


def anneal_beside_the_tree(run: Run) -> None:
    run.local_search = Annealing(run.best, run.reach, Guide.plain(run.task))


def anneal_briefly(run: Run) -> None:
    assert run.annealing is not None
    run.annealing.walk(run.annealing.first_runs)


def anneal_while_hopeful(run: Run) -> None:
    assert run.annealing is not None
    run.annealing.head_start()


def dive_for_cycles(run: Run, grouping: Grouping) -> None:
    """Annealing then goes on from the dive's schedule."""
    assert run.annealing is not None
    with run.annealing.meanwhile():
        dives = CycleDives(run.best, GroupedCycles.on(run.task, run.reach, grouping, None))
        dives.walk(1)
    run.annealing.restart_from(dives.current)
    if not run.reach.live.any():
        run.cycle_dives = dives


def anneal_to_the_end(run: Run) -> None:
    """With no time limit, the end is where it stops gaining."""
    annealing, best = run.annealing, run.best
    assert annealing is not None
    while run.task.time_left() is not None and not (best.optimal or best.settled):
        if run.cycle_dives and run.cycle_dives.hopeful:
            with annealing.meanwhile():
                run.cycle_dives.walk(1)
        else:
            annealing.walk(SLICE)
    annealing.head_start()
