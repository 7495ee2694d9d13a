"""Cycle and chain caps together with frames, from the rules to the report."""

import json
import random
import sys
import warnings
from functools import cache

import openpyxl
import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values, matchings, valid_selections
from kxcore.checking.oracle.problem_kinds import batch_on_frames, drawn_problem
from kxcore.checking.oracle.shrinking import shrink
from kxcore.experiments.simulation.policy_terms import terms_of
from kxcore.experiments.simulation.programme_run import Programme
from kxcore.experiments.simulation.rates import Rates
from kxcore.experiments.simulation.replayed_world import replayed_world
from kxcore.formulations import Reach, arrange
from kxcore.model.problem import clubs_as_ruled
from kxcore.solving.lowering import lower
from kxcore.solving.verification import ScheduleJudge
from tests.external.programs import DECIDERS, OPTIMISERS, SOLUTION
from tests.support import pool_of, run

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore:.*centre")]

CAPS = {"cycle_cap": 3, "chain_cap": 2}
CAPS_DROPPED = '"cycle_cap": 3 and "chain_cap": 2, which the given rules drop'
RING = pool_of("a>b b>c c>d d>a n>e")
MIXED = pool_of("a>b b>a n>c c>d d>e")
DAYS = [kx.Frame("mon", 1, date="2027-03-01"), kx.Frame("tue", 3, "mon", date="2027-03-02")]
ROOMY = [kx.Frame("day", 9)]


def values_of(problem, backend):
    try:
        plan = kx.solve(problem, backend=backend, certify=False)
    except kx.InfeasibleError:
        return None
    assert plan.status == "optimal"
    return tuple(level.value for level in plan.levels)


def warned(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*arguments, **keywords)
    return result, " ".join(str(each.message) for each in caught)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_scip_agrees_with_brute_force(seed):
    problem = batch_on_frames(seed)
    assert values_of(problem, "scip") == next(iter(best_values(problem)), None)


def test_the_building_blocks_keep_both_the_caps_and_the_frames():
    placed_some = 0
    for seed in range(20):
        problem = batch_on_frames(seed)
        task, judge = lower(problem, clubs_as_ruled(problem)), ScheduleJudge(problem)
        usable = Reach(task).usable()
        for _, chosen in valid_selections(problem):
            assert all(usable[task.pool.edge_index(e.donor, e.patient)] for e in chosen)
        every = list(matchings(list(task.pool.edges)))
        for chosen in random.Random(seed).sample(every, min(len(every), 10)):
            placed = arrange(task, [task.pool.edge_index(e.donor, e.patient) for e in chosen])
            placed_some += bool(placed)
            waived = "required", "theatres", "available", "limit", "exchange"
            assert not judge(task.frames, task.schedule(placed), waived).faults
    assert placed_some > 25


def test_scip_places_the_best_batch_or_else_finds_the_best_that_fits():
    places = {name: {"centre": "york"} for name in "abcd"}
    pool = pool_of("a>b b>c c>a a>d d>a", clubs=places)
    for theatres, method, worth in (6, "select then schedule", 3), (4, "PICEF with", 2):
        days = [kx.Frame("mon", theatres={"york": 2})]
        days += [kx.Frame("tue", after="mon", theatres={"york": theatres})]
        days += [kx.Frame("wed", after="tue", theatres={"york": 2})]
        plan = kx.solve(pool, frames=days, backend="scip", cycle_cap=3)
        assert (plan.status, plan.objective) == ("optimal", worth) and method in plan.method
        assert len(plan.frames[1].transplants) == worth


@cache
def single_programs():
    """Problems with one criterion and an optimum above 0: two on weights, and two on exchanges."""
    found = {False: [], True: []}
    for problem in map(batch_on_frames, range(100)):
        alike = found[problem.parsed.by_exchange]
        if len(alike) < 2 and len(problem.parsed.maximize) == 1:
            alike += [(problem, best) for (best,) in best_values(problem)[:1] if best > 0]
        if len(both := found[False] + found[True]) == 4:
            return both
    raise AssertionError("too few were drawn")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cbc-lp", "glpk-mps", "clasp-opb", "rc2", "z3", "cadical"])
def test_an_export_has_the_same_optimum(name):
    kind, solver = (DECIDERS | OPTIMISERS)[name]
    for problem, best in single_programs():
        kx.export(problem, f"m.{kind}", at_least=best if kind == "cnf" else None)
        solver(f"m.{kind}")
        verdict = kx.verify(problem.pool, kx.read_plan(SOLUTION, model=f"m.{kind}"))
        assert verdict.valid and verdict.value == best, verdict.summary()


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"uncapped": True}, "--uncapped"),
        ({"cap": 2, "horizon": 2}, "--horizon"),
        ({"frames": 2, "discount": "1/2", "success": "1/2"}, "--discount.*--success"),
        ({"frames": 2, "discount": "1/2", "max_distinct": {"x": 1}}, "--discount.*--max-distinct"),
        ({"frames": [kx.Frame("late", discount=2)], "maximize": "size"}, '"late".*"size"'),
    ],
)
def test_what_does_not_compose_is_refused_by_name(rules, named):
    with pytest.raises(kx.InputError, match=named):
        kx.Problem(RING, **CAPS, **rules)


