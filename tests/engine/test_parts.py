"""Each heuristic, and each shortcut of the search, on a case that needs it."""

import pytest

import kxcore as kx
from kx_auto import strategy
from kx_auto.heuristics import penalty_annealing
from kx_auto.incumbent import Incumbent
from kx_auto.kernels import compiled
from kx_auto.relaxations.frames import Frames
from kx_auto.search import solver
from kx_auto.search.branch_and_price import BranchAndPrice
from kx_auto.search.proof import write_proof
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import drawn_problem
from kxcore.formulations import Reach
from kxcore.solving.goals import goals
from tests.benchmarks import programmes
from tests.engine.support import days, placed_pool, solve_briefly, tuned, without

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")
needs_kernels = pytest.mark.skipif(not compiled(), reason="it is used only where it is compiled")
BATCH = {"cycle_cap": 3, "chain_cap": 3}


def nodes(plan):
    return plan.statistics.get("nodes", 0)


@pytest.mark.parametrize(
    ("method", "family", "size", "seed", "rules"),
    [
        ("bound and repair", "uk", 200, 1, {"cap": 3}),
        ("diving", "uk", 500, 103, BATCH),
        pytest.param("penalty rounding", "uk", 500, 102, BATCH, marks=needs_kernels),
    ],
)
def test_a_heuristic_meets_the_bound_before_the_tree_begins(method, family, size, seed, rules):
    plan = kx.solve(kx.generate(family, size, seed=seed), **rules)
    assert (plan.method, nodes(plan), plan.certified) == (method, 0, True)


def test_the_first_beam_fills_a_calendar_with_no_altruist(monkeypatch):
    pool = placed_pool(200, seed=2, altruists=0)
    with without("ejection chains"):
        plan = solve_briefly(monkeypatch, 60, pool, frames=days(10), max_donors=2)
    assert plan.method == "beam search" and len(plan.transplants) > 25


def test_prices_lead_the_beam_near_the_bound(monkeypatch):
    pool = placed_pool(200, seed=2, altruists=0)
    with without("penalty annealing"):
        plan = solve_briefly(monkeypatch, 400, pool, frames=days(10), max_donors=2)
    assert plan.method == "beam search" and plan.objective > 0.9 * plan.bound


@needs_kernels
def test_annealing_fills_the_theatres_that_dives_leave_idle(monkeypatch):
    plan = solve_briefly(monkeypatch, 600, placed_pool(150, seed=1), frames=days(8))
    assert plan.method == "penalty annealing" and plan.objective > 0.96 * plan.bound


def test_listed_cycles_certify_a_calendar_of_cycles():
    plan = kx.solve(placed_pool(120, seed=2, altruists=0), frames=days(5))
    assert plan.certified and plan.certificate[0]["cycles"] == "listed" and nodes(plan) < 100


@needs_kernels
def test_first_order_branching_refutes_a_bound_that_is_one_too_high(monkeypatch):
    monkeypatch.setattr(BranchAndPrice, "process", lambda *_: pytest.fail("it was not needed"))
    plan = kx.solve(kx.generate("uk", 500, seed=111), cycle_cap=3, chain_cap=6)
    assert plan.certified and plan.objective == 324 and len(plan.certificate[0]["tree"]) > 1


@pytest.mark.parametrize("seed", range(4))
def test_first_order_nodes_alone_reach_the_optimum_that_scip_finds(seed):
    pool = kx.generate("uk", 90, seed=seed, scores=seed % 2 > 0)
    rules = {"cycle_cap": 3, "chain_cap": 5}
    with tuned(solver, first_order_columns=0), without("diving", "penalty rounding"):
        plan = kx.solve(pool, backend=kx.find_backend("auto").variants()[0], **rules)
    assert plan.certified
    assert plan.objective == kx.solve(pool, backend="scip", certify=False, **rules).objective


def test_screening_drops_most_listed_exchanges():
    plan = kx.solve(
        kx.generate("uk", 500, seed=2, scores=True, ages=True, altruists=0), policy="uk"
    )
    assert plan.certified and any("screen" in proof for proof in plan.certificate)


@pytest.mark.parametrize("seed", range(3))
def test_the_tree_of_the_stages_is_a_proof_about_the_frames(seed):
    pool = kx.generate("uk", 40, seed=seed, scores=True, multi_donor=0.4, altruists=0.05 * seed)
    pool, frames = programmes.located(pool, seed, 6), programmes.calendar(seed, 6)
    problem = kx.Problem(pool, frames=frames, max_donors=2, balance={"country": 1})
    task = goals(problem)[0].task
    search = BranchAndPrice(Frames.of(task, Reach(task)).coarser(), Incumbent(task))
    while search.nodes < 8 and (node := search.tree.next_node()):
        search.process(node)
    plan = kx.Plan([], rules=problem.rules, certificate=(write_proof(search.tree, True, None),))
    assert kx.verify(pool, plan).proven[0] == search.tree.bound() * search.relaxation.unit


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_the_methods_for_large_pools_keep_every_rule_of_small_ones(first):
    for seed in range(first, first + 40):
        problem = drawn_problem(seed)
        if len(problem.pool.edges) > 14 or problem.horizon or not (best := best_values(problem)):
            continue
        with (
            tuned(strategy, small_patients=0),
            tuned(solver, large_patients=0, first_order_columns=0, first_order_delay=0),
            tuned(penalty_annealing, ahead=1),
        ):
            auto = kx.find_backend("auto")
            plan = kx.solve(problem, backend=[auto, *auto.variants()][seed % 3], time_limit=600)
        assert plan.status == "optimal", seed
        assert tuple(level.value for level in plan.levels) == best[0], seed
