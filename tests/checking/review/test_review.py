"""`kx verify`: the four verdicts, the evidence behind them, and the plan that it writes."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from attrs import evolve

import kxcore as kx
from tests.checking.formal.support import needs_program
from tests.support import pool_of, run

POOL = pool_of("a>b:0.1 b>c:0.2 c>a:0.3 b>a:0.1")
BEST, WORSE = ["ab", "bc", "ca"], ["ab", "ba"]

pytestmark = pytest.mark.usefixtures("here")


def typed(pairs, **claims):
    frames = [{"id": "1", "transplants": [{"donor": d, "patient": p} for d, p in pairs]}]
    document = {"format": "kx-plan", "version": 1, "frames": frames if pairs else [], **claims}
    Path("typed.json").write_text(json.dumps(document))
    return kx.read_plan("typed.json")


@pytest.mark.parametrize(
    ("stated", "valid"),
    [
        (0.1 + 0.2 + 0.3, True),
        (0.5999999999999999, True),
        (0.6001, False),
        (0.7, False),
        (1, False),
    ],
)
def test_only_rounding_is_forgiven(stated, valid):
    verdict = kx.verify(POOL, typed(BEST, objective=stated, bound=stated, status="optimal"), cap=3)
    assert (verdict.valid, verdict.value) == (valid, Fraction(3, 5))
    assert ("only by rounding" in verdict.summary()) == valid


def test_printed_digits_are_forgiven_but_whole_numbers_are_exact():
    assert kx.verify(pool_of("a>b:1/3 b>a:1/3"), typed(WORSE, objective=0.667)).valid
    assert not kx.verify(pool_of("a>b:1/3 b>a:1/3"), typed(WORSE, objective=0.668)).valid
    assert not kx.verify(pool_of(f"a>b:{10**14} b>a"), typed(WORSE, objective=10**14)).valid


def test_a_plan_that_kxcore_wrote_stays_exact():
    plan = evolve(kx.solve(POOL), objective=Fraction("0.6000000000000001"))
    assert [violation.kind for violation in kx.verify(POOL, plan).violations] == ["objective"]


@pytest.mark.parametrize(
    ("pairs", "certify", "verdict", "evidence", "claim"),
    [
        (BEST, False, "unknown", "claim", "unchecked"),
        ([], False, "unknown", "claim", "unchecked"),
        (BEST, True, "optimal", "certificate", "upheld"),
        (WORSE, True, "short", "certificate", "refuted"),
        ([], True, "short", "certificate", "refuted"),
    ],
)
def test_a_claim_confirms_nothing(pairs, certify, verdict, evidence, claim):
    review = kx.review(POOL, typed(pairs, status="optimal"), certify=certify)
    assert (review.assessment.verdict, review.assessment.evidence) == (verdict, evidence)
    assert review.claims == (("that it is optimal", claim),)
    assert (review.plan.status == "optimal") == review.plan.certified == (verdict == "optimal")
    assert kx.verify(POOL, review.plan).unchecked == ()


def test_a_shortfall_is_found_on_its_level():
    pool = pool_of("a>b:1 b>a:1 b>c:5 c>b:1")
    review = kx.review(pool, typed(WORSE), certify=True, cap=2, maximize="transplants,weight")
    found = review.assessment
    assert (found.level, found.short_by, found.gain, found.lose) == (2, 4, ("c",), ("a",))
    assert kx.verify(pool, review.plan).certified_levels == 1


def test_a_solvers_word_in_a_file_is_a_claim():
    plan = kx.solve(POOL, backend="scip", certify=False)
    assert plan.status == "optimal" and kx.review(POOL, plan).assessment.verdict == "unknown"
    assert kx.review(POOL, kx.solve(POOL), cap=2).assessment.verdict == "invalid"
    assert kx.review(POOL, kx.solve(POOL), cap=4).assessment.verdict == "unknown"


def test_any_answer_becomes_a_native_plan():
    kx.write(POOL, "pool.json")
    Path("theirs.csv").write_text("donor,patient\na,b\nb,c\nc,a\n")
    with pytest.raises(kx.InputError, match=r"-o plan\.json"):
        kx.advance(POOL, kx.read_plan("theirs.csv"))
    words = "verify", "pool.json", "theirs.csv", "--certify", "-o", "plan.json"
    refused = run(*words, "--cap", 2, code=1)
    assert "none exists" in refused.stdout and not Path("plan.json").exists()
    facts = json.loads(run(*words, "--cap", 3, "--json").stdout)
    assert (facts["verdict"], facts["evidence"], facts["values"]) == (
        "optimal",
        "certificate",
        ["3/5"],
    )
    plan = kx.read_plan("plan.json")
    assert kx.verify(POOL, plan).certified and not kx.advance(POOL, plan).patients


@needs_program
def test_the_proved_checker_is_asked():
    kx.write(POOL, "pool.json")
    kx.write(kx.solve(POOL), "plan.json")
    facts = json.loads(run("verify", "pool.json", "plan.json", "--formal", "--json").stdout)
    assert facts["formal"] == kx.verify_formally(POOL, kx.read_plan("plan.json")).status
    assert kx.review(POOL, typed(BEST), formal=True, cap=3).formal.status == "valid"
    certified = kx.review(POOL, typed(BEST), formal=True, certify=True, cap=3)
    assert certified.formal.status == facts["formal"]
    assert kx.review(POOL, typed(BEST), formal=True, cap=2).formal.status == "invalid"
    assert kx.review(POOL, typed(BEST, objective=2), formal=True, cap=3).formal.status == "invalid"
