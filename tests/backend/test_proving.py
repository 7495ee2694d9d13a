"""A third party's backend returns a certificate, by the public contract alone."""

import random
import warnings
from fractions import Fraction

import numpy as np
import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from tests.support import pool_of

POOL = pool_of("n>a:2 n>b:3 lone>a:50")


class Proving(kx.Backend):
    name = "proving"
    capabilities = frozenset({"certificates"})

    def __init__(self, price=3, patient="b", status="feasible"):
        self.price, self.patient, self.status, self.tasks = price, patient, status, []

    def solve(self, task):
        self.tasks.append(task)
        leaf = {"rows": [0], "prices": [self.price]}
        proof = {"view": "selection", "cycles": True, "unit": "1", "rows": [["donor", "n"]]}
        return kx.Answer(
            {task.frames[0].id: [("n", self.patient)]},
            self.status,
            certificate=None if task.effort == "optimum" else proof | {"tree": [leaf]},
            bound_by="Oracle",
        )


@pytest.mark.parametrize("isolate", [False, True])
def test_its_own_proof_certifies_the_plan(isolate):
    plan = kx.solve(POOL, cap=2, backend=Proving(), isolate=isolate)
    assert (plan.status, plan.certified, plan.bound_by) == ("optimal", True, None)
    assert plan.certificate[0]["tree"] == [{"rows": [0], "prices": [3]}]
    assert kx.verify(POOL, plan).certified


@pytest.mark.parametrize("certify, effort", [(None, "proof"), (True, "full"), (False, "optimum")])
def test_it_gets_the_whole_pool_and_the_effort(certify, effort):
    backend = Proving()
    plan = kx.solve(POOL, cap=2, backend=backend, certify=certify)
    assert [(len(task.pool.edges), task.effort) for task in backend.tasks] == [(3, effort)]
    assert plan.certified == (certify is not False)


def test_a_weak_proof_leaves_the_claim_on_the_solvers_word():
    plan = kx.solve(POOL, cap=2, backend=Proving(price=7, status="optimal"))
    assert (plan.certified, plan.proven_bound, plan.bound_by) == (False, 7, "Oracle")


@pytest.mark.parametrize("price", [0, 2, -1, "2"])
def test_no_price_certifies_a_worse_plan(price):
    with warnings.catch_warnings(action="ignore"):
        plan = kx.solve(POOL, cap=2, backend=Proving(price, patient="a"))
    assert (plan.objective, plan.status, plan.certified) == (2, "feasible", False)


class Undeclared(Proving):
    capabilities = frozenset()


class RootOnly(Proving):
    capabilities = frozenset({"bound_certificates"})


@pytest.mark.parametrize("kind, prover", [(Proving, "kxcore"), (Undeclared, "auto")])
def test_a_refused_proof_gets_a_warning_and_no_credit(kind, prover):
    with pytest.warns(RuntimeWarning, match='backend "proving" is not used.*a price is a whole'):
        plan = kx.solve(POOL, cap=2, backend=kind(price=2.5))
    assert (plan.certified, plan.proved_by) == (prover == "auto", prover)
    assert plan.summary().endswith("certified optimal (proof by auto)") == (prover == "auto")


@pytest.mark.parametrize("kind, price, prover", [(Undeclared, 7, "auto"), (RootOnly, 7, "proving")])
def test_a_weak_proof_is_replaced_only_if_none_was_declared(kind, price, prover, here):
    kx.write(kx.solve(POOL, cap=2, backend=kind(price)), "plan.json")
    plan = kx.read_plan("plan.json")
    assert (plan.proved_by, plan.proven_bound) == (prover, 3 if prover == "auto" else 7)
    assert plan.summary().endswith(f"(proof by {prover})")


@pytest.mark.parametrize("price", [3.0, np.int64(3), np.float32(3), Fraction(3)])
@pytest.mark.parametrize("kind", [Proving, Undeclared])
def test_a_whole_number_of_any_type_is_a_price(kind, price, here):
    kx.write(plan := kx.solve(POOL, cap=2, backend=kind(price)), "plan.json")
    assert plan.proved_by == "proving" and kx.verify(POOL, kx.read_plan("plan.json")).certified


def test_the_default_backend_s_own_proof_goes_without_saying(here):
    kx.write(plan := kx.solve(POOL), "plan.json")
    assert plan.proved_by == kx.read_plan("plan.json").proved_by == "auto"
    assert "proof" not in plan.summary()


@pytest.mark.parametrize("listed", [False, True])
def test_a_graph_s_prices_give_a_true_bound_and_good_ones_a_tight_one(listed):
    clubs = [kx.Club("n", ["n1", "n2"], gamma=1), *map(kx.Club.pair, "abc")]
    edges = [("n1", "a", 1), ("n2", "b", "0.7"), ("a", "b", 2), ("b", "a", 3), ("b", "c", "0.1")]
    pool, caps = kx.Pool(clubs, edges), {"cycle_cap": 2, "chain_cap": 2}
    graph, best, rng = kx.Graph(pool, **caps), kx.solve(pool, **caps), random.Random(0)
    assert (best.cycles(pool), best.chains(pool)) == ([["a", "b"]], [])

    def proven(prices):
        proof = graph.certificate(prices, listed=listed)
        return kx.verify(pool, kx.Plan(best.frames, rules=caps, certificate=(proof,))).proven[0]

    assert proven({"a": 2.9999999999, "b": np.float64(2.0000000001), "n": -1e-12}) == 5
    for _ in range(20):
        prices = {v: rng.uniform(0, 3) for v in graph.edges}
        assert proven(prices) >= best_values(kx.Problem(pool, **caps))[0][0]
    with pytest.raises(ValueError, match="negate"):
        graph.certificate({"a": -3.0})


def test_a_plan_lists_its_chains_unless_a_club_gives_twice():
    assert kx.solve(POOL).chains(POOL) == [["n", "b"]]
    pool = kx.Pool(
        [kx.Club("g", ["x", "y"], gamma=2), *map(kx.Club.pair, "ab")], [("x", "a"), ("y", "b")]
    )
    with pytest.raises(kx.InputError, match='"g" gives 2'):
        kx.solve(pool).chains(pool)
