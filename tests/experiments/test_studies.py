import csv
import subprocess

import pytest

import kxcore as kx
from kxcore.experiments.studies.gains import summarise
from kxcore.experiments.studies.paper_experiments import EXPERIMENTS
from tests.support import KX, run, wait_for

SMALL = {"sizes": [40, 80], "seeds": 12}


def runs(folder):
    return list(csv.DictReader((folder / "runs.csv").read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_no_baseline_beats_the_method(name, here):
    kx.study(name, here, pools=kx.generate("sparse", 200, multi_donor=0.2), sizes=[60], seeds=4)
    assert len(runs(here)) == 4
    for row in runs(here):
        assert all(int(row[b]) <= int(row["transplants"]) for b in EXPERIMENTS[name].baselines)
    assert (here / "gains.png").read_bytes().startswith(b"\x89PNG") and "<svg" in (
        here / "gains.svg"
    ).read_text()


def test_a_zero_baseline_is_counted_apart():
    rows = [
        {"size": 50, "transplants": t, "one_donor": b, "optimal": 1}
        for t, b in [(3, 2), (4, 4), (2, 0)]
    ]
    (row,) = summarise(EXPERIMENTS["more-donors"], rows)
    assert (row["mean_gain"], row["zero_baseline"], row["pooled_gain"], row["paper"]) == (
        25,
        1,
        50,
        5.9,
    )
    assert (row["ci_low"], row["ci_high"]) == (0, 50)


@pytest.mark.slow
def test_a_killed_study_resumes_and_dask_gives_the_same(here, cluster):
    words = ["study", "frames", "--sizes", "40,80", "--seeds", "12", "-o", "local"]
    process = subprocess.Popen([*KX, *words, "--jobs", "1"])
    wait_for((here / "local/runs.csv").exists)
    process.kill()
    process.wait()
    assert 0 < len(runs(here / "local")) < 24
    run(*words)
    address, workers = cluster
    kx.study(
        "frames",
        "dask",
        **SMALL,
        scheduler=address,
        progress=lambda done, _: done == 3 and workers[0].kill(),
    )
    assert workers[0].wait(10) and len(runs(here / "dask")) == 24
    for name in "runs.csv", "summary.csv":
        assert (here / "dask" / name).read_text() == (here / "local" / name).read_text()
    assert "holds the study" in run("study", "two-donors", "-o", "local", code=2).stderr
