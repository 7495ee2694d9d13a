"""Options, limits, declining, the plain view, and what a plan records of them."""

import dataclasses
import json
import re
import sys
from fractions import Fraction

import numpy as np
import pytest

import kxcore as kx
from kxcore.checking.conformance.check_backend import Session
from kxcore.checking.conformance.suite_problems import KNOWN
from kxcore.solving.lowering import lower
from tests.backend.samples import Exhaustive, Shuffled
from tests.backend.written_for_0_2 import Highs
from tests.support import ROOT, pool_of, run

BATCH = {"cycle_cap": 3, "chain_cap": 2}
POOL = pool_of("n>a a>b b>c c>a c>d d>c")


class Echo(kx.Backend):
    name = "echo"
    capabilities = frozenset({"side_rows"})
    options = (
        kx.Option("rounds", int, "How many.", 20, at_least=1),
        kx.Option("order", str, "Which first.", "heavy", choices=["heavy", "short"]),
        kx.Option("heat", float, "How hot."),
        kx.Option("polish", bool, "Whether to.", False),
        kx.Option.SEED,
    )

    def solve(self, task):
        self.seen = dict(task.options)
        counts = {"nodes": np.int64(3), "share": np.float64(0.1), "end": "done", "far": np.inf}
        return kx.Answer({"1": [("n", "a")]}, statistics=counts)


def test_options_arrive_typed_and_are_recorded_with_the_statistics(here):
    backend, given = Echo(), {"rounds": "5", "heat": "1e-3", "polish": "yes"}
    plan = kx.solve(POOL, backend=backend, options=given, maximize="weight,transplants")
    assert backend.seen == {"rounds": 5, "order": "heavy", "heat": 0.001, "polish": True, "seed": 0}
    assert plan.options == {"rounds": 5, "order": "heavy", "heat": 0.001, "polish": True}
    assert plan.statistics == {"nodes": 6, "share": 0.2, "end": "done", "far": "inf"}
    kx.write(plan, "plan.json")
    again = kx.read_plan("plan.json")
    assert (again.options, again.statistics) == (plan.options, plan.statistics)
    assert kx.verify(POOL, again).valid


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"round": 1}, 'no option "round". Did you mean "rounds"'),
        ({"sead": 1}, 'Did you mean "seed"'),
        ({"rounds": "2.5"}, "takes a whole number from 1"),
        ({"rounds": 0}, "takes a whole number from 1"),
        ({"rounds": True}, "takes a whole number"),
        ({"order": "shrot"}, 'Did you mean "short"'),
        ({"heat": "nan"}, "takes a number"),
        ({"polish": "maybe"}, "takes true or false"),
        ({"gap": "5"}, "up to 1"),
        (["seed"], "give a mapping"),
    ],
)
def test_a_bad_option_is_an_error(given, said):
    with pytest.raises(kx.InputError, match=said):
        kx.solve(POOL, backend=Echo(), options=given)


def test_a_standard_option_that_is_not_heeded_is_named_and_not_recorded():
    with pytest.warns(kx.InputWarning, match='does not heed the option "threads"'):
        assert "threads" not in kx.solve(POOL, backend=Echo(), options={"threads": 2}).options


@pytest.mark.parametrize("field", ["options", "statistics"])
def test_a_plan_with_a_malformed_record_is_refused(here, field):
    plan = {"format": "kx-plan", "version": 1, "frames": [], field: {"a": [1]}}
    (here / "plan.json").write_text(json.dumps(plan))
    with pytest.raises(kx.InputError, match=field):
        kx.read_plan("plan.json")


@pytest.fixture(scope="module")
def scored():
    return kx.Problem(kx.generate("uk", 60, seed=1, scores=True), cycle_cap=3, chain_cap=3)


@pytest.mark.parametrize("name", ["auto", "scip", "maxsat", "z3"])
def test_each_built_in_stops_at_the_gap_and_has_a_log(scored, name, capfd):
    if name == "auto":  # Its first schedule for the batch is already the best.
        scored = kx.Problem(kx.generate("uk", 200, seed=1, scores=True), cap=3)
    best = kx.solve(scored, backend=name, certify=False)
    assert best.status == "optimal" and not any(capfd.readouterr())
    rough = kx.solve(scored, backend=name, certify=False, options={"gap": 0.5, "log": True})
    assert rough.status == "feasible" and rough.gap <= Fraction(1, 2)
    assert rough.bound >= best.objective and any(capfd.readouterr())


