"""`kx benchmark`: what counts, what resumes, and what the folder holds."""

import csv
import json
import shutil
import subprocess
from fractions import Fraction

import attrs
import pytest

import kxcore as kx
from kxcore.backend.replies import call
from kxcore.checking.crosscheck.timed_runner import Finished, run_backend
from kxcore.experiments.benchmarking import benchmark_plots, pending_runs, run_benchmark
from kxcore.experiments.benchmarking.run_records import Record, read_records, records_text
from kxcore.experiments.benchmarking.scores import score
from tests.support import KX, ROOT, pool_of, run, wait_for


def ring_pool(swaps):
    """A ring worth 9 that a swap worth 4 rules out, and `swaps` more of 2 each."""
    more = " ".join(f"x{i}>y{i} y{i}>x{i}" for i in range(swaps))
    return pool_of(f"a>b:3 b>c:3 c>a:3 a>d:2 d>a:2 {more}")


class Scripted(kx.Backend):
    def __init__(self, name, answer, version="1"):
        self.name, self.answer, self.stated, self.calls = name, answer, version, 0

    def version(self):
        return self.stated

    def solve(self, task):
        self.calls += 1
        return self.answer(task)


def honest(task):
    """It keeps auto's reports to itself, since they may hold a proof."""
    quiet = attrs.evolve(task, report=lambda answer: None)
    return kx.Answer(kx.find_backend("auto").solve(quiet).schedule, "optimal")


def modest(task):
    return kx.Answer({task.frames[0].id: [("a", "d"), ("d", "a")]})


def rash(task):
    return attrs.evolve(modest(task), status="optimal")


def cheat(task):
    return kx.Answer({task.frames[0].id: [("a", "b")]}, "optimal")


def crash(task):
    raise RuntimeError("<b>boom</b>")


def scripted(*answers):
    return [Scripted(answer.__name__, answer) for answer in answers]


@pytest.fixture
def pools(here):
    (here / "rings").mkdir()
    for swaps in range(3):
        kx.write(ring_pool(swaps), f"rings/r{swaps}.json")
    return here


@pytest.fixture
def quick(pools, monkeypatch):
    """Runs stay in this process, and no page is drawn."""

    def run_all(runs, jobs, scheduler):
        for i, each in enumerate(runs):
            yield Finished(i, run_backend(each.problem, each.backend, call, each.time_limit), "m")

    monkeypatch.setattr(pending_runs, "run_all", run_all)
    monkeypatch.setattr(run_benchmark, "write_page", lambda *_: None)
    return pools


def by_backend(rows):
    return {row["backend"]: row for row in rows}


def test_no_wrong_answer_or_crash_gets_a_time(quick):
    backends = [*scripted(rash, cheat, crash, modest, honest), "auto"]
    found = kx.benchmark("rings/r0.json", "out", backends=backends, time_limit=20)
    runs, table = by_backend(found.runs), by_backend(found.table)
    assert [run["status"] for run in runs.values()] == [
        *("refuted", "invalid", "failed", "feasible", "optimal", "optimal")
    ]
    for name in "rash", "cheat", "crash":
        assert runs[name]["seconds"] is None and (table[name]["solved"], table[name]["par2"]) == (
            0,
            40,
        )
    counts = [(table[name]["solved"], table[name]["certified"]) for name in ("honest", "auto")]
    assert counts == [(1, 0), (1, 1)]
    assert table["modest"]["short_percent"] == 55.56 and len(found.disagreements) == 2
    pool = kx.read("rings/r0.json")
    assert kx.verify(pool, kx.read_plan(quick / "out" / runs["auto"]["plan"])).certified


def test_a_backend_added_later_refutes_an_earlier_run(quick):
    first = kx.benchmark("rings", "out", backends=scripted(rash))
    assert first.table[0]["solved"] == 3 and {run["evidence"] for run in first.runs} == {"solver"}
    second = kx.benchmark("rings", "out", backends=scripted(honest))
    assert [(row["solved"], row["wrong"]) for row in second.table] == [(0, 3), (3, 0)]


