"""Scenarios whose outcome can be worked out by hand."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import attrs
import numpy as np
import pytest

import kxcore as kx
from kxcore.checking.oracle.tiny_problems import random_problem
from kxcore.experiments.simulation.history_audit import audit
from kxcore.experiments.simulation.patient_outcomes import fates, tables
from kxcore.experiments.simulation.policy_terms import Terms
from kxcore.experiments.simulation.programme_run import History, Programme, Step
from kxcore.experiments.simulation.random_world import drawn_world
from kxcore.experiments.simulation.rates import Rates
from kxcore.experiments.simulation.replayed_world import replayed_world
from kxcore.experiments.simulation.run_simulation import as_ruled
from tests.support import pool_of

BATCH, FRAMES = {"cycle_cap": 3, "chain_cap": 3}, {"cap": 3}
CHAIN = pool_of("n>a a>b b>c")


def world_of(pool, failing="", periods=1, seed=0, **rates):
    world = replayed_world(pool, Rates.of(periods=periods, **{"withdrawal": 0} | rates), seed)
    for edge in failing.split():
        world.fails[pool.edge_index(*edge.split(">"))] = True
    return world


def lived(world, rules, **terms):
    world, terms = as_ruled(world, Terms("policy", rules, **terms), Rates())
    history = Programme(world, terms, None).run()
    audit(world, terms, history)
    return history


def done(history):
    return " ".join(sorted(f"{p}@{step.period}" for step in history.steps for _, p in step[1]))


@pytest.mark.parametrize("seed", range(25))
def test_with_no_change_one_run_is_the_static_optimum(seed):
    problem = random_problem(seed)
    rules = {k: v for k, v in problem.rules.items() if k not in ("require", "discount")}
    rules |= {"maximize": ["transplants"]}
    if isinstance(rules.get("frames"), list):
        rules["frames"] = [frame | {"discount": 1} for frame in rules["frames"]]
    world = drawn_world(problem.pool, Rates(periods=1, initial=len(problem.pool.clubs)), seed)
    (row,) = tables(world, lived(world, rules))["runs"]
    assert row["transplanted"] == kx.solve(problem.pool, **rules).objective


@pytest.mark.parametrize(
    ("edges", "rules", "recourse", "expected"),
    [
        ("a>b b>c c>a", BATCH, "none", lambda q: 3 * q**3),
        ("a>b b>c c>a", FRAMES, "none", lambda q: 3 * q**3),
        ("n>a a>b b>c", BATCH, "none", lambda q: q + q**2 + q**3),
        ("n>a a>b b>c", {"cap": 1}, "none", lambda q: q + q**2 + q**3),
        # The back-arc is tried if the three-way fails elsewhere than between a and b.
        ("a>b b>c c>a b>a", BATCH, "exchange", lambda q: 3 * q**3 + 2 * q**2 * (1 - q**2)),
    ],
)
def test_the_mean_over_every_pattern_of_failures(edges, rules, recourse, expected):
    q, mean, listed = Fraction(7, 10), 0, edges.split()
    for fails in itertools.product([False, True], repeat=len(listed)):
        world = world_of(pool_of(edges), " ".join(itertools.compress(listed, fails)))
        count = len(done(lived(world, rules, recourse=recourse)).split())
        mean += count * (1 - q) ** sum(fails) * q ** fails.count(False)
    assert mean == expected(q)


@pytest.mark.parametrize("rules", [BATCH, FRAMES, {"cap": 1}])
def test_only_an_attempted_transplant_is_found_to_fail(rules):
    history = lived(world_of(CHAIN, "a>b b>c"), rules)
    assert (done(history), history.counts["failed"], history.counts["cancelled"]) == ("a@0", 1, 1)
    history = lived(world_of(pool_of("a>b b>c c>a"), "a>b b>c", periods=3), rules)
    assert history.counts["failed"] == (0 if rules == {"cap": 1} else 2)


@pytest.mark.parametrize("rules", [BATCH, FRAMES])
@pytest.mark.parametrize(
    ("edges", "failing", "expected"),
    [
        ("n>a a>b b>c", "", 3),
        ("n>a a>b b>c", "a>b", 2),
        ("n>a a>b b>c", "n>a b>c", 1),
        ("a>b b>c c>a", "a>b", 3),
        # The second plan uses a>b again, which needs no second crossmatch.
        ("a>b b>c c>a b>a", "c>a", 4),
    ],
)
def test_crossmatches_are_counted_once_and_only_if_they_are_made(rules, edges, failing, expected):
    history = lived(world_of(pool_of(edges), failing), rules, recourse="pool")
    assert history.counts["crossmatches"] == expected


@pytest.mark.parametrize(
    ("recourse", "expected"), [("none", "a@1 x@1"), ("exchange", "a@0 b@0"), ("pool", "a@0 x@0")]
)
def test_recourse_is_among_the_members_or_the_whole_pool(recourse, expected):
    pool = pool_of("a>b:9 b>c:9 c>a:9 b>a a>x:8 x>a:8")
    assert done(lived(world_of(pool, "c>a", periods=2), BATCH, recourse=recourse)) == expected


def test_a_debt_is_carried_to_a_later_period():
    twins = kx.Club("t", ["x", "y"], "p", 2)
    pool = pool_of("n>p x>a y>b", twins, patients={"a": {"arrival": 1}, "b": {"arrival": 3}})
    assert done(lived(world_of(pool, periods=4), FRAMES)) == "a@1 b@3 p@0"
    assert done(lived(world_of(pool, periods=4), FRAMES | {"max_donors": 1})) == "a@1 p@0"


def test_bridge_donors_wait_withdraw_or_give_to_the_waiting_list():
    world = world_of(pool_of("n>a a>b", patients={"b": {"arrival": 2}}), periods=3)
    assert done(lived(world, BATCH)) == "a@0 b@2"
    closed = lived(world, BATCH, bridge_donors=False)
    assert (done(closed), closed.counts["to_waiting_list"]) == ("a@0", 1)
    impatient = lived(attrs.evolve(world, patience=world.patience | {"a": 2}), BATCH)
    assert (done(impatient), impatient.counts["withdrawn"]) == ("a@0", 1)


def test_frames_take_time_and_a_departure_cancels_what_was_planned():
    pace = {"every": 3, "frames_per_period": 1}
    assert done(lived(world_of(CHAIN, periods=3), {"cap": 1}, **pace)) == "a@0 b@1 c@2"
    for times in {"departure": 1}, {"temporary_departures": [1]}:
        world = world_of(pool_of("n>a a>b b>c", patients={"b": times}), periods=3)
        history = lived(world, {"cap": 1}, **pace)
        assert (done(history), history.counts["cancelled"]) == ("a@0", 2)


@pytest.mark.parametrize("rules", [BATCH, FRAMES])
def test_capacity_is_the_same_for_batches_and_frames(rules):
    assert done(lived(world_of(CHAIN, periods=2), rules, capacity=2)) == "a@0 b@0 c@1"


def test_a_policy_may_have_a_limit_of_its_own_called_capacity():
    rules = BATCH | {"limits": [{"name": "capacity", "at_most": 1}]}
    assert done(lived(world_of(CHAIN, periods=2), rules, capacity=2)) == "a@0 b@1"


@pytest.mark.parametrize(("limit", "expected"), [(0, 1), (None, 0), (3600, 0)])
def test_a_horizon_is_timed_out_only_if_the_limit_stopped_it(limit, expected):
    terms = Terms("rolling", {"cap": 1, "horizon": 1})
    assert Programme(world_of(CHAIN), terms, limit).run().counts["timed_out"] == expected


def test_a_balance_is_carried_from_run_to_run():
    places = {name: {"country": "x"} for name in ("n", "n2")}
    places |= {"a": {"country": "y"}, "b": {"country": "y", "arrival": 1}}
    world = world_of(pool_of("n>a n2>b", clubs=places), periods=2)
    rules = FRAMES | {"balance": {"country": 1}}
    assert done(lived(world, rules)) == "a@0"
    owed = {"opening_balance": {"country": {"x": -1, "y": 1}}}
    assert done(lived(world, rules | owed)) == "a@0 b@1"


@pytest.mark.parametrize(
    ("steps", "said"),
    [
        ([(0, "a>b"), (1, "n>a")], "has given 1"),
        ([(0, "n>a"), (0, "a>b"), (1, "b>c")], "crossmatch fails"),
        ([(0, "n>a"), (1, "a>b")], "was not there"),
        ([(0, "n>a"), (0, "n>a")], 'onor "n"'),
        ([(0, "n>a"), (0, "a>b")], "room for 1"),
    ],
)
def test_the_audit_refuses_an_impossible_history(steps, said):
    world = world_of(pool_of("n>a a>b b>c", patients={"b": {"departure": 1}}), "b>c", periods=2)
    forged = [Step(period, (kx.Transplant(*edge.split(">")),)) for period, edge in steps]
    with pytest.raises(kx.BackendError, match=said):
        audit(world, Terms("forged", FRAMES, capacity=1), History(forged, Counter()))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_every_history_passes_the_audit_and_everyone_is_accounted_for(seed):
    rng, problem = random.Random(seed), random_problem(seed)
    rules = {key: value for key, value in problem.rules.items() if key != "require"}
    rates = Rates(periods=5, initial=6, arrivals=3, away=0.2, withdrawal=0.3, failure=0.3)
    terms = {"every": rng.randint(1, 2), "recourse": rng.choice(["none", "exchange", "pool"])}
    terms |= {"frames_per_period": rng.randint(1, 2) if "cap" in rules else None}
    terms |= {"capacity": rng.choice([None, 2]), "bridge_donors": rng.random() < 0.7, "rounds": 2}
    world = drawn_world(problem.pool, rates, seed)
    found = tables(world, lived(world, rules, **terms))
    (row,) = found["runs"]
    assert row["arrived"] == len(world.patients)
    assert row["arrived"] == row["transplanted"] + row["departed"] + row["waiting"]
    assert row["waiting"] == found["periods"][-1]["waiting"]
    assert row["periods_waited"] == sum(period["waiting"] for period in found["periods"])


def test_a_drawn_world_has_the_rates_that_were_asked_for():
    rates = Rates(periods=6, initial=1000, arrivals=200, departure=0.2, away=0.1, removed=0.9)
    world = drawn_world("uk", attrs.evolve(rates, failure=(0.2, 0.8), withdrawal=0.25), 1)
    pool, stays = world.everyone, list(world.patients.values())
    assert len(pool.clubs) == pytest.approx(2000, abs=100)
    ends = fates(world, History([], Counter())).values()
    first = [fate.end == "departed" for fate in ends if fate.arrived == 0]
    assert np.mean(first) == pytest.approx(1 - 0.8**5, abs=0.05)
    assert np.mean([stay.arrives in stay.away for stay in stays]) == pytest.approx(0.1, abs=0.03)
    assert np.mean(list(world.patience.values())) == pytest.approx(4, abs=0.3)
    cpra = np.array([pool.attributes["patients"][p]["cpra"] for p in pool.patients])
    for among in cpra[pool.arrays.patient] == 0, cpra[pool.arrays.patient] > 0.9:
        expected = 0.2 + 0.6 * cpra[pool.arrays.patient][among].mean()
        assert world.fails[among].mean() == pytest.approx(expected, abs=0.05)
    milder = drawn_world("uk", attrs.evolve(rates, failure=0.1), 1)
    assert milder.patients == world.patients and world.fails[milder.fails].all()


def test_everyone_who_meets_has_the_master_pools_edges():
    master = kx.generate("saidman", 12, seed=2, scores=True, multi_donor=0.3)
    weights = {(edge.donor, edge.patient): edge.weight for edge in master.edges}
    world = drawn_world(master, Rates(periods=6, initial=5, arrivals=5, departure=0.4), 3)
    expected = {
        (d, p): weights[d.split()[0], p.split()[0]]
        for (d, one), (p, other) in itertools.product(world.donors.items(), world.patients.items())
        if (d.split()[0], p.split()[0]) in weights
        and max(one.arrives, other.arrives) < min(one.leaves, other.leaves)
    }
    assert {(e.donor, e.patient): e.weight for e in world.everyone.edges} == expected != {}


def test_a_repair_keeps_a_chain_within_its_cap_and_a_fresh_run_does_not():
    pool, rules = pool_of("n>a:5 a>b:9 a>c c>d"), {"cycle_cap": 2, "chain_cap": 2}
    found = {
        recourse: done(lived(world_of(pool, "a>b"), rules, recourse=recourse, rounds=3))
        for recourse in ("repair", "pool")
    }
    assert found == {"repair": "a@0 c@0", "pool": "a@0 c@0 d@0"}


@pytest.mark.parametrize("rules", [BATCH, FRAMES, {"cap": 2, "max_donors": 2}])
def test_a_history_of_repairs_passes_the_audit(rules):
    world = drawn_world("uk", Rates.of(periods=2, initial=70, arrivals=20, failure="0.4"), 1)
    history = lived(world, rules, recourse="repair", rounds=5, capacity=15)
    assert history.counts["solves"] > 2 and history.counts["failed"]
