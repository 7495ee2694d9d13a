"""The core's listing and the verifier's valuer, against the definitions written out plainly."""

import math
import random
from fractions import Fraction
from itertools import pairwise

import pytest

import kxcore as kx
from kxcore.model import exchange_listing
from kxcore.solving.goals import goals
from kxcore.solving.verification import ScheduleJudge
from tests.support import pool_of

NAMES = ["effective_two_ways", "size", "three_ways", "back_arcs", "uk_score", "exchanges", "weight"]


def drawn_pool(rng):
    clubs = []
    for i in range(rng.randint(0, 6)):
        donors = [f"d{rng.randrange(100)}.{i}.{k}" for k in range(rng.choice([0, 1, 1, 2, 3]))]
        altruist = donors and rng.random() < 0.3
        gamma = rng.choice([1, 1, 2, 0]) * bool(altruist)
        clubs.append(kx.Club(f"c{i}", donors, [] if altruist else [f"p{i}"], gamma=gamma))
    donors, patients = [d for c in clubs for d in c.donors], [p for c in clubs for p in c.patients]
    weight = rng.choice(
        [
            lambda: rng.randint(-2, 9),
            lambda: rng.random() * 90,
            lambda: rng.randrange(2**37),
            lambda: rng.randrange(10**25),
        ]
    )
    chance = rng.choice([lambda: rng.choice([0, "1/3", 0.5, 1]), rng.random])
    age = rng.choice([lambda: rng.choice([20, 40, 41, 95]), lambda: 18 + rng.random() * 60])
    edges = [(d, p, weight(), chance()) for d in donors for p in patients if rng.random() < 0.5]
    attributes = {
        "donors": {d: {"Age": age()} for d in donors},
        "clubs": {c.id: {"country": rng.choice(["NA", "CZ", "AT"])} for c in clubs},
    }
    return kx.Pool(clubs, edges, attributes)


def every_exchange(pool, cycle_cap, chain_cap):
    """(edges, closed), by trying every path."""

    def extend(path):
        first, last = pool.club_of_donor(path[0].donor), pool.club_of_patient(path[-1].patient)
        order = [pool.clubs.index(pool.club_of_donor(edge.donor)) for edge in path]
        if first is last and len(path) <= cycle_cap and order[0] == min(order):
            yield path, True
        if not first.patients and first.gamma >= 1 and len(path) <= chain_cap:
            yield path, False
        for edge in pool.edges if first is not last and len(path) < 4 else ():
            if edge.donor in last.donors and edge.patient not in [e.patient for e in path]:
                yield from extend([*path, edge])

    return [found for edge in pool.edges for found in extend([edge])]


def odd_rule(exchange):
    mark = sum(map(ord, "".join(exchange.donors)))
    return None if mark % 5 == 0 else Fraction(mark % 7 + exchange.size, 3)


def worth(pool, name, path, closed, last, success):
    """More than an unused altruist is worth."""
    pairs = {(edge.donor, edge.patient) for edge in pool.edges}
    donors = [edge.donor for edge in path]
    size = len(path) + (not closed)

    def back(d, e):
        (patient,) = pool.club_of_donor(d).patients
        return any((other, patient) in pairs for other in pool.club_of_donor(e).donors)

    arcs = 0
    if size == 3 and closed:
        arcs = sum(back(d, e) for d, e in pairwise([*donors, donors[0]]))
    elif size == 3:
        arcs = 1 + (last is not None and back(donors[1], last))
        arcs += (donors[0], path[1].patient) in pairs
    if name == "uk_score":
        order = [*donors, donors[0] if closed else last]
        ages = [Fraction(str(pool.attributes["donors"][d]["Age"])) for d in order if d]
        gaps = [abs(a - b) for a, b in pairwise(ages)]
        bonus = sum(3 * (gap <= 20) + (70 - gap) ** 2 / 100_000 for gap in gaps)
        return sum(edge.weight for edge in path) + bonus
    if name == "weight":
        odds = [e.success if success == "edges" else Fraction(success or 1) for e in path]
        return sum(
            edge.weight * math.prod(odds if closed else odds[: i + 1])
            for i, edge in enumerate(path)
        )
    if name == "odd_rule":
        path = sorted(path, key=lambda e: e.donor) if closed else path
        seen = (*(edge.donor for edge in path), *[last] * bool(last))
        value = odd_rule(kx.Exchange(seen, tuple(edge.patient for edge in path), closed))
        unused = kx.Exchange((min(pool.club_of_donor(donors[0]).donors),), (), False)
        return value if closed or value is None else value - (odd_rule(unused) or 0)
    return {
        "effective_two_ways": size == 2 or (size == 3 and (not closed or arcs > 0)),
        "size": size - (not closed),
        "three_ways": size == 3,
        "back_arcs": arcs,
        "exchanges": 1,
    }[name]


