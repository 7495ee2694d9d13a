"""A finding is known by its fields, whatever its words, and a result that failed is false."""

import pytest

import kxcore as kx
from kxcore.checking.crosscheck.findings import kind_of
from kxcore.checking.crosscheck.reproducers import culprits
from kxcore.checking.review.comparison import with_findings
from kxcore.checking.review.evidence import faults, has_plan

POOL = kx.Pool([kx.Club.pair("a"), kx.Club.pair("b")], [("a", "b"), ("b", "a")])
SWAP = kx.Plan([kx.PlanFrame("1", [("a", "b"), ("b", "a")], cap=2)])
HALF = kx.Plan([kx.PlanFrame("1", [("a", "b")], cap=2)])


def compared(*results):
    return with_findings(kx.Comparison(kx.Problem(POOL), results, ()), faults(results))


def test_a_backends_own_words_do_not_change_the_kind_of_finding():
    wrong = kx.Result("sly", "invalid", seconds=1, note="it ran out of time on a small problem.")
    assert kind_of(compared(wrong)) == "invalid answer"
    assert has_plan(kx.Result("terse", "feasible", (2,), note="found nothing"))


def test_a_backend_whose_name_is_a_word_of_the_finding_is_not_blamed():
    truth = kx.Result("brute force", "optimal", (2,))
    lazy = kx.Result("lazy", "optimal", (0,), seconds=1)
    sound = kx.Result("plan", "optimal", (2,), seconds=1)
    assert culprits(compared(lazy, sound, truth)) == ["lazy"]


def test_the_backend_that_refutes_brute_force_is_run_again():
    truth, better = kx.Result("brute force", "optimal", (0,)), kx.Result("good", "optimal", (2,))
    assert culprits(compared(better, truth)) == ["good"]


@pytest.mark.parametrize(("plan", "is_valid"), [(SWAP, True), (HALF, False)])
def test_every_result_about_a_plan_is_as_true_as_the_plan_is_valid(here, plan, is_valid):
    kx.write(POOL, "pool.json")
    kx.write(plan, "answer.json")
    review = kx.review(POOL, plan)
    (checked,) = kx.crosscheck_files("pool.json", plans=["answer.json"], backends=[], cap=2)
    results = review, review.verdict, review.assessment, checked, checked.comparison
    assert [bool(each) for each in (*results, *checked.comparison.results)] == [is_valid] * 6


def test_a_file_that_cannot_be_read_fails_its_check(here):
    (here / "pool.json").write_text("{")
    (checked,) = kx.crosscheck_files("pool.json", backends=[])
    assert not checked


def test_a_backend_that_does_not_conform_fails_an_assertion():
    assert kx.Conformance("sound", (), {}, "")
    assert not kx.Conformance("wrong", ("it says that no plan exists, but one does.",), {}, "")
