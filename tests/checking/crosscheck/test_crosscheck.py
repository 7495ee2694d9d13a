import json
import shlex
import time
from fractions import Fraction

import attrs
import pytest

import kxcore as kx
from kxcore.backend.registry import find_backend
from kxcore.backend.replies import call
from kxcore.checking.crosscheck.findings import against_brute_force, is_small, kind_of
from kxcore.checking.crosscheck.reproducers import save, shrunk
from kxcore.checking.oracle.brute_force import matchings, solvent, valid_selections
from kxcore.checking.oracle.known_changes import changed
from kxcore.checking.oracle.problem_kinds import drawn_problem
from kxcore.checking.oracle.tiny_problems import random_problem
from tests.support import ROOT, pool_of, run


class Planted(kx.Backend):
    """Solves a task that `distort` has changed, and stands by the answer."""

    capabilities = frozenset()

    def __init__(self, distort):
        self.name, self.distort = distort.__name__, distort

    def solve(self, task):
        answer = find_backend("auto").solve(self.distort(task))
        return kx.Answer(answer.schedule, "optimal")


def with_frames(task, change):
    return attrs.evolve(task, frames=kx.Frames(map(change, task.frames)))


def cap_off_by_one(task):
    return with_frames(task, lambda f: attrs.evolve(f, cap=None if f.cap is None else f.cap + 1))


def ignored_discount(task):
    return with_frames(task, lambda frame: attrs.evolve(frame, discount=1))


def float_alpha(task):
    clubs = [attrs.evolve(c, alpha=Fraction(float(c.alpha))) for c in task.pool.clubs]
    return attrs.evolve(task, pool=kx.Pool(clubs, task.pool.edges))


def false_optimal(task):
    edges = task.pool.edges
    return attrs.evolve(task, pool=kx.Pool(task.pool.clubs, edges[: len(edges) - 1]))


class AncestorsOnly(kx.Backend):
    name = "ancestors_only"

    def solve(self, task):
        import itertools

        pasts, best = [], []
        for t, parents in enumerate(task.frames.parents()):
            pasts.append({t}.union(*(pasts[s] for s in parents)))
        if task.frames.in_a_row:
            return find_backend("auto").solve(task)
        for chosen in matchings(list(task.pool.edges)):
            for times in itertools.product(range(len(pasts)), repeat=len(chosen)):
                placed = [
                    (task.pool.edge_index(e.donor, e.patient), t)
                    for e, t in zip(chosen, times, strict=True)
                ]
                fits = all(
                    f.cap is None or times.count(t) <= f.cap for t, f in enumerate(task.frames)
                )
                if (
                    fits
                    and task.value(placed) > task.value(best)
                    and all(
                        solvent(task.pool, [task.pool.edges[e] for e, t in placed if t in past])
                        for past in pasts
                    )
                ):
                    best = placed
        return kx.Answer(task.schedule(best), "optimal")


FAULTS = [
    *map(Planted, [cap_off_by_one, ignored_discount, float_alpha, false_optimal]),
    AncestorsOnly(),
]


@pytest.mark.slow
@pytest.mark.parametrize("backend", FAULTS, ids=lambda backend: backend.name)
def test_a_planted_fault_is_caught_and_shrunk(backend, here):
    compared = (
        against_brute_force(random_problem(seed), [backend], call, None) for seed in range(600)
    )
    caught = next(found for found in compared if not found.agree)
    small = shrunk(caught, [backend], None, brute=True)
    assert not small.agree and backend.name in small.disagreements[0]
    assert len(small.problem.pool.edges) <= 3 and len(small.problem.pool.clubs) <= 4
    words = shlex.split(save(small, here))
    assert words[-4:] == ["--backend", backend.name, "--backend", "auto"]
    assert kx.read(words[2]) == small.problem.pool


@pytest.mark.slow
def test_the_saved_command_shows_the_disagreement_again(here):
    info = here / "planted-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: planted\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[kxcore]\nplanted = {__name__}\n")
    env = {"PYTHONPATH": f"{here}:{ROOT}"}
    said = run("crosscheck", "--random", 10, "--backend", "false_optimal", env=env, code=1).stdout
    command = shlex.split(said.partition("To reproduce: ")[2].splitlines()[0])
    assert (
        "DISAGREEMENT: false_optimal says that the optimum is"
        in run(*command[1:], env=env, code=1).stdout
    )


@kx.hookimpl
def kx_backends():
    return FAULTS


@pytest.mark.slow
def test_all_backends_agree_on_random_problems():
    found = kx.crosscheck_random(30, seed=7)
    assert len(found) == 30 and all(comparison.agree for comparison in found)
    assert all(c.conclusive for c in found if is_small(c.problem))
    assert "failed" not in {r.status for c in found for r in c.results}
    assert {"auto:no-repair", "auto:last-method", "z3", "brute force"} <= {
        r.name for c in found for r in c.results
    }


def test_random_problems_cover_every_feature():
    problems = [random_problem(seed) for seed in range(200)]
    assert {key for problem in problems for key in problem.rules} == {
        *("cap", "frames", "discount", "uncapped", "cycle_cap", "chain_cap"),
        *("maximize", "require", "max_donors"),
    }
    assert len({changed(problem, seed).name for seed, problem in enumerate(problems)}) == 4
    assert any(edge.weight < 0 for problem in problems for edge in problem.pool.edges)


