"""Time limits, repeatability, and the kernels with no compiler."""

import os
import shutil
from pathlib import Path

import pytest

import kx_auto
import kxcore as kx
from tests.benchmarks import programmes
from tests.support import SOLVERS, run

HARD = [
    {"cycle_cap": 3, "chain_cap": 4},
    {"cap": 2},
    {"cap": 2, "frames": 4, "discount": "0.8"},
    {"policy": "uk"},
]


@pytest.mark.parametrize("backend", SOLVERS)
def test_no_time_still_gives_a_plan_and_a_true_bound(backend):
    pool = kx.generate("uk", 200, seed=1, removed=0.7)
    plan, best = kx.solve(pool, cap=4, time_limit=0, backend=backend), kx.solve(pool, cap=4)
    assert best.objective / 2 <= plan.objective <= best.objective <= plan.bound


@pytest.mark.parametrize("rules", HARD)
def test_time_may_run_out_at_any_look_at_the_clock(monkeypatch, rules):
    pool = kx.generate("uk", 60, seed=2, scores=True, ages=True)
    best, statuses = kx.solve(pool, backend="scip", **rules).objective, set()
    monkeypatch.setattr(kx.Task, "time_left", lambda task: next(looks, 0))
    for count in *range(8), *range(8, 200, 13), 10**6:
        looks = iter([100] * count)
        plan = kx.solve(pool, backend=kx_auto.Auto(1), time_limit=100, **rules)
        assert plan.objective <= best <= plan.bound
        statuses.add(plan.status)
    assert statuses == {"feasible", "optimal"}


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="it needs a choice of cores")
@pytest.mark.parametrize("rules", ["--cycle-cap 3 --chain-cap 5", "--frames-file rooms.json"])
def test_one_core_gives_the_same_plan_as_all(here, rules):
    kx.write(kx.generate("uk", 130, seed=3, scores=True), "pool.json")
    kx.write(kx.Frames(programmes.rooms(0.9)[:6]), "rooms.json")
    words, core = ["solve", "pool.json", "--json", *rules.split()], min(os.sched_getaffinity(0))
    on_one = run(*words, preexec_fn=lambda: os.sched_setaffinity(0, {core}))
    assert on_one.stdout == run(*words).stdout


@pytest.mark.parametrize("rules", HARD)
def test_uncompiled_kernels_give_the_same_optimum(here, rules):
    source = Path(kx_auto.__file__).parent
    shutil.copytree(source, here / "kx_auto", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    kx.write(pool := kx.generate("uk", 40, seed=4, scores=True, ages=True), "pool.json")
    words = [f"--{name.replace('_', '-')}={value}" for name, value in rules.items()]
    env = {"PYTHONPATH": str(here)}
    assert "kernels in Python" in run("--version", env=env).stdout
    run("solve", "pool.json", "-o", "plan.json", *words, env=env)
    plan = kx.read_plan("plan.json")
    assert plan.certified and plan.levels == kx.solve(pool, **rules).levels
