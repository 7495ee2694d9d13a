"""Long cycles, and the searches that need no LP. Each is run alone, on what only it can find."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

import kxcore as kx
from kx_auto import strategy
from kx_auto.assignment import Assignment
from kx_auto.clock import OutOfTime
from kx_auto.kernels import compiled
from kx_auto.methods.run import Run
from kx_auto.pricing.pricing import Pricing
from kx_auto.untimed.bin_packing import fill
from kxcore.checking.oracle.brute_force import best_values
from kxcore.formulations import Reach, arrange
from kxcore.solving.goals import goals
from kxcore.solving.verification import ScheduleJudge
from tests.support import pool_of

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")
needs_kernels = pytest.mark.skipif(not compiled(), reason="it is only used where it is compiled")


def task_of(problem):
    return goals(problem)[0].task


def verified(problem, placed):
    task = task_of(problem)
    judged = ScheduleJudge(problem)(task.frames, task.schedule(placed))
    assert not judged.faults
    return judged.values[0]


def walked(problem, work):
    """The value that the local search reaches from the empty plan."""
    run = Run(task_of(problem))
    strategy._local_search(run).walk(work)
    return verified(problem, run.best.placed)


def before_any_lp(monkeypatch, made):
    monkeypatch.setattr("kx_auto.methods.searching.search", lambda *_, **__: None)
    return kx.solve(made.pool, **made.rules)


def tangle(seed, size, edges, altruists):
    """Pairs with one or two donors, some edges within a club, and some weights below zero."""
    rng = random.Random(seed)
    clubs = [kx.Club.altruist(f"n{k}") for k in range(altruists)]
    for k in range(size):
        clubs.append(
            kx.Club(f"c{k}", [f"d{k}", f"e{k}"][: rng.choice([0, 1, 1, 1, 1, 2])], f"p{k}")
        )
    donors = [donor for club in clubs for donor in club.donors]
    ends = {(rng.choice(donors), f"p{rng.randrange(size)}"): 0 for _ in range(edges)}
    return kx.Pool(clubs, [(*pair, rng.randint(-3, 12)) for pair in ends])


@pytest.mark.parametrize("seed", range(8))
def test_the_matching_is_as_heavy_as_networkxs(seed):
    task = task_of(kx.Problem(pool := tangle(seed, 40, 130, seed % 3), uncapped=True))
    graph, arrays = nx.DiGraph(), pool.arrays
    for k in range(len(pool.clubs)):
        graph.add_node(("gives", k), demand=-1)
        graph.add_node(("takes", k), demand=1)
        graph.add_edge(("gives", k), ("takes", k), weight=0)
    graph.add_edges_from(
        ((("gives", k), ("takes", n)) for k in range(len(pool.clubs)) for n in range(seed % 3)),
        weight=0,
    )
    for u, v, edge in zip(arrays.giver.tolist(), arrays.taker.tolist(), pool.edges, strict=True):
        known = graph.get_edge_data(("gives", u), ("takes", v), {"weight": 99})["weight"]
        graph.add_edge(("gives", u), ("takes", v), weight=min(known, -int(edge.weight)))
    found = Assignment(task, Reach(task))
    assert found.is_best and found.bound() == -nx.min_cost_flow_cost(graph)


@pytest.mark.parametrize("seed", range(30))
def test_no_cap_on_cycles_against_brute_force(seed):
    maximize = ["weight", "transplants,weight"][seed % 2]
    rules = {"cycle_cap": np.inf, "chain_cap": seed % 3, "maximize": maximize}
    problem = kx.Problem(tangle(seed, 6, 15, 2), **rules)
    for backend in "auto", "auto:no-repair":
        plan = kx.solve(problem, backend=backend)
        assert plan.certified
        assert tuple(level.value for level in plan.levels) == best_values(problem)[0]


@pytest.mark.parametrize("chain_cap", [0, 1, 3, 8, np.inf])
def test_no_cap_on_cycles_is_certified_with_any_cap_on_chains(chain_cap):
    pool = kx.generate("uk", 200, seed=2, scores=True)
    plan = kx.solve(pool, cycle_cap=np.inf, chain_cap=chain_cap)
    assert plan.certified
    if chain_cap == np.inf:
        assert plan.objective == kx.solve(pool, uncapped=True).objective


def test_a_long_chain_is_not_searched_for_cycles_from_each_of_its_edges():
    """That would take 200 million steps here."""
    pool = pool_of(" ".join(f"{u}>{v}" for u, v in itertools.pairwise(["n", *range(20_000)])))
    assert len(arrange(task_of(kx.Problem(pool, uncapped=True)), range(20_000))) == 20_000


def test_rerouting_leads_a_chain_through_everyone(monkeypatch):
    plan = before_any_lp(monkeypatch, kx.generate_instance("path", 601, seed=3))
    assert plan.certified and plan.objective == 600


def test_rerouting_needs_no_edge_that_runs_both_ways():
    rng = random.Random(1)
    arcs = {*itertools.pairwise(range(80)), *((k // 6, rng.randrange(80)) for k in range(480))}
    arcs = sorted((u, v) for u, v in arcs if v == u + 1 or (v, u) not in arcs)
    pool = pool_of(" ".join(["n>0", *(f"{u}>{v}" for u, v in arcs)]))
    assert walked(kx.Problem(pool, cap=1), 400_000) == 80


@pytest.mark.parametrize("seed", range(6))
def test_rerouting_keeps_the_rules_and_heeds_the_weights(seed):
    rules = [{"cap": 1}, {"cycle_cap": 0, "chain_cap": 20}][seed % 2]
    problem = kx.Problem(tangle(seed, 30, 130, 1 + seed % 3), **rules)
    assert walked(problem, 100_000) >= 0.75 * kx.solve(problem).objective


@needs_kernels
def test_annealing_covers_pairs_with_triangles():
    made = kx.generate_instance("triangles", 120, seed=1)
    assert walked(kx.Problem(made.pool, **made.rules), 3_000_000) == 120


@needs_kernels
def test_annealing_finds_a_planted_clique(monkeypatch, here):
    graph = nx.gnp_random_graph(70, 0.5, seed=1)
    graph.add_edges_from(itertools.combinations(range(0, 70, 6), 2))
    lines = [f"p edge 70 {len(graph.edges)}", *(f"e {u + 1} {v + 1}" for u, v in graph.edges)]
    (here / "g.clq").write_text("\n".join(lines))
    made = kx.generate_instance("set-packing", **{"from": "g.clq"})
    best = kx.set_packing.recover(made.pool).optimum(nx.max_weight_clique(graph, None)[1])
    assert before_any_lp(monkeypatch, made).objective == best


@needs_kernels
@pytest.mark.parametrize("seed", range(6))
def test_annealing_keeps_the_rules_where_clubs_hoard(seed):
    """Donors serve several clubs or two patients of one, and clubs compete for their prizes."""
    rng = random.Random(seed)
    clubs = [kx.Club(f"s{k}", [f"s{k}", f"t{k}"], gamma=1 + k % 2) for k in range(5)]
    clubs += [kx.Club(f"h{k}", f"h{k}", [f"a{k}", f"b{k}"], "1/2") for k in range(6)]
    clubs += [kx.Club(f"w{k}", [], f"w{k}") for k in range(4)]
    edges = [(rng.choice("st") + str(rng.randrange(5)), p + str(k), rng.randint(-1, 2))
             for k in range(6) for p in "ab"]  # fmt: skip
    edges += [(f"h{k}", f"w{rng.randrange(4)}", rng.randint(20, 40)) for k in range(6)]
    problem = kx.Problem(kx.Pool(clubs, edges), uncapped=True)
    assert 0 < walked(problem, 10_000) <= kx.solve(problem, backend="scip").objective


def test_filling_packs_cycles_with_no_room_to_spare(monkeypatch):
    plan = before_any_lp(monkeypatch, kx.generate_instance("bins", 960, seed=1))
    assert plan.certified and plan.objective == 960


@pytest.mark.parametrize("seed", range(8))
def test_filling_against_brute_force(seed):
    """Weighted cycles and a chain, in frames of different caps that cannot hold them all."""
    rng = random.Random(seed)
    parts = [(rng.randint(2, 7), rng.randint(1, 5)) for _ in range(6)]
    words = [f"{c}.{i}>{c}.{(i + 1) % n}:{w}" for c, (n, w) in enumerate(parts) for i in range(n)]
    caps = [rng.randint(3, 9) for _ in range(3)]
    frames = [kx.Frame(str(t), cap, [str(t - 1)] * (t > 0)) for t, cap in enumerate(caps)]
    problem = kx.Problem(pool_of(" ".join([*words, "n>a:2 a>b:2 b>c:2"])), frames=frames)
    best = 0
    for homes in itertools.product(range(4), repeat=6):
        used = [(n, w, t) for (n, w), t in zip(parts, homes, strict=True) if t < 3]
        room = [cap - sum(n for n, _, t in used if t == k) for k, cap in enumerate(caps)]
        if min(room) >= 0:
            best = max(best, sum(n * w for n, w, _ in used) + 2 * min(3, sum(room)))
    task = task_of(problem)
    assert verified(problem, fill(task, Reach(task), list(range(len(words) + 3)))) == best


@pytest.mark.parametrize("rules", [{"cap": 9}, {"cycle_cap": 9, "chain_cap": np.inf}])
@pytest.mark.parametrize("seed", range(3))
def test_long_cycles_are_certified_at_scips_optimum(rules, seed):
    rng = random.Random(seed)
    words = {f"{u}>{(u + rng.randrange(1, 40)) % 40}": 0 for u in [*range(40)] * 2}
    pool = pool_of(" ".join(f"{word}:{rng.randint(1, 9)}" for word in words))
    plan = kx.solve(pool, **rules)
    best = kx.solve(pool, cycle_cap=9, chain_cap=0, backend="scip").objective
    assert plan.certified and plan.objective == best


@needs_kernels
@pytest.mark.parametrize("rules", [{"cap": 12}, {"cycle_cap": 30, "chain_cap": 0}])
def test_long_cycles_give_a_good_plan_before_any_is_priced_in_full(monkeypatch, rules):
    def stop(*_):
        raise OutOfTime

    monkeypatch.setattr(Pricing, "price", stop)
    pool = kx.generate("uk", 250, seed=1, scores=True, altruists=0)
    plan = kx.solve(pool, **rules)
    assert plan.objective > 0.93 * kx.solve(pool, uncapped=True).objective
