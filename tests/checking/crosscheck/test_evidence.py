"""The three grades of evidence, and what is said of each outside answer."""

import json
import os
import time
from fractions import Fraction

import attrs
import pytest

import kxcore as kx
from kxcore.backend.replies import call
from kxcore.checking.crosscheck.reproducers import culprits, shrunk
from kxcore.checking.crosscheck.timed_runner import run_backend
from kxcore.checking.review.comparison import with_findings
from kxcore.checking.review.evidence import faults
from tests.checking.formal.support import needs_program
from tests.support import pool_of, run

# The best plan is the ring a, b, c, worth 9. The swap of a and d is worth 4 and rules it out.
POOL = pool_of("a>b:3 b>c:3 c>a:3 a>d:2 d>a:2")
RING = kx.Plan([kx.PlanFrame("1", [("a", "b"), ("b", "c"), ("c", "a")])])
SWAP = kx.Plan([kx.PlanFrame("1", [("a", "d"), ("d", "a")])])
BROKEN = kx.Plan([kx.PlanFrame("1", [("a", "b")])])


def boasting(plan):
    return attrs.evolve(plan, status="optimal")


def judged(*backends, problem=None, **plans):
    """As a cross-check, but with the backends in this process."""
    problem = problem or kx.Problem(POOL, cap=3)
    results = [run_backend(problem, kx.find_backend(each), call, 30) for each in backends]
    results += kx.crosscheck(problem, backends=[], plans=plans).results
    return with_findings(kx.Comparison(problem, tuple(results), ()), faults(results))


class Fixed(kx.Backend):
    def __init__(self, name, plan, status="feasible"):
        self.name, self.pairs, self.status = name, plan.transplants, status

    def solve(self, task):
        return kx.Answer({task.frames[0].id: self.pairs}, self.status)


def test_claims_in_files_confirm_nothing():
    found = judged(one=boasting(kx.Plan([])), two=boasting(kx.Plan([])))
    assert (found.confirmed, found.conclusive, found.evidence) == ((), False, "claim")
    assert [each.verdict for each in found.assessments] == ["unknown", "unknown"]
    assert "not known" in found.summary() and "confirms nothing" in found.summary()


def test_a_claim_does_not_second_a_solver():
    found = judged("scip", theirs=boasting(RING))
    assert (found.confirmed, found.conclusive, found.evidence) == (("scip",), False, "solver")
    assert found.assessments[1].text == "valid and optimal, on the word of scip."


def test_a_file_that_names_a_solver_is_still_a_claim():
    plan = kx.solve(POOL, backend="scip", certify=False)
    assert not judged("z3", theirs=plan).conclusive


def test_a_certificate_settles_the_optimum_alone_wherever_it_comes_from():
    for found in judged("auto"), judged(own=kx.solve(POOL)):
        assert found.conclusive and found.evidence == "certificate"
    forged = judged(own=attrs.evolve(boasting(SWAP), certified=True))
    assert not forged.conclusive and forged.assessments[0].verdict == "invalid"


def test_two_solvers_settle_it_but_not_one_under_two_names():
    assert judged("scip", "z3").conclusive
    assert not judged("z3", "z3:frames").conclusive


def test_each_of_the_verdicts():
    ring, swap, broken = judged("auto", ring=RING, swap=SWAP, broken=BROKEN).assessments[1:]
    assert (ring.verdict, ring.evidence) == ("optimal", "certificate")
    assert (swap.verdict, swap.short_by, swap.level) == ("short", 5, 1)
    assert (swap.gain, swap.lose) == (("b", "c"), ("d",))
    assert broken.verdict == "invalid" and '"a"' in broken.text


def test_a_shortfall_names_its_level():
    pool = pool_of("n>a:1 n>b:7/2")
    problem = kx.Problem(pool, cap=1, maximize="transplants,weight")
    found = judged("auto", problem=problem, light=kx.Plan([kx.PlanFrame("1", [("n", "a")])]))
    light = found.assessments[1]
    assert (light.level, light.short_by) == (2, Fraction(5, 2)) and "level 2 (weight)" in light.text


def test_without_a_proof_a_shortfall_is_only_a_floor():
    swap, ring = judged(swap=SWAP, ring=RING).assessments
    assert "at least 5" in swap.text and swap.evidence is None and ring.verdict == "unknown"


def test_a_heuristic_that_ended_is_not_unfinished():
    found = judged(Fixed("quick", SWAP))
    assert found.unfinished == () and found.agree and not found.confirmed


def test_meeting_the_plain_bound_is_nobodys_word():
    problem = kx.Problem(pool_of("a>d d>a"), cap=2)
    found = judged(Fixed("one", SWAP), Fixed("two", SWAP), problem=problem)
    assert not found.conclusive and "kxcore's plain bound" in found.summary()


def test_a_backend_that_declines_is_passed_over():
    found = judged("scip-f1", "auto", problem=kx.Problem(POOL, cycle_cap=3, chain_cap=0))
    assert found.results[0].status == "skipped"
    assert found.agree and found.conclusive and not found.unfinished


def test_with_no_rules_those_of_the_answer_are_taken():
    found = kx.crosscheck(POOL, backends=[], plans={"own": kx.solve(POOL, cap=2)})
    assert (found.problem.rules, found.rules_from, found.best) == ({"cap": 2}, "from own", (4,))
    other = kx.crosscheck(POOL, backends=[], plans={"own": kx.solve(POOL, cap=2)}, cap=3)
    assert other.agree and not other.confirmed


def test_only_a_backend_is_shrunk():
    found = judged("auto", liar=boasting(SWAP))
    assert not found.agree and culprits(found) == [] and shrunk(found, [], 30) is found


