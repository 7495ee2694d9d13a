"""Finding and building the proved checker, and the life of its process."""

import hashlib
import os
import signal
import subprocess
import sys

import psutil
import pytest

import kxcore as kx
from kxcore.checking.formal import installation
from tests.checking.formal.support import needs_program
from tests.checking.formal.test_verdict import GOOD, POOL
from tests.support import KX, ROOT, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def bare(monkeypatch, tmp_path):
    """An install from source, on a machine whose programs are those in the folder returned."""
    (tmp_path / "bin").mkdir()
    monkeypatch.delenv("KXFORMAL", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for place in "IN_PACKAGE", "IN_CLONE":
        monkeypatch.setattr(installation, place, tmp_path / place)
    return tmp_path / "bin"


def with_tools(folder, make):
    for tool in installation.TOOLS:
        script(folder / tool, f"PATH={os.defpath}\n{make}")


def test_without_coq_it_says_the_command_that_installs_it(bare, monkeypatch):
    with pytest.raises(kx.InputError, match=r"not built.*apt-get install coq"):
        kx.verify_formally(POOL, GOOD)
    assert "apt-get install coq" in installation.describe()
    monkeypatch.setenv("KXFORMAL", str(bare / "elsewhere"))
    with pytest.raises(kx.InputError, match=r"KXFORMAL is .*no program"):
        kx.verify_formally(POOL, GOOD)


def test_with_coq_it_is_built_once_into_the_cache(bare, capsys):
    with_tools(bare, "ls Spec/Claims.v main.c && mkdir build && cp $0 build/kxformal")
    assert installation.describe() == "not built; the first --formal builds it"
    program = installation.find_program()
    assert list((bare.parent / "cache/kxcore").iterdir()) == [program]
    assert installation.find_program() == program
    assert capsys.readouterr().err.count("building the proved checker") == 1


def test_a_build_that_fails_leaves_no_checker(bare):
    with_tools(bare, "mkdir build; cp $0 build/kxformal; echo 'Error: no proof' >&2; exit 2")
    with pytest.raises(kx.BackendError, match="Error: no proof"):
        installation.find_program()
    assert installation.installed() is None


def test_other_proofs_get_another_place_in_the_cache(bare, monkeypatch):
    monkeypatch.setattr(installation, "PROOFS", bare)
    before = installation._in_cache()
    (bare / "New.v").write_text("")
    assert installation._in_cache() != before


@needs_program
def test_the_checker_names_the_specification_that_it_was_proved_against():
    text = b"".join(path.read_bytes() for path in sorted(ROOT.glob("verify/formal/Spec/*.v")))
    assert installation.describe().endswith(f"sha256:{hashlib.sha256(text).hexdigest()}")


@pytest.fixture
def endless(here, monkeypatch):
    """A checker that never answers. Returns a function that gives its process's id."""
    program = script(here / "kxformal", f"echo $$ >{here}/pid; exec sleep 600")
    monkeypatch.setenv("KXFORMAL", str(program))
    return lambda: int(wait_for(lambda: (here / "pid").exists() and (here / "pid").read_text()))


def test_the_checker_is_ended_at_the_time_limit(endless):
    with pytest.raises(kx.TimeLimitError, match="nothing is confirmed"):
        kx.review(POOL, GOOD, formal=True, time_limit=0.4)
    assert not psutil.pid_exists(endless())


@pytest.mark.slow
def test_the_checker_is_ended_on_ctrl_c(endless):
    kx.write(POOL, "pool.json")
    kx.write(GOOD, "plan.json")
    with subprocess.Popen([*KX, "verify", "pool.json", "plan.json", "--formal"]) as command:
        checker = endless()
        command.send_signal(signal.SIGINT)
        assert command.wait(60) == 130
    assert not psutil.pid_exists(checker)


LARGE = """
import resource
from kxcore.checking.formal.checker_program import confirms_target
from kxcore.checking.formal.hints import make_hints
from kxcore.checking.formal.numbering import number_ids
from kxverify.validity import pool, referee, rules

resource.setrlimit(resource.RLIMIT_STACK, (1 << 20, 1 << 20))
names = [str(i) for i in range(710)]
clubs = [pool.Club(name, (name,), (name,), 1, 0) for name in names]
everyone = pool.Pool(clubs, {name: dict.fromkeys(names, 1) for name in names}, {})
judge = referee.Referee(everyone, rules.parse_rules({"uncapped": True}))
proof = {"view": "selection", "cycles": False, "unit": "1", "rows": []}
proof["tree"] = [{"rows": [], "prices": []}]
assert confirms_target(judge, [710], make_hints(judge, [710], [proof], number_ids(judge, {})))
"""


@needs_program
@pytest.mark.slow
def test_500_000_edges_need_no_more_than_a_small_stack_that_cannot_be_raised():
    subprocess.run([sys.executable, "-c", LARGE], check=True, timeout=200)
