"""Benchmarks, simulations and studies each have their folder to themselves."""

import os
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import kxcore as kx
from kxcore.experiments import locking
from kxcore.experiments.folder import reserved

BUSY = "out: another benchmark, simulation or study is running here"
COMMANDS = {
    "benchmark": lambda: kx.benchmark("pool.json", "out", backends=["auto"]),
    "simulation": lambda: kx.simulate("uk", "out", policies=["uk"], periods=1, initial=5),
    "study": lambda: kx.study("frames", "out", sizes=[5], seeds=1),
}
HOLDER = """
import sys
from kxcore.experiments.folder import reserved
sys.modules["fcntl"] = None
with reserved("out", "study"):
    print("locked", flush=True)
    sys.stdin.read()
"""
ADDER = """
import contextlib, pathlib, kxcore
from kxcore.experiments.folder import reserved
rows, added = pathlib.Path("rows"), 0
for _ in range(500):
    with contextlib.suppress(kxcore.InputError), reserved(".", "study"):
        rows.write_text(rows.read_text() + "x")
        added += 1
print(added)
"""


@pytest.mark.slow
@pytest.mark.parametrize("kind", COMMANDS)
def test_a_second_command_is_refused_and_writes_nothing(here, kind):
    kx.write(kx.demo_pool(), "pool.json")
    with reserved("out", kind):
        with pytest.raises(kx.InputError, match=BUSY):
            COMMANDS[kind]()
        assert os.listdir("out") == [locking.LOCK]
    assert not Path("out").exists()


def test_a_killed_command_frees_its_folder_and_needs_no_fcntl(here):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER], **pipes) as holder:
        assert holder.stdout.readline().strip() == b"locked"
        with pytest.raises(kx.InputError, match=BUSY), reserved("out", "study"):
            pass
        holder.kill()
    with reserved("out", "study"):
        pass
    assert os.listdir("out") == []


@pytest.mark.slow
def test_a_refused_call_leaves_the_holders_lock_in_place(here):
    with reserved("out", "study"):
        with pytest.raises(kx.InputError, match=BUSY), reserved("out", "study"):
            pass
        other = subprocess.run(
            [sys.executable, "-c", HOLDER], input="", capture_output=True, text=True
        )
    assert BUSY in other.stderr


@pytest.mark.slow
def test_no_row_is_lost_when_commands_come_and_go(here):
    Path("rows").write_text("")
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", ADDER]
    adders = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(3)]
    added = sum(int(adder.communicate()[0]) for adder in adders)
    assert len(Path("rows").read_text()) == added > 0


def test_where_nothing_can_be_locked_the_user_is_told(here, monkeypatch):
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *_, **__: connect(here / "no" / "locks"))
    with pytest.warns(RuntimeWarning, match="out: it cannot be locked"), reserved("out", "study"):
        Path("out/runs.csv").touch()
    assert os.listdir("out") == ["runs.csv"]
