"""The outside solvers on the rules of real programmes."""

import random

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.backend.registry import find_backend
from kxcore.backend.replies import call
from kxcore.checking.crosscheck.timed_runner import run_backend
from tests.support import pool_of

OUTSIDE = ["scip", "maxsat", "z3"]


def alone(backend, pool, **rules):
    result = run_backend(kx.Problem(pool, **rules), backend, call, 120)
    assert result.status == "optimal", result
    return result.values


def without(name, capability):
    backend = type(find_backend(name))()
    backend.capabilities = backend.capabilities - {capability}
    return backend


@pytest.mark.parametrize("name", OUTSIDE)
@pytest.mark.parametrize("lacks", ["exchanges", "success"])
def test_a_chain_keeps_its_prefix_and_a_cycle_does_not(name, lacks):
    pool, backend = pool_of("n>a:8 a>b:8 b>c:8 b>a:9 x>y:4 y>x:4"), without(name, lacks)
    assert alone(backend, pool, cycle_cap=2, chain_cap=9, success="1/2") == (4 + 2 + 1 + 2,)
    assert alone(backend, pool, cycle_cap=2, chain_cap=1, success="1/2") == (17 / 4 + 2,)
    assert alone(backend, pool, cycle_cap=2, chain_cap=9, success=0) == (0,)


@pytest.mark.parametrize("seed", range(6))
def test_expected_values_by_position_are_those_of_the_listed_exchanges(seed):
    drawn, rng = kx.generate("uk", 30, altruists=0.1, seed=seed), random.Random(seed)
    pool = kx.Pool(drawn.clubs, [evolve(e, weight=rng.randint(-2, 9)) for e in drawn.edges])
    rules, name = {"cycle_cap": 3, "chain_cap": 4, "success": "0.7"}, OUTSIDE[seed % 3]
    assert alone(without(name, "exchanges"), pool, **rules) == alone(
        without(name, "success"), pool, **rules
    )


@pytest.mark.parametrize("name", OUTSIDE)
def test_a_side_row_that_tells_frames_apart_is_not_left_to_a_selection(name):
    """Only the first frame is open to c, and a chain cannot reach c so soon."""
    away = {"available_until": "2027-03-01"}
    pool = pool_of("n>a a>c:9 n>b:2", patients={"c": away})
    frames = [kx.Frame("1", 1, date="2027-03-01"), kx.Frame("2", 1, ["1"], date="2027-03-02")]
    assert alone(find_backend(name), pool, frames=frames) == (2,)
