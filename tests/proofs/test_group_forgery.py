"""Genuine proofs with groups of frames, and what happens when they are misused."""

import copy
import random
from contextlib import suppress

import pytest

import kxcore as kx
from kxcore.solving.lowering import offered_frames
from kxcore.solving.verification import checked_pool
from kxverify import InputError
from kxverify.certificates.certificate import proven_bound
from kxverify.certificates.ranked import Ranked
from kxverify.validity.referee import Referee
from kxverify.validity.shape import FRAMING
from tests.proofs.test_forgery import mutate
from tests.support import pool_of
from tests.verifier.test_group_certificates import random_groups
from tests.verifier.test_programme_certificates import drawn

BATCH = {"cycle_cap": 3, "chain_cap": 2}


def days(*each):
    """Frames in a row. Each is given by what it has besides an id and a place."""
    return [{"id": str(t), "after": [str(t - 1)] * (t > 0), **more} for t, more in enumerate(each)]


def bound(pool, frames, groups, *priced, view="selection", cycles=True, **rules):
    """`priced` has each row and then its price. A refusal comes back as its message."""
    rows = list(priced[::2])
    leaf = {"rows": list(range(len(rows))), "prices": list(priced[1::2])}
    proof = {"view": view, "cycles": cycles, "unit": "1", "rows": rows, "tree": [leaf]}
    plan = kx.Plan([], rules={"frames": frames, **rules}, certificate=(proof | {"groups": groups},))
    verdict = kx.verify(pool, plan)
    return verdict.proven[0] if verdict.valid else verdict.violations[0].message


def at(**centres):
    return {name: {"centre": centre} for centre, names in centres.items() for name in names}


def test_a_theatre_that_is_added():
    pool = pool_of("n>a n2>b", clubs=at(x="ab", y=["n", "n2"]))

    def proved(second):
        frames = days({"theatres": {"x": 1, "y": 9}}, {"theatres": {"x": second, "y": 9}})
        return bound(pool, frames, [[0, 1]], ["theatres", 0, "x"], 1)

    assert [proved(0), proved(1)] == [1, 2]


def test_a_day_with_no_limit_on_its_theatres():
    pool, frames = pool_of("n>a", clubs=at(x="na")), days({"theatres": {"x": 0}}, {})
    for kind in "theatres", "visits":
        assert "no limit on its theatres" in bound(pool, frames, [[0, 1]], [kind, 0, "x"], 1)
        assert bound(pool, frames, [[0], [1]], [kind, 0, "x"], 9) == 1


def test_visits_count_no_club_at_two_centres_and_no_link():
    frames, visits = days({"theatres": {"x": 1, "y": 9}}), (["visits", 0, "x"], 9)
    assert bound(pool_of("a>b b>a", clubs=at(x="a", y="b")), frames, [[0]], *visits) == 0
    parted = pool_of("a>b b>a", clubs=at(x="a", y="b"), donors=at(y="a"))
    assert bound(parted, frames, [[0]], *visits, cycles="listed") == 2
    assert bound(pool_of("n>a", clubs=at(x="a", y="n")), frames, [[0]], *visits) == 1


@pytest.mark.parametrize(("view", "cycles"), [("chains", "listed"), ("exchanges", True)])
def test_a_cycle_needs_one_day_for_all_its_people_and_a_chain_does_not(view, cycles):
    frames = days({"date": "2027-03-01"}, {"date": "2027-03-02"})

    def proved(edges, first_day):
        donors = {"a": {"available_until": "2027-03-01"}, "b": {"available_from": first_day}}
        pool = pool_of(edges, donors=donors)
        return bound(pool, frames, [[0, 1]], view=view, cycles=cycles, **BATCH)

    assert [proved("a>b b>a", "2027-03-02"), proved("a>b b>a", "2027-03-01")] == [0, 2]
    assert proved("n>a a>b", "2027-03-02") == 2


def test_groups_that_wait_for_each_other_are_one_down_set():
    """Club a receives on the second day and gives on the third, which is in the first group."""
    frames = days(*({"date": f"2027-03-0{day}"} for day in (1, 2, 3)))
    donors = {"n": {"available_from": "2027-03-02", "available_until": "2027-03-02"}}
    pool = pool_of("n>a:0 a>b:9", donors=donors | {"a": {"available_from": "2027-03-03"}})
    assert bound(pool, frames, [[0, 2], [1]], ["debt", "a", 1, 1, None, None, [0]], 9) == 9


@pytest.mark.parametrize("groups", [[], [[0]], [[0], [0]], [[0, 1], [1]], [[0, 1], []], [[0, -1]]])
def test_groups_that_leave_out_a_frame_or_repeat_one(groups):
    assert "each of the 2 frames once" in bound(pool_of("n>a"), days({}, {}), groups)


def test_a_better_discount_hidden_in_a_group():
    pool, frames = pool_of("n>a"), days({}, {"discount": 5})
    assert "differ in their discounts" in bound(pool, frames, [[0, 1]])
    assert bound(pool, frames, [[0], [1]]) == 5
    assert bound(pool, frames, [[0], [1]], view="chains", **BATCH) == 5
    assert "does not fit" in bound(pool, frames, [[0], [1]], view="exchanges", **BATCH)


@pytest.mark.filterwarnings("ignore:chains are allowed")
def test_no_mutated_proof_of_the_batch_alone_bounds_below_the_optimum_on_frames():
    """The batch's prices are nearly tight, so a small slip in the checker would show."""
    accepted = 0
    for seed in range(30):
        if not (found := drawn("on frames", seed)):
            continue
        rng, (problem, best) = random.Random(seed), found
        frames = offered_frames(problem)
        alone = {key: x for key, x in problem.rules.items() if key not in FRAMING}
        plan = kx.solve(problem.pool, certify=True, **alone)
        if not (plan.certificate and (genuine := plan.certificate[0])):
            continue
        ranked = Ranked(Referee(checked_pool(problem.pool), problem.parsed), best)
        if all(frame.discount == 1 for frame in frames):
            assert proven_bound(ranked, 0, genuine) == plan.objective >= best[0], seed
        for _ in range(20):
            proof = copy.deepcopy(genuine) | {"groups": random_groups(rng, frames)}
            for _ in range(rng.randint(0, 2)):
                mutate(proof, rng)
            proved = None
            with suppress(InputError):
                proved = proven_bound(ranked, 0, proof)
            assert proved is None or proved >= best[0], seed
            accepted += proved is not None
    assert accepted > 40
