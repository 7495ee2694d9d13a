"""The proved checker follows each kind of certificate, and says so where it cannot."""

import random

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.checking.oracle.problem_kinds import drawn_problem
from tests.checking.formal.support import needs_program
from tests.support import pool_of

pytestmark = needs_program

DIAMOND = [
    kx.Frame("d", 2, [*"bc"]),
    kx.Frame("b", 1, "a"),
    kx.Frame("c", 2, "a"),
    kx.Frame("a", 2),
]


def proved(pool, **rules):
    plan = kx.solve(pool, certify=True, **rules)
    assert kx.verify_formally(pool, plan).status == "optimal"
    return plan


def with_proof(plan, **proof):
    """The same schedule with a certificate written here, which kxverify accepts."""
    return evolve(plan, certificate=({"cycles": True, "unit": "1"} | proof,))


def test_the_demo():
    proved(kx.demo_pool(), cap=3)


@pytest.mark.parametrize(
    "rules",
    [
        {"cap": 2},
        {"cap": 3, "max_donors": 2},
        {"uncapped": True},
        {"cap": 3, "frames": 3, "discount": "0.9"},
        {"frames": DIAMOND},
        {"frames": DIAMOND, "max_donors": 2},
        {"cycle_cap": 3, "chain_cap": 4, "maximize": ["transplants", "weight"]},
        {"cycle_cap": 3, "chain_cap": 3, "success": "0.7"},
        {"cycle_cap": 4, "chain_cap": 2, "maximize": ["transplants", "-longest", "exchanges"]},
        {"policy": "uk"},
    ],
    ids=str,
)
def test_a_programmes_pool(rules):
    pool, rng = kx.generate("uk", 50, seed=3, altruists=0.1, multi_donor=0.3), random.Random(3)
    ages = {donor: {"age": rng.randint(20, 70)} for donor in pool.donors}
    edges = [(edge.donor, edge.patient, rng.randint(1, 9)) for edge in pool.edges]
    proved(kx.Pool(pool.clubs, edges, {"donors": ages}), **rules)


@pytest.mark.slow
def test_random_problems_of_every_kind():
    certified = 0
    for seed in range(60):
        problem = drawn_problem(seed)
        try:
            plan = kx.solve(problem)
        except kx.InfeasibleError:
            continue
        certified += plan.certified
        status = kx.verify_formally(problem.pool, plan).status
        assert status == ("optimal" if plan.certified else "valid"), seed
    assert certified > 45


def test_chains_under_one_chance_without_a_list_of_exchanges():
    class Unlisted(type(kx.find_backend("auto"))):
        capabilities = kx.find_backend("auto").capabilities - {"exchanges"}

    pool = kx.generate("uk", 40, seed=1, altruists=0.1)
    plan = proved(pool, cycle_cap=3, chain_cap=6, success="0.7", backend=Unlisted())
    assert plan.certificate[0]["view"] == "chains"


@pytest.mark.parametrize("seed", range(8))
def test_criteria_that_prefer_different_last_donors(seed):
    clubs = [kx.Club(name, [name, f"{name}2"], [name]) for name in "abc"]
    pool, rng = pool_of("n>a n>b a>b b2>c c>a a2>c", *clubs), random.Random(seed)
    liking = [{donor: rng.randint(0, 9) for donor in pool.donors} for _ in range(2)]

    @kx.per_exchange
    def first(exchange):
        return len(exchange.patients) + liking[0][exchange.donors[-1]]

    @kx.per_exchange
    def second(exchange):
        return liking[1][exchange.donors[-1]]

    proved(pool, cycle_cap=3, chain_cap=2, maximize=[first, second])


@pytest.mark.parametrize(
    "rows",
    [
        [["odd", ["a", "b", "c"]]],
        [*(["patient", name] for name in "abc"), ["round", 2, [0, 1, 2], [1, 1, 1]]],
    ],
    ids=["odd", "round"],
)
def test_three_swaps_of_which_one_fits(rows):
    pool = pool_of("a>b b>a b>c c>b c>a a>c")
    leaf = {"rows": [len(rows) - 1], "prices": [2]}
    plan = kx.solve(pool, cycle_cap=2, chain_cap=0)
    plan = with_proof(plan, view="exchanges", rows=rows, tree=[leaf])
    assert kx.verify_formally(pool, plan).status == "optimal"


def test_a_ring_that_no_frame_can_hold():
    pool, ring = pool_of("a>b b>c c>a"), [["a", "b"], ["b", "c"], ["c", "a"]]
    rows = [["deadlock", ring, []], *(["debt", name, 1, 1, None, None, None] for name in "abc")]
    rows += [["take", None, "a", None], ["skip", None, "a", None]]
    # If a receives then all three do, which is the deadlock. If not, nobody gives.
    takes = {"rows": [0, 2, 3, 4], "prices": [4, 3, 6, 9]}
    tree = [[None, "a", None], takes, {"rows": [1, 2, 5], "prices": [2, 1, 3]}]
    plan = with_proof(kx.solve(pool, cap=2), view="selection", cycles=False, rows=rows, tree=tree)
    assert kx.verify_formally(pool, plan).status == "optimal"


@pytest.mark.parametrize("cap", [1, 2, 3])
def test_a_proof_frame_by_frame_where_the_frames_have_no_end(cap):
    pool = pool_of("a>b b>a b>c c>b c>a a>c n>d:2 d>e e>a")
    plan = proved(pool, cap=cap, backend="auto:last-method")
    assert plan.certificate[0]["view"] in ("frames", "chains")


def test_one_chance_where_no_exchange_is_allowed():
    pool = pool_of("n>a a>b b>a")
    plan = kx.solve(pool, cycle_cap=0, chain_cap=0, success="1/3")
    plan = with_proof(plan, view="chains", rows=[], tree=[{"rows": [], "prices": []}])
    assert kx.verify_formally(pool, plan).status == "optimal"


def test_a_view_that_has_no_proof_leaves_the_plan_valid():
    pool = pool_of("n>a")
    plan = kx.solve(pool, cycle_cap=2, chain_cap=1)
    plan = with_proof(
        plan, view="batch", rows=[["donor", "n"]], tree=[{"rows": [0], "prices": [1]}]
    )
    found = kx.verify_formally(pool, plan)
    assert found.verdict.certified and found.status == "valid" and '"batch"' in found.reason
