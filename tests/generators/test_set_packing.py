import json
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kxcore as kx
from tests.support import run


def disjoint(sets):
    return sum(map(len, sets)) == len(set().union(*sets))


def largest(sets):
    return max(k for k in range(len(sets) + 1) if any(map(disjoint, combinations(sets, k))))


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
