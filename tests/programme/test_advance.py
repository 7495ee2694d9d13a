from datetime import date
from fractions import Fraction

import pytest

import kxcore as kx
from kxcore.checking.oracle.tiny_problems import random_problem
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


@pytest.mark.slow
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


@pytest.mark.slow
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


def test_advancing_through_a_date():
    pool = pool_of("n>a n2>b a>c")
    frames = [
        kx.PlanFrame("north", [("n", "a")], date=date(2027, 3, 1)),
        kx.PlanFrame("south", [("n2", "b")], date=date(2027, 3, 2)),
        kx.PlanFrame("later", [("a", "c")], after=["north"], date=date(2027, 3, 8)),
    ]

    def waiting(through):
        return "".join(sorted(kx.advance(pool, kx.Plan(frames), through=through).patients))

    days = "2027-02-28", "2027-03-01", date(2027, 3, 5), "2027-03-08", "later"
    assert [waiting(through) for through in days] == ["abc", "bc", "c", "", "b"]
    for wrong, said in ("03/04/2027", "YYYY-MM-DD"), ("2027-02-30", "2027-02-30"):
        with pytest.raises(kx.InputError, match=said):
            waiting(wrong)
    with pytest.raises(kx.InputError, match="no dates"):
        kx.advance(pool, kx.solve(pool), through="2027-03-01")


def test_a_balance_is_carried_on_as_it_was_carried_out(here):
    places = {
        name: {"country": "fr" if name[0] == "n" else "it"} for name in ("n", "n2", "n3", *"abc")
    }
    kx.write(pool_of("n>a:3 n2>b:2 n3>c", clubs=places), "pool.json")
    run("solve", "pool.json", "--balance", "country=2", "-o", "plan.json")
    said = run("advance", "pool.json", "plan.json", "--failed", "n", "a", "-o", "next.json").stdout
    left = kx.read("next.json")
    assert left.attributes["pool"]["balances"] == {"country": {"fr": 1, "it": -1}}
    assert '"fr" 1, "it" -1' in said
    assert [kx.solve(left, balance={"country": most}).objective for most in (1, 2)] == [0, 1]
    with pytest.warns(kx.InputWarning, match="unchanged"):
        kx.advance(left, kx.solve(left))
