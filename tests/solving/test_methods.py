"""`auto` against brute force on tiny pools, and against SCIP on larger ones."""

import random

import numpy as np
import pytest

import kxcore as kx
from kxcore.checking.brute import best_values
from kxcore.checking.cases import random_problem
from kxcore.formulations.cycles import all_cycles
from kxcore.formulations.relaxation import Relaxation
from kxcore.methods import fixing
from kxcore.methods.auto import Auto
from kxcore.methods.incumbent import Incumbent
from kxcore.methods.master import Master, OutOfTime
from kxcore.methods.search import Search
from kxcore.solving.lowering import lower
from tests.benchmarks.workloads import joined_clubs
from tests.support import SOLVERS, pool_of


@pytest.mark.parametrize("first", range(1000, 1300, 50))
def test_every_method_certifies_the_brute_force_optimum(first):
    for problem in map(random_problem, range(first, first + 50)):
        for skip in range(3) if (best := best_values(problem)) else ():
            plan = kx.solve(problem, backend=Auto(skip=skip))
            assert tuple(level.value for level in plan.levels) == best[0] and plan.certified


@pytest.mark.parametrize("seed", range(2000, 2080))
def test_pruning_for_a_backend_keeps_the_optimum(seed):
    problem = random_problem(seed)
    if best := best_values(problem):
        assert kx.solve(problem, backend="maxsat", certify=False).objective == best[0][0]
    else:
        with pytest.raises(kx.InfeasibleError):
            kx.solve(problem, backend="maxsat")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("options", "rules"),
    [
        ({}, {"cap": 4}),
        ({"scores": True}, {"cap": 3, "max_donors": 2}),
        ({"altruists": 0.01}, {"cap": 3}),
        ({"altruists": 0}, {"cap": 4}),
        ({"scores": True}, {"cap": 3, "frames": 3}),
        ({"scores": True}, {"cap": 3, "frames": 3, "discount": "0.9"}),
        ({"scores": True}, {"cycle_cap": 3, "chain_cap": 4}),
        ({"altruists": 0.02}, {"cycle_cap": 2, "chain_cap": 20}),
        (
            {"scores": True},
            {"cycle_cap": 3, "chain_cap": 2, "maximize": "transplants,sensitised,weight"},
        ),
    ],
)
def test_auto_and_scip_agree(seed, options, rules):
    pool = kx.generate("uk", 100, seed=seed, removed=0.5, **options)
    ours, theirs = kx.solve(pool, **rules), kx.solve(pool, backend="scip", certify=False, **rules)
    assert ours.certified and theirs.status == "optimal" and ours.levels == theirs.levels


def test_multi_patient_clubs_reach_the_uncapped_bound():
    pool = joined_clubs(2)
    plan = kx.solve(pool, cap=4)
    assert (
        plan.certified and plan.objective == kx.solve(pool, uncapped=True, backend="scip").objective
    )


def test_a_selection_that_cannot_be_ordered_is_not_taken():
    """Where a club needs both its kidneys first, the ring must run in one frame."""
    club = kx.Club("x", ["x1", "x2"], ["x3", "x4"], "1/2", "1/2")
    pool = pool_of("n>x3 x1>a a>b b>x4", club)
    assert kx.solve(pool, cap=1).objective == best_values(kx.Problem(pool, cap=1))[0][0] == 4
    stuck = pool_of("n>x3 x1>a a>b b>x4", kx.Club("x", ["x1"], ["x3", "x4"], "1/2"))
    plan = kx.solve(stuck, cap=2)
    assert plan.objective == 1 and plan.certified


@pytest.mark.parametrize("rules", [{"cap": 3}, {"cycle_cap": 3, "chain_cap": 3}])
def test_dense_pools_are_settled_by_repair(rules):
    plan = kx.solve(kx.generate("saidman", 300, seed=1), **rules)
    assert plan.certified and plan.method == "bound and repair"


def test_a_huge_cycle_cap_is_priced_by_auto_and_refused_by_others():
    pool = kx.generate("saidman", 120, seed=1, altruists=0, scores=True)
    assert kx.solve(pool, cycle_cap=12, chain_cap=0).certified
    with pytest.raises(kx.InputError, match="too many to write out"):
        kx.solve(pool, cycle_cap=12, chain_cap=0, backend="scip")


