import json
from fractions import Fraction
from pathlib import Path

import attrs
import pytest

import kxcore as kx
import kxverify
from kxcore.model.rules import Rules
from tests.solving.exhaustive import Exhaustive, solve
from tests.support import pool_of, run

BATCH = {"cycle_cap": 3, "chain_cap": 3}


def aged(edges, *clubs, **ages):
    donors = pool_of(edges, *clubs).donors
    return pool_of(edges, *clubs, donors={d: {"age": ages.get(d, 50)} for d in donors})


def values(plan):
    return [level.value for level in plan.levels]


def kinds(pool, plan, **rules):
    return [violation.kind for violation in kx.verify(pool, plan, **rules).violations]


def test_the_uk_scheme_puts_two_ways_before_size():
    pool = aged("a>b b>a b>c c>d d>b", kx.Club.altruist("n"))
    plan = solve(pool, policy="uk")
    assert set(plan.transplants) == {("a", "b"), ("b", "a")}
    assert values(plan) == [1, 3, 0, 0, 2 * Fraction("4.049")]
    assert "three_ways 0 (minimised)" in plan.summary() and plan.bound_by == "exhaustive"


def test_a_chain_ends_with_the_donor_closest_in_age():
    pool = aged("n>m:5", kx.Club.multi_donor("m", ["old", "young"]), n=30, old=70, young=40)
    assert values(solve(pool, policy="uk")) == [1, 2, 0, 0, Fraction("8.036")]


def test_a_plan_notices_a_changed_age_but_not_its_spelling(here):
    plan = solve(aged("a>b b>a", kx.Club.pair("c")), policy="uk")
    kx.write(plan, "plan.json")
    for age, expected in ("50.0", []), (50.0, []), (51, ["attributes"]):
        kx.write(aged("a>b b>a", kx.Club.pair("c"), c=age), "pool.json")
        found = kxverify.verify_files("pool.json", "plan.json").violations
        assert [violation.kind for violation in found] == expected


@pytest.mark.parametrize(
    ("age", "said"),
    [("NA", 'donor "b" has no age'), ("old", 'donor "b": age is "old"'), (-1, "negative")],
)
def test_a_missing_or_bad_age_is_named(age, said):
    plan = solve(aged("a>b b>a"), policy="uk")
    with pytest.raises(kx.InputError, match=said):
        solve(aged("a>b b>a", b=age), policy="uk")
    with pytest.raises(kx.InputError, match=said):
        kx.verify(aged("a>b b>a", b=age), plan)


def test_a_patient_attribute_keeps_its_name():
    pool = pool_of("n>a n>b b>c", patients={"a": {"Size": 9}, "b": {"size": 1}, "c": {"size": 1}})
    assert values(solve(pool, maximize="size", **BATCH)) == [9]
    assert values(solve(pool, maximize=[{"exchange": "size"}], **BATCH)) == [3]


@pytest.mark.parametrize(
    ("maximize", "require", "best"),
    [
        ("transplants,-longest,weight", [], [4, -2, 4]),
        ("weight,-longest", [], [12, -4]),
        ("-longest,transplants", [], [0, 0]),
        ("-longest,transplants", ["a"], [-2, 4]),
        ("transplants,-exchanges", [], [4, -1]),
    ],
)
def test_minimised_criteria(maximize, require, best):
    pool = pool_of("a>b b>a c>d d>c b>c:5 d>a:5")
    plan = solve(pool, cycle_cap=4, chain_cap=0, maximize=maximize, require=require)
    assert values(plan) == best and plan.status == "optimal" and plan.bound == best[0]


def test_a_function_may_forbid_an_exchange(here):
    @kx.per_exchange
    def without_c(exchange):
        return None if "c" in exchange.patients else exchange.size**2

    pool = pool_of("a>b b>a b>c c>a n>d n2>c")
    plan = solve(pool, maximize=without_c, **BATCH)
    assert plan.objective == 4 + 4 + 1
    kx.write(plan, "plan.json")
    verdict = kx.verify(pool, kx.read_plan("plan.json"))
    assert verdict.valid and verdict.summary().count("values from the plan") == 2
    other = solve(pool, **BATCH)
    assert kinds(pool, other, maximize=without_c) == ["exchange"]


def test_countries_in_one_exchange():
    clubs = {name: {"country": country} for name, country in zip("abc", "XYZ", strict=True)}
    pool = pool_of("a>b b>a b>c c>a")
    pool = kx.Pool(pool.clubs, pool.edges, {"clubs": clubs})
    assert solve(pool, max_distinct={"country": 2}, **BATCH).objective == 2
    (found,) = kx.verify(pool, solve(pool, **BATCH), max_distinct={"country": 2}).violations
    assert (found.kind, found.found, found.allowed) == ("exchange", 3, 2)


def test_failure_favours_short_cycles_and_safe_edges():
    pool = pool_of("a>b b>a b>c c>a")
    assert solve(pool, success=0.5, **BATCH).objective == Fraction(1, 2)
    assert solve(pool, success="90%", **BATCH).objective == Fraction("2.187")
    risky = kx.Pool(
        pool.clubs,
        [(*e, 1, q) for e, q in zip(["ab", "ba", "bc", "ca"], [1, 0.1, 0.5, 0.5], strict=True)],
    )
    plan = solve(risky, success="edges", **BATCH)
    assert plan.objective == Fraction(3, 4) and "expected to be worth 0.75" in plan.summary()


