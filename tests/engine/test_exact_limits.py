"""With no time limit `auto` ends with the optimum, even where floats cannot see a limit."""

import random
from fractions import Fraction

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import drawn_problem

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")


def limited(seed):
    """A drawn problem with float weights, and a limit that some plan meets to the last digit."""
    rng, drawn = random.Random(seed), drawn_problem(seed)
    if len(drawn.pool.edges) > 16 or drawn.horizon is not None:
        return None
    edges = [evolve(edge, weight=Fraction(repr(rng.random()))) for edge in drawn.pool.edges]
    pool = kx.Pool(drawn.pool.clubs, edges, drawn.pool.attributes)
    rules = {name: rule for name, rule in drawn.rules.items() if name != "limits"}
    try:
        plan = kx.alternatives(pool, 3, **rules)[-rng.randrange(2)]
    except kx.InfeasibleError:
        return None
    weights = {(e.donor, e.patient): e.weight for e in pool.edges}
    total = sum(weights[e.donor, e.patient] for frame in plan.frames for e in frame.transplants)
    total += rng.choice([0, 0, 1, -1]) * Fraction(1, 10**18)
    sides = rng.choice([["at_most"], ["at_least"], ["at_most", "at_least"]])
    limit = kx.Limit("w", sum="weight", **dict.fromkeys(sides, total))
    return kx.Problem(pool, limits=[limit], **rules)


def check(problem):
    if best := best_values(problem):
        plan = kx.solve(problem)
        assert plan.status == "optimal"
        assert tuple(level.value for level in plan.levels) == best[0]
    else:
        with pytest.raises(kx.InfeasibleError):
            kx.solve(problem)


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_a_limit_that_is_met_exactly(first):
    problems = [problem for seed in range(first, first + 20) if (problem := limited(seed))]
    assert len(problems) > 3
    for problem in problems:
        check(problem)
