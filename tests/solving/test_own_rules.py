"""Formulas, exclusions and kept transplants, against brute force and both checkers."""

import random

import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import batch_on_frames, problem_with
from kxcore.checking.oracle.random_rules import with_own_rules
from kxcore.checking.oracle.tiny_problems import random_problem
from tests.checking.formal.support import NOT_BUILT

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")

BASES = {
    "any clubs": random_problem,
    "calendar": lambda seed: problem_with("calendar", seed),
    "policy": lambda seed: problem_with("policy", seed),
    "batch on frames": batch_on_frames,
}


def drawn(base, seed):
    return with_own_rules(random.Random(f"own {seed}"), BASES[base](seed))


def check(problem, backend="auto"):
    best = next(iter(best_values(problem)), None)
    try:
        plan = kx.solve(problem, backend=backend, certify=backend == "auto")
    except kx.InfeasibleError:
        assert best is None
        return
    assert tuple(level.value for level in plan.levels) == best
    assert kx.Problem(problem.pool, **plan.rules) == problem
    if backend == "auto":
        assert kx.verify(problem.pool, plan).certified
    if backend == "auto" and not NOT_BUILT:
        try:
            assert kx.review(problem.pool, plan, formal=True).formal.status == "optimal"
        except kx.InputError as error:
            assert "until a date" in str(error) or "only some frames have dates" in str(error)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("base", BASES)
def test_auto_and_both_checkers_agree_with_brute_force(base, seed):
    check(drawn(base, seed))


@pytest.mark.parametrize("seed", range(15, 21))
@pytest.mark.parametrize("base", BASES)
def test_scip_agrees_with_brute_force(base, seed):
    check(drawn(base, seed), "scip")
