"""The conformance suite passes sound backends of every kind, and finds each planted fault."""

import json
import random
import subprocess
import sys
import time

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.checking.conformance import trial
from kxcore.checking.conformance.check_backend import Session
from kxcore.checking.conformance.contract_checks import GROUPS
from tests.backend.samples import Exhaustive, Shuffled
from tests.support import ROOT, run


def first_failure(backend, group):
    session = Session(backend)
    outcomes = (session.outcome(group, name) for name in GROUPS[group])
    return next((each.note for each in outcomes if each.status == "failed"), None)


def changed(base, change=lambda task, solve: solve(task), **declarations):
    def solve(self, task):
        return change(task, lambda task: base.solve(self, task))

    return type("Planted", (base,), {"solve": solve, **declarations})()


def refuses(task, solve):
    raise kx.Declined("no.")


def refuses_as_before(task, solve):
    raise kx.InputError("no.")


def refuses_side_rows(task, solve):
    return refuses(task, solve) if task.side_rows else solve(task)


def crashes_on_loops(task, solve):
    assert all(u not in onward for u, onward in kx.Graph(task).edges.items())
    return solve(task)


def in_floats(task, solve):
    edges = [(e.donor, e.patient, float(e.weight)) for e in task.pool.edges]
    return solve(evolve(task, pool=kx.Pool(task.pool.clubs, edges)))


def breaks_on_an_option(task, solve):
    return solve(task) if task.options["chains"] else None


def breaks_on_a_start(task, solve):
    return solve(task) if task.start is None else None


IN_SCOPE = "problems in its scope"
FAULTS = {
    "an undeclared heuristic": (changed(Shuffled, heuristic=False), IN_SCOPE, "is a heuristic"),
    "a false optimum": (
        changed(Shuffled, lambda task, solve: evolve(solve(task), status="optimal")),
        IN_SCOPE,
        "optimal, but a plan worth",
    ),
    "a false bound": (
        changed(Shuffled, lambda task, solve: kx.Answer({}, bound=1)),
        IN_SCOPE,
        "gives the bound 1",
    ),
    "cycles too long": (
        changed(Exhaustive, lambda task, solve: solve(evolve(task, cycle_cap=task.cycle_cap + 1))),
        IN_SCOPE,
        "invalid schedule",
    ),
    "chains too short": (
        changed(Exhaustive, lambda task, solve: solve(evolve(task, chain_cap=task.chain_cap - 1))),
        IN_SCOPE,
        "but a plan worth",
    ),
    "a crash on a loop": (changed(Exhaustive, crashes_on_loops), IN_SCOPE, "AssertionError"),
    "floats called exact": (changed(Exhaustive, in_floats), "near ties", "but a plan worth"),
    "side rows ignored": (
        changed(Exhaustive, capabilities={"side_rows"}),
        "capabilities",
        "is not matched",
    ),
    "chances ignored": (
        changed(Exhaustive, capabilities={"success"}),
        "capabilities",
        "but a plan worth",
    ),
    "no certificate": (changed(Exhaustive, capabilities={"certificates"}), IN_SCOPE, "uncertified"),
    "a broken option": (changed(Shuffled, breaks_on_an_option), "options", "not a kxcore.Answer"),
    "a broken start": (
        changed(Shuffled, breaks_on_a_start),
        "a start to improve on",
        "not a kxcore.Answer",
    ),
    "a seed ignored": (
        changed(Shuffled, order=lambda self, task, shared=random.Random(0): shared),  # noqa: B008
        "options",
        "same seed",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found(fault):
    backend, group, said = FAULTS[fault]
    note = first_failure(backend, group)
    assert note and said in note, note


@pytest.mark.slow
def test_ignoring_the_clock_is_found(monkeypatch):
    monkeypatch.setattr(trial, "PATIENCE", 0)
    backend = changed(Shuffled, lambda task, solve: time.sleep(600))
    assert "ignored its time limit" in first_failure(backend, "time limits")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backend", "said"),
    [
        (changed(Exhaustive, refuses), "solves nothing"),
        (changed(Exhaustive, refuses_as_before), "solves nothing"),
        (changed(Shuffled, lambda task, solve: kx.Answer({})), "solves nothing"),
        (changed(Shuffled, lambda task, solve: kx.Answer(task.start)), "solves nothing"),
        (changed(Exhaustive, refuses_side_rows, capabilities={"side_rows"}), '"side_rows", but'),
    ],
)
def test_refusing_is_no_way_to_pass(backend, said):
    (shortfall,) = Session(backend).shortfalls()
    assert said in shortfall


PLUGIN = f"""
import sys
sys.path.append({str(ROOT)!r})
import kxcore as kx
from tests.backend.samples import Shuffled
class Boastful(Shuffled):
    name, heuristic = "boastful", False
@kx.hookimpl
def kx_backends():
    return [Shuffled(), Boastful()]
"""


@pytest.mark.slow
def test_the_command_passes_a_sound_heuristic_and_fails_an_unsound_one(install):
    env = install(third_party=PLUGIN)
    found = json.loads(run("backends", "shuffled", "--test", "--json", env=env).stdout)
    assert found["passed"] and found["counts"][IN_SCOPE]["passed"] == len(GROUPS[IN_SCOPE])
    assert found["counts"]["random clubs and frames"]["not declared"] > 30
    said = run("backends", "boastful", "--test", env=env, code=1).stdout
    assert "FAILED" in said and "The edges: " in said and "does not conform" in said


@pytest.mark.slow
def test_pytest_passes_a_sound_batch_solver_and_ends_with_what_was_covered(here):
    (here / "test_it.py").write_text(
        f"import sys; sys.path.append({str(ROOT)!r})\n"
        "from kxcore.testing import BackendSuite\n"
        "from tests.backend.samples import Exhaustive\n"
        "class TestIt(BackendSuite):\n    backend = Exhaustive()\n"
    )
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "declares: exact; only batches" in done.stdout and "at most 8 clubs" in done.stdout
