"""An experiment file: what it runs, what the folder gains, and what it refuses."""

import csv
import json
import math
import shutil
import subprocess

import attrs
import pytest

import kxcore as kx
from kxcore.experiments.benchmarking.latex_table import escaped
from tests.experiments.test_benchmark import Scripted, honest, pools, quick  # noqa: F401
from tests.support import run

EXPERIMENT = {
    "format": "kx-experiment",
    "version": 1,
    "backends": ["auto"],
    "time_limit": 30,
    "pools": [{"generate": "uk", "sizes": [10, 20], "seeds": [1, 2], "options": {"scores": True}}],
    "rules": [{"cycle_cap": 3, "chain_cap": 2}, {"cap": 2, "name": "twos"}],
}
AWKWARD = "[50% & $x_1^2$ #~\\end{table} <é|α> 腎\n"


def saved(folder, **changes):
    (path := folder / "paper.json").write_text(json.dumps(EXPERIMENT | changes))
    return path


def counting(task):
    return attrs.evolve(honest(task), statistics={"nodes": 3, "status": "=fine", "root": 0.5})


def test_every_set_of_rules_runs_on_every_pool_and_resumes(quick):  # noqa: F811
    backend = Scripted("mine", counting)
    backend.capabilities = {"batch"}
    found = kx.benchmark(saved(quick), "out", backends=[backend])
    groups = [(row["family"], row["size"], row["rules"], row["pools"]) for row in found.table]
    assert groups == [
        *(
            ("uk, scores", n, rules, 2)
            for n in (10, 20)
            for rules in ("cycle cap 3, chain cap 2", "twos")
        ),
        ("(all)", None, None, 8),
    ]
    (one,) = [r for r in found.runs if (r["size"], r["seed"], r["rules"]) == (20, 2, "twos")]
    assert one["value"] == kx.solve(kx.generate("uk", 20, seed=2, scores=True), cap=2).objective
    assert (one["nodes"], one["root"], one["backend's status"]) == (3, 0.5, "=fine")
    product = math.prod(each["seconds"] + 1 for each in found.runs)
    assert found.table[-1]["sgm"] == pytest.approx(product ** (1 / 8) - 1, abs=1e-3)
    assert "<td" in found._repr_html_()

    again = kx.benchmark(quick / "out/experiment.json", "out", backends=[backend])
    assert (backend.calls, again.runs) == (8, found.runs)
    wider = saved(quick, pools=[*EXPERIMENT["pools"], "rings"], rules=EXPERIMENT["rules"][::-1])
    assert len(kx.benchmark(wider, "out", backends=[backend]).runs) == backend.calls == 14
    assert (quick / "out/experiment-2.json").read_text() == wider.read_text()


@pytest.mark.filterwarnings("ignore")
def test_a_planted_plan_binds_only_under_its_own_rules(quick):  # noqa: F811
    rules = [{}, {"cycle_cap": 2, "chain_cap": 1}, {"cap": 3, "maximize": "transplants"}]
    found = kx.benchmark(
        saved(quick, pools=[{"generate": "priced", "sizes": [20]}], rules=rules), "out"
    )
    assert found and [each["proved_by"] for each in found.runs] == ["auto"] * 3


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"pools": []}, '"pools" is empty'),
        ({"pools": [{"generate": "ukk"}]}, 'Did you mean "uk"'),
        ({"pools": [{"generate": "uk", "size": [5]}]}, 'entry 1 of "pools".*Did you mean "sizes"'),
        ({"pools": [{"generate": "uk", "options": {"score": True}}]}, 'Did you mean "scores"'),
        ({"pools": ["nowhere"]}, "no such file"),
        ({"rules": [{"cap": 2}, {"cyclecap": 2}]}, 'entry 2 of "rules".*Did you mean'),
        ({"rules": [{"cap": 2, "name": "a"}, {"cap": 3, "name": "a"}]}, "two sets of rules"),
        ({"time_limit": "soon"}, "not a number"),
    ],
)
def test_a_fault_names_its_place(here, changes, said):
    with pytest.raises(kx.InputError, match=f"paper.json.*{said}"):
        kx.benchmark(saved(here, **changes), "out")
    assert not (here / "out").exists()


def test_an_experiment_among_pools_runs_nothing(pools):  # noqa: F811
    with pytest.raises(kx.InputError, match="give it alone"):
        kx.benchmark(["rings/r0.json", saved(pools)], "out")


def test_text_stays_text_in_latex():
    assert escaped("a_b 5% é") == r"a\_b 5\% \'{e}"
    assert escaped(AWKWARD).isascii() and "\\end{" not in escaped(AWKWARD)


@pytest.mark.slow
def test_one_command_gives_a_table_that_compiles(here):
    series = {"generate": "uk", "sizes": [10], "name": AWKWARD.strip()}
    path = saved(here, pools=[series], rules=[{"cap": 2, "name": AWKWARD.strip()}])
    assert "summary.tex" in run("benchmark", path, "-o", "out").stdout
    assert (here / "out/cactus.pdf").read_bytes().startswith(b"%PDF")
    with (here / "out/runs.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["proved_by"], row["seed"], row["family"]) == ("auto", "0", AWKWARD.strip())
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    paper = r"\documentclass{article}\begin{document}\input{out/summary}\end{document}"
    (here / "paper.tex").write_text(paper)
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout
