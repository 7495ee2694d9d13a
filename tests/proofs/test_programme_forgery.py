"""Genuine proofs for policies, chances and calendars, and what happens when they are misused."""

import copy
import random

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import problem_with
from kxcore.checking.oracle.random_rules import RULES
from tests.proofs.test_forgery import mutate
from tests.support import pool_of

AGES = {name: {"age": 30 + 10 * i} for i, name in enumerate("abcden")}
POOL = pool_of("a>b b>a b>c c>b c>a a>c n>d:2 d>e", donors=AGES)


def certifies(pool, plan, **changes):
    """Whether the plan's proofs certify it, with every claim and digest of its own left out."""
    stated = {"frames": plan.frames, "rules": plan.rules, "certificate": plan.certificate}
    verdict = kx.verify(pool, kx.Plan(**stated | changes))
    assert {violation.kind for violation in verdict.violations} <= {"certificate"}
    return verdict.certified


def genuine(pool, **rules):
    plan = kx.solve(pool, certify=True, **rules)
    assert certifies(pool, plan)
    return plan


def test_proofs_for_the_wrong_levels():
    plan = genuine(POOL, policy="uk")
    assert not certifies(POOL, plan, certificate=plan.certificate[::-1])
    assert not certifies(POOL, plan, certificate=plan.certificate[:-1])


def test_an_edge_that_makes_an_exchange_that_the_solver_never_saw():
    plan = genuine(POOL, policy="uk")
    wider = kx.Pool(POOL.clubs, [*POOL.edges, ("e", "c"), ("c", "e")], POOL.attributes)
    assert not certifies(wider, plan)


def test_an_age_that_makes_another_exchange_better():
    def pool(age):
        ages = {"a": {"age": 30}, "b": {"age": 45}, "c": {"age": age}}
        return pool_of("a>b b>a a>c c>a", donors=ages)

    assert not certifies(pool(30), genuine(pool(70), policy="uk"))


@pytest.mark.parametrize("listed", [True, False])
def test_another_chance(listed):
    class Unlisted(type(kx.find_backend("auto"))):
        capabilities = kx.find_backend("auto").capabilities - {"exchanges"}

    pool = pool_of("n>a:10 n>b:1 b>c:30")
    backend = "auto" if listed else Unlisted()
    plan = genuine(pool, cycle_cap=2, chain_cap=2, success="0.1", backend=backend)
    assert plan.certificate[0]["view"] == ("exchanges" if listed else "chains")
    assert not certifies(pool, plan, rules={**plan.rules, "success": "0.9"})


def test_a_limit_that_is_lifted():
    people = {"n": {"country": "fr"}, "a": {"country": "fr"}, "b": {"country": "it"}}
    pool = pool_of(
        "n>a n>b:9",
    )
    pool = kx.Pool(pool.clubs, pool.edges, {"clubs": people})
    plan = genuine(pool, cap=1, balance={"country": 0})
    assert not certifies(pool, plan, rules={**plan.rules, "balance": {"country": 1}})
    assert not certifies(pool, plan, rules={"cap": 1})


def test_a_patient_who_is_back_from_a_journey():
    def pool(last_day):
        return pool_of("n>a n>b:9", patients={"b": {"available_until": last_day}})

    plan = genuine(pool("2027-02-28"), frames=[kx.Frame("1", 1, date="2027-03-01")])
    assert not certifies(pool("2027-03-01"), plan)


def test_a_screen_that_drops_the_best_exchanges_still_counts_them():
    pool, rules = pool_of("n>a n>b:9"), {"cycle_cap": 2, "chain_cap": 1, "success": "1"}
    worse = kx.solve(pool, require=["a"], **rules)
    for price in range(12):
        for loss in range(-9, 10):
            proof = {"view": "exchanges", "cycles": True, "unit": "1", "rows": [["donor", "n"]]}
            proof["screen"] = {"rows": [0], "prices": [price], "loss": loss}
            proof["tree"] = [{"rows": [0], "prices": [1]}]
            assert not certifies(pool, worse, rules=rules, certificate=(proof,))


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_no_mutated_proof_bounds_below_the_optimum(rule):
    accepted = 0
    for seed in range(25):
        problem, rng = problem_with(rule, seed), random.Random(seed)
        if len(problem.pool.edges) > 12 or not (best := best_values(problem)):
            continue
        plan = kx.solve(problem, certify=True)
        assert plan.certified, seed
        for _ in range(20 if any(plan.certificate) else 0):
            proofs = copy.deepcopy(plan.certificate)
            for _ in range(rng.randint(1, 3)):
                mutate(rng.choice([proof for proof in proofs if proof]), rng)
            verdict = kx.verify(problem.pool, evolve(plan, certificate=proofs))
            for bound, true in zip(verdict.proven, best[0], strict=True):
                assert bound is None or bound >= true, seed
            accepted += None not in verdict.proven
    assert accepted > 20
