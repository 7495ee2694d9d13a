"""How far one view is searched, and when SCIP takes over."""

from kx_auto.handover import hand_over
from kx_auto.heuristics.guide import Guide
from kx_auto.heuristics.improving import Wanderer
from kx_auto.heuristics.walker import Walker
from kx_auto.incumbent import Incumbent
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.search.branch_and_price import BranchAndPrice
from kx_auto.search.solver import Solver
from kx_auto.tuning import TUNING
from kx_auto.untimed.choosing import is_set_packing


def _has_had_its_try(tree: BranchAndPrice) -> bool:
    return tree.nodes >= TUNING.hand_over_nodes or tree.work >= TUNING.hand_over_work


def bound_at_root(relaxation: Relaxation, best: Incumbent) -> Guide | None:
    """Take the bound of the approximate root alone, and return what its prices say."""
    solver = Solver(relaxation, best)
    solver.run(lambda _: True)
    prices = solver.search.tree.root.prices
    return prices and Guide.priced(solver.search.rows, prices)


def search(
    relaxation: Relaxation,
    best: Incumbent,
    seeds: list[int],
    walker: Walker | None,
    nodes: float,
    patience: float,
    wanderer: Wanderer | None = None,
) -> int:
    """For at most so many `nodes`, and a `patience` of selections that the frames cannot hold.

    Returns how many of those it met. The LP starts from the edges in `seeds`.
    """
    solver, effort = Solver(relaxation, best, walker, wanderer), best.task.effort
    solver.search.master.add_columns(relaxation.first_columns(seeds))
    nodes = min(nodes, TUNING.brief_nodes) if effort == "brief" else nodes
    proving_from: int | None = None

    def enough(tree: BranchAndPrice) -> bool:
        nonlocal proving_from
        if best.optimal and effort != "full":
            proving_from = tree.work if proving_from is None else proving_from
            if tree.nodes and tree.work > proving_from + TUNING.proof_work:
                return True
        return tree.nodes >= nodes or tree.unordered >= patience

    if nodes > TUNING.hand_over_nodes and is_set_packing(relaxation.reach) and not best.optimal:
        if relaxation.edge_count <= TUNING.hand_over_edges:
            solver.run(lambda tree: _has_had_its_try(tree) or enough(tree))
        if walker and not solver.finished:
            walker.walk(min(TUNING.packing_patience * walker.work, TUNING.packing_work))
        if not (solver.finished or best.optimal):
            hand_over(best, "scip")
    solver.run(enough)
    return solver.search.unordered