@pytest.mark.slow
@pytest.mark.parametrize("first_seed", [0, 100, 200])
def test_listing_and_values_follow_the_definitions(first_seed):
    compared = 0
    for seed in range(first_seed, first_seed + 100):
        rng = random.Random(seed)
        pool, caps = drawn_pool(rng), (rng.randint(0, 4), rng.randint(0, 4))
        names = [*rng.sample([*NAMES, "odd_rule"], 4), "size"]
        signs = [rng.choice([1, -1]) for _ in names]
        success = rng.choice([None, "0.7", "edges"]) if "weight" in names else None
        most = rng.choice([2, 3])
        criteria = [kx.per_exchange(odd_rule) if name == "odd_rule" else name for name in names]
        problem = kx.Problem(
            pool,
            cycle_cap=caps[0],
            chain_cap=caps[1],
            maximize=[c if s > 0 else kx.minimize(c) for c, s in zip(criteria, signs, strict=True)],
            success=success,
            max_distinct={"country": most},
        )
        ranked, valuer = goals(problem), ScheduleJudge(problem).referee.valuer
        assert [goal.offset for goal in ranked] == list(valuer.idle)
        listed, expected = ranked[0].task.exchanges, {}
        for path, closed in every_exchange(pool, *caps):
            clubs = {
                pool.club_of_donor(path[0].donor),
                *(pool.club_of_patient(e.patient) for e in path),
            }
            countries = {pool.attributes["clubs"][club.id]["country"] for club in clubs}
            lasts = [None] if closed else pool.club_of_patient(path[-1].patient).donors or [None]
            ways = [[worth(pool, n, path, closed, last, success) for n in names] for last in lasts]
            ways = [[s * x for s, x in zip(signs, w, strict=True)] for w in ways if None not in w]
            best = max(ways) if ways and len(countries) <= most else None
            steps = [(edge.donor, edge.patient) for edge in path]
            checked = valuer.value(steps, closed)
            assert best == (checked and [x * u for x, u in zip(checked, valuer.units, strict=True)])
            if best:
                expected[tuple(pool.edge_index(*step) for step in steps), closed] = best
        assert len(listed) == len(expected), seed
        for i in range(len(listed)):
            values = [int(g.task.exchanges.values[i]) * g.task.exchanges.unit for g in ranked]
            assert values == expected[tuple(listed.edges_of(i)), listed.closed[i]], seed
            assert listed.find(listed.edges_of(i)) == i
            compared += 1
    assert compared > 300


def test_the_cycles_of_a_complete_pool_are_counted_right():
    pool = pool_of(" ".join(f"{a}>{b}" for a in "abcdef" for b in "abcdef" if a != b))
    blocks = exchange_listing.list_exchanges(pool, 5, 0, 10_000)
    assert [len(b.edges) for b in blocks] == [math.perm(6, k) // k for k in range(2, 6)]


def test_too_many_exchanges_are_refused_unless_one_chance_needs_no_list():
    pool = kx.generate("saidman", 120, seed=1, altruists=0.1)
    rules = {"cycle_cap": 2, "chain_cap": 30}
    with pytest.raises(kx.InputError, match=r"too many.*Lower the chain cap"):
        goals(kx.Problem(pool, maximize="size", **rules))
    (goal,) = goals(kx.Problem(pool, success=0.5, **rules))
    assert goal.task.exchanges is None and goal.task.success == Fraction(1, 2)


def test_a_task_values_one_chance_by_position():
    problem = kx.Problem(pool_of("n>a:8 a>b:4 c>d:3 d>c:5"), cycle_cap=2, chain_cap=2, success=0.5)
    for capability in "success", "exchanges":
        (goal,) = goals(problem, [capability])
        assert (goal.task.exchanges is None) == (capability == "success")
        assert goal.task.value([(edge, 0) for edge in range(4)]) == 8 / 2 + 4 / 4 + 8 / 4
