"""Formats that other packages add, and what happens when one is broken."""

import json
import os
import subprocess
import sys

import pytest

import kxcore as kx

POOL = kx.Pool(map(kx.Club.pair, "ab"), [("a", "b"), ("b", "a")])
PLUGIN = """
import kxcore as kx

@kx.hookimpl
def kx_formats():
    one = lambda source: kx.Pool([kx.Club.pair("a")], [("a", "a")])
    return [
        kx.Format("preflib", read_pool=one),
        kx.Format("good", endings=(".good",), read_pool=one),
        kx.Format("second", endings=(".wmd",), read_pool=one),
        kx.Format("absent", read_pool="no_such_module:read"),
        kx.Format("unfit", endings=".x", read_pool=one),
        kx.Format("badsign", sign="(", read_pool=one),
    ]
"""


@pytest.fixture
def register():
    names = []

    def add(**fields):
        names.append("mine")
        kx.register(kx.Format("mine", **fields))

    yield add
    for name in names:
        kx.unregister(name)


@pytest.mark.parametrize(
    ("name", "text", "claim"),
    [
        ("x.mine", "2 0\n", {"endings": (".mine",)}),
        ("x.MINE.json", '{"mine": 1}', {"endings": (".mine.json",)}),
        ("x.json", '{"mine": 1}', {"sign": r'\{"mine"'}),
        ("x.csv", "mine,1\n", {"sign": lambda source: source.head.startswith("mine")}),
        ("x", "\n MINE\n", {"sign": "mine"}),
    ],
)
def test_a_plugins_file_is_known_by_its_ending_or_its_sign(here, register, name, text, claim):
    register(read_pool=lambda source: POOL, **claim)
    (here / name).write_text(text)
    assert kx.read(name) == POOL


def test_a_plugin_takes_no_file_from_a_built_in_format(here, register):
    register(endings=(".json",), sign="", read_pool=lambda _: kx.Pool(), write_pool=lambda *_: "x")
    kx.write(POOL, "x.json")
    assert kx.read("x.json") == POOL
    kx.write(POOL, "x.json", format="mine")
    assert (here / "x.json").read_text() == "x"


def test_a_plugin_writes_plans(here, register):
    register(endings=(".n",), write_answer=lambda plan, pool, path: str(len(plan.transplants)))
    kx.write(kx.solve(POOL), "x.n")
    assert (here / "x.n").read_text() == "2"


@pytest.mark.parametrize("function", [lambda *_: 1 / 0, lambda *_: None, lambda *_: sys.exit(0)])
def test_a_plugins_crash_names_it_and_loses_nothing(here, register, function):
    register(endings=(".mine",), read_pool=function, write_pool=function)
    (here / "x.mine").write_text("old")
    for act in lambda: kx.read("x.mine"), lambda: kx.write(POOL, "x.mine"):
        with pytest.raises(kx.InputError, match=r'x.mine: the format "mine" from .* failed'):
            act()
    assert (here / "x.mine").read_text() == "old"


def test_broken_and_clashing_plugins_are_named_and_stop_nothing(here):
    (here / "demo-1.dist-info").mkdir()
    (here / "demo-1.dist-info/METADATA").write_text("Name: demo\nVersion: 1\n")
    (here / "demo-1.dist-info/entry_points.txt").write_text("[kxcore]\na = demo\ngone = gone\n")
    (here / "demo.py").write_text(PLUGIN)
    (here / "x.good").write_text("?")

    def run(*words):
        env = os.environ | {"PYTHONPATH": os.pathsep.join([str(here), *sys.path])}
        command = [sys.executable, "-m", "kxcore", *words]
        return subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout

    listed = json.loads(run("formats", "--json"))
    problems = {each["name"]: each["problem"] for each in listed if each["problem"]}
    assert problems.keys() == {"preflib", "second", "absent", "unfit", "badsign", "gone"}
    assert "taken" in problems["preflib"] and "taken" in problems["second"]
    assert "1 club," in run("convert", "x.good", "x.wmd")


def test_the_built_in_formats_need_no_entry_points(here):
    kx.write(POOL, "x.json")
    code = (
        "import sys, kxcore as kx, kxcore.hooks; kx.write(kx.read('x.json'), 'x.wmd');"
        "assert not kxcore.hooks._installed.cache_info().misses;"
        "assert 'kxcore.formats.uk.uk_reading' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_every_built_in_function_exists():
    from kxcore.formats.api import JOBS
    from kxcore.formats.registry import FORMATS

    for kind in FORMATS.built_in().values():
        assert all(callable(kind.function(job)) for job in filter(kind.does, JOBS))
