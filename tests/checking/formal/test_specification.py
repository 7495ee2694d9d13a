"""The specification says what we mean. The proved checker answers here without kxverify."""

import re
from fractions import Fraction

import pytest

import kxcore as kx
from kxcore.checking.formal.checker_program import ask
from kxcore.solving.verification import checked_pool
from kxverify.validity.referee import Referee
from kxverify.validity.rules import parse_rules
from tests.checking.formal.agreement import campaign
from tests.checking.formal.support import needs_program
from tests.support import ROOT, pool_of

TWO_GIFTS = kx.Club("two", ["x", "y"], gamma=2)
ONE_GIFT = kx.Club("one", ["x", "y"], gamma=1)
BATCH = {"cycle_cap": 2, "chain_cap": 2}
UNORDERED = {"frames": [{"id": "1"}, {"id": "2"}]}
PLACES = {
    "donors": {"n": {"centre": "north"}, "a": {"centre": "south"}, "b": {"centre": "south"}},
    "patients": {
        "a": {"centre": "south", "available_until": "2027-03-01"},
        "b": {"centre": "south"},
    },
}
PLACED = pool_of("n>a a>b b>a", **PLACES)
NO_SWAP = {"name": "own", "exchanges": [[["a", "b"], ["b", "a"], None]]}


def day(date, **more):
    return {"frames": [{"id": "1", "date": date, **more}]}


def answer(pool, rules, plan):
    """A plan is "n>a a>b | b>c", with a bar between frames."""
    done = {
        str(number): [tuple(step.split(">")) for step in frame.split()]
        for number, frame in enumerate(plan.split("|"), 1)
    }
    return ask(Referee(checked_pool(pool), parse_rules(rules)), done)


# For each clause: a pool, rules, a plan that breaks that clause alone, and a valid one near it.
ONLY_IT_REJECTS = {
    "valid_edges": (pool_of("n>a a>b"), {"cap": 2}, "n>b", "n>a"),
    "valid_donors": (pool_of("x>a x>b y>b", TWO_GIFTS), {"cap": 2}, "x>a x>b", "x>a y>b"),
    "valid_patients": (pool_of("x>a y>a y>b", TWO_GIFTS), {"cap": 2}, "x>a y>a", "x>a y>b"),
    "valid_frames": (pool_of("n>a"), {"cap": 1, "frames": 2}, "| | n>a", "| n>a"),
    "valid_caps": (pool_of("n>a a>b"), {"cap": 1}, "n>a a>b", "n>a | a>b"),
    "valid_debts": (pool_of("x>a y>b", ONE_GIFT), UNORDERED, "x>a | y>b", "| y>b"),
    "valid_theatres": (PLACED, day(None, theatres={"north": 1, "south": 2}), "a>b b>a", "n>a"),
    "valid_dates": (PLACED, day("2027-03-02"), "n>a", ""),
    "valid_required": (pool_of("n>a a>b"), {"cap": 2, "require": ["b"]}, "n>a", "n>a a>b"),
    "valid_limits": (PLACED, {"cap": 2, "balance": {"centre": 0}}, "n>a", "a>b b>a"),
    "batch_clubs": (pool_of("n>a", kx.Club("w", patients=["p", "q"])), BATCH, "n>a", None),
    "batch_splits": (pool_of("x>a y>b", TWO_GIFTS), BATCH, "x>a y>b", "x>a"),
    "batch_cycle_cap": (pool_of("a>b b>c c>a b>a"), BATCH, "a>b b>c c>a", "a>b b>a"),
    "batch_chain_cap": (pool_of("n>a a>b b>c"), BATCH, "n>a a>b b>c", "n>a a>b"),
    "batch_max_distinct": (PLACED, BATCH | {"max_distinct": {"centre": 1}}, "n>a", "a>b b>a"),
    "batch_allowed": (PLACED, BATCH | {"maximize": [NO_SWAP]}, "a>b b>a", "n>a a>b"),
}


def test_every_clause_has_a_case():
    source = (ROOT / "verify/formal/Spec/Problem.v").read_text("utf-8")
    clauses = set(re.findall(r"^  ((?:valid|batch)_\w+) :", source, re.M))
    assert clauses - {"valid_in_batch", "batch_of"} == set(ONLY_IT_REJECTS)


@needs_program
@pytest.mark.parametrize("clause", ONLY_IT_REJECTS)
def test_each_clause_has_a_plan_that_only_it_rejects(clause):
    pool, rules, wrong, right = ONLY_IT_REJECTS[clause]
    assert answer(pool, rules, wrong).broken == (clause,)
    assert right is None or not answer(pool, rules, right).broken