class Lazy(kx.Backend):
    name = "lazy"

    def solve(self, task):
        return kx.Answer({}, "optimal")


@pytest.mark.slow
def test_a_backend_that_only_a_file_refutes_is_shrunk_against_the_default_one():
    small = shrunk(judged(Lazy(), ring=RING), [Lazy()], 30)
    assert [result.name for result in small.results] == ["lazy", "auto"]
    assert culprits(small) == ["lazy"] and len(small.problem.pool.edges) <= 3


class Reporter(kx.Backend):
    """Gives its process's id as its method, after a slow first load."""

    def __init__(self, name):
        self.name = name

    def version(self):
        if "KX_TEST_LOADED" not in os.environ:
            os.environ["KX_TEST_LOADED"] = str(time.monotonic())
        return "1"

    def solve(self, task):
        began = time.monotonic() + task.time_left() - 50
        loaded_first = float(os.environ["KX_TEST_LOADED"]) <= began
        return kx.Answer({}, method=f"{os.getpid()} {loaded_first}")


@pytest.mark.slow
def test_each_backend_gets_a_process_that_is_ready_before_its_clock_starts():
    found = kx.crosscheck(POOL, backends=[Reporter("a"), Reporter("b")], time_limit=50, jobs=1)
    processes, ready = zip(*(result.plan.method.split() for result in found.results), strict=True)
    assert len(set(processes)) == 2 and ready == ("True", "True")


@pytest.fixture
def experiment(here):
    """Pools with their own rules, and answers of every kind."""
    for folder in "pools", "answers":
        (here / folder).mkdir()
    policy = {"format": "kx-policy", "version": 1, "rules": {"cap": 2}}
    (here / "pools/p.0.5.policy.json").write_text(json.dumps(policy))
    for name in "p", "p.0.5", "cut", "alone":
        kx.write(POOL, f"pools/{name}.json")
    (here / "pools/bad.json").write_text("{")
    (here / "pools/README.md").write_text("Five pools.")
    for name, plan in {"p.a": RING, "p.b": SWAP, "p.0.5": SWAP, "bad": RING, "stray": RING}.items():
        kx.write(plan, f"answers/{name}.json")
    (here / "answers/cut.json").write_text('{"format": "kx-plan", "version": 1, "frames": [')
    return here


@pytest.mark.slow
def test_an_experiment_pairs_by_stem_and_goes_on_past_bad_files(experiment):
    said = run("crosscheck", "pools", "--plans", "answers", code=2).stdout.replace(os.sep, "/")
    for line in (
        "answers/p.a.json: valid and optimal, by a checked certificate.",
        "answers/p.b.json: valid and short by 5 on weight",
        "answers/p.0.5.json: valid and optimal",
        "pools/bad.json",
        "answers/cut.json",
        "pools/alone.json: no answer has its stem.",
        "answers/stray.json: no pool has its stem.",
        "5 answers, 2 not checked, 2 optimal by a certificate, 1 valid but short.",
    ):
        assert f"\n{line}" in f"\n{said}"
    assert "README" not in said and not (experiment / "kx-disagreements").exists()


def test_pools_and_answers_may_share_a_folder(here):
    kx.write(POOL, "x.json")
    kx.write(SWAP, "x.csv")
    kx.write(kx.solve(POOL), "x.plan.json")
    (checked,) = kx.crosscheck_files(".", plans=".", backends=[], cap=3)
    assert checked.answers == ("x.csv", "x.plan.json") and not checked.unread
    assert [each.verdict for each in checked.comparison.assessments] == ["short", "optimal"]


def test_the_plan_beside_a_pool_refutes_a_backend_but_is_no_proof(here):
    kx.write(POOL, "x.json")
    kx.write(kx.solve(POOL, backend="scip", certify=False), "x.plan.json")
    (checked,) = kx.crosscheck_files("x.json", backends=[Fixed("rash", SWAP, "optimal")])
    assert culprits(checked.comparison) == ["rash"] and not checked.comparison.conclusive
    with pytest.warns(kx.InputWarning, match="other rules"):
        (checked,) = kx.crosscheck_files("x.json", backends=[], cap=2)
    assert checked.comparison.agree and not checked.comparison.results


def test_json_grades_everything_and_a_false_file_is_not_shrunk(here):
    kx.write(POOL, "pool.json")
    kx.write(boasting(SWAP), "liar.json")
    said = json.loads(
        run("crosscheck", "pool.json", "--plan", "liar.json", "--json", code=1).stdout
    )
    (problem,) = said["problems"]
    results = {result["name"]: result for result in problem["results"]}
    assert (problem["evidence"], problem["reproduce"]) == ("certificate", None)
    assert (results["auto"]["evidence"], results["liar.json"]["evidence"]) == (
        "certificate",
        "claim",
    )
    assert results["liar.json"]["assessment"]["short_by"] == "5"
    assert results["z3"]["status"] == "skipped" and not (here / "kx-disagreements").exists()


def test_a_solver_that_says_infeasible_is_refuted(here):
    kx.export(POOL, "model.lp", cap=3)
    (here / "cbc.sol").write_text("Infeasible - objective value 0.00000000\n")
    found = kx.crosscheck(POOL, backends=["auto"], plans={"cbc": "cbc.sol"}, model="model.lp")
    assert found.disagreements == ("cbc says that no plan exists, but auto has a plan worth 9.",)


@needs_program
def test_the_proved_checker_is_asked_about_every_plan():
    found = kx.crosscheck(POOL, backends=["scip"], plans={"swap": SWAP}, formal=True)
    assert [result.formal for result in found.results] == ["valid", "valid"]
