import json
import os
import signal
import subprocess

import psutil
import pytest

import kxcore as kx
from kxcore.backend import isolation
from tests.backend import misbehaving
from tests.support import KX, run, wait_for


def alive(here):
    def running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [pid for pid in map(int, (here / "pids").read_text().split()) if running(pid)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "flags", "said"),
    [
        ("segfaults", [], "crashed (Segmentation fault"),
        ("exits", [], "crashed (exit code 0)"),
        ("raises", [], "ZeroDivisionError: oops\\x1b"),
        ("eats", ["--memory-limit", 0.3], "memory limit of 0.3 GB"),
        ("cheats", [], 'club "ash" has given 1'),
    ],
)
def test_a_bad_backend_is_named_and_nothing_is_written(bad, here, name, flags, said):
    done = run(
        "solve",
        "pool.json",
        "--backend",
        name,
        "-o",
        "plan.json",
        "--json",
        *flags,
        env=bad,
        code=3,
    )
    assert f'Backend "{name}"' in done.stderr and said in done.stderr
    assert not done.stdout and not (here / "plan.json").exists()


def test_printing_does_not_corrupt_json(bad):
    done = run("solve", "pool.json", "--backend", "prints", "--json", env=bad)
    assert json.loads(done.stdout)["backend"] == "prints"
    assert "noise from C" in done.stderr and "noise from Python" in done.stderr


@pytest.mark.slow
def test_a_late_backend_keeps_what_it_reported(bad, here):
    done = run("solve", "pool.json", "--backend", "stalls", "--time-limit", 2, "--json", env=bad)
    assert json.loads(done.stdout)["instead_of"] == "stalls" and "overran" in done.stderr
    assert wait_for(lambda: not alive(here))


@pytest.mark.slow
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_best_plan_and_leaves_no_process(bad, here, sent):
    command = [*KX, "solve", "pool.json", "--backend", "stalls", "-o", "plan.json"]
    process = subprocess.Popen(command, env=os.environ | bad, stdout=subprocess.DEVNULL)
    wait_for(lambda: (here / "pids").exists() and (here / "pids").read_text())
    process.send_signal(sent)
    assert process.wait(60) == 130
    assert kx.read_plan("plan.json").transplants
    run("verify", "pool.json", "plan.json")
    assert wait_for(lambda: not alive(here))


@pytest.mark.slow
def test_a_backend_dies_with_a_killed_parent(bad, here):
    process = subprocess.Popen(
        [*KX, "solve", "pool.json", "--backend", "stalls"], env=os.environ | bad
    )
    backend, helper = map(
        int, wait_for(lambda: (here / "pids").exists() and (here / "pids").read_text()).split()
    )
    process.kill()
    process.wait()
    os.kill(helper, signal.SIGKILL)
    assert wait_for(lambda: backend not in alive(here))


@pytest.mark.slow
def test_a_crosscheck_survives_them_all(bad):
    done = run(
        "crosscheck",
        "pool.json",
        "--backend",
        "auto,hangs,segfaults,prints",
        "--time-limit",
        4,
        "--json",
        env=bad,
        code=3,
    )
    results = json.loads(done.stdout)["problems"][0]["results"]
    assert [result["status"] for result in results] == ["optimal", "timeout", "failed", "feasible"]


def test_the_library_isolates_a_notebook_backend_without_fork(monkeypatch):
    monkeypatch.setattr(isolation, "can_fork", lambda: False)

    class Local(kx.Backend):
        name = "local"

        def solve(self, task):
            return kx.Answer(misbehaving.FIRST, method=str(os.getpid()))

    plan = kx.solve(kx.demo_pool(), backend=Local(), isolate=True)
    assert plan.method != str(os.getpid()) and not psutil.pid_exists(int(plan.method))
    with pytest.raises(kx.BackendError, match="crashed"):
        kx.solve(kx.demo_pool(), backend=misbehaving.Bad(misbehaving.exits), isolate=True)