@pytest.mark.slow
@needs_program
def test_random_plans_fare_alike_before_all_three_judges():
    tally = campaign(500)
    assert min(tally["valid"], tally["invalid"]) > 150


@needs_program
def test_a_receipt_pays_only_for_gifts_in_its_own_frame_or_after_it():
    pool = pool_of("n>a a>b")
    assert answer(pool, {"cap": 1}, "a>b | n>a").broken == ("valid_debts",)
    assert answer(pool, UNORDERED, "n>a | a>b").broken == ("valid_debts",)
    later_first = [{"id": "3", "after": ["2"]}, {"id": "2", "after": ["1"]}, {"id": "1"}]
    assert answer(pool, {"frames": later_first}, "n>a | | a>b").values == (2,)


@needs_program
def test_a_batch_on_frames_keeps_the_rules_of_both():
    pool, rules = pool_of("n>a a>b b>c c>d d>c"), BATCH | {"cap": 2}
    assert answer(pool, rules, "n>a | a>b | c>d d>c").values == (4,)
    assert answer(pool, rules, "n>a | a>b | b>c").broken == ("batch_chain_cap",)
    assert answer(pool, rules, "n>a c>d d>c").broken == ("valid_caps",)
    assert answer(pool, rules, "c>d | d>c").broken == ("valid_debts",)
    discounted = rules | {"frames": 2, "discount": "1/2"}
    assert answer(pool, discounted, "n>a | a>b").values == (Fraction(3, 2),)


@needs_program
def test_credit_is_rerouted_when_the_first_choice_of_receipt_is_wrong():
    club = kx.Club("c", ["x", "y"], ["p", "q"])
    pool = pool_of("n1>p n2>q x>a y>b", club)
    for only in "1", "2":
        waits = [{"id": "3", "after": ["1", "2"]}, {"id": "4", "after": [only]}]
        rules = {"frames": [*UNORDERED["frames"], *waits]}
        assert answer(pool, rules, "n1>p | n2>q | x>a | y>b").values == (4,)


@needs_program
def test_numbers_are_exact():
    def gives_after_49(alpha):
        patients = [f"p{i}" for i in range(49)]
        edges = " ".join(f"n{i}>p{i}" for i in range(49)) + " x>a"
        pool = pool_of(edges, kx.Club("c", ["x"], patients, alpha))
        return not answer(pool, {"uncapped": True}, edges).broken

    assert gives_after_49(Fraction(1, 49))
    assert not gives_after_49(Fraction(1, 49) - Fraction(1, 10**40))


@needs_program
def test_the_uk_criteria_of_a_chain_worked_out_on_paper():
    """The chain n → a → b has all three back-arcs, and ends with b's donor who is nearer in age."""
    ages = {"n": 30, "a": 55, "b1": 90, "b2": 45}
    club = kx.Club("b", ["b1", "b2"], ["b"])
    pool = pool_of(
        "n>a:2 a>b:5 n>b b1>a n2>a",
        club,
        donors={d: {"age": x} for d, x in (ages | {"n2": 1}).items()},
    )
    names = "effective_two_ways", "size", "three_ways", "back_arcs", "uk_score"
    rules = BATCH | {"maximize": [{"exchange": name} for name in names]}
    score = 2 + Fraction(45**2, 100_000) + 5 + 3 + Fraction(60**2, 100_000)
    assert answer(pool, rules, "n>a a>b").values == (1, 4, 1, 3, score)


def test_the_manual_quotes_the_specification_as_it_is():
    def squeezed(text):
        return " ".join(text.split())

    files = (ROOT / "verify/formal/Spec").glob("*.v")
    source = squeezed(" ".join(file.read_text("utf-8") for file in files))
    page = (ROOT / "docs/specification.md").read_text("utf-8")
    tables = re.findall(r"^\| [^|]+ \| The Coq \|.*?\n\n", page, re.M | re.S)
    cells = [row.split("|")[2] for table in tables for row in table.strip().splitlines()]
    quoted = [code for cell in cells for code in re.findall(r"`(.+?)`", cell)]
    quoted += re.findall(r"^```coq .*?\n(.*?)^```", page, re.M | re.S)
    assert len(quoted) > 30
    assert [code for code in quoted if squeezed(code) not in source] == []
    assert all(f"`{clause}`" in page for clause in ONLY_IT_REJECTS)