@pytest.mark.parametrize(
    ("policy", "given", "keys", "warning"),
    [
        (CAPS, {"frames": ROOMY}, {*CAPS, "frames"}, ""),
        (CAPS, {"cap": 4}, {"cap"}, CAPS_DROPPED),
        (CAPS, {"uncapped": True}, {"uncapped"}, CAPS_DROPPED),
        (CAPS, {"cap": 4, "cycle_cap": "3"}, {*CAPS, "cap"}, ""),
        (CAPS, {"chain_cap": 5}, {*CAPS}, '"chain_cap": 2, which the given rules replace'),
        ({"cap": 2}, CAPS, {*CAPS}, '"cap": 2, which the given rules drop'),
        ({"cap": 2}, {"frames": ROOMY}, {"frames"}, '"cap": 2, which the given rules drop'),
        (CAPS | {"cap": 2}, {"frames": 3}, {*CAPS, "cap", "frames"}, ""),
        (CAPS | {"cap": 2}, {"cycle_cap": 2}, {*CAPS, "cap"}, 'has "cycle_cap": 3, which'),
        ({"require": ["e"]}, {"require": ["a"]}, {"cap", "require"}, 'has "require", which'),
    ],
)
def test_a_policys_rule_holds_or_is_named(policy, given, keys, warning):
    problem, text = warned(kx.Problem, RING, policy=policy, **given)
    assert problem.rules.keys() == keys
    assert warning in text if warning else not text


def test_a_policys_cycle_cap_holds_in_a_frame_with_room():
    assert kx.solve(RING, policy=CAPS, frames=ROOMY, backend="scip").transplants == (("n", "e"),)


def test_verifying_replaces_only_the_part_that_is_asked_about():
    plan = kx.solve(MIXED, frames=DAYS, backend="scip", **CAPS)
    verdict, text = warned(kx.verify, MIXED, plan, frames=DAYS)
    assert verdict.valid and "cycle cap 3" in verdict.rules and not text
    verdict = kx.verify(MIXED, plan, cycle_cap=3, chain_cap=1)
    assert [violation.kind for violation in verdict.violations] == ["chain"]
    assert "cycle cap" not in kx.verify(kx.Problem(MIXED, frames=DAYS), plan).rules
    verdict, text = warned(kx.verify, MIXED, kx.solve(MIXED, **CAPS), cap=4)
    assert verdict.valid and f"the plan has {CAPS_DROPPED}" in text


def test_an_answer_with_no_order_is_held_to_both(here):
    (here / "long.csv").write_text("donor,patient\nn,c\nc,d\nd,e\n")
    (here / "fits.csv").write_text("donor,patient\nn,c\nc,d\na,b\nb,a\n")
    long, fits = (kx.read_plan(f"{name}.csv", MIXED) for name in ("long", "fits"))
    assert [v.kind for v in kx.verify(MIXED, long, frames=DAYS, **CAPS).violations] == ["chain"]
    assert kx.verify(MIXED, fits, frames=DAYS, maximize="size", **CAPS).values == (5,)
    assert [v.kind for v in kx.verify(MIXED, fits, cap=1, **CAPS).violations] == ["order"]


class OnGraphs(kx.Backend):
    name, scope = "on-graphs", kx.Scope(batches_only=True)

    def solve(self, task):
        return kx.Graph(task).answer()


def test_only_a_backend_that_declares_it_is_handed_one(here):
    def from_file(**keys):
        stated = {"format": "kx-backend", "version": 1, "command": ["true", "{model}"]} | keys
        (here / "own.json").write_text(json.dumps(stated))
        return "own.json"

    problem = kx.Problem(MIXED, cap=2, **CAPS)
    for backend in "maxsat", "z3", OnGraphs():
        with pytest.raises(kx.Declined, match="batch_on_frames"):
            kx.solve(problem, backend=backend)
    for keys in {"model": "wmd"}, {"model": "lp"}:
        with pytest.raises(kx.Declined, match="batch_on_frames"):
            kx.solve(problem, backend=from_file(**keys))
    with pytest.raises(kx.InputError, match=r"needs \{rules\}"):
        kx.solve(problem, backend=from_file(model="wmd", batch_on_frames=True))
    task = lower(problem, MIXED)
    assert "cap of at most 1" in kx.Scope(max_cap=1).objection(task)
    with pytest.raises(kx.Declined, match="no frames"):
        kx.Graph(task)


