"""Each outside solver, with no start and no pruning, on problems of a real size."""

import os
import random
import signal
import threading
import time

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.backend.registry import find_backend
from kxcore.backend.replies import call
from kxcore.checking.crosscheck.timed_runner import run_backend
from kxcore.solving.lowering import lower

OUTSIDE = ["scip", "maxsat", "z3"]


def alone(backend, pool, **rules):
    result = run_backend(kx.Problem(pool, **rules), find_backend(backend), call, 120)
    assert result.status == "optimal", result
    return list(result.values)


def certified(pool, **rules):
    plan = kx.solve(pool, certify=True, **rules)
    assert plan.certified
    return [level.value for level in plan.levels]


@pytest.mark.parametrize("backend", OUTSIDE)
@pytest.mark.parametrize("altruists", [0.05, 0.01])
def test_a_pool_of_the_papers_size_is_proved(backend, altruists):
    pool = kx.generate("uk", 300, removed=0.7, altruists=altruists, seed=11)
    assert alone(backend, pool, cap=4) == certified(pool, cap=4)


@pytest.mark.parametrize("backend", OUTSIDE)
@pytest.mark.parametrize("rules", [{"cycle_cap": 3, "chain_cap": 2}, {"cap": 3}])
def test_a_level_of_wide_weights_is_held(backend, rules):
    drawn, rng = kx.generate("uk", 60, seed=5), random.Random(5)
    pool = kx.Pool(drawn.clubs, [evolve(e, weight=rng.randrange(10**4)) for e in drawn.edges])
    rules = rules | {"maximize": "weight,transplants"}
    assert alone(backend, pool, **rules) == certified(pool, **rules)


@pytest.mark.skipif(os.name == "nt", reason="a process cannot send itself Ctrl-C there")
@pytest.mark.parametrize("backend", [*OUTSIDE, "cpsat"])
def test_ctrl_c_is_raised_from_inside_the_solver(backend):
    if backend == "cpsat":
        pytest.importorskip("ortools")
    problem = kx.Problem(kx.set_packing.random(150, 600, 5, seed=1).pool, uncapped=True)
    threads = threading.active_count()

    def press(answer):
        if threading.active_count() > threads and not pressed:
            pressed.append(threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]))
            pressed[0].start()

    pressed = []
    task = evolve(lower(problem, problem.pool), report=press, deadline=time.monotonic() + 100)
    with pytest.raises(KeyboardInterrupt):
        find_backend(backend).solve(task)
    assert task.time_left() > 0
