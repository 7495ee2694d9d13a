"""Backend files: outside programs, and names for options."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import attrs
import psutil
import pytest

import kxcore as kx
from kxcore.backend.declarations import solver_of
from kxcore.checking.conformance.check_backend import Session
from kxcore.checking.conformance.contract_checks import GROUPS
from tests.support import KX, pool_of, run, wait_for

POOL = pool_of("n>c:2 b>a a>b c>d d>c")
BATCH = {"cycle_cap": 2, "chain_cap": 2}
TABLE = "print('donor,patient\\nn,c\\nc,d\\na,b\\nb,a')"


def needs(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")


def backend_file(name="mine", **keys):
    path = Path(f"{name}.json")
    path.write_text(json.dumps({"format": "kx-backend", "version": 1, "name": name, **keys}))
    return path


def program(code, *words, model="json", **keys):
    """A backend file for a few lines of Python, which lie beside it."""
    Path("program.py").write_text("import os, sys, time\n" + code)
    return backend_file(model=model, command=[sys.executable, "program.py", *words], **keys)


@pytest.fixture(autouse=True)
def temporary(here, monkeypatch):
    """Every test must leave the folder for temporary files empty."""
    folder = here / "tmp"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert not list(folder.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "executable"), [("cbc", "cbc"), ("glpk", "glpsol")])
@pytest.mark.parametrize("group", ["known optima", "capabilities", "near ties", "options"])
def test_the_shipped_files_conform(name, executable, group):
    needs(executable)
    session = Session(kx.find_backend(name))
    outcomes = [session.outcome(group, check) for check in GROUPS[group]]
    assert not [str(each) for each in outcomes if each.status in ("failed", "declined")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "command"),
    [
        ("mps", ["cbc", "{model}", "solve", "solu", "{solution}"]),
        ("opb", ["clasp", "{model}"]),
        ("wcnf", ["clasp"]),
        ("cnf", ["cadical", "{model}"]),
    ],
)
def test_each_kind_of_model_comes_back(model, command):
    needs(command[0])
    path = backend_file(model=model, command=command)
    for rules in BATCH, {"cap": 2, "require": ["d"]}:
        plan = kx.solve(POOL, backend=path, certify=False, **rules)
        assert (plan.objective, plan.status, plan.backend) == (5, "optimal", "mine")
    with pytest.raises(kx.InfeasibleError):
        kx.solve(pool_of("n>a n>b"), backend=path, require=["a", "b"])


def test_a_tolerance_widens_the_bound():
    needs("glpsol")
    pool = pool_of("n>a:300000001 n>b:300000000 m>a:5 m>b:1000", kx.Club.altruist("m"))
    plan = kx.solve(pool, cap=1, backend="glpk", certify=False)
    assert plan.status == "feasible" and 300001001 < plan.bound < 300001101


def test_a_file_names_a_backend_with_options_and_both_are_one_witness():
    path = backend_file("scip-raw", backend="scip", options={"presolving/maxrounds": 0, "seed": 1})
    plan = kx.solve(POOL, backend=path, options={"seed": 2})
    assert (plan.backend, plan.options) == ("scip-raw", {"presolving/maxrounds": 0, "seed": 2})
    kx.write(POOL, "pool.json")
    done = run("crosscheck", "pool.json", "--backend", "scip,scip-raw.json", "--json")
    (problem,) = json.loads(done.stdout)["problems"]
    assert [each["status"] for each in problem["results"]] == ["optimal", "optimal"]
    assert not problem["conclusive"]


@pytest.mark.parametrize("rules", [BATCH, {"cap": 2}])
@pytest.mark.parametrize("model", ["json", "uk", "csv"])
def test_a_program_reads_a_pool_and_prints_a_table(model, rules):
    plan = kx.solve(POOL, backend=program(TABLE, "{model}", model=model), **rules)
    assert (plan.objective, plan.backend) == (5, "mine")


def test_a_format_with_one_donor_in_a_club_gets_each_club_s_best():
    clubs = [kx.Club("a", ["a1", "a2"], ["pa"]), kx.Club.pair("b"), kx.Club("w", [], ["w"])]
    pool = kx.Pool(clubs, [("a1", "b", 1), ("a2", "b", 5), ("b", "pa", 1), ("b", "w", 3)])
    code = "assert '0\\t1\\t5' in open(sys.argv[1]).read(); print('from,to\\n0,1\\n1,0')"
    plan = kx.solve(pool, backend=program(code, "{model}", model="input"), **BATCH)
    assert (set(plan.transplants), plan.backend) == ({("a2", "b"), ("b", "pa")}, "mine")


def test_a_scope_can_leave_out_loops():
    backend = program(TABLE, "{model}", scope={"no_loops": True})
    assert kx.solve(POOL, backend=backend, **BATCH).objective == 5
    with pytest.raises(kx.Declined, match='no loops, and club "b"'):
        kx.solve(pool_of("a>b b>b"), backend=backend, **BATCH)


PRINTOUT = (
    "print('cycle_cap: {}\\nchain_cap: 2\\nsolver_status: 2\\ncycles:\\n1 2\\nchains:\\n0 0 3')"
)


@pytest.mark.parametrize(("cap", "status"), [(2, "optimal"), (3, "feasible")])
def test_vertex_numbers_come_back_as_people_and_a_claim_needs_the_same_caps(cap, status):
    pool = pool_of("n>3:2 2>1 1>2 3>0 0>3 0>1:9")
    path = program(PRINTOUT.format(cap), "{cycle_cap}", model="input")
    plan = kx.solve(pool, backend=path, certify=False, **BATCH)
    assert set(plan.transplants) == {("n", "3"), ("3", "0"), ("1", "2"), ("2", "1")}
    assert plan.status == status
    with pytest.raises(kx.Declined, match="only batches"):
        kx.solve(pool, backend=path, cap=2)
    twice = kx.Pool([kx.Club("t", ["x", "y"], ["p"]), kx.Club.pair("a")], [("x", "a"), ("a", "p")])
    with pytest.raises(kx.Declined, match="cannot hold this pool"):
        kx.solve(twice, backend=program(TABLE, "{model}", model="input"), cap=2)


def test_words_reach_the_program_as_they_are_and_its_files_are_private(here):
    code = f"""import json
