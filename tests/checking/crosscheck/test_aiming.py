"""Random problems lie within a backend's scope and under the given rules."""

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.backend.replies import call
from kxcore.checking.crosscheck.random_campaign import Campaign, barely_tried
from kxcore.checking.oracle.aimed_problems import aimed_problem, takes
from kxcore.checking.oracle.problem_kinds import drawn_problem
from tests.backend.samples import Exhaustive, Shuffled
from tests.checking.conformance.test_suite import changed, first_failure
from tests.support import run

AUTO = kx.find_backend("auto")


def no_cycle_of_four(task, solve):
    return solve(evolve(task, cycle_cap=min(3, task.cycle_cap)))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "scope", [Shuffled.scope, kx.Scope(batches_only=True, no_loops=True), kx.Scope(max_cap=2)]
)
def test_every_problem_is_in_scope(scope):
    backend = changed(Shuffled, scope=scope)
    campaign = Campaign([backend, AUTO], [], 60, {}, [backend])
    assert all(takes(backend, campaign.problem(seed)) for seed in range(25))


def test_a_backend_that_takes_everything_gets_the_seed_s_usual_problem():
    assert all(Campaign([AUTO], [], 60).problem(seed) == drawn_problem(seed) for seed in range(9))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "rules",
    [
        {"cycle_cap": 6},
        {"policy": "uk"},
        {"cap": 5},
        {"success": "1/2"},
        {"balance": {"country": 1}},
    ],
)
def test_given_rules_hold(rules):
    wanted = {"cycle_cap": 3, "chain_cap": 2} if "policy" in rules else rules
    for seed in range(8):
        found = aimed_problem(seed, AUTO, rules).rules
        assert all(
            key in found and (key == "success" or found[key] == wanted[key]) for key in wanted
        )


def test_rules_that_no_random_pool_suits_are_refused():
    with pytest.raises(kx.InputError, match=r"no random pool suits.*nobody"):
        kx.crosscheck_random(5, backends=["auto"], require=["nobody"])


@pytest.mark.filterwarnings("ignore")
def test_a_solver_that_lists_no_cycle_of_four_is_caught():
    backend = changed(Exhaustive, no_cycle_of_four)
    assert "a plan worth 4 exists" in first_failure(backend, "the edge of each rule")
    campaign = Campaign([backend], [], 60, {"cycle_cap": 4}, [backend])
    assert not all(campaign.compare(seed, call).agree for seed in range(30))


@pytest.mark.filterwarnings("ignore")
def test_a_solver_that_finds_nothing_or_declines_does_not_pass():
    idle = changed(Exhaustive, lambda task, solve: kx.Answer(None))
    assert not all(Campaign([idle], [], 60, {}, [idle]).compare(s, call).agree for s in range(5))
    campaign = Campaign([Shuffled()], [], 60, {"cycle_cap": 4}, [Shuffled()])
    (said,) = barely_tried([campaign.compare(seed, call) for seed in range(3)], ["shuffled"])
    assert "took only 0 of 3 problems" in said and "cycle cap of at most 3" in said


@pytest.mark.slow
def test_the_command_says_that_few_is_no_pass(here):
    words = "crosscheck", "--random", 2, "--backend", "scip-f1", "--cycle-cap", 3, "--jobs", 1
    assert "NOT A PASS" in run(*words, code=2).stdout