@pytest.mark.parametrize(
    ("rules", "kind", "words"),
    [
        ({"cycle_cap": 3, "cap": 4}, "cap", "a cycle cap of 4 would do, frames aside"),
        ({"cycle_cap": 4, "cap": 3}, "cap", "a cap of 4 would do"),
        ({"cycle_cap": 4, "frames": DAYS}, "cap", "a cap of 4 would do in these frames"),
    ],
)
def test_explain_names_the_cap_that_is_in_the_way(rules, kind, words):
    found = kx.explain(RING, kx.solve(RING, chain_cap=1, backend="scip", **rules), "a")
    assert found.kind == kind and words in found.text


@pytest.mark.slow
def test_every_output_has_both_the_days_and_the_exchanges(here):
    kx.write(MIXED, "pool.json")
    kx.write(kx.Frames(DAYS), "days.json")
    rules = "--cycle-cap", 3, "--chain-cap", 2, "--frames-file", "days.json", "--backend", "scip"
    printed = run("solve", "pool.json", *rules, "-o", "plan.xlsx", "--report", "plan.html").stdout
    assert "mon (2027-03-01)  chain 1, 1 of 2" in printed and "cycle 2, 2 of 2" in printed
    page = (here / "plan.html").read_text("utf-8")
    assert 'id="batch"' in page and 'id="frames"' in page
    exchanges = page.partition('id="batch"')[2].partition("<h2")[0]
    assert exchanges.count('class="when"') == 4
    rows = list(openpyxl.load_workbook("plan.xlsx")["exchanges"].values)
    assert [row[5] for row in rows] == ["frame", "mon", "tue", "tue", "tue"]
    assert "cycle cap 3, chain cap 2; 2 given" in run("verify", "pool.json", "plan.xlsx").stdout


def test_the_programmes_tools_take_such_a_plan():
    problem = kx.Problem(MIXED, frames=DAYS, **CAPS)
    plans = kx.alternatives(problem, 20, backend="scip")
    assert [(plan.objective,) for plan in plans] == best_values(problem)
    assert kx.expected_transplants(MIXED, plans[0], "1/2").value == 1.25
    left = kx.advance(MIXED, plans[0], through="2027-03-01")
    assert "c" not in left.patients and left.club_of_donor("c").gamma == 1
    with pytest.raises(kx.InfeasibleError) as error:
        kx.solve(MIXED, cap=2, frames=1, require=["a", "c"], backend="scip", **CAPS)
    assert error.value.patients == ("a", "c")


@pytest.mark.slow
def test_a_workbooks_calendar_takes_a_batch_only_when_asked(here):
    book = openpyxl.Workbook()
    people = [[x, role, x, "york"] for x in "abc" for role in ("donor", "patient")]
    sheets = {
        "matches": [["donor", "patient"], ["a", "b"], ["b", "c"], ["c", "a"]],
        "people": [["id", "role", "club", "centre"], *people],
        "calendar": [["date", "centre", "theatres"], ["2027-03-01", "york", 4]],
    }
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    words = "solve", "book.xlsx", "--cycle-cap", 3, "--backend", "scip"
    alone = run(*words)
    assert "3 transplants" in alone.stdout and "to --frames-file too" in alone.stderr
    both = run(*words, "--frames-file", "book.xlsx")
    assert "0 transplants" in both.stdout and "is not used" not in both.stderr


def test_a_program_that_reads_pools_is_told_the_caps_and_the_frames(here):
    script = "import shutil, sys; shutil.copy(sys.argv[1], 'told.json'); print('donor,patient')"
    command = [sys.executable, "-c", script + "; print('a,b'); print('b,a')", "{rules}", "{model}"]
    stated = {"model": "json", "command": command, "heuristic": True, "batch_on_frames": True}
    (here / "own.json").write_text(json.dumps({"format": "kx-backend", "version": 1} | stated))
    plan = kx.solve(MIXED, cap=2, backend="own.json", certify=False, **CAPS)
    assert json.loads((here / "told.json").read_text())["rules"] == CAPS | {"cap": 2}
    assert set(plan.transplants) == {("a", "b"), ("b", "a")}


def test_a_simulation_keeps_the_caps_and_spreads_a_chain_over_periods():
    world = replayed_world(pool_of("n>a a>b b>c"), Rates.of(periods=3, withdrawal=0), 0)
    simulation = {"every": 3, "frames_per_period": 1}
    policy = {"format": "kx-policy", "version": 1, "rules": CAPS | {"cap": 1}}
    terms = terms_of(policy | {"simulation": simulation}, None, {})
    steps = Programme(world, terms, None).run().steps
    assert steps == [(0, (("n", "a"),)), (1, (("a", "b"),))]


def test_campaigns_draw_them_and_shrink_them():
    drawn = [drawn_problem(seed).parsed for seed in range(300)]
    both = [rules for rules in drawn if rules.cycle_cap is not None and rules.has_frames]
    assert any(rules.by_exchange for rules in both) and any(rules.length for rules in both)
    assert any("calendar" in rules.describe() for rules in both)
    small = shrink(kx.Problem(RING, cap=2, **CAPS), lambda problem: "cycle_cap" in problem.rules)
    assert small.rules == CAPS