def test_a_campaign_draws_programmes_rules():
    rules = [drawn_problem(seed).rules for seed in range(300)]
    assert {"success", "max_distinct", "balance", "opening_balance", "limits"} <= set().union(
        *rules
    )
    assert all(f"'{word}'" in str(rules) for word in ("date", "theatres", "uk_score", "longest"))


def test_brute_force_values_the_uk_levels_as_worked_by_hand():
    ages = {name: {"age": age} for name, age in {"a": 30, "b": 50, "c": 60, "n": 40}.items()}
    pool = pool_of("a>b:1 b>c:2 c>a:4 b>a:8 n>a:16 n>b:32", donors=ages)
    values = {
        " ".join(sorted(e.donor + e.patient for e in chosen)): found
        for found, chosen in valid_selections(kx.Problem(pool, policy="uk"))
    }
    assert values["ab bc ca"] == (1, 4, -1, 1, 7 + 6 + Fraction(2500 + 3600 + 1600, 10**5))
    assert values["ab na"] == (1, 3, -1, 3, 17 + 6 + Fraction(3600 + 2500, 10**5))
    assert values[""] == (0, 1, 0, 0, 0)


def test_outside_plans_are_judged_too():
    pool = pool_of("n>a a>b")
    short = kx.Plan([kx.PlanFrame("day", [("n", "a")])])
    plans = {
        "modest": short,
        "boastful": attrs.evolve(short, status="optimal"),
        "wrong": kx.Plan([kx.PlanFrame("day", [("a", "b")])]),
    }
    found = kx.crosscheck(pool, backends=["auto"], plans=plans, cap=2)
    assert [result.status for result in found.results] == [
        "optimal",
        "feasible",
        "optimal",
        "invalid",
    ]
    assert sorted(text.split()[0] for text in found.disagreements) == ["boastful", "wrong:"]


@pytest.mark.slow
def test_a_timeout_is_no_disagreement(here):
    kx.write(kx.set_packing.random(90, 400, 5).pool, "pool.json")
    done = run(
        "crosscheck",
        "pool.json",
        "--uncapped",
        "--backend",
        "auto,maxsat",
        "--time-limit",
        1,
        "--json",
    )
    said = json.loads(done.stdout)
    assert (
        said["agree"] and not said["conclusive"] and "maxsat" in said["problems"][0]["unfinished"]
    )


class Idle(kx.Backend):
    name = "idle"

    def solve(self, task):
        time.sleep(task.time_left())
        return kx.Answer(None)


class Unproved(kx.Backend):
    name, capabilities = "unproved", frozenset({"certificates"})

    def solve(self, task):
        return attrs.evolve(find_backend("auto").solve(task), certificate=None)


@pytest.mark.parametrize(("backend", "kind"), [(Idle(), "timeout"), (Unproved(), "uncertified")])
def test_a_small_problem_must_be_finished_and_proved(backend, kind):
    problem = kx.Problem(pool_of("n>a:2 n>b:3 a>c c>a"), cap=1)
    found = against_brute_force(problem, [backend], call, 0.1 if kind == "timeout" else None)
    assert kind_of(found) == kind and backend.name in found.disagreements[0]


@pytest.mark.slow
def test_the_command_says_what_confirms_the_optimum(here):
    kx.write(kx.demo_pool(), "pool.json")
    words = ["crosscheck", "pool.json", "--backend"]
    alone = run(*words, "z3,z3:frames").stdout
    assert "1 problem, 1 inconclusive." in alone and "no disagreement" not in alone
    both = run(*words, "scip,z3").stdout
    assert "confirmed by the word of scip, z3," in both and "inconclusive" not in both
    found = kx.crosscheck(kx.demo_pool(), backends=["auto", Idle()], time_limit=3)
    assert (found.confirmed, found.unfinished, found.conclusive) == (("auto",), ("idle",), True)


def test_a_campaign_draws_wide_weights_and_real_shapes():
    pools = [drawn_problem(seed).pool for seed in range(200)]
    digits = {len(str(max(pool.arrays.weight.tolist(), default=0))) for pool in pools}
    assert {1, 2, 7, 10, 14, 19} <= digits
    assert 50 < max(len(pool.clubs) for pool in pools) <= 100
    simple = [p for p in pools if all(len(c.donors) == 1 >= len(c.patients) for c in p.clubs)]
    assert {all(club.patients for club in pool.clubs) for pool in simple} == {True, False}


@pytest.mark.slow
def test_a_campaign_on_dask_equals_the_local_one(cluster):
    address, workers = cluster

    def outcomes(**how):
        found = kx.crosscheck_random(40, backends=["maxsat"], referee=None, **how)
        small = [comparison for comparison in found if is_small(comparison.problem)]
        return [[(r.name, r.status, r.values) for r in comparison.results] for comparison in small]

    assert outcomes(scheduler=address, progress=lambda *_: workers[0].kill()) == outcomes()