def test_a_set_packing_is_handed_to_scip():
    pool = kx.set_packing.random(40, 120, 4).pool
    plan = kx.solve(pool, uncapped=True)
    assert plan.status == "optimal" and "scip" in plan.method and not plan.certified
    assert plan.objective == kx.solve(pool, uncapped=True, backend="maxsat").objective


@pytest.mark.parametrize("likeliest", [20, 4000])
@pytest.mark.parametrize("maximize", ["weight", "transplants", "transplants,weight"])
def test_fixing_by_reduced_cost_keeps_the_optimum(monkeypatch, likeliest, maximize):
    monkeypatch.setattr(fixing, "LIKELIEST", likeliest)
    rules, methods = {"cycle_cap": 3, "chain_cap": 4, "maximize": maximize}, set()
    for seed in range(4):
        pool = kx.generate("uk", 70, seed=seed, scores=True)
        plan = kx.solve(pool, backend=Auto(skip=2), **rules)
        assert plan.status == "optimal" and plan.levels == kx.solve(pool, **rules).levels
        methods.add(plan.method)
    assert any("fixing" in method for method in methods)


def test_cycles_are_listed_once_each():
    pool = pool_of(" ".join(f"{a}>{b}" for a in "abcde" for b in "abcde"))
    counts = [len(all_cycles(pool.arrays, 5, np.arange(25), longest)) for longest in range(6)]
    assert counts == [0, 5, 15, 35, 65, 89]


@pytest.mark.parametrize("backend", SOLVERS)
def test_no_time_still_gives_a_plan_and_a_true_bound(backend):
    pool = kx.generate("uk", 200, seed=1, removed=0.7)
    plan, best = kx.solve(pool, cap=4, time_limit=0, backend=backend), kx.solve(pool, cap=4)
    assert best.objective / 2 <= plan.objective <= best.objective <= plan.bound


def test_the_same_input_gives_the_same_plan():
    pool = kx.generate("uk", 200, seed=3)
    first, second = (
        kx.solve(pool, cycle_cap=3, chain_cap=3, isolate=isolate) for isolate in (False, True)
    )
    assert first == second


@pytest.mark.parametrize("backend", ["auto", "scip"])
@pytest.mark.parametrize("digits", [5, 7, 8, 10, 16])
def test_optimal_is_exact_however_wide_the_weights(backend, digits):
    rng, drawn = random.Random(digits), kx.generate("uk", 40, seed=digits)
    pool = kx.Pool(
        drawn.clubs, [(e.donor, e.patient, 10**digits + rng.randrange(9)) for e in drawn.edges]
    )
    offsets = kx.solve(pool, cap=3, maximize=["transplants", lambda edge: edge.weight - 10**digits])
    optimum = offsets.levels[0].value * 10**digits + offsets.levels[1].value
    plan = kx.solve(pool, cap=3, backend=backend)
    assert offsets.certified and plan.objective <= optimum <= plan.bound
    assert plan.gap < 1e-4 and (plan.status == "optimal") == (plan.objective == plan.bound)


def test_a_whole_point_that_has_not_met_its_debt_rows_is_not_offered():
    problem = kx.Problem(pool_of("n>a:1 a>b:9"), cap=1, frames=2, discount="1/2")
    task = lower(problem, problem.pool)
    best = Incumbent(task)
    search = Search(Relaxation(task, "frames"), best, lambda: None)
    first, second = task.pool.edge_index("n", "a"), task.pool.edge_index("a", "b")
    search.round(np.array([second, 2 * len(task.pool.edges) + first]), np.ones(2))
    assert sorted(best.placed) == sorted([(first, 0), (second, 1)])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "rules",
    [{"cap": 2}, {"cap": 2, "frames": 4, "discount": "0.8"}, {"cycle_cap": 3, "chain_cap": 3}],
)
def test_time_may_run_out_at_any_lp(monkeypatch, seed, rules):
    pool, optimise = kx.generate("uk", 40, seed=seed, scores=True), Master.optimise
    best = kx.solve(pool, backend="scip", **rules).objective

    def limited(master):
        if next(allowed, None) is None:
            raise OutOfTime
        return optimise(master)

    monkeypatch.setattr(Master, "optimise", limited)
    for count in range(12):
        allowed = iter(range(count))
        plan = kx.solve(pool, backend=Auto(skip=1 + ("discount" in rules)), **rules)
        assert plan.objective <= best <= plan.bound
