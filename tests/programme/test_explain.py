import pytest

import kxcore as kx
from kxcore.checking.brute import best_values
from kxcore.checking.cases import random_problem
from kxcore.programme.reasons import quick_reasons
from tests.support import pool_of

POOL = pool_of("n>a:5 a>b n>c lone>d r1>r2 r2>r3 r3>r4 r4>r1 s1>s2 s2>s1 s2>e")


@pytest.mark.parametrize(
    ("patient", "rules", "kind", "facts"),
    [
        ("lone", {}, "no_donor", {}),
        ("d", {}, "no_credit", {}),
        ("e", {}, "no_credit", {}),
        ("r2", {"cap": 2}, "cap", {"cap": 4}),
        ("r2", {"cycle_cap": 2, "chain_cap": 2}, "cap", {"cap": 4}),
        ("b", {"cycle_cap": 2, "chain_cap": 1}, "cap", {"cap": 2}),
        ("b", {"cap": 1, "frames": 1}, "frames", {}),
        ("c", {}, "cost", {"cost": (5,), "losers": ("a", "b")}),
        ("c", {"require": ["b"]}, "conflict", {"losers": ("b",)}),
        ("b", {}, "matched", {"waits_on": (("n", "a"),), "falls": ()}),
        ("a", {}, "matched", {"waits_on": (), "falls": (("a", "b"),)}),
        ("s1", {}, "matched", {"waits_on": (("s1", "s2"),), "falls": (("s1", "s2"),)}),
    ],
)
def test_each_kind_of_answer(patient, rules, kind, facts):
    found = kx.explain(POOL, kx.solve(POOL, **rules), patient)
    assert found.kind == kind and f'"{patient}"' in found.text
    assert {key: getattr(found, key) for key in facts} == facts


def test_a_club_with_other_credit_keeps_its_first_gift():
    pool = pool_of("n>p x>a y>b", kx.Club("t", ["x", "y"], "p", 1, 1))
    frames = [
        kx.PlanFrame("1", [("n", "p"), ("x", "a")]),
        kx.PlanFrame("2", [("y", "b")], after=["1"]),
    ]
    assert kx.explain(pool, kx.Plan(frames), "p").falls == (("y", "b"),)
    assert kx.explain(pool, kx.Plan(frames), "a").waits_on == ()


@pytest.mark.parametrize("seed", range(60))
def test_explanations_agree_with_brute_force(seed):
    drawn = random_problem(seed)
    problem = kx.Problem(drawn.pool, **drawn.rules | {"require": None})
    plan, reasons = kx.solve(problem), quick_reasons(problem)
    for patient in sorted(set(problem.pool.patients) - {p for _, p in plan.transplants}):
        best = best_values(kx.Problem(problem.pool, **problem.rules | {"require": [patient]}))
        found = kx.explain(problem.pool, plan, patient)
        assert (found.kind == "cost") == bool(best)
        if best:
            assert found.cost == tuple(
                level.value - value for level, value in zip(plan.levels, best[0], strict=True)
            )
            assert reasons[patient].kind == "competing"
    assert plan.status == "optimal"