def test_alternatives_are_ranked_by_the_policy():
    plans = kx.alternatives(
        aged("a>b b>a b>c c>d d>b"), 5, policy="uk", backend=Exhaustive(), certify=False
    )
    assert [values(plan)[:2] for plan in plans] == [[1, 2], [0, 3], [0, 0]]


def test_an_invalid_batch_is_not_also_called_misvalued():
    pool = aged("a>b b>a")
    plan = attrs.evolve(solve(pool, policy="uk"), frames=[kx.PlanFrame("1", [("a", "b")])])
    assert kinds(pool, plan) == ["debt"]
    assert "debt" in kinds(pool, plan, chain_cap=1, cycle_cap=2)


@pytest.mark.parametrize(
    ("policy", "given", "rules"),
    [
        ({"cycle_cap": 3, "chain_cap": 2}, {"chain_cap": 4}, {"cycle_cap": 3, "chain_cap": 4}),
        ({"cycle_cap": 3, "chain_cap": 2}, {"cap": 4}, {"cap": 4}),
        ({"cap": 4}, {"frames": 2}, {"cap": 4, "frames": 2}),
        ({"cap": 4, "frames": 2, "discount": 0.5}, {"uncapped": True}, {"uncapped": True}),
        ({"frames": [{"id": "x"}]}, {"cap": 2}, {"cap": 2}),
        (
            {"cap": 4},
            {"frames": [kx.Frame("x")]},
            {"frames": [{"id": "x", "cap": None, "after": []}]},
        ),
        ({"max_donors": 2}, {}, {"cap": 3, "max_donors": 2}),
    ],
)
@pytest.mark.filterwarnings("ignore:the policy .* which the given rules")
def test_rules_override_a_policy(here, policy, given, rules):
    (here / "p.json").write_text(json.dumps({"format": "kx-policy", "version": 1, "rules": policy}))
    for source in here / "p.json", policy:
        assert kx.Problem(pool_of("n>a"), policy=source, **given).rules == rules


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--policy UK.json", "is no file and no known name"),
        ("--policy typo.json", 'typo.json: "rules" has the unknown key "cycle_cp". Did you mean'),
        ("--policy uk --cap 3", "need the standard batch"),
        ("--policy uk --success 0.5", "none is ranked"),
        ("--policy uk", 'no donor has the attribute "age"'),
        ("--cap 3 --success 0.5", "only in a standard batch"),
        ("--cycle-cap 2 --chain-cap inf --success 70", "a chance is from 0 to 1"),
        ("--cycle-cap 2 --chain-cap 2 --success edges", 'no edge has a "success"'),
        ("--cycle-cap 2 --chain-cap 2 --maximize longest", "can only be minimised"),
        ("--balance country", "takes ATTRIBUTE=N"),
    ],
)
def test_the_command_says_what_is_wrong(here, words, said):
    kx.write(pool_of("n>a"), "pool.json")
    policy = {"format": "kx-policy", "version": 1, "rules": {"cycle_cp": 3}}
    (here / "typo.json").write_text(json.dumps(policy))
    assert said in run("solve", "pool.json", *words.split(), code=2).stderr


def test_a_plan_for_failure_can_be_checked_under_frames():
    pool = pool_of("n>a a>b")
    plan = solve(pool, success="1/2", **BATCH)
    assert kx.verify(pool, plan, cycle_cap=2, chain_cap=2).value == Fraction(3, 4)
    assert kx.verify(pool, plan, cap=2).value == 2
    assert kinds(pool, plan, cap=1) == ["cap"]


@pytest.mark.parametrize("twice", [kx.minimize(kx.minimize("weight")), kx.minimize("-weight")])
def test_minimising_twice_maximises(twice):
    assert solve(pool_of("n>a:5"), maximize=twice).levels == (("weight", 5),)


def test_the_expectation_that_solve_prints_heeds_max_donors(here):
    kx.write(pool_of("x>a a>m", kx.Club("m", ["x", "y"], ["m"], alpha="1/2")), "pool.json")
    rules = "--cycle-cap 2 --chain-cap 0 --max-donors 1 --success 0.5"
    assert "0.50 of 2 transplants" in run("solve", "pool.json", *rules.split()).stdout


def policy_file(**rules):
    document = {"format": "kx-policy", "version": 1, "rules": rules}
    Path("mine.json").write_text(json.dumps(document))
    return "mine.json"


@pytest.mark.parametrize("key", sorted(Rules.__annotations__.keys() - {"policy"}))
def test_a_value_of_the_wrong_type_is_refused_with_its_file_and_key(here, key):
    wrong = [[[True]], {"a": [1]}]
    wrong += [True] if key != "uncapped" else [0, 1, "true"]
    wrong += [] if key in ("maximize", "require") else ["false"]
    wrong += [] if key in ("discount", "sensitised_at") else [2.5]
    for value in wrong:
        with pytest.raises(kx.InputError, match=rf"^mine\.json: .*{key}"):
            kx.Problem(pool_of("n>a"), policy=policy_file(**{key: value}))


def test_values_of_the_right_type(here):
    def rules(**stated):
        return kx.Problem(pool_of("n>a"), policy=policy_file(**stated)).rules

    assert rules(uncapped=False, cap=None) == {"cap": 3}
    assert rules(uncapped=True) == kx.Problem(pool_of("n>a"), uncapped=1).rules
    assert rules(cap=2.0, frames="4", require="a") == {"cap": 2, "frames": 4, "require": ["a"]}
    assert rules(cycle_cap=2, chain_cap="inf", success="50%")["success"] == "0.5"
