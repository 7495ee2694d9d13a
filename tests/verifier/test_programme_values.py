"""Values and digests under a programme's rules, worked by hand."""

from fractions import Fraction

import pytest

from kxverify import InputError
from kxverify.validity import exchanges
from kxverify.validity.plan import parse_plan
from kxverify.validity.pool import parse_pool
from kxverify.validity.referee import Referee
from kxverify.validity.rules import parse_rules
from kxverify.verdict import stated_rules
from tests.verifier.documents import club, frame, judge, plan, pool
from tests.verifier.programme_cases import BATCH, BATCH_POOL, DATED_POOL, DAYS, built_in


def worth(subject, transplants, *maximize, **rules):
    stated = BATCH | {"maximize": list(maximize)} | rules
    return judge(subject, plan(frame("1", transplants), rules=stated)).value


def test_the_uk_score_is_exact_for_any_weights_and_ages():
    ages = {"a": {"age": "91/3"}, "b": {"age": 60}}
    subject = pool("a>b:1/7 b>a", attributes={"donors": ages})
    closeness = (70 - (60 - Fraction(91, 3))) ** 2 / 100_000
    assert worth(subject, "a>b b>a", *built_in("uk_score")) == Fraction(8, 7) + 2 * closeness


def test_only_a_donor_with_no_patient_and_a_debt_is_an_altruist():
    clubs = club("empty", gamma=1), club("free", "f"), club("owing", "x", "p", gamma=1)
    made = Referee(
        parse_pool(pool("n>a", *clubs)), parse_rules(BATCH | {"maximize": built_in("size")})
    )
    assert made.valuer.idle == (1,)


def test_a_chain_is_valued_even_if_no_altruist_starts_it():
    table = {"name": "own", "exchanges": [[["a", "b"], ["b"], 5]]}
    made = Referee(parse_pool(pool("a>b")), parse_rules(BATCH | {"maximize": [table]}))
    assert made.valuer.totals([made.valuer.value([("a", "b")], False)]) == [5]


def test_the_limit_on_the_digits_of_chances_holds_exactly(monkeypatch):
    monkeypatch.setattr(exchanges, "MAX_CHANCE_BITS", 4)
    assert worth(pool("a>b b>a"), "a>b b>a", "weight", success="1/3") == Fraction(2, 9)
    with pytest.raises(InputError, match="too many digits"):
        worth(pool("a>b b>a"), "", "weight", success="1/4")
    assert worth(pool("a>b"), "", "weight", success="1/99", cycle_cap=0, chain_cap=0) == 0


def test_max_donors_keeps_the_edges_own_chances():
    assert worth(BATCH_POOL, "d>e e>d", "weight", success="edges", max_donors=1) == Fraction(9, 2)


def digest(subject, rules):
    return Referee(parse_pool(subject), parse_rules(rules)).attributes_digest()


def test_the_digest_of_attributes_covers_each_thing_that_the_rules_rely_on():
    places = {"clubs": {name: {"land": 1} for name in "nab"}}
    moved = DATED_POOL | {"attributes": DATED_POOL["attributes"] | places}
    varied = BATCH | {"max_distinct": {"land": 2}}
    assert digest(DATED_POOL, BATCH) is None
    assert digest(DATED_POOL, varied) != digest(moved, varied)
    assert digest(DATED_POOL, varied) != digest(DATED_POOL, varied | {"balance": {"land": 1}})


def test_a_pool_made_without_attributes_has_no_centres():
    bare = parse_pool(pool("n>a"))
    with pytest.raises(InputError, match='donor "n" has no "centre"'):
        Referee(type(bare)([*bare.clubs.values()], bare.edges, {}), parse_rules({"frames": DAYS}))


def test_a_broken_batch_is_worth_nothing():
    assert worth(pool("a>b"), "a>b", *built_in("size")) == 0


def test_a_plan_with_no_rules_states_only_the_calendar_that_it_has():
    assert stated_rules(parse_plan(plan(frame("1")))) == {
        "frames": [{"id": "1", "cap": None, "after": [], "discount": "1"}]
    }


def test_the_digest_of_a_balance_stays_as_plans_have_recorded_it():
    recorded = "sha256:e441a78752fa5101448270028def39a558dd34dc0e7b62b314363659477aa6e1"
    assert digest(DATED_POOL, BATCH | {"balance": {"land": 1}}) == recorded
