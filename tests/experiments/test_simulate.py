import csv
import json
import shutil
import subprocess

import pytest

import kxcore as kx
from kxcore.experiments.simulation.policy_means import student_95, summarise
from kxcore.experiments.simulation.policy_terms import terms_of
from tests.support import KX, ROOT, pool_of, run, wait_for

SMALL = {"initial": 40, "arrivals": 10, "periods": 4, "failure": 0.3}


def policy(rules, **simulation):
    return {"format": "kx-policy", "version": 1, "rules": rules, "simulation": simulation}


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("degrees", "published"), [(1, 12.706), (2, 4.303), (9, 2.262), (30, 2.042)]
)
def test_students_quantiles(degrees, published):
    assert student_95(degrees) == pytest.approx(published, abs=1e-3)


def test_differences_are_paired_by_seed():
    counts = {"old": [10, 50, 90], "new": [11, 52, 93]}
    rest = {"departed": 0, "periods_waited": 0, "arrived": 100, "timed_out": 0}
    runs = [
        {"policy": name, "seed": seed, "transplanted": count, **rest}
        for name, each in counts.items()
        for seed, count in enumerate(each)
    ]
    old, new = summarise([*counts], runs, [])[:2]
    assert (old["mean"], old["difference"], new["difference"]) == (50, None, 2)
    assert new["difference_high"] == pytest.approx(2 + 4.303 / 3**0.5, abs=1e-3)


@pytest.mark.slow
def test_a_killed_run_resumes_and_any_machines_give_the_same(here, cluster):
    (here / "frames.json").write_text(json.dumps(policy({"cap": 3})))
    words = ["simulate", "uk", "--policy", "uk", "--policy", "frames.json", "--seeds", "6"]
    words += [*(f"--{key}={value}" for key, value in SMALL.items()), "-o", "local"]
    with subprocess.Popen([*KX, *words, "--jobs", "1"]) as process:
        wait_for((here / "local/runs.csv").exists)
        process.kill()
    assert 0 < len(rows(here / "local/runs.csv")) < 12
    assert "against the first" in run(*words).stdout
    kx.simulate(
        "uk", "dask", policies=["uk", "frames.json"], seeds=6, scheduler=cluster[0], **SMALL
    )
    for name in "runs.csv", "groups.csv", "periods.csv", "summary.csv", "over-time.svg":
        assert (here / "dask" / name).read_bytes() == (here / "local" / name).read_bytes()
    runs = rows(here / "local/runs.csv")
    assert len({(row["seed"], row["arrived"]) for row in runs}) == 6 and len(runs) == 12
    groups = {row["group"] for row in rows(here / "local/summary.csv")}
    assert {"all", "blood group O", "cPRA 95-100%"} <= groups
    assert 'another "failure"' in run(*words, "--failure", 0.5, code=2).stderr
    (here / "frames.json").write_text(json.dumps(policy({"cap": 2})))
    assert 'another "frames"' in run(*words, code=2).stderr


@pytest.mark.slow
def test_a_dynamic_file_is_replayed(here):
    def donor(own, *others):
        return {"sources": [own], "matches": [{"recipient": r, "score": 1} for r in others]}

    def times(arrival, departure, *away):
        return {"arrival": arrival, "departure": departure, "temporary_departures": away}

    document = {
        "data": {"1": donor(1, 2, 3), "2": donor(2, 1), "3": donor(3, 1), "4": donor(4)},
        "recipients": {"1": times(0, 9), "2": times(0, 2), "3": times(1, 9, 1), "4": times(3, 9)},
        "failing_transplants": [{"donor": "2", "recipient": "1"}],
    }
    (here / "dynamic.json").write_text(json.dumps(document))
    (here / "pairs.json").write_text(json.dumps(policy({"cap": 2})))
    assert not run("simulate", "dynamic.json", "--policy", "pairs.json", "-o", "out").stderr
    (row,) = rows(here / "out/runs.csv")
    keys = "arrived", "transplanted", "departed", "waiting", "failed", "periods_to_transplant"
    assert [int(row[key]) for key in keys] == [4, 2, 1, 1, 1, 3]


@pytest.mark.slow
def test_a_released_folder_still_resumes(here):
    shutil.copytree(ROOT / "tests/experiments/released/simulation", here / "out")
    before = rows(here / "out/runs.csv")
    for seeds in 3, 4:
        summary = kx.simulate("uk", "out", policies={"frames": {"cap": 3}}, seeds=seeds, **SMALL)
    after = rows(here / "out/runs.csv")
    assert after[:2] == [row | {"crossmatches": ""} for row in before] and len(after) == 4
    assert int(after[2]["crossmatches"]) > 0
    assert {row["measure"] for row in summary} & {"solves", "crossmatches"} == {"solves"}


