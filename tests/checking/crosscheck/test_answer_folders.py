"""A folder of answers that were made under several rules, and the page about one answer."""

import json
from pathlib import Path

import pytest

import kxcore as kx
from tests.support import pool_of, run

pytestmark = pytest.mark.usefixtures("here")

POOL = pool_of("a>b:3 b>c:3 c>a:3 a>d:2 d>a:2")


@pytest.fixture
def answers(here):
    kx.write(POOL, "x.json")
    Path("answers").mkdir()
    return Path("answers")


def verdicts(*options, code=0):
    done = run("crosscheck", "x.json", "--plans", "answers", "--json", *options, code=code)
    problems = json.loads(done.stdout)["problems"]
    return {
        Path(result["name"]).name: result["assessment"]["verdict"]
        for problem in problems
        for result in problem["results"]
        if result["name"].startswith("answers")
    }


@pytest.mark.slow
def test_each_answer_is_held_to_the_rules_that_it_states(answers):
    numbers = {club.patients[0]: i for i, club in enumerate(POOL.clubs)}
    for cap, score, names in (2, 4, "ad"), (3, 9, "abc"):
        cycle = " ".join(str(numbers[name]) for name in names)
        facts = f"cycle_cap: {cap}\nchain_cap: 0\ntotal_score: {score}\n"
        (answers / f"x.cap{cap}.txt").write_text(f"{facts}cycles:\n{cycle}\nchains:\n")
    assert verdicts() == {"x.cap2.txt": "optimal", "x.cap3.txt": "optimal"}
    under_one = verdicts("--cycle-cap", 2, "--chain-cap", 0, code=1)
    assert under_one == {"x.cap2.txt": "optimal", "x.cap3.txt": "invalid"}


def test_a_solution_finds_its_model_among_several(answers):
    import highspy

    for ending, name in ("lp", "first"), ("mps", "second"):
        kx.export(POOL, answers / f"x.{ending}", cycle_cap=3, chain_cap=0)
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(answers / f"x.{ending}"))
        solver.run()
        solver.writeSolution(str(answers / f"x.{name}.sol"), 0)
    assert verdicts() == {"x.first.sol": "optimal", "x.second.sol": "optimal"}


@pytest.mark.parametrize(("rows", "valid"), [("a,d\nd,a\n", True), ("a,d\n", False)])
def test_only_a_valid_answer_gets_a_page(answers, rows, valid):
    Path("typed.csv").write_text("donor,patient\n" + rows)
    run("verify", "x.json", "typed.csv", "--report", "page.html", code=int(not valid))
    assert Path("page.html").exists() == valid
