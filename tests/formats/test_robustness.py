import gzip
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import kxcore as kx
from tests.formats.fuzzing import RELEASED, fuzz
from tests.support import run

resource = pytest.importorskip("resource")


def capped(**limits):
    def apply():
        for name, most in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))

    return apply


@pytest.mark.slow
def test_a_short_fuzz(here):
    outcomes = fuzz(here, 4000)
    assert outcomes["read"] > 200 and outcomes["refused"] > 2000


def zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/a.xml", "w") as part,
    ):
        for _ in range(520):
            part.write(b" " * 2**20)


ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
POOL = '{"format": "kx-pool", "version": 1, "clubs": [{"id": "a", "gamma": %s}]}'
BOMBS = {
    "big.json.gz": (lambda: gzip.compress(b" " * 2**24) * 256, "512 MiB"),
    "big.xlsx": (zip_bomb, "512 MiB"),
    "entities.xml": (
        lambda: f'<!DOCTYPE d [<!ENTITY e0 "x">{ENTITIES}]><data>&e10;</data>',
        "entities",
    ),
    "aliases.yaml": (
        lambda: (
            "a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12))
        ),
        "aliases",
    ),
    "deep.json": (lambda: "[" * 10**6, "nested"),
    "deep.yaml": (lambda: "[" * 10**6, "nest"),
    "deep.xml": (lambda: "<a>" * 10**5 + "</a>" * 10**5, "nested"),
    "digits.json": (lambda: POOL % ("9" * 10**6), "digits"),
    "exponent.json": (lambda: POOL % "1e99999999", "exponents"),
    "vertices.input": (lambda: "999999999999 0\n-1 -1 -1", "limit"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BOMBS)
def test_past_a_limit_is_refused_in_little_memory(here, name):
    make, said = BOMBS[name]
    if make is zip_bomb:
        make(name)
    else:
        (here / name).write_bytes(
            content if isinstance(content := make(), bytes) else content.encode()
        )
    assert said in run("solve", name, code=2, preexec_fn=capped(AS=800 * 2**20, CPU=30)).stderr


def test_too_many_frames_or_edges_are_refused(monkeypatch):
    with pytest.raises(kx.InputError, match="50,000"):
        kx.Problem(kx.Pool(), cap=1, frames=10**9)
    with pytest.raises(kx.InputError, match="1,500 digits"):
        kx.Problem(kx.Pool(), cap=1, frames=40_000, discount="0.95")
    monkeypatch.setattr("kxcore.model.pool.MAX_EDGES", 11)
    with pytest.raises(kx.InputError, match="12 edges; the limit is 11"):
        kx.demo_pool()


def test_a_full_disk_leaves_the_old_file(here):
    (here / "pool.json").write_text("old")
    env = {"PYTHONDONTWRITEBYTECODE": "1"}
    done = run("generate", "uk", "-o", "pool.json", code=2, preexec_fn=capped(FSIZE=2000), env=env)
    assert "pool.json: cannot be written" in done.stderr
    assert (here / "pool.json").read_text() == "old" and os.listdir() == ["pool.json"]


def test_a_kill_during_a_write_leaves_the_old_file(here):
    (here / "pool.json").write_text("old")
    script = "import os, kxcore as kx; os.fsync = lambda _: os.kill(os.getpid(), 9)"
    script += "; kx.write(kx.demo_pool(), 'pool.json')"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -9
    assert (here / "pool.json").read_text() == "old"


def test_a_private_file_stays_private(here):
    (here / "pool.json").touch(0o600)
    kx.write(kx.demo_pool(), "pool.json")
    assert (here / "pool.json").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("flag", ["-o", "--report"])
def test_a_bad_output_path_is_found_before_the_solve(here, flag):
    kx.write(kx.set_packing.random(150, 900, 5).pool, "hard.json")
    assert (
        "cannot be written"
        in run("solve", "hard.json", "--uncapped", flag, "no/plan", code=2).stderr
    )


def test_released_files_still_open(here):
    """These files are never written again. A new format version adds files beside them."""
    pool = kx.read(RELEASED / "pool.json")
    assert pool.summary() == "11 clubs, 12 donors, 10 patients and 12 edges"
    assert pool == kx.read(RELEASED / "pool.csv") == kx.read(RELEASED / "pool.xlsx")
    assert [(f.id, f.cap, f.after) for f in kx.read_frames(RELEASED / "frames.json")] == [
        ("mon", 3, ()), ("north", 2, ("mon",)), ("south", 2, ("mon",)),
    ]  # fmt: skip
    for path in RELEASED / "plan.json", *(RELEASED / "plans").iterdir():
        plan = kx.read_plan(path)
        assert kx.verify(pool, plan).certified
        kx.write(plan, "again.json")
        assert kx.read_plan("again.json") == plan
    shutil.copytree(RELEASED / "study", "study")
    (row, _) = kx.study("frames", "study", sizes=[50], seeds=3, progress=pytest.fail)
    assert row["pools"] == 3


def test_released_chances_calendars_and_policies_still_open():
    folder = RELEASED / "programme"
    pool, days = kx.read(folder / "pool.json"), kx.read_frames(folder / "frames.json")
    assert {str(edge.success) for edge in pool.edges} == {"1/2", "17/20", "1/3"}
    with pytest.warns(kx.InputWarning, match="calendar"):
        assert pool == kx.read(folder / "pool.csv") == kx.read(folder / "pool.xlsx")
    assert days == kx.read_frames(folder / "calendar.csv") == kx.read_frames(folder / "pool.xlsx")
    assert (str(days[1].date), days[1].theatres) == ("2027-03-02", {"north": 2, "south": 2})
    plans = {path.stem: kx.read_plan(path) for path in (folder / "plans").iterdir()}
    assert len(plans) == 6 and all(kx.verify(pool, plan).certified for plan in plans.values())
    assert kx.Problem(pool, policy=folder / "policy.json").rules == plans["policy"].rules