@pytest.mark.slow
def test_unlike_terms_and_time_limits_are_pointed_out(here):
    pool, rules = kx.generate("uk", 500, scores=True), {"cycle_cap": 3, "chain_cap": 3}
    policies = {"=slow": policy(rules, every=2), "$fast^{$": policy(rules)}
    with pytest.warns((kx.InputWarning, RuntimeWarning)) as caught:
        for _ in "first", "resumed":
            kx.simulate(pool, here, policies=policies, seeds=1, time_limit=0, periods=1, arrivals=0)
    said = " ".join(str(warning.message) for warning in caught)
    assert "differ in match runs" in said and "hit the time limit" in said
    assert [row["policy"] for row in rows(here / "runs.csv")] == ["$fast^{$", "'=slow"]


@pytest.mark.parametrize(
    ("stated", "most"),
    [
        (policy({"cap": 4, "frames": 2}), 8),
        (policy({"cap": "4", "frames": 2.0}, frames_per_period=3), 8),
        (policy({"cap": None, "frames": None, "horizon": None}, frames_per_period=3), 9),
        (policy({"cap": 4, "frames": 2}, recourse="pool", rounds=2), 24),
        (policy({"cap": 4, "frames": 2}, capacity=5), 5),
        (policy({"frames": [{"id": "a", "cap": 2}, {"id": "b", "cap": 3}]}), 5),
        (policy({"frames": [kx.Frame("a", 2), kx.Frame("b")]}, capacity=7), 7),
    ],
)
def test_a_number_of_frames_is_a_capacity_too(stated, most):
    assert terms_of(stated, None, {}).conditions()["capacity"] == f"{most} transplants a run"


def test_a_mistyped_kind_is_not_taken_for_a_file(here):
    words = "--policy", "uk", "-o", "out"
    assert 'Did you mean "uk"?' in run("simulate", "ukk", *words, code=2).stderr
    assert "cannot be read" in run("simulate", "uk.json", *words, code=2).stderr


@pytest.mark.parametrize(
    ("source", "stated", "options", "said"),
    [
        ("ukk", policy({}), {}, '"uk"'),
        ("uk", policy({}, evry=2), {}, '"every"'),
        ("uk", policy({}, recourse="all"), {}, "none, exchange, pool"),
        ("uk", policy({"cycle_cap": 2, "chain_cap": 2}, frames_per_period=3), {}, '"capacity"'),
        ("uk", policy({"require": ["p1"]}), {}, "cannot require"),
        ("uk", policy({"maximize": ["height"]}), {}, '"height"'),
        ("uk", policy({}), {"failure": 30}, "from 0 to 1"),
        ("uk", policy({}), {"failure": "edges"}, "has none"),
        ("uk", policy({}), {"periods": 0}, "periods"),
        (pool_of("a>b b>a"), policy({}), {"failure": "cpra"}, "cPRA"),
        (pool_of("a>b b>a"), "uk", {}, "age"),
        (pool_of("a>b", patients={"a": {"arrival": "March"}}), policy({}), {}, '"a": arrival'),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(here, source, stated, options, said):
    with pytest.raises(kx.InputError, match=said):
        kx.simulate(source, "out", policies=[stated], **{"periods": 2} | options)
    assert not (here / "out").exists()


def two_swaps(mismatches=1):
    """The second arrives after the first is done, and only it has anyone in the north."""
    places = {"a": "northe", "b": "south", "c": "north", "d": "south"}
    people = {x: {"region": places[x], "arrival": 0 if x < "c" else 1} for x in places}
    people["c"]["bonus"] = 2
    edges = [
        kx.Edge(*ends, 1, None, {"mismatches": mismatches}) for ends in ("ab", "ba", "cd", "dc")
    ]
    return kx.Pool(map(kx.Club.pair, places), edges, {"patients": people, "donors": people})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::kxcore.InputWarning")
@pytest.mark.parametrize(
    ("rules", "transplanted"),
    [
        ({"exclude": "patient.region == 'north'"}, 2),
        ({"exclude": "patient.id == 'c'"}, 2),
        ({"limits": [{"name": "n", "patients": {"region": "north"}, "at_most": 0}]}, 2),
        ({"limits": [{"name": "n", "patients": {"bonus": 2}, "at_most": 0}]}, 2),
    ],
)
def test_a_run_may_lack_what_the_whole_pool_has(here, rules, transplanted):
    kx.simulate(two_swaps(), "out", policies={"p": {"cap": 2, **rules}}, periods=2, jobs=1)
    assert [int(row["transplanted"]) for row in rows(here / "out/runs.csv")] == [transplanted]


@pytest.mark.parametrize("slip", ["patient.region == 'soutth'", "has(edge.mismatchs)"])
def test_a_slip_in_a_rule_is_refused_before_the_start(here, slip):
    with pytest.raises(kx.InputError, match="Did you mean"):
        kx.simulate(two_swaps(), "out", policies={"p": {"cap": 2, "exclude": slip}}, jobs=1)
    assert not (here / "out").exists()


@pytest.mark.slow
def test_a_folder_refuses_other_attributes_of_edges(here):
    how = {"policies": {"p": {"cap": 2, "exclude": "edge.mismatches > 1"}}, "periods": 2, "jobs": 1}
    assert kx.simulate(two_swaps(), "out", **how) == kx.simulate(two_swaps(), "out", **how)
    with pytest.raises(kx.InputError, match='another "edge_attributes"'):
        kx.simulate(two_swaps(mismatches=2), "out", **how)
