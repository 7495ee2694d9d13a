from fractions import Fraction

import pytest

import kxcore as kx
from kxcore.checking.cases import random_problem
from tests.support import pool_of, run

TWINS = kx.Club("t", ["x", "y"], "p", "5/2")


def test_debts_are_carried_over_exactly():
    pool = pool_of("n>p x>a y>b", TWINS, patients={"b": {"cpra": 0.5}, "p": {"cpra": 1}})
    plan = kx.Plan([kx.PlanFrame("1", [("n", "p")]), kx.PlanFrame("2", [("x", "a")], after=["1"])])
    left = kx.advance(pool, plan)
    assert set(left.clubs) == {
        kx.Club("t", "y", [], "5/2", Fraction(3, 2)),
        kx.Club("a", "a", gamma=1),
        kx.Club.pair("b"),
    }
    assert list(left.edges) == [kx.Edge("y", "b")] and left.attributes == {
        "patients": {"b": {"cpra": 0.5}}
    }
    assert kx.advance(pool, plan, through="1").club_of_donor("x").gamma == Fraction(5, 2)


@pytest.mark.parametrize("seed", range(60))
def test_advancing_part_way_loses_nothing(seed):
    pool, cap = random_problem(seed).pool, 1 + seed % 3
    plan, done = kx.solve(pool, cap=cap, max_donors=2), 0
    weight = {(e.donor, e.patient): e.weight for e in pool.edges}
    assert plan.status == "optimal"
    for frame in plan.frames:
        done += sum(weight[t] for t in frame.transplants)
        assert (
            done + kx.solve(kx.advance(pool, plan, through=frame.id), cap=cap).objective
            == plan.objective
        )


def test_failures_withdrawals_and_arrivals(here):
    pool = pool_of("n>a a>b b>c")
    kx.write(pool, "pool.json")
    kx.write(kx.solve(pool, cap=1), "plan.json")
    kx.write(kx.Pool([kx.Club("a", "a"), kx.Club.pair("new")], [("a", "new", 4)]), "new.json")
    words = ["advance", "pool.json", "plan.json", "--failed", "a", "b"]
    assert 'club "b" has given 1' in run(*words, "-o", "next.json", code=2).stderr
    assert not (here / "next.json").exists()
    run(*words, "--through", 2, "--withdraw", "c", "--arrivals", "new.json", "-o", "next.json")
    left = kx.read("next.json")
    assert left.donors == ("a", "b", "new") and list(left.edges) == [kx.Edge("a", "new", 4)]
    assert kx.solve(left).objective == 4
    assert "--overwrite" in run(*words[:3], "-o", "pool.json", code=2).stderr
    assert kx.read("pool.json") == pool
    run(*words[:3], "-o", "pool.json", "--overwrite")
    assert kx.read("pool.json").donors == ("c",)
    assert "another pool" in run(*words[:3], "-o", "again.json", code=2).stderr
