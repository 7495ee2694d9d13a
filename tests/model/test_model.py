import itertools
import pickle
import re
from fractions import Fraction

import attrs
import pytest

import kxcore as kx
from tests.support import pool_of


def test_numbers_are_exact_and_objects_frozen():
    club = kx.Club("c", "d", ["p"], alpha=0.1, gamma="1/3")
    assert (club.donors, club.alpha, club.gamma) == (("d",), Fraction(1, 10), Fraction(1, 3))
    pool = pool_of("n>a:0.25 a>b:1/3")
    assert [edge.weight for edge in pool.edges] == [Fraction(1, 4), Fraction(1, 3)]
    for thing, name in (club, "alpha"), (pool, "clubs"), (kx.Problem(pool), "pool"):
        with pytest.raises(attrs.exceptions.FrozenInstanceError):
            setattr(thing, name, None)
    assert pickle.loads(pickle.dumps(pool)) == pool != pool_of("n>a a>b")


def test_frames_are_put_in_a_runnable_order():
    frames = kx.Frames([kx.Frame("wed", after=["mon", "tue"]), kx.Frame("tue"), kx.Frame("mon")])
    assert [frame.id for frame in frames] == ["tue", "mon", "wed"] and not frames.in_a_row
    assert [frame.discount for frame in kx.Frames.row(3, 2, 0.5)] == [1, 0.5, 0.25]


PAIR = kx.Club.pair("a")


@pytest.mark.parametrize(
    ("build", "said"),
    [
        (lambda: kx.Club("c", gamma=-1), 'club "c": gamma is -1'),
        (lambda: kx.Club("c", alpha=float("nan")), "not a number"),
        (lambda: kx.Club(""), "non-empty text"),
        (lambda: kx.Pool([PAIR, PAIR]), 'club "a" is listed twice'),
        (lambda: kx.Pool([PAIR, kx.Club("b", "a")]), 'donor "a" is in clubs "a" and "b"'),
        (lambda: kx.Pool([PAIR], [("a", "z")]), 'edge 1: patient "z" is in no club'),
        (lambda: kx.Pool([PAIR], [("a", "a", 1), ("a", "a", 2)]), "another weight at edge 1"),
        (lambda: kx.Pool([PAIR], [("a", "a", 1), ("a", "a", True)]), "edge 2: weight"),
        (lambda: kx.Pool([PAIR], ["aa"]), "is not .donor, patient"),
        (lambda: kx.Pool([PAIR], [], {"patients": {"z": {}}}), 'attributes for "z"'),
        (lambda: kx.Frames([kx.Frame("a", after="b"), kx.Frame("b", after="a")]), "in a loop"),
        (lambda: kx.Problem(kx.Pool(), cap=0), "cap must be from 1"),
        (lambda: kx.Problem(kx.Pool(), cap=2, uncapped=True), "--cap.*--uncapped.* different"),
        (lambda: kx.Problem(kx.Pool(), chain_cap=3), "also need a cycle cap"),
        (lambda: kx.Problem(kx.Pool([kx.Club.altruist("n")]), cycle_cap=3), "need a chain cap"),
        (lambda: kx.Problem(kx.Pool(), cap=3, discount=0.9), "number of frames"),
        (lambda: kx.Problem(kx.Pool([PAIR]), require=["b"]), 'patient "b" is not in the pool'),
        (lambda: kx.solve(kx.Pool(), time_limit=float("nan")), "time limit"),
        (lambda: kx.solve("pool.json"), "pool.json: cannot be read"),
    ],
)
def test_bad_input_names_its_cause(build, said):
    with pytest.raises(kx.InputError, match=said):
        build()


@pytest.mark.parametrize(
    ("club", "cause"),
    [
        (kx.Club("odd", "d", ["p", "q"]), "several patients"),
        (kx.Club("odd", "d", "p", alpha="1/2"), "α < 1"),
        (kx.Club("odd", "d", "p", gamma=1), "a patient and γ ≥ 1"),
    ],
)
def test_the_batch_refuses_clubs_by_name(club, cause):
    with pytest.raises(kx.InputError, match=f'club "odd" has {cause}'):
        kx.Problem(kx.Pool([club]), cycle_cap=3, chain_cap=3)


def test_a_misspelt_rule_is_a_type_error():
    with pytest.raises(TypeError, match="cycle_cap"):
        kx.solve(kx.Pool(), cyclecap=3)


@pytest.mark.parametrize(("cycle_cap", "best"), [(3, 0), (4, 4), (float("inf"), 4)])
def test_a_pool_with_no_altruist_needs_no_chain_cap(cycle_cap, best):
    pool = pool_of("a>b b>c c>d d>a")
    plan = kx.solve(pool, cycle_cap=cycle_cap)
    assert (plan.objective, plan.certified) == (best, True)
    assert kx.verify(pool, plan, cycle_cap=cycle_cap).valid


def test_every_mix_of_options_is_a_problem_or_is_told_what_to_change():
    options = {"cap": 2, "discount": 0.5, "horizon": 2, "uncapped": True}
    options |= {"cycle_cap": 2, "chain_cap": 2}
    pool, problems = pool_of("n>a"), 0
    for size, frames in itertools.product(range(7), [None, 2, [kx.Frame("mon")]]):
        for keys in itertools.combinations(options, size):
            try:
                kx.Problem(pool, frames=frames, **{key: options[key] for key in keys})
                problems += 1
            except kx.InputError as error:
                assert re.search(r"also need .*\(--|\(--.*\(--.*Leave one", str(error))
    assert problems == 17  # Eleven kinds, six of which may leave the cap to its default.
