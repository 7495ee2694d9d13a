"""The min-cut against running the frames in every possible order."""

import itertools
import random
from fractions import Fraction

import pytest

from kxverify.validity.debt import worst_down_set
from kxverify.validity.frames import Frame, pasts
from tests.verifier.documents import club, frame, judge, plan, pool


def dags(size):
    """Every DAG on so many frames, up to renaming, as each frame's parents."""
    arcs = list(itertools.combinations(range(size), 2))
    for chosen in itertools.product([0, 1], repeat=len(arcs)):
        yield [
            [s for (s, u), on in zip(arcs, chosen, strict=True) if on and u == t]
            for t in range(size)
        ]


def moments(parents):
    """The frames done at each moment of each order in which they can run."""
    return {
        frozenset(order[:count])
        for order in itertools.permutations(range(len(parents)))
        if all(set(parents[t]) <= set(order[:i]) for i, t in enumerate(order))
        for count in range(len(order) + 1)
    }


def real_pasts(parents):
    return pasts(
        [Frame(str(t), None, tuple(map(str, before)), 1) for t, before in enumerate(parents)]
    )


def check(parents, all_moments, demand, supply):
    worst = worst_down_set(dict(enumerate(demand)), dict(enumerate(supply)), real_pasts(parents))
    found = frozenset(t for t in range(len(parents)) if worst >> t & 1)
    excess = {done: sum(demand[t] - supply[t] for t in done) for done in all_moments}
    assert excess[found] == max(excess.values())


@pytest.mark.slow
@pytest.mark.parametrize(("size", "most"), [(1, 3), (2, 3), (3, 2), (4, 1)])
def test_every_small_dag_and_count(size, most):
    for parents in dags(size):
        all_moments = moments(parents)
        for counts in itertools.product(range(most + 1), repeat=2 * size):
            check(parents, all_moments, counts[:size], counts[size:])


def test_wide_dags_where_credit_must_be_rerouted():
    rng = random.Random(0)
    for _ in range(150):
        parents = [[]] * 4 + [rng.sample(range(4), rng.randint(1, 3)) for _ in range(4)]
        subsets = (frozenset(s) for k in range(9) for s in itertools.combinations(range(8), k))
        down_sets = [s for s in subsets if all(s.issuperset(parents[t]) for t in s)]
        for _ in range(8):
            counts = [rng.randint(0, 6) for _ in range(8)]
            check(parents, down_sets, [0] * 4 + counts[4:], counts[:4] + [0] * 4)


def test_whole_plans_against_every_order():
    rng, outcomes = random.Random(1), set()
    for _ in range(400):
        parents = rng.choice(list(dags(4)))
        alpha, gamma = (
            Fraction(rng.choice(["1", "2", "1/2", "2/3", "0"])),
            Fraction(rng.choice(["0", "1/3", "1"])),
        )
        gives, gets = ([rng.randrange(4) for _ in range(rng.randint(1, 3))] for _ in range(2))
        steps = [(f"x{i}>w{i}", t) for i, t in enumerate(gives)] + [
            (f"n{i}>p{i}", t) for i, t in enumerate(gets)
        ]
        ours = club("c", "x0 x1 x2", "p0 p1 p2", alpha=str(alpha), gamma=str(gamma))
        frames = [
            frame(
                str(t),
                " ".join(step for step, at in steps if at == t),
                None,
                " ".join(map(str, before)),
            )
            for t, before in enumerate(parents)
        ]
        valid = all(
            sum(t in done for t in gives) <= alpha * sum(t in done for t in gets) + gamma
            for done in moments(parents)
        )
        assert judge(pool(" ".join(step for step, _ in steps), ours), plan(*frames)).valid == valid
        outcomes.add(valid)
    assert outcomes == {True, False}


def test_forty_ninths_add_up():
    edges = " ".join(f"n{i}>p{i}" for i in range(49)) + " x>w"
    ours = club("c", "x", " ".join(f"p{i}" for i in range(49)), alpha="1/49")
    assert judge(pool(edges, ours), plan(frame("1", edges))).valid
    assert not judge(pool(edges, ours), plan(frame("1", edges.partition(" ")[2]))).valid


def test_credit_that_is_rerouted_twice_along_one_arc():
    parents = [[], [], [], [0, 1], [0, 2], [1, 2], [2]]
    check(parents, moments(parents), [0, 0, 0, 3, 1, 3, 4], [5, 2, 2, 0, 0, 0, 0])
