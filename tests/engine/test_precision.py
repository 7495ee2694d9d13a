"""Weights of any width get the exact optimum, whatever the numeric routines return."""

import random
from fractions import Fraction

import numpy as np
import pytest

import kxcore as kx
from kx_auto import assignment
from kx_auto.kernels.matching import Matching
from kx_auto.master.simplex import Simplex
from kxcore.checking.oracle.brute_force import best_values
from tests.support import pool_of

RULES = [{"cap": 3}, {"cap": 3, "frames": 3, "discount": "0.9"}, {"cycle_cap": 3, "chain_cap": 3}]


def reweighed(size, seed, weight):
    rng, drawn = random.Random(seed), kx.generate("uk", size, seed=seed)
    return kx.Pool(drawn.clubs, [(e.donor, e.patient, weight(rng)) for e in drawn.edges])


@pytest.mark.parametrize(
    ("edges", "best"),
    [
        ("n>a:61.40213 n>b:93.00771 a>b:20.11119", "93.00771"),
        ("n>a:48.31007 n>b:77.90431", "77.90431"),
    ],
)
def test_five_decimals(edges, best):
    plan = kx.solve(pool_of(edges), cap=3)
    assert plan.certified and plan.objective == Fraction(best)


@pytest.mark.parametrize("rules", [RULES[0], RULES[2]])
@pytest.mark.parametrize("digits", [5, 8, 12, 17, 30])
def test_near_ties_are_told_apart(rules, digits):
    pool = reweighed(40, digits, lambda rng: 10**digits + rng.randrange(9))
    ranked = ["transplants", lambda edge: edge.weight - 10**digits]
    count, rest = kx.solve(pool, maximize=ranked, backend="scip", **rules).levels
    plan = kx.solve(pool, **rules)
    assert plan.certified and plan.objective == count.value * 10**digits + rest.value


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize(
    "weight",
    [
        lambda rng: repr(rng.uniform(1, 100)),
        lambda rng: f"{rng.randint(1, 99)}e{rng.randint(-9, 9)}",
    ],
    ids=["floats", "spread"],
)
def test_wide_weights_are_certified(rules, weight):
    assert kx.solve(reweighed(60, 1, weight), **rules).certified


@pytest.mark.parametrize("seed", range(12))
def test_a_limit_on_wide_weights_is_kept_to_the_last_digit(seed):
    rng, edges = random.Random(seed), ["n>a", "n>b", "a>b", "b>c", "c>a", "b>a", "c>d", "d>c"]
    pool = pool_of(" ".join(f"{edge}:{10**16 + rng.randrange(5)}" for edge in edges))
    side = {rng.choice(["at_least", "at_most"]): rng.choice([2, 3, 4]) * 10**16 + rng.randrange(14)}
    problem = kx.Problem(
        pool, cap=3, maximize="transplants", limits=[kx.Limit("w", sum="weight", **side)]
    )
    if best := best_values(problem):
        plan = kx.solve(problem)
        assert plan.status == "optimal" and plan.objective == best[0][0]
    else:
        with pytest.raises(kx.InfeasibleError):
            kx.solve(problem)


@pytest.mark.parametrize("maximize", ["weight", "weight,transplants"])
@pytest.mark.parametrize("heavy", [7 * 10**7, 3 * 10**13])
def test_a_sliver_of_a_heavy_edge_leaves_no_gap(heavy, maximize):
    pool = pool_of(f"n>a:{heavy} n>b:1 a>b:{heavy + 1} b>c:{2 * heavy + 1} n2>c:{heavy + 5}")
    plan = kx.solve(pool, cap=2, maximize=maximize, limits=[kx.Limit("w", sum="weight", at_most=2)])
    assert plan.certified and plan.objective == 1


@pytest.mark.parametrize("rules", [RULES[0], RULES[2]])
@pytest.mark.parametrize("wrong", [np.zeros_like, np.negative, np.flip])
def test_a_wrong_assignment_is_not_believed(monkeypatch, rules, wrong):
    def misled(costs):
        return wrong(costs).copy()

    pool = kx.generate("saidman", 40, seed=2, scores=True)
    best = kx.solve(pool, backend="scip", **rules).objective
    monkeypatch.setattr(assignment, "Matching", lambda *arcs: Matching(*arcs[:2], misled(arcs[2])))
    plan = kx.solve(pool, **rules)
    assert plan.certified and plan.objective == best


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("factor", [0, 0.5, -1, np.nan])
def test_wrong_prices_from_the_lp_never_give_a_false_bound(monkeypatch, rules, factor):
    pool, solution = kx.generate("uk", 20, seed=5, scores=True, altruists=0.2), Simplex.solution
    best = kx.solve(pool, backend="scip", **rules).objective
    monkeypatch.setattr(Simplex, "solution", lambda lp: (solution(lp)[0], solution(lp)[1] * factor))
    plan = kx.solve(pool, backend=kx.find_backend("auto").variants()[0], time_limit=0.5, **rules)
    assert plan.objective <= best <= plan.bound