@pytest.mark.parametrize("name", ["auto", "scip"])
def test_the_seed_decides_among_ties(name):
    problem = kx.Problem(kx.generate("saidman", 30, seed=1), cycle_cap=3, chain_cap=2)
    plans = [kx.solve(problem, backend=name, options={"seed": seed}) for seed in (1, 1, 2, 3, 4)]
    assert plans[0] == plans[1] and len({plan.objective for plan in plans}) == 1
    assert len({frozenset(plan.transplants) for plan in plans}) > 1


@pytest.mark.parametrize(
    ("name", "parameter", "count"),
    [("scip", "limits/nodes", "nodes"), ("z3", "rlimit", "decisions")],
)
def test_a_solvers_own_parameter_reaches_it(scored, name, parameter, count):
    assert kx.solve(scored, backend=name).statistics[count] > 0
    value = int(name == "z3")
    stopped = kx.solve(scored, backend=name, options={parameter: str(value)}, certify=False)
    assert stopped.status == "feasible" and stopped.options == {parameter: value}
    with pytest.raises(kx.InputError, match=f'Did you mean "{parameter}"'):
        kx.find_backend(name, {parameter + "z": 1})


def test_z3_changes_its_engine_and_not_its_answer():
    problem = kx.Problem(kx.generate("saidman", 16, seed=1, scores=True), cycle_cap=3, chain_cap=2)
    usual = kx.solve(problem, backend="z3", certify=False)
    other = kx.solve(problem, backend="z3", certify=False, options={"maxsat_engine": "wmax"})
    assert (other.status, other.objective) == ("optimal", usual.objective)
    assert other.statistics != usual.statistics


@pytest.mark.slow
def test_the_command_lists_and_sets_options(here):
    kx.write(POOL, "pool.json")
    assert "seed" in run("backends", "scip").stdout
    words = "solve", "pool.json", "--backend", "scip", "--option"
    plan = json.loads(run(*words, "seed=3", "--json", "-o", "plan.json").stdout)
    assert plan["options"] == {"seed": 3} and "nodes" in plan["statistics"]
    run("verify", "pool.json", "plan.json")
    assert "NAME=VALUE" in run(*words, "seed", code=2).stderr


@pytest.mark.parametrize(
    ("pool", "rules", "said"),
    [
        (POOL, {"cap": 3}, "only batches"),
        (POOL, {"cycle_cap": 4, "chain_cap": 2}, "cycle cap of at most 3, and this one is 4"),
        (POOL, {"cycle_cap": 3, "chain_cap": 3}, "chain cap of at most 2"),
        (pool_of("x>a a>p", kx.Club("two", ["x", "y"], "p")), BATCH, 'club "two" has 2 donors'),
        (POOL, BATCH | {"require": ["a"]}, '"side_rows"'),
    ],
)
def test_a_task_outside_the_scope_is_declined(pool, rules, said):
    with pytest.raises(kx.Declined, match=f'"shuffled" declines this task: .*{said}'):
        kx.solve(pool, backend=Shuffled(), **rules)


def test_a_cap_on_frames_is_kept():
    backend = Echo()
    backend.scope = kx.Scope(max_cap=2)
    assert kx.solve(POOL, cap=2, backend=backend).objective == 1
    for rules in {"cap": 3}, {"uncapped": True}:
        with pytest.raises(kx.Declined, match="cap of at most 2"):
            kx.solve(POOL, backend=backend, **rules)


@pytest.mark.slow
def test_a_reason_crosses_processes_and_a_crosscheck_goes_on():
    pool = kx.generate("uk", 12, seed=1)
    with pytest.raises(kx.Declined) as raised:
        kx.solve(pool, backend=Exhaustive(), isolate=True, **BATCH)
    assert (raised.value.backend, raised.value.reason) == (
        "exhaustive",
        "it takes at most 8 clubs.",
    )
    found = kx.crosscheck(pool, backends=[Exhaustive(), "auto"], jobs=1, **BATCH)
    assert found.agree and [each.status for each in found.results] == ["skipped", "optimal"]