facts = sys.argv[3:], os.stat(os.path.dirname(sys.argv[1])).st_mode, open(sys.argv[2]).read()
json.dump(facts, open("facts", "w"))
{TABLE}"""
    words = "{model}", "{rules}", "-t{seconds}", "{label}", "{{label}}", "$HOME; *", "{chain_cap}"
    path = program(code, *words, options={"label": "x"}).absolute()
    os.chdir(here.parent)
    kx.solve(POOL, backend=path, options={"label": "a b {seconds}"}, time_limit=50, **BATCH)
    (seconds, *rest), mode, rules = json.loads((here / "facts").read_text())
    assert rest == ["a b {seconds}", "{label}", "$HOME; *", "2"] and 0 < int(seconds[2:]) < 50
    assert mode & 0o077 == 0 and json.loads(rules)["rules"] == BATCH


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("sys.exit('no licence')", "(?s)exit code 1.*wrote no answer.*no licence"),
        ("os.abort()", "Abort"),
        ("print('donor,patient'); sys.exit(4)", "exit code 4"),
        ("print('hello')", "(?s)its answer.*hello"),
        ("print('donor,patient\\nc,d')", "invalid schedule"),
        ("print('donor,patient\\nn,a')", "no edge"),
    ],
)
@pytest.mark.parametrize("rules", [BATCH, {"cap": 2}])
def test_a_failure_is_the_backends_and_says_why(code, said, rules):
    with pytest.raises(kx.BackendError, match=said):
        kx.solve(POOL, backend=program(code), **rules)


def test_a_program_that_finds_nothing_has_not_failed():
    plan = kx.solve(POOL, backend=program("print('donor,patient')"), **BATCH)
    assert plan.instead_of == "mine"


def test_files_that_run_the_same_program_are_one_witness():
    again = backend_file("again", model="mps", command=["/opt/bin/cbc", "{model}"])
    seeded = backend_file("seeded", backend="cbc", options={"seed": 4})
    assert {solver_of(kx.find_backend(each)) for each in ("cbc", again, seeded)} == {"cbc"}
    assert solver_of(kx.find_backend(program(TABLE))).endswith(" program.py")


STUBBORN = """import signal, subprocess
for each in signal.SIGINT, signal.SIGTERM:
    signal.signal(each, signal.SIG_IGN)
helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
open("pids", "w").write(f"{os.getpid()} {helper.pid}")
"""


def all_gone():
    def running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return wait_for(lambda: not any(map(running, map(int, Path("pids").read_text().split()))))


@pytest.mark.slow
def test_a_late_program_is_killed_and_what_it_wrote_is_kept():
    path = program(f"{STUBBORN}{TABLE}\nsys.stdout.flush()\ntime.sleep(600)")
    assert kx.solve(POOL, backend=path, time_limit=3, **BATCH).backend == "mine"
    assert all_gone()


@pytest.mark.slow
def test_a_program_is_held_to_the_memory_limit():
    path = program(f"{STUBBORN}hoard = b'x' * 600_000_000\ntime.sleep(600)")
    with pytest.raises(kx.BackendError, match="memory limit"):
        kx.solve(POOL, backend=path, memory_limit=0.55)
    assert all_gone()


def test_ctrl_c_leaves_no_program_and_no_file():
    path = program(f"{STUBBORN}time.sleep(600)")
    kx.write(POOL, "pool.json")
    process = subprocess.Popen([*KX, "solve", "pool.json", "--backend", path, "-o", "plan.json"])
    wait_for(lambda: Path("pids").exists() and Path("pids").read_text())
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130 and all_gone()
    assert kx.read_plan("plan.json").instead_of == "mine"


@pytest.mark.slow
def test_a_file_runs_only_when_it_is_named_as_the_backend():
    path = program(f"open('ran', 'w')\n{TABLE}")
    shutil.copy(path, "scip")
    kx.write(POOL, "pool.json")
    kx.write(attrs.evolve(kx.solve(POOL), backend=str(path)), "plan.json")
    run("backends", path)
    run("solve", "pool.json", "--backend", "scip")
    run("verify", "pool.json", "plan.json", "--certify")
    run("solve", "pool.json", "--policy", path, code=2)
    run("solve", path, code=2)
    with pytest.raises(kx.InputError, match="there is no backend"):
        kx.find_backend(backend_file("outer", backend=str(path)))
    assert not Path("ran").exists()
    assert not {"cbc", "glpk"} & {info.name for info in kx.backends()}


LP = {"model": "lp", "command": ["cbc", "{model}"]}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, 'either a "command" or a "backend"'),
        (LP | {"backend": "scip"}, "either"),
        (LP | {"comand": []}, 'Did you mean "command"'),
        (LP | {"command": "cbc {model}"}, "a list of words"),
        (LP | {"command": []}, "starts with the name"),
        (LP | {"command": ["{model}"]}, "starts with the name"),
        (LP | {"command": ["cbc", ["a"]]}, "is text"),
        (LP | {"command": ["cbc", "{modle}"]}, 'Did you mean "model"'),
        (LP | {"command": ["cbc", "{cycle_cap}"]}, "unknown placeholder"),
        (LP | {"model": "lpp"}, '"model" is one of lp'),
        (LP | {"model": None}, 'needs a "model"'),
        (LP | {"options": {"cuts": 1}}, "would do nothing"),
        (LP | {"scope": {"pair_only": True}}, 'Did you mean "pairs_only"'),
        (LP | {"scope": {"max_cap": "two"}}, "whole number"),
        (LP | {"name": "auto"}, "kxcore's own"),
        ({"backend": "scip", "model": "lp"}, 'goes with a "command"'),
        ({"backend": "scip", "options": {"sed": 1}}, 'Did you mean "seed"'),
    ],
)
def test_a_bad_file_is_named_with_the_cause(keys, said):
    Path("bad.json").write_text(json.dumps({"format": "kx-backend", "version": 1} | keys))
    with pytest.raises(kx.InputError, match=f"^bad.json: .*{said}"):
        kx.find_backend("bad.json")


def test_a_missing_program_is_unavailable():
    with pytest.raises(kx.BackendError, match=r'unavailable: the program "\./absent" is not'):
        kx.solve(POOL, backend=backend_file(model="lp", command=["./absent"]))
