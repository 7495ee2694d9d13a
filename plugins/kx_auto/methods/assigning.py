"""Bound and repair: an assignment bounds the task, and a tied one may keep the caps."""

from typing import NamedTuple

from kx_auto.assignment import Assignment
from kx_auto.lp.layers import discounted_bound
from kx_auto.methods.run import Run
from kx_auto.switches import is_on
from kxcore.formulations import arrange


class Parameters(NamedTuple):
    """Set on the suites `unit` and `speed`."""

    most_clubs: int = 16_000
    """Repair keeps a byte for each two clubs."""
    dense_share: float = 0.12
    roomy_chain: int = 7
    """A batch is worth repairing with this share of all possible edges, or with chains so long."""


PARAMETERS = Parameters()


def bound_and_repair(run: Run) -> None:
    task, best = run.task, run.best
    relaxed = Assignment(task, run.reach)
    bound = discounted_bound(task, relaxed.bound())
    best.limit(bound, relaxed.proof() if best.wants_proof else None)
    sparse = len(task.pool.edges) < PARAMETERS.dense_share * run.reach.size**2
    cramped = task.chain_cap is not None and task.chain_cap < PARAMETERS.roomy_chain
    hopeless = sparse and cramped and not run.shape.long_cycles
    if run.shape.time_is_free and relaxed.is_best and not (best.settled or hopeless):
        _repair(run, relaxed)


def _repair(run: Run, relaxed: Assignment) -> None:
    from kx_auto.heuristics.greedy import greedy
    from kx_auto.heuristics.repair import Repair
    from kx_auto.untimed import bin_packing

    task, best, small = run.task, run.best, run.reach.size <= PARAMETERS.most_clubs
    run.seeds = relaxed.edges(Repair(relaxed).run() if small else relaxed.gives_to)
    best.offer(placed := arrange(task, run.seeds), "bound and repair")
    if len(placed) < len(run.seeds) and bin_packing.applies(task) and is_on("bin packing"):
        best.offer(bin_packing.fill(task, run.reach, run.seeds), "bin packing")
    if not best.settled:
        best.offer(greedy(task, run.reach, [edge for edge, _ in placed]), "greedy")
