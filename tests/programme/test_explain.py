import datetime

import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values, valid_selections
from kxcore.checking.oracle.problem_kinds import problem_with
from kxcore.checking.oracle.random_rules import RULES
from kxcore.checking.oracle.tiny_problems import random_problem
from kxcore.programme.unmatched_reasons import quick_reasons
from tests.support import pool_of

POOL = pool_of("n>a:5 a>b n>c lone>d r1>r2 r2>r3 r3>r4 r4>r1 s1>s2 s2>s1 s2>e")


@pytest.mark.parametrize(
    ("patient", "rules", "kind", "facts"),
    [
        ("lone", {}, "no_donor", {}),
        ("d", {}, "no_credit", {}),
        ("e", {}, "no_credit", {}),
        ("r2", {"cap": 2}, "cap", {"cap": 4}),
        ("r2", {"cycle_cap": 2, "chain_cap": 2}, "cap", {"cycle_cap": 4, "chain_cap": None}),
        ("b", {"cycle_cap": 2, "chain_cap": 1}, "cap", {"cap": 2}),
        ("b", {"cap": 1, "frames": 1}, "frames", {"cap": 2}),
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


def test_a_batch_gets_the_least_cap_of_each_kind():
    pool = pool_of("n>a a>b b>c c>d d>e e>f f>b")
    found = kx.explain(pool, kx.solve(pool, cycle_cap=2, chain_cap=2), "d")
    assert (found.cycle_cap, found.chain_cap, found.cap) == (5, 4, 4)
    assert "a cycle cap of 5 or a chain cap of 4 would do" in found.text


def test_the_least_cap_is_for_the_frames_that_there_are():
    clubs = kx.Club("t", ["x", "y"], "p", 2), kx.Club("w", patients="w")
    pool = pool_of("x>a a>b b>p y>c c>w", *clubs)
    caps = [kx.explain(pool, kx.solve(pool, cap=2, frames=n), "w").cap for n in (1, 2, None)]
    assert caps == [5, 3, 3]


def unmatched(drawn):
    """Each one's explanation, and by brute force the valid plans that match them."""
    problem = kx.Problem(drawn.pool, **drawn.rules | {"require": None})
    every = [(values, {e.patient for e in chosen}) for values, chosen in valid_selections(problem)]
    plan = kx.solve(problem) if every else None
    for patient in problem.pool.patients if plan else ():
        if patient not in {p for _, p in plan.transplants}:
            ways = [(values, matched) for values, matched in every if patient in matched]
            yield problem, plan, kx.explain(problem.pool, plan, patient), ways


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::kxcore.InputWarning")
@pytest.mark.parametrize("rule", [None, *RULES])
def test_explanations_agree_with_brute_force(rule):
    drawn = [problem_with(rule, s) for s in range(15)] if rule else map(random_problem, range(150))
    for problem, plan, found, ways in (each for one in drawn for each in unmatched(one)):
        assert (found.kind == "cost") == bool(ways) and plan.status == "optimal"
        if ways:
            before = {patient for _, patient in plan.transplants}
            best, kept = max((values, len(matched & before)) for values, matched in ways)
            reached = [level.value for level in plan.levels]
            assert found.cost == tuple(a - b for a, b in zip(reached, best, strict=True))
            assert len(found.losers) == len(before) - kept
            assert kx.verify(problem.pool, found.plan).values == best
            assert quick_reasons(problem)[found.patient].kind == "competing"
        for key in ("cycle_cap", "chain_cap") if "cycle_cap" in problem.rules else ("cap",):
            if not rule and key in problem.rules and (least := getattr(found, key)):
                rules = [
                    problem.rules | {key: cap, "require": found.patient}
                    for cap in (least - 1, least)
                ]
                assert [bool(best_values(kx.Problem(problem.pool, **r))) for r in rules] == [0, 1]


@pytest.mark.parametrize(
    "weighing",
    [
        {"cap": 1, "frames": 3, "discount": "1/10"},
        {"cycle_cap": 2, "chain_cap": 3, "success": "1/10"},
    ],
)
def test_a_discount_or_a_chance_does_not_weigh_who_is_kept(weighing):
    """Both ways to w are worth the same. One keeps a, who is early, and the other b and c."""
    pool = pool_of("n>a:0 a>b:1000 b>c:0 n>w:1 w>b:0 a>x:0 x>w:100")
    plan = kx.Plan(kx.solve(pool, **weighing, require="c").frames, rules=weighing)
    assert kx.explain(pool, plan, "w").losers == ("a",)


MONDAY, TUESDAY = datetime.date(2027, 3, 1), datetime.date(2027, 3, 2)


def at_centres(edges, **own):
    pool = pool_of(edges)
    places = {
        club.id: {"centre": "north", "country": "fr"} | own.get(club.id, {}) for club in pool.clubs
    }
    return kx.Pool(pool.clubs, pool.edges, {"clubs": places})


def two_days(monday, tuesday):
    return [
        kx.Frame("mon", date=MONDAY, theatres={"north": monday}),
        kx.Frame("tue", after="mon", date=TUESDAY, theatres={"north": tuesday}),
    ]


def test_the_date_and_the_theatre_that_keep_a_patient_out_are_named():
    pool = at_centres("n>a:5 n2>b", b={"available_until": "2027-03-01"})
    found = kx.explain(pool, kx.solve(pool, frames=two_days(1, 4)), "b")
    assert found.kind == "limit" and len(found.limits) == 2
    assert '"north" has 1 theatre in frame "mon" on 2027-03-01' in found.text
    assert "available only until 2027-03-01" in found.text
    found = kx.explain(pool, kx.solve(pool, frames=two_days(2, 0)), "b")
    assert (found.kind, found.losers) == ("cost", ("a",)) and "has 2 theatres" in found.limits[0]


@pytest.mark.parametrize("patient", ["b", "c"])
def test_the_balance_that_keeps_a_patient_out_is_named(patient):
    abroad = {name: {"country": "it"} for name in "abc"}
    pool = at_centres("n>a:5 n2>b b>c", **abroad)
    found = kx.explain(pool, kx.solve(pool, balance={"country": 1}), patient)
    assert found.kind == "cost" and 'the balance "country"' in found.limits[0] in found.text
    assert kx.explain(pool, kx.solve(pool, balance={"country": 0}), patient).kind == "limit"


def test_the_rule_that_forbids_every_exchange_is_named():
    def no_swaps(exchange):
        return None if exchange.patients else 0

    pool, batch = at_centres("a>b b>a", b={"country": "it"}), {"cycle_cap": 2, "chain_cap": 1}
    for rules, name in (
        ({"max_distinct": {"country": 1}}, '"country"'),
        ({"maximize": ["weight", kx.per_exchange(no_swaps)]}, '"no_swaps"'),
    ):
        found = kx.explain(pool, kx.solve(pool, **batch, **rules), "a")
        assert found.kind == "forbidden" and name in found.text


LONG_CYCLE = "a cycle of 3, which is longer than the cycle cap of 2"
LONG_CHAIN = "a chain of 3, which is longer than the chain cap of 2"


@pytest.mark.parametrize(
    ("edges", "rules", "way"),
    [
        ("n>a a>b b>c", {"policy": "uk"}, LONG_CHAIN),
        ("a>b b>c c>a", {"cycle_cap": 2, "chain_cap": 5}, LONG_CYCLE),
        ("n>a a>b b>c c>a", {"cycle_cap": 2, "chain_cap": 2}, f"{LONG_CYCLE}, or by {LONG_CHAIN}"),
        (
            "n>c",
            {"cycle_cap": 3, "chain_cap": 0},
            "a chain of 1, which is longer than the chain cap of 0",
        ),
        ("a>b b>c c>a", {"cap": 2}, "a cycle of 3, which is longer than the cap"),
    ],
)
def test_a_reason_says_which_cap_is_too_small(edges, rules, way):
    reason = quick_reasons(kx.Problem(pool_of(edges), **rules))["c"]
    assert reason == ("cap", f"Reachable only by {way}.")
