import copy
import random

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.tiny_problems import random_problem
from tests.support import SOLVERS, pool_of

# Three swaps that overlap in pairs: half of each is worth 3, so the proof must branch.
POOL = pool_of("a>b b>a b>c c>b c>a a>c n>d:2 d>e lone>e")
PLAN = kx.solve(POOL, cap=2)


def kinds(pool, plan):
    verdict = kx.verify(pool, evolve(plan, pool_digest=None))
    assert not verdict.certified
    return {violation.kind for violation in verdict.violations}


def with_proof(change):
    proof = copy.deepcopy(PLAN.certificate[0])
    change(proof)
    return evolve(PLAN, certificate=(proof,))


def test_the_genuine_plan_is_certified_by_a_tree():
    assert (
        PLAN.objective == 5
        and kx.verify(POOL, PLAN).certified
        and len(PLAN.certificate[0]["tree"]) > 1
    )


def test_a_changed_price():
    def change(proof):
        proof["tree"][-1]["prices"] = [0] * len(proof["tree"][-1]["prices"])

    assert kinds(POOL, with_proof(change)) == {"bound", "certified"}


def test_a_dropped_leaf():
    assert "certificate" in kinds(POOL, with_proof(lambda proof: proof["tree"].pop()))
    assert "certificate" in kinds(
        POOL, with_proof(lambda proof: proof.update(tree=proof["tree"][-1:]))
    )


def test_a_dropped_transplant():
    frames = [
        evolve(f, transplants=[t for t in f.transplants if t.patient != "e"]) for f in PLAN.frames
    ]
    assert kinds(
        POOL, evolve(PLAN, frames=frames, objective=4, bound=4, proven_bound=None, levels=())
    ) == {"certified"}


def test_a_raised_weight_and_an_added_edge():
    used = set(PLAN.transplants)
    raised = [evolve(e, weight=9) if (e.donor, e.patient) not in used else e for e in POOL.edges]
    assert "certified" in kinds(kx.Pool(POOL.clubs, raised), PLAN)
    assert "certified" in kinds(kx.Pool(POOL.clubs, [*POOL.edges, ("e", "lone")]), PLAN)


def test_other_rules():
    forged = evolve(PLAN, rules={"cap": 3}, frames=[evolve(frame, cap=3) for frame in PLAN.frames])
    assert "certified" in kinds(POOL, forged)
    asked = kx.verify(POOL, PLAN, cap=3)
    assert asked.valid and not asked.certified


def test_another_pool():
    other = kx.Pool([*POOL.clubs, kx.Club("empty")], POOL.edges)
    assert [violation.kind for violation in kx.verify(other, PLAN).violations] == ["pool"]
    assert kx.verify(kx.Pool(POOL.clubs[::-1], POOL.edges[::-1]), PLAN).certified


@pytest.mark.parametrize("backend", SOLVERS)
def test_any_backend_gets_a_proof_unless_told_not_to(backend):
    assert kx.solve(POOL, cap=2, backend=backend).certified
    assert kx.solve(POOL, cap=2, backend=backend, certify=False).certificate == ()


@pytest.mark.slow
def test_certify_finishes_a_proof_that_the_default_leaves_open():
    pool = kx.set_packing.random(26, 55, 4, seed=1).pool
    usual, full = (kx.solve(pool, uncapped=True, backend="scip", certify=c) for c in (None, True))
    assert (
        usual.status == "optimal" and not usual.certified and usual.proven_bound > usual.objective
    )
    assert full.certified


def mutate(node, rng):
    key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    value = node[key]
    if isinstance(value, dict | list) and value and rng.random() < 0.85:
        mutate(value, rng)
    elif type(value) is int:
        node[key] = rng.choice([0, value - 1, value + 1, value // 2, 2 * value, -value])
    elif isinstance(node, list) and rng.random() < 0.5:
        node[key : key + 1] = rng.choice([[], [value, value], [rng.choice(node)]])
    else:
        node[key] = rng.choice(
            [
                None,
                True,
                False,
                [],
                [0],
                [1],
                "1/2",
                "frames",
                "selection",
                "batch",
                "take",
                "skip",
                "c1",
                "c1p0",
            ]
        )


@pytest.mark.slow
@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_no_mutated_proof_bounds_below_the_optimum(seed):
    problem, rng = random_problem(seed), random.Random(seed)
    if best := best_values(problem):
        plan = kx.solve(problem, backend=rng.choice(["auto", "auto:no-repair", "auto:last-method"]))
        for _ in range(20):
            proofs = copy.deepcopy(plan.certificate)
            for _ in range(rng.randint(1, 3)):
                mutate(rng.choice(proofs), rng)
            verdict = kx.verify(
                problem.pool, kx.Plan(plan.frames, rules=plan.rules, certificate=proofs)
            )
            assert all(
                bound is None or bound >= true
                for bound, true in zip(verdict.proven, best[0], strict=True)
            )
