"""What `verify_formally` says, and that nothing slips past it on the way to the proved checker."""

import os
import random
from collections import namedtuple
from fractions import Fraction

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.checking.formal import both_checkers, checker_program, translation
from kxcore.checking.formal.numbering import number_ids
from kxcore.checking.formal.trees import read_tree, write_tree
from kxverify.validity import criteria, referee, rules, schedule
from tests.checking.formal.support import needs_program, referee_of
from tests.support import pool_of

POOL = pool_of("n>a:1/3 a>b:2 b>c")


def plan_of(*frames):
    shown = [
        kx.PlanFrame(f"f{t}", pairs, cap=1, after=[f"f{t - 1}"] * bool(t))
        for t, pairs in enumerate(frames)
    ]
    return kx.Plan(shown, rules={"cap": 1})


GOOD = plan_of([("n", "a")], [("a", "b")])
TOO_EARLY = plan_of([("a", "b")], [("n", "a")])


@needs_program
def test_a_plan_with_no_certificate_is_only_valid_and_says_why():
    found = kx.verify_formally(POOL, GOOD)
    assert (found.status, found.levels, found.verdict.value) == ("valid", 0, Fraction(7, 3))
    assert "not proved optimal, because the plan carries no certificate" in found.summary()


@needs_program
def test_an_invalid_schedule_is_rejected_by_both():
    found = kx.verify_formally(POOL, TOO_EARLY)
    assert not found and "valid_debts" in found.summary()


@needs_program
def test_a_false_claim_makes_a_good_schedule_invalid():
    assert kx.verify_formally(POOL, evolve(GOOD, objective=3)).status == "invalid"


@needs_program
def test_a_hole_in_kxverify_is_an_error(monkeypatch):
    monkeypatch.setattr(schedule, "_debts", lambda *_: [])
    assert kx.verify(POOL, TOO_EARLY).valid
    with pytest.raises(kx.DisagreementError, match="rejects it under valid_debts"):
        kx.verify_formally(POOL, TOO_EARLY)


@needs_program
def test_a_false_alarm_from_kxverify_is_an_error(monkeypatch):
    monkeypatch.setattr(schedule, "_debts", lambda *_: [kx.Violation("debt", "Alarm.")])
    with pytest.raises(kx.DisagreementError, match="proved checker accepts it"):
        kx.verify_formally(POOL, GOOD)


@needs_program
def test_another_value_is_an_error(monkeypatch):
    monkeypatch.setattr(referee.Referee, "_sums", lambda *_: [3])
    with pytest.raises(kx.DisagreementError, match=r"worth 3, but .* worth 7/3"):
        kx.verify_formally(POOL, GOOD)


@needs_program
def test_optimality_that_only_kxverify_accepts_is_an_error(monkeypatch):
    fooled = kx.verify(POOL, GOOD)._replace(proven=(Fraction(7, 3),))
    monkeypatch.setattr(both_checkers, "verify", lambda *_: fooled)
    monkeypatch.setattr(both_checkers, "make_hints", lambda *_: [])
    with pytest.raises(kx.DisagreementError, match="certifies 1 level"):
        kx.verify_formally(POOL, GOOD)


@needs_program
def test_no_payments_make_an_early_gift_valid(monkeypatch):
    rng = random.Random(0)

    def forged(*_):
        """Club 1 is a, who gives in frame 1 and receives in frame 2."""
        frames = (rng.sample([1, 2, 3], 2) for _ in range(rng.randint(1, 3)))
        return [(1, source, spender, rng.choice([1, -1])) for source, spender in frames]

    monkeypatch.setattr(checker_program, "find_payments", forged)
    for _ in range(40):
        assert kx.verify_formally(POOL, TOO_EARLY).status == "invalid"


@needs_program
def test_ids_stay_data():
    names = ["] [", "1", "01", "-1", "$(exit 1)", "é\n", "(* *)"]
    pool = kx.Pool(map(kx.Club.pair, names), zip(names, names[1:] + names[:1], strict=True))
    plan = kx.Plan([kx.PlanFrame("]", [(edge.donor, edge.patient) for edge in pool.edges])])
    found = kx.verify_formally(pool, plan)
    assert found.status == "valid" and found.verdict.value == len(names)


def translated(judge):
    return translation.Translation(judge, number_ids(judge, {})).problem()


def test_every_rule_of_kxverify_is_in_the_specification():
    for record in rules.Rules, rules.Limit, rules.Frame, criteria.Criterion:
        assert set(record._fields) == set(translation.SPECIFIED[record.__name__].split())
    assert set(criteria.BUILT_IN) == {"uk_score", *translation.COUNTS}


def test_a_rule_or_criterion_that_the_specification_lacks_is_refused():
    judge = referee_of(kx.Problem(POOL, cycle_cap=2, chain_cap=2))
    known = judge.rules
    judge.rules = namedtuple("Rules", [*known._fields, "rest_days"])(*known, 0)
    with pytest.raises(kx.InputError, match='no rule "rest_days"'):
        translated(judge)
    judge.rules = known._replace(maximize=(criteria.Criterion("new", built_in="new"),))
    with pytest.raises(kx.InputError, match='no criterion "new"'):
        translated(judge)


def test_trees_hold_exact_numbers_only():
    assert read_tree(write_tree([-(10**30), (Fraction(-1, 3), []), True])) == [
        -(10**30),
        [[-1, 3], []],
        1,
    ]
    for other in 0.5, "1", None:
        with pytest.raises(TypeError):
            write_tree([other])


@pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")
@pytest.mark.parametrize("script", ["exit 2", "echo optimal", "echo '[]'", "true", "kill -9 $$"])
def test_a_program_that_gives_no_verdict_confirms_nothing(script, monkeypatch, tmp_path):
    stand_in = tmp_path / "kxformal"
    stand_in.write_text(f"#!/bin/sh\n{script}\n")
    stand_in.chmod(0o755)
    monkeypatch.setenv("KXFORMAL", str(stand_in))
    with pytest.raises(kx.BackendError, match="no verdict"):
        kx.verify_formally(POOL, GOOD)
