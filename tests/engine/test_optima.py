"""`auto` against brute force on tiny pools, and against SCIP on larger ones."""

import pytest

import kxcore as kx
from kx_auto import Auto
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import drawn_problem, problem_with
from kxcore.solving import goals
from tests.benchmarks.workloads import joined_clubs
from tests.support import pool_of


def values(plan):
    return tuple(level.value for level in plan.levels)


@pytest.mark.parametrize("kind", ["any clubs", "pairs and altruists"])
@pytest.mark.parametrize("first", range(0, 120, 40))
def test_every_method_certifies_the_brute_force_optimum(kind, first):
    for seed in range(first, first + 40):
        problem = drawn_problem(seed, kind)
        for skip in range(3) if (best := best_values(problem)) else ():
            plan = kx.solve(problem, backend=Auto(skip))
            assert values(plan) == best[0] and plan.certified, (seed, skip)


def test_one_chance_needs_no_list_of_exchanges(monkeypatch):
    monkeypatch.setattr(goals, "WORTH_LISTING", 0)
    for seed in range(40):
        if best := best_values(problem := problem_with("success", seed)):
            assert values(kx.solve(problem)) == best[0], seed


@pytest.mark.parametrize("seed", range(3))
def test_unlisted_chains_give_the_optimum_of_listed_ones(monkeypatch, seed):
    pool = kx.generate("uk", 70, seed=seed, scores=True, altruists=0.1)
    rules = {"cycle_cap": 3, "chain_cap": 4, "success": "0.9"}
    listed = kx.solve(pool, **rules)
    monkeypatch.setattr(goals, "WORTH_LISTING", 0)
    priced = kx.solve(pool, **rules)
    assert listed.certified and priced.certified and priced.objective == listed.objective


@pytest.mark.parametrize("seed", range(2))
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
    assert ours.certified and theirs.status == "optimal" and values(ours) == values(theirs)


def test_multi_patient_clubs_reach_the_uncapped_bound():
    pool = joined_clubs(2)
    plan, uncapped = kx.solve(pool, cap=4), kx.solve(pool, uncapped=True, backend="scip")
    assert plan.certified and plan.objective == uncapped.objective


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
    with pytest.raises(kx.InputError, match="too many"):
        kx.solve(pool, cycle_cap=12, chain_cap=0, backend="scip")


def test_a_set_packing_is_handed_to_scip_which_the_plan_names():
    pool = kx.set_packing.random(40, 120, 4).pool
    plan = kx.solve(pool, uncapped=True)
    assert plan.status == "optimal" and not plan.certified and "scip" in plan.summary()
    assert plan.objective == kx.solve(pool, uncapped=True, backend="maxsat").objective


@pytest.mark.filterwarnings("ignore:Nobody is at the centre")
def test_an_idle_centre_does_not_spoil_the_proof():
    pool = pool_of("n>a", clubs={club: {"centre": "york"} for club in "na"})
    plan = kx.solve(pool, frames=[kx.Frame("mon", theatres={"york": 0, "cork": 4})])
    assert plan.objective == 0 and plan.certified
