"""DataFrames and graphs."""

import io
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import kxcore as kx
from tests.formats.test_tables import CLEAN, MATCHES, PEOPLE

AWKWARD = kx.Pool(
    [kx.Club("c", ["007", "NA"], ["p", "q"], "1/3", 0.1), kx.Club.pair("12"), kx.Club("empty")],
    [("007", "12", 2**70, "1/3"), ("NA", "12", "1/7"), ("12", "q", 0.1, 0.25)],
    {
        "patients": {"p": {"id": "12", "hla": [1, 2], "n": 2**60 + 1}},
        "clubs": {"c": {"k": True}},
        "pool": {"run": 3},
    },
)
POOLS = [AWKWARD, kx.Pool(), kx.demo_pool(), kx.generate("uk", 40, scores=True, ages=True)]


@pytest.mark.parametrize("pool", POOLS)
def test_round_trips_lose_nothing(pool):
    assert kx.Pool.from_pandas(*pool.to_pandas()) == pool
    assert kx.Pool.from_networkx(pool.to_networkx()) == pool


def test_dataframes_as_users_hold_them():
    people, matches = (
        pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
        for text in (PEOPLE, MATCHES)
    )
    assert kx.Pool.from_pandas(people.set_index("id"), matches) == CLEAN
    matrix = matches.pivot(index="donor", columns="patient", values="weight")
    assert kx.Pool.from_pandas(people, matrix) == CLEAN
    assert kx.Pool.from_pandas(people, matrix.rename_axis(None)) == CLEAN
    with pytest.raises(kx.InputError, match='matches, row 1: donor "x" is in no club'):
        kx.Pool.from_pandas(people, matches.assign(donor=["007", "x"]))


def test_numbers_as_ids_and_narrow_floats():
    people = pd.DataFrame(
        {"id": [0, 1, 2], "role": ["patient", "ndd", "ndd"], "club": [0, np.nan, np.nan]}
    )
    matches = pd.DataFrame({"donor": [1], "patient": [0], "score": np.float32([0.1])})
    pool = kx.Pool.from_pandas(people, matches)
    assert [club.id for club in pool.clubs] == ["0", "1", "2"]
    assert list(pool.edges) == [kx.Edge("1", "0", Fraction(1, 10))]


def test_a_graph_of_pairs():
    graph = nx.DiGraph()
    graph.add_node(0, cpra=0.9, donor_age=40)
    graph.add_node(2, type="NDD")
    graph.add_weighted_edges_from([(0, 1, 2.5), (2, 0, 1), (3, 1, 4), (0, 2, 0)], "score")
    pool = kx.Pool.from_networkx(graph, altruists=[3])
    assert {club.id for club in pool.clubs if club.gamma} == {"2", "3"}
    assert set(pool.edges) == {kx.Edge("0", "1", 2.5), kx.Edge("2", "0"), kx.Edge("3", "1", 4)}
    assert pool.attributes["donors"]["0"]["age"] == 40 and pool.attributes["patients"]["0"] == {
        "cpra": 0.9
    }
    with pytest.raises(kx.InputError, match="not a networkx DiGraph"):
        kx.Pool.from_networkx(graph.to_undirected())
    graph.add_edge(1, 0)
    with pytest.raises(kx.InputError, match='"1" → "0" has no "score"'):
        kx.Pool.from_networkx(graph)


def test_a_graph_with_numpy_ids_and_an_unknown_weight():
    graph = nx.DiGraph()
    graph.add_edge(*np.arange(2), gain=3, success=np.nan)
    with pytest.warns(kx.InputWarning, match='If "gain" holds them'):
        assert list(kx.Pool.from_networkx(graph).edges) == [kx.Edge("0", "1")]
    assert list(kx.Pool.from_networkx(graph, weight="gain").edges) == [kx.Edge("0", "1", 3)]
