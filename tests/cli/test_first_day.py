"""What a new user meets in the first commands."""

import json

import pytest

import kxcore as kx
from kxcore.checking.conformance.check_backend import _commonest
from tests.support import pool_of, run

BATCH = "--cycle-cap", "3", "--chain-cap", "2"


@pytest.fixture
def pool(here):
    kx.write(pool_of("n>a a>b b>a"), "pool.json")
    return "pool.json"


@pytest.mark.slow
def test_an_option_goes_to_the_backends_that_have_it(pool):
    words = "benchmark", pool, *BATCH, "--backend", "auto,scip", "-o", "out"
    run(*words, "--option", "presolving/maxrounds=0", "--option", "seed=2")
    auto, scip = (kx.read_plan(f"out/plans/{name}/pool.plan.json") for name in ("auto", "scip"))
    assert auto.options == {"seed": 2}
    assert scip.options == {"seed": 2, "presolving/maxrounds": 0}


def test_an_option_that_no_backend_has_is_refused(pool):
    words = "crosscheck", pool, "--backend", "auto,scip", "--option"
    said = run(*words, "presolving/maxround=0", code=2).stderr
    assert '"auto" has no option' in said and 'Did you mean "presolving/maxrounds"' in said


def test_a_mistyped_person_is_named_as_such(pool, here):
    (here / "typed.csv").write_text("donor,patient\na,b\nb,A\n")
    said = run("verify", pool, "typed.csv", *BATCH, code=1).stdout
    assert "no such patient" in said and "no such donor" not in said


@pytest.mark.slow
def test_rules_that_were_asked_for_are_not_credited_to_the_answer(pool):
    run("solve", pool, *BATCH, "-o", "plan.json")
    words = "crosscheck", pool, "--plan", "plan.json", "--json"
    for more, source in ((), "from plan.json"), (("--require", "a"), "except as asked"):
        (problem,) = json.loads(run(*words, *more).stdout)["problems"]
        assert problem["rules_from"].endswith(source)


def test_the_list_of_backends_is_aligned():
    header, _, auto, *_ = run("backends").stdout.splitlines()
    assert auto.index("kxcore") == header.index("from")


def test_like_reasons_for_declining_count_as_one():
    reasons = ["it is slow.", 'club "a" has 2 donors.', 'club "b" has 3 donors.']
    assert list(_commonest(reasons)) == [
        'It declined 2, as here: club "a" has 2 donors.',
        "It declined 1: it is slow.",
    ]
