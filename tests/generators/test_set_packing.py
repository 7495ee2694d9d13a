import json
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kxcore as kx
from tests.support import run


def disjoint(sets):
    return sum(map(len, sets)) == len(set().union(*sets))


def largest(sets):
    return max(k for k in range(len(sets) + 1) if any(map(disjoint, combinations(sets, k))))


@pytest.mark.slow
@given(st.lists(st.frozensets(st.integers(1, 5), max_size=3), max_size=6), st.integers(0, 8))
def test_both_directions_of_the_theorem(sets, items):
    made = kx.set_packing.reduce(sets, range(1, items + 1))
    plan, best = kx.solve(made.pool, uncapped=True), largest(sets)
    assert plan.objective == made.optimum(best)
    assert all((plan.objective >= made.threshold(k)) == (k <= best) for k in range(len(sets) + 2))
    chosen = made.packing(plan)
    assert len(chosen) == best and disjoint([sets[j] for j in chosen])


def test_a_planted_optimum_is_written_beside_the_pool(here):
    run(
        "generate",
        "set-packing",
        "--items",
        13,
        "--sets",
        20,
        "--planted",
        "--seed",
        3,
        "-o",
        "pool.json",
    )
    planted = json.loads((here / "pool.optimum.json").read_text())
    assert len(planted["packing"]) == 4 and disjoint(list(planted["packing"].values()))
    assert (
        kx.solve(kx.read("pool.json"), uncapped=True, backend="scip").objective
        == planted["optimum"]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sets.txt", "# the paper's\n1 3 4\n{1, 3, 5, 7}\n\n4;6\n"),
        ("sets.json", "[[1,3,4],[1,3,5,7],[4,6]]"),
    ],
)
def test_sets_from_a_file(here, name, text):
    (here / name).write_text(text)
    run("generate", "set-packing", "--from", name, "-o", "pool.json")
    assert kx.solve(kx.read("pool.json"), uncapped=True).objective == 7 * 2 + 6


def solved(here, *words):
    """What `kx packing` makes of the best plan for a file."""
    run("generate", "set-packing", "--from", *words, "-o", "pool.json")
    kx.write(kx.solve(kx.read("pool.json"), policy="pool.policy.json"), "plan.json")
    return json.loads(run("packing", "pool.json", "plan.json", "--json").stdout)


def dimacs(graph):
    lines = [
        f"p edge {len(graph)} {len(graph.edges)}",
        *(f"e {u + 1} {v + 1}" for u, v in graph.edges),
    ]
    return "c a graph\n" + "\n".join(lines) + "\n"


@pytest.mark.slow
def test_cliques_and_independent_sets(here):
    graph = nx.gnp_random_graph(14, 0.6, seed=3)
    graph.add_edges_from((14, v) for v in range(14))
    (here / "g.clq").write_text(dimacs(graph))
    for words, within in ([], graph), (["--as", "independent-set"], nx.complement(graph)):
        found = solved(here, "g.clq", *words)
        assert found["size"] == nx.max_weight_clique(within, None)[1]
        assert all(within.has_edge(u - 1, v - 1) for u, v in combinations(found["sets"], 2))
    assert "An independent set of" in run("packing", "pool.json", "plan.json").stdout


@pytest.mark.slow
def test_a_weighted_packing_in_delormes_layout(here):
    """Set 1 is worth more than sets 2 and 3 together, which cover more. Set 4 is empty."""
    (here / "x.dat").write_text(" 3 4\n 9 4\n 4 2\n 2\n 1 2\n 2\n 1 3\n 1\n 3\n")
    assert solved(here, "x.dat") == {
        "size": 2,
        "weight": 11,
        "sets": [1, 4],
        "items": [["1", "2"], []],
    }


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.frozensets(st.integers(1, 4), max_size=3), st.integers(0, 9)), max_size=5)
)
def test_the_theorem_with_weights(weighted):
    sets, weights = [s for s, _ in weighted], [w for _, w in weighted]
    made = kx.set_packing.reduce(sets, weights=weights)
    subsets = (c for k in range(len(sets) + 1) for c in combinations(range(len(sets)), k))
    best = max(made.weight(c) for c in subsets if disjoint([sets[j] for j in c]))
    plan, again = kx.solve(made.pool, uncapped=True), kx.set_packing.recover(made.pool)
    assert plan.objective == made.optimum(best) and again.weight(again.packing(plan)) == best


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.col", "p edge 2 1\ne 1 2\n", "--as clique"),
        ("g.clq", "p edge 3 3\ne 1 2\n", "promises 3 edges"),
        ("g.clq", "p edge 4 2\ne 1 2\n", "promises 2 edges"),
        ("g.clq", "p edge 2 1\ne 0 1\n", 'line 2: a vertex is "0"'),
        ("g.clq", "e 1 2\n", "begins with"),
        ("g.clq", "p edge 9000 0\n", "The limit is"),
        ("x.dat", "2 2\n1 1\n2\n1 2\n", "ends before"),
        ("x.dat", "1 2\n1 1\n2\n1 3\n", "line 4: a set that holds item 1"),
        ("x.dat", "1 2\n1 1\n2\n1 2\n7\n", "follows the last"),
    ],
)
def test_a_damaged_file_is_refused(here, name, text, message):
    (here / name).write_text(text)
    with pytest.raises(kx.InputError, match=message):
        kx.set_packing.read(name)


def test_a_dat_file_of_plain_sets_is_still_read(here):
    (here / "x.dat").write_text("1 2\n2 3\n3 4\n")
    with pytest.warns(kx.InputWarning, match="--as delorme"):
        assert len(kx.set_packing.read("x.dat").sets) == 3


def test_only_a_valid_plan_of_a_reduction_becomes_a_packing(here):
    kx.write(kx.set_packing.reduce([[1], [1]]).pool, "pool.json")
    kx.write(kx.Plan([kx.PlanFrame("1", [("set 1", "prize 1")])]), "plan.json")
    assert "not valid" in run("packing", "pool.json", "plan.json", code=2).stderr
    with pytest.raises(kx.InputError, match="not made from a set packing"):
        kx.set_packing.recover(kx.demo_pool())


@pytest.mark.parametrize("reading", ["clique", "independent-set"])
def test_a_compact_graph_has_the_same_conflicts_in_fewer_items(reading, here):
    graph = nx.gnp_random_graph(25, 0.5, seed=1)
    lines = [f"e {u + 1} {v + 1}\n" for u, v in graph.edges]
    (here / "graph").write_text(f"p edge 25 {len(lines)}\n{''.join(lines)}")
    plain, compact = (kx.set_packing.read("graph", reading, compact=x) for x in (False, True))
    for u, v in combinations(range(25), 2):
        shared = not set(compact.sets[u]).isdisjoint(compact.sets[v])
        assert shared == (graph.has_edge(u, v) == (reading == "independent-set"))
    assert 2 * len(compact.items) < len(plain.items)
    with pytest.raises(kx.InputError, match="for a DIMACS graph"):
        kx.set_packing.read("graph", "sets", compact=True)
