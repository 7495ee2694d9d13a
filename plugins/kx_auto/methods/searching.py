"""Branch, cut and price on one relaxation, for as long as the task's effort calls for."""

import contextlib
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from attrs import evolve

import kxcore as kx
from kx_auto.incumbent import Incumbent
from kx_auto.lp.relaxation import Relaxation
from kx_auto.methods.run import Run
from kx_auto.search.branch_and_price import BranchAndPrice
from kx_auto.search.solver import Solver
from kx_auto.search.team import Team


class Parameters(NamedTuple):
    """Set on the suites `backends` and `hard`, and on the ladder."""

    brief_nodes: int = 12
    """How far a search goes that is asked only for a quick bound."""
    proof_work: int = 1_500_000
    """Spent on proving an optimum that is known already, unless a certificate was asked for."""
    packing_edges: int = 5000
    """A larger set packing goes to SCIP with no search here, since its root alone takes seconds."""
    packing_work: int = 400_000
    packing_nodes: int = 20
    """After so much work or so many nodes, a smaller one goes to SCIP, for its clique cuts."""
    annealing_growth: int = 8
    annealing_work: int = 3_000_000
    """Before that, annealing gets so many times the work that it has had, up to this."""


PARAMETERS = Parameters()


def search(
    run: Run,
    relaxation: Relaxation,
    team: Team,
    *,
    briefly: bool = False,
    patience: float = math.inf,
    with_scip: bool = False,
) -> None:
    """It ends early after a `patience` of selections, or their transplants, that no frame holds."""
    solver, briefly = Solver(relaxation, run.best, team), briefly or run.task.effort == "brief"
    solver.search.seed(relaxation.first_columns(run.seeds))
    enough = _limit(run.best, PARAMETERS.brief_nodes if briefly else math.inf, patience)
    if with_scip and not (briefly or run.best.optimal):
        if relaxation.edge_count <= PARAMETERS.packing_edges:
            solver.run(lambda tree: _has_had_its_try(tree) or enough(tree))
        if (annealer := team.local_search) and not solver.finished:
            more = PARAMETERS.annealing_growth * annealer.work
            annealer.walk(min(more, PARAMETERS.annealing_work))
        if not (solver.finished or run.best.optimal):
            _hand_over(run.best, "scip")
    solver.run(enough)
    run.unplaced = solver.search.unordered


def _has_had_its_try(tree: BranchAndPrice) -> bool:
    return tree.nodes >= PARAMETERS.packing_nodes or tree.work >= PARAMETERS.packing_work


def _limit(best: Incumbent, nodes: float, patience: float) -> Callable[[BranchAndPrice], bool]:
    proving_from: int | None = None

    def enough(tree: BranchAndPrice) -> bool:
        nonlocal proving_from
        if best.optimal and best.task.effort != "full":
            proving_from = tree.work if proving_from is None else proving_from
            if tree.nodes and tree.work > proving_from + PARAMETERS.proof_work:
                return True
        unplaced = tree.unordered + sum(tree.relaxation.shortfalls)
        return tree.nodes >= nodes or unplaced >= patience

    return enough


def _hand_over(best: Incumbent, name: str) -> None:
    """Nothing changes if the backend is missing, or finds the task too large."""
    task = best.task

    def absorb(answer: kx.Answer) -> None:
        if answer.schedule is not None:
            best.offer(task.placed(answer.schedule), answer.method or name)
        if answer.bound is not None:
            best.limit(Fraction(answer.bound), by=name)
        best.infeasible = answer.status == "infeasible"
        best.report()

    try:
        backend = kx.find_backend(name)
        backend.version()
    except (kx.BackendError, kx.InputError, ImportError):
        return
    start = None if best.placed is None else task.schedule(best.placed)
    with contextlib.suppress(kx.InputError):
        absorb(backend.solve(evolve(task, start=start, report=absorb)))
