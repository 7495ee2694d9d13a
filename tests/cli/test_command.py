import io
import json
import os
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

import kxcore as kx
from kxcore.cli import main
from kxcore.cli.help import COMMANDS
from tests.support import KX, pool_of, run


@pytest.fixture
def files(here):
    kx.write(pool_of("n>a:2 a>b b>c n>d"), "pool.json")
    run("solve", "pool.json", "--cap", 2, "-o", "plan.json")


def test_verify_lists_violations_as_data_and_names_its_rules(files):
    assert "as the plan states" in run("verify", "pool.json", "plan.json").stdout
    verdict = json.loads(
        run("verify", "pool.json", "plan.json", "--cap", 1, "--json", code=1).stdout
    )
    assert "cap 1" in verdict["rules"] and not verdict["valid"]
    assert [(v["kind"], v["frames"], v["found"], v["allowed"]) for v in verdict["violations"]] == [
        ("cap", ["1"], 2, 1)
    ]


def test_unmet_requirements_exit_one(files, here):
    done = run("solve", "pool.json", "--require", "c", "--require", "d", "-o", "no.json", code=1)
    assert '"c", "d"' in done.stderr and not (here / "no.json").exists()


@pytest.mark.slow
def test_alternatives_get_a_file_each(files):
    plans = json.loads(
        run("solve", "pool.json", "--alternatives", 2, "-o", "p.json.gz", "--json").stdout
    )
    assert [plan["objective"] for plan in plans] == ["4", "3", "2"]
    assert "worth 2" in run("verify", "pool.json", "p.alt2.json.gz").stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("solve missing.json", "missing.json: cannot be read"),
        ("solve pool.txt", "cannot be read"),
        ("solve plan.json", '"format" must be "kx-pool"'),
        ("solve pool.json -o pool.json", "already an input"),
        ("solve pool.json --cap 2 --uncapped", "different kinds of problem"),
        ("solve pool.json --discount 0.9", "number of frames"),
        ("solve pool.json --horizon 2 --require a", "cannot promise"),
        ("solve pool.json --time-limit nan", "time limit"),
        ("verify pool.json pool.json", '"format" must be "kx-plan"'),
        ("explain pool.json plan.json nobody", "is not in the pool"),
        ("advance pool.json plan.json --through 9 -o x.json", 'no frame "9"'),
        ("export pool.json -o model.txt", ".lp, .mps"),
        ("generate uk --altruists 5 -o x.json", "from 0 to 1"),
        ("generate set-packing --items 5 -o x.json", "--sets"),
        ("crosscheck", "--random"),
    ],
)
def test_bad_usage_exits_two(files, words, said):
    assert said in run(*words.split(), code=2).stderr


def test_a_terminal_shows_ids_and_does_not_obey_them(here):
    name = "\x1b[2J\u202eé"
    kx.write(kx.Pool([kx.Club.altruist("n"), kx.Club.pair(name)], [("n", name)]), "pool.json")
    said = run(
        "solve", "pool.json", "--alternatives", 1, "-o", "plan.json", "--require", name
    ).stdout
    said += run("explain", "pool.json", "plan.json", name).stdout
    assert "\\x1b[2J\\u202eé" in said and said.replace("\n", "").isprintable()


@pytest.mark.slow
def test_a_long_solve_shows_its_gap(here):
    kx.write(kx.set_packing.random(150, 900, 5).pool, "hard.json")
    done = run("solve", "hard.json", "--uncapped", "--time-limit", 7, "--json")
    assert "gap" in done.stderr and json.loads(done.stdout)["status"] == "feasible"


def test_help_lists_verify_after_solve_and_gives_every_cause_of_code_3():
    said = run("--help").stdout
    assert re.findall(r"^  (\w+)  ", said.partition("Commands:")[2], re.M)[:2] == [
        "solve",
        "verify",
    ]
    assert "a cluster was lost, an audit failed" in " ".join(said.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_no_unexplained_notation(name):
    said = CliRunner().invoke(main.kx, [name, "--help"]).stdout
    assert said.startswith("Usage:") and not re.search(r"x[<>]|α|DAG|NAME\|FILE", said)


def test_the_help_of_solve_gives_the_formats_and_the_default_backend():
    said = " ".join(run("solve", "--help").stdout.split())
    assert "POOL is a file of" in said and "The default is auto." in said


@pytest.mark.slow
@pytest.mark.parametrize(
    "words", ["solve pool.json -o kept.json", "verify pool.json plan.json", "--help", "solve no"]
)
def test_a_closed_pipe_ends_quietly_and_loses_no_file(files, here, words):
    reader, writer = os.pipe()
    os.close(reader)
    errors = writer if words == "solve no" else subprocess.PIPE
    done = subprocess.run([*KX, *words.split()], stdout=writer, stderr=errors, text=True)
    os.close(writer)
    assert done.returncode == 141
    assert all(line.startswith("Read ") for line in (done.stderr or "").splitlines())
    assert (here / "kept.json").exists() == ("-o" in words)


def test_a_windows_terminal_gets_symbols_spelt_out(here, monkeypatch):
    pool = pool_of("n>Łucja:1/3 Łucja>b:1/3 n>c:1/7")
    kx.write(pool, "pool.json")
    said = run("solve", "pool.json", env={"PYTHONIOENCODING": "cp1252"}).stdout
    assert "n -> \\u0141ucja" in said

    terminal = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    plan = kx.solve(pool)
    print(kx.explain(pool, plan, "b"), kx.explain(pool, plan, "c"))
    assert b'"n" -> "\\u0141ucja"' in terminal.buffer.getvalue()