def test_the_known_plan_refutes_and_can_be_refuted(quick):
    kx.write(kx.solve(ring_pool(0)), "rings/r0.plan.json")
    swap = kx.PlanFrame("1", [("a", "d"), ("d", "a")])
    kx.write(kx.Plan([swap], status="optimal"), "rings/r1.plan.json")
    found = kx.benchmark("rings/r0.json", "out", backends=scripted(rash))
    assert "the known answer has a plan worth 9" in found.disagreements[0] and not found
    found = kx.benchmark("rings/r1.json", "out", backends=scripted(honest))
    assert found.disagreements[1].startswith("r1: the known answer says that the optimum is 4")


def test_only_new_pools_backends_and_repeats_are_run(quick):
    old, new = scripted(honest, modest)
    kx.benchmark("rings/r0.json", "out", backends=[old], time_limit=20)
    kx.benchmark("rings", "out", backends=[old, new])
    assert (old.calls, new.calls) == (3, 3)
    found = kx.benchmark("rings", "out", backends=[old], repeats=2)
    assert old.calls == 6 and len({run["plan"] for run in found.runs}) == len(found.runs) == 9
    assert by_backend(found.table)["modest"]["par2"] == 40


def test_runs_that_cannot_be_compared_do_not_share_a_folder(quick):
    kx.benchmark("rings", "out", backends=scripted(honest), time_limit=20)
    before = (quick / "out/runs.csv").read_bytes()
    for change, cause in [
        ({"time_limit": 30}, "time limit of 20 s"),
        ({"cap": 2}, "other rules"),
        ({"backends": [Scripted("honest", honest, "2")]}, "has changed"),
    ]:
        with pytest.raises(kx.InputError, match=cause):
            kx.benchmark("rings", "out", **{"backends": scripted(honest)} | change)
    assert (quick / "out/runs.csv").read_bytes() == before


def test_a_new_benchmark_replaces_no_file(quick):
    (quick / "index.html").write_text("mine")
    with pytest.raises(kx.InputError, match="has its own index"):
        kx.benchmark("rings", ".", backends=scripted(honest))
    for _ in range(2):  # Its own files are not taken for pools when it resumes.
        assert not kx.benchmark("rings", "rings", backends=scripted(honest)).unread


def test_two_benchmarks_cannot_use_a_folder_at_once(quick):
    def second(*_):
        kx.benchmark("rings", "out", backends=scripted(modest))

    with pytest.raises(kx.InputError, match="another benchmark"):
        kx.benchmark("rings", "out", backends=scripted(honest), progress=second)
    with pytest.raises(kx.InputError, match="cap"):
        kx.benchmark("rings", "never", backends=scripted(honest), cap=0)
    assert not (quick / "never").exists()


def test_a_released_folder_still_opens_and_grows(quick):
    shutil.copytree(ROOT / "tests/experiments/released/benchmark", quick / "out")
    found = kx.benchmark("rings", "out", backends=scripted(honest))
    assert {run["pool"] for run in found.runs} == {"r0", "r1", "r2"}
    assert [(row["solved"], row["wrong"], row["not_run"]) for row in found.table] == [
        *((3, 0, 0), (0, 2, 1), (0, 0, 0), (3, 0, 0))
    ]


def test_pools_of_one_name_stay_apart_and_a_bad_one_is_left_out(quick):
    (quick / "other").mkdir()
    kx.write(ring_pool(5), "other/r0.json")
    (quick / "other/bad.json").write_text("{")
    with pytest.warns(kx.InputWarning, match="left out"):
        found = kx.benchmark(["rings/r0.json", "other"], "out", backends=scripted(honest))
    assert {run["pool"]: run["value"] for run in found.runs} == {"r0": 9, "other/r0": 19}
    assert [row["family"] for row in found.table] == ["other", "rings", "(all)"]
    assert len(found.unread) == 1


def test_giving_up_is_recorded_and_can_be_undone(quick):
    failing, heuristic = scripted(crash, modest)
    found = kx.benchmark("rings", "out", backends=[failing, heuristic], give_up_after=2)
    assert (failing.calls, heuristic.calls) == (2, 3)
    passed = found.runs[-2]
    assert (passed["status"], passed["seconds"]) == ("not-run", None)
    assert "4 and 6 clubs" in passed["note"] and found.table[0]["not_run"] == 1
    found = kx.benchmark("rings", "out", backends=[failing])
    assert failing.calls == 3 and found.table[0]["not_run"] == 0


def timed(pool, backend, seconds, status="optimal", repeat=1):
    return Record(pool, backend, repeat, "f", 1, status, (Fraction(1),), Fraction(1), seconds)


def test_the_median_repeat_counts_unless_one_is_wrong():
    def seconds(*runs):
        return score([timed("p", "b", *run) for run in runs], (1,), 10).seconds

    assert seconds([1], [9], [2]) == 2 and seconds([1], [3]) == 3
    assert seconds([1], [2], [10, "feasible"]) == 2
    assert seconds([10.5]) is None and seconds([1], [1], [None, "refuted"]) is None


def test_a_profile_sets_each_time_against_the_fastest():
    runs = [timed("p", "a", 1), timed("p", "b", 4), timed("q", "a", 11), timed("q", "b", 5)]
    found = [score([each], (1,), 10) for each in runs]
    assert benchmark_plots.time_ratios(found, ["a", "b"]) == {"a": [1], "b": [4, 1]}


def test_records_come_back_exactly_and_text_stays_text(here):
    values = Fraction(-1, 3), Fraction(1, 10**9)
    record = Record(
        "=1+1", "b", 2, "-f", 3, "feasible", values, Fraction(-1, 4), 1e-05, note='"a,b'
    )
    path = here / "runs.csv"
    path.write_text(records_text(path, [record]), newline="")
    assert read_records(path) == [record]
    (row,) = csv.DictReader(path.open())
    assert (row["pool"], row["value"], row["bound"]) == ("'=1+1", "-1/3", "-0.25")


@pytest.mark.slow
def test_the_page_shows_names_as_text_even_if_nothing_was_solved(pools):
    found = kx.benchmark("rings/r0.json", "out", backends=[Scripted("_$x^$", crash)])
    page = found.page.read_text("utf-8")
    assert "&lt;b&gt;boom" in page and "<b>boom" not in page and page.count("<img") == 3


@pytest.mark.slow
def test_a_killed_command_resumes(here):
    kx.write_ladder("ladder", families=["triangles", "path"], rungs=1)
    backend = {"format": "kx-backend", "version": 1, "name": "mine", "backend": "maxsat"}
    (here / "mine.json").write_text(json.dumps(backend))
    words = ["benchmark", "ladder", "--backend", "auto,mine.json", "-o", "out"]
    runs = here / "out/runs.csv"
    with subprocess.Popen([*KX, *words], stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: runs.exists() and read_records(runs))
        process.kill()
    before = read_records(runs)
    done = run(*words, "--jobs", 2)
    after = read_records(runs)
    assert set(before) < set(after) and len(done.stderr.splitlines()) == 4 - len(before)
    assert {(r.family, r.status) for r in after} == {("triangles", "optimal"), ("path", "optimal")}
    assert "PAR-2" in done.stdout and (here / "out/cactus.png").exists()
    stated = json.loads((here / "out/benchmark.json").read_text())
    assert "PySAT" in stated["backends"]["mine"]["version"] and len(stated["machines"]) == 1


@pytest.mark.slow
def test_a_cluster_gives_the_same_answers(pools, dask, monkeypatch):
    monkeypatch.setattr(run_benchmark, "write_page", lambda *_: None)
    dask.add_workers(1)
    found = kx.benchmark("rings", "out", backends=["auto"], scheduler=dask.address)
    assert [(run["value"], run["evidence"]) for run in found.runs] == [
        (value, "certificate") for value in (9, 11, 13)
    ]
