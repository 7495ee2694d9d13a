from fractions import Fraction

import pytest

import kxcore as kx
from kxcore.programme import expectation
from tests.support import pool_of, run

HALF = Fraction(1, 2)


def all_at_once(pool):
    return kx.Plan([kx.PlanFrame("1", [(edge.donor, edge.patient) for edge in pool.edges])])


def expected(pool, success=HALF, **options):
    return kx.expected_transplants(pool, all_at_once(pool), success, **options)


def test_cycles_chains_and_their_branches_are_exact():
    twins = kx.Club.multi_donor("m", ["x", "y"], alpha=2)
    found = expected(pool_of("n>a a>b c>m x>c y>d d>e s>s", twins))
    chain, cycle, branch = HALF + HALF**2, 2 * HALF**2, HALF**3 + HALF**4
    assert found == kx.Expectation(7, *[chain + cycle + branch + HALF] * 3, 0)


def test_a_club_with_two_sources_of_credit():
    family = kx.Club("f", ["x"], ["p", "q"])
    assert expected(pool_of("n>p n2>q x>a", family)).value == 1 + Fraction(3, 4) * HALF


def test_sampling_is_seeded_and_brackets_the_exact_value(monkeypatch):
    pool = pool_of("n>p n2>q x>a a>b y>c", kx.Club("f", ["x", "y"], ["p", "q"]))
    exact = expected(pool).value
    monkeypatch.setattr(expectation, "ENUMERATED", 0)
    found = expected(pool)
    assert found.samples and found.low < exact < found.high < exact + Fraction(1, 5)
    assert found == expected(pool) != expected(pool, seed=1)


def test_the_command_takes_each_edge_its_own_chance(here):
    clubs = pool_of("n>a a>b").clubs
    pool = kx.Pool(clubs, [("n", "a", 7, "0.8"), ("a", "b", 7, "0.5")])
    kx.write(pool, "pool.json")
    kx.write(all_at_once(pool), "plan.json")
    assert "1.20 of 2" in run("expect", "pool.json", "plan.json", "--success", "edges").stdout
    with pytest.raises(kx.InputError, match='"n" → "a" has no "success"'):
        expected(pool_of("n>a"), "edges")
