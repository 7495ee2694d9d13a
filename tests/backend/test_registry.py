import json

import attrs
import pytest

import kxcore as kx
from tests.support import pool_of, run

PLUGIN = """
import kxcore as kx
class Mine(kx.Backend):
    name = "{name}"
    def solve(self, task):
        return kx.Answer({{}})
@kx.hookimpl
def {hook}():
    return [Mine()]
"""


class Fixed(kx.Backend):
    name = "fixed"

    def __init__(self, answer=None):
        self.answer = answer

    def solve(self, task):
        return self.answer


@pytest.mark.slow
def test_broken_plugins_are_reported_and_stop_nothing(install):
    env = install(
        a_broken="import no_such_solver",
        b_thief=PLUGIN.format(name="scip", hook="kx_backends"),
        c_misspelt=PLUGIN.format(name="other", hook="kx_backend"),
        d_good=PLUGIN.format(name="good", hook="kx_backends"),
    )
    listed = json.loads(run("backends", "--json", env=env).stdout)
    problems = {info["source"]: info["problem"] for info in listed}
    assert "no_such_solver" in problems["a_broken"]
    assert "already taken by kxcore" in problems["b_thief"]
    assert "kx_backend" in problems["c_misspelt"]
    assert problems["d_good"] is None and problems["kxcore"] is None
    assert "0 transplants" not in run("solve", "pool.json", "--backend", "scip", env=env).stdout
    assert "by good" in run("solve", "pool.json", "--backend", "good", env=env).stdout
    assert 'Did you mean "scip"' in run("solve", "pool.json", "--backend", "skip", code=2).stderr


def test_registering_from_a_program():
    class Plugin:
        @kx.hookimpl
        def kx_backends(self):
            return [Fixed(kx.Answer({"1": [("n", "a")]}))]

    kx.register(Plugin())
    try:
        assert kx.solve(pool_of("n>a"), backend="fixed").certified
        with pytest.raises(kx.InputError, match="already taken"):
            kx.register(Fixed())
        kx.register(Fixed(), replace=True)
    finally:
        kx.unregister("fixed")
    assert "fixed" not in [info.name for info in kx.backends()]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (None, "not a kxcore.Answer"),
        (kx.Answer({"1": [("a", "b")]}), "invalid schedule"),
        (kx.Answer({"1": [("n", "b")]}), "no edge"),
        (kx.Answer({"mon": [("n", "a")]}), "not offered"),
        (kx.Answer({"1": [3]}), "malformed"),
        (kx.Answer({"1": [("n", "a")]}, value=2), "stated the value 2"),
        (kx.Answer({"1": [("n", "a")]}, bound=0), "no schedule is worth more than 0"),
        (kx.Answer({"1": [("n", "a")]}, "optimal"), "a valid one is worth 2"),
        (kx.Answer({}, bound=float("nan")), "malformed"),
        (kx.Answer({}, certificate=[{"view": "selection"}]), "a list as its certificate"),
        (kx.Answer(None, "optimal"), "with no schedule"),
        (kx.Answer(None, "infeasible"), "a valid schedule exists"),
        (kx.Answer({}, "best"), "unknown status"),
    ],
)
def test_a_false_answer_never_reaches_the_caller(answer, said):
    with pytest.raises(kx.BackendError, match=f'(?s)Backend "fixed".*{said}'):
        kx.solve(pool_of("n>a a>b"), backend=Fixed(answer))


@pytest.mark.parametrize(
    "rules",
    [{"require": ["a"]}, {"maximize": "weight,transplants"}, {"cycle_cap": 2, "chain_cap": 2}],
)
def test_an_undeclared_capability_is_refused(rules):
    with pytest.raises(kx.InputError, match="does not declare"):
        kx.solve(pool_of("n>a"), backend=Fixed(), **rules)
    with pytest.raises(kx.InputError, match="does not declare"):
        kx.alternatives(pool_of("n>a"), 1, backend=Fixed())


def test_finding_nothing_is_not_called_impossible():
    backend = Fixed(kx.Answer(None))
    backend.capabilities = {"side_rows"}
    with pytest.raises(kx.TimeLimitError, match="may still exist"):
        kx.solve(pool_of("n>a:9 n>b"), backend=backend, require=["a", "b"], time_limit=30)


class Prover(kx.Backend):
    """Passes on what the default backend finds."""

    name = "prover"
    capabilities = frozenset({"certificates"})

    def __init__(self, **changes):
        self.changes, self.efforts = changes, []

    def solve(self, task):
        self.efforts.append(task.effort)
        unheard = attrs.evolve(task, report=lambda _: None)
        return attrs.evolve(kx.find_backend("auto").solve(unheard), **self.changes)


def test_any_backend_may_return_a_certificate():
    pool, backend = pool_of("n>a:2 n>b"), Prover()
    certified = [kx.solve(pool, backend=backend, certify=c).certified for c in (None, True, False)]
    assert certified == [True, True, False] and backend.efforts == ["proof", "full", "optimum"]
    assert not kx.solve(pool, backend=Prover(certificate={"view": "made up"})).certified


def test_a_plan_names_the_solver_whose_word_its_bound_is():
    pool = pool_of("n>a:2 n>b")
    assert kx.solve(pool, backend=Prover(bound_by="oracle")).bound_by is None
    plan = kx.solve(pool, backend=Prover(bound_by="oracle", certificate=None))
    assert plan.bound_by == "oracle"
    assert plan.summary().endswith("optimal according to oracle (the proved bound is 3)")
    plan = kx.solve(pool, backend=Fixed(kx.Answer({"1": [("n", "b")]}, bound=2)), certify=False)
    assert plan.summary().endswith("with a gap of 50% to the bound of 2 according to fixed")


def test_variants_are_found_by_name():
    for variant in kx.find_backend("auto").variants():
        assert kx.find_backend(variant.name).name == variant.name != "auto"
    with pytest.raises(kx.InputError, match="there is no backend"):
        kx.find_backend("auto:other")