def graph_of(pool, **rules):
    problem = kx.Problem(pool, **rules)
    return kx.Graph(lower(problem, problem.pool))


def test_the_graph_has_a_vertex_for_each_club_and_takes_the_best_donor():
    clubs = kx.Club("two", ["x", "y"], "p"), kx.Club("waiting", [], "w"), kx.Club("idle", "i")
    pool = pool_of("n>a:1/2 a>p x>a:2 y>a:3 x>w a>a i>a", *clubs)
    graph = graph_of(pool, **BATCH)
    assert (graph.pairs, graph.altruists) == (("two", "waiting", "a"), ("n",))
    assert graph.edges == {
        "n": {"a": Fraction(1, 2)},
        "two": {"a": 3, "waiting": 1},
        "waiting": {},
        "a": {"two": 1, "a": 1},
    }
    assert graph.value([["a", "two"]]) == 4
    assert graph.answer([["a", "two"]]).schedule == {"1": [("a", "p"), ("y", "a")]}
    assert "a" not in graph_of(pool, cycle_cap=0, chain_cap=1).edges["a"]
    with pytest.raises(ValueError, match='no edge from "n" to "two"'):
        graph.answer(chains=[["n", "two"]])
    with pytest.raises(kx.Declined):
        graph_of(pool, cap=3)


def test_attributes_that_only_share_a_name_with_a_declaration_are_left_alone():
    """Release 0.2.0 reserved none of these names."""

    @dataclasses.dataclass
    class Earlier(kx.Backend):
        options: dict
        heuristic: object
        scope: str
        name: str

        def solve(self, task):
            assert self.options == {"depth": 2}
            return kx.Answer({"1": [("n", "a")]}, "feasible", method="mine")

    kx.register(Earlier({"depth": 2}, sorted, "wide", "earlier"))
    try:
        plan = kx.solve(POOL, backend="earlier")
        (info,) = [each for each in kx.backends() if each.name == "earlier"]
    finally:
        kx.unregister("earlier")
    assert (plan.backend, plan.method, plan.options) == ("earlier", "mine", {})
    assert (info.problem, info.heuristic, info.options, info.scope) == (None, False, (), kx.Scope())


def test_a_missing_solver_is_unavailable_and_stops_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    assert {info.name for info in kx.backends() if info.problem} == {"scip", "scip-f1", "z3"}
    for options in None, {"rlimit": 1}:
        with pytest.raises(kx.BackendError, match='"z3" is unavailable'):
            kx.solve(POOL, backend="z3", options=options)
    made = kx.set_packing.planted(12, 30, 3)
    assert kx.solve(made.pool, uncapped=True).objective == made.optimum(4)


def test_a_backend_written_for_the_last_release_works_unchanged():
    plan = kx.solve(kx.demo_pool(), backend=Highs(), isolate=True)
    assert (plan.objective, plan.backend, plan.certified) == (9, "my-highs", True)
    with pytest.raises(kx.InputError, match="does not declare"):
        kx.solve(POOL, backend=Highs(), **BATCH)
    session = Session(Highs())
    assert {session.outcome("known optima", name).status for name in KNOWN} == {"passed"}
    assert not list(session.shortfalls())


@pytest.mark.parametrize(
    ("kind", "inherited"),
    [
        (kx.Backend, ""),
        (kx.Task, ""),
        (kx.Answer, ""),
        (kx.SideRow, ""),
        (kx.Exchanges, ""),
        (kx.Scope, "limits objection"),
        (kx.Frame, ""),
        (kx.formulations.Program, ""),
        (kx.formulations.Incumbent, ""),
        (kx.formulations.Row, "count index of"),
    ],
)
def test_the_reference_names_every_member(kind, inherited):
    reference = (ROOT / "docs/backend-reference.md").read_text("utf-8")
    for name in {*dir(kind), *kind.__annotations__} - set(inherited.split()):
        assert name.startswith("_") or re.search(rf"`{name}\b", reference), name
