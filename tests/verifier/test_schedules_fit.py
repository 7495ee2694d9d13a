"""Valid schedules fit each view that the checker allows, and keep each row that it derives.

Random prices seldom give a bound near the optimum, so they could hide a false row. This cannot.
"""

import random
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import product

import pytest

from kxcore.checking.oracle.brute_force import valid_selections
from kxcore.solving.verification import checked_pool
from kxverify import InputError
from kxverify.certificates.certificate import view_of
from kxverify.certificates.exchange_pricing import ExchangePricing
from kxverify.certificates.fitting import fitting_cycles
from kxverify.certificates.ranked import Ranked
from kxverify.certificates.rows import Rows
from kxverify.certificates.view import offered
from kxverify.validity.referee import Referee
from tests.verifier.test_group_certificates import random_groups
from tests.verifier.test_programme_certificates import drawn, some

TIMINGS = 27
"""How many ways to put one set of transplants into frames are tried, at most."""
CENTRES = "north", "south", "west"


@cache
def schedules(kind, seed):
    """Valid ones, each of which maps (donor, patient) to the position of a frame."""
    rng, (problem, _) = random.Random(seed), drawn(kind, seed)
    referee = Referee(checked_pool(problem.pool), problem.parsed)
    frames, found = offered(referee.pool, referee.rules), []
    for _, chosen in valid_selections(problem):
        timings = list(product(range(len(frames)), repeat=len(chosen)))
        for timing in rng.sample(timings, min(TIMINGS, len(timings))):
            when = {(e.donor, e.patient): t for e, t in zip(chosen, timing, strict=True)}
            done = {f.id: [e for e in when if when[e] == t] for t, f in enumerate(frames)}
            found += [] if referee.judge(done)[0] else [when]
    return found


def a_cycle(view, edges, path=()):
    """One that passes no club twice, or else None."""
    if path and view.taker[path[-1]] == view.giver[path[0]]:
        return path
    seen = {view.giver[e] for e in path}
    for edge in edges:
        follows = not path or view.giver[edge] == view.taker[path[-1]]
        if follows and view.giver[edge] not in seen and (x := a_cycle(view, edges, (*path, edge))):
            return x
    return None


def divided(view, when):
    """Each cycle and each link, as (slot, edges), in the way that docs/certificates.md gives."""
    eligible = list(when) if view.cycles else []
    if view.kind in ("frames", "selection"):
        eligible = [e for e in eligible if view.giver[e] not in {view.taker[e], *view.starters}]
    cycles = []
    for t in set(when.values()):
        left = {e for e in eligible if when[e] == t}
        while cycle := a_cycle(view, left):
            cycles.append(cycle)
            left -= set(cycle)
    links = when.keys() - {e for cycle in cycles for e in cycle}

    def position(edge):
        return 1 + sum(position(e) for e in links if view.taker[e] == view.giver[edge])

    def layer(edges, on_cycle):
        if view.groups:
            return next(i for i, own in enumerate(view.groups.positions) if when[edges[0]] in own)
        if view.kind == "batch":
            return 0 if on_cycle else position(edges[0])
        if view.kind == "chains" and view.rules.success is not None:
            return (len(edges) if on_cycle else position(edges[0])) - 1
        return when[edges[0]] if view.timed else 0

    parts = [(cycle, True) for cycle in cycles] + [((e,), False) for e in links]
    return [(2 * layer(*part) + part[1], part[0]) for part in parts]


def entries(rng, view):
    """Rows of every kind that is a sum over edges, whether or not the view allows them."""
    pool, layers = view.pool, range(len(view.caps))
    yield from (["donor", d] for d in pool.giver)
    yield from ([kind, p] for kind in ("patient", "require") for p in pool.taker)
    yield from (["cap", t] for t in layers)
    yield from map(list, product(["theatres", "visits"], layers, CENTRES))
    for frame in view.frames:
        yield ["limit", "available", frame.id]
        yield ["limit", "theatres", frame.id, rng.choice(CENTRES)]
    for name, club in pool.clubs.items():
        t, people = rng.choice(layers), (some(rng, club.donors), some(rng, club.patients))
        yield from (["cycle", name], ["cycle", name, t], ["flow", name, t])
        yield ["debt", name, 1, 1, None, None, [t]]
        yield ["debt", name, rng.randint(0, 3), rng.randint(1, 2), *people, [rng.choice(layers)]]
        inside = sorted({name, *some(rng, pool.clubs.keys() - view.starters)})
        yield from (["reach", p, inside, rng.choice([None, [t]])] for p in club.patients)
    for _ in range(3):
        edges = rng.sample(range(len(view.patient)), min(2, len(view.patient)))
        pairs = [[view.giver[e], view.patient[e]] for e in edges]
        yield ["deadlock", pairs, some(rng, pool.taker.keys() - {p for _, p in pairs})]


def coefficients(view, row):
    found = Counter()
    for term in row.terms:
        named = [(edge, 1) for edge in term.named_edges(view)]
        for slot, (edge, count) in product(term.slots, [*named, *enumerate(term.counts or ())]):
            found[slot, edge] += term.coefficient * count
    return found


def check_columns(view, ranked, timed):
    """Returns the distinct sets of (slot, edge) that the schedules come to."""
    listed = fitting_cycles(view, ranked.referee.limits) if view.lists_cycles else None
    if view.kind == "exchanges" and view.groups:
        listed = ExchangePricing(view, ranked, ranked.by_exchange(0)[0], 1).kept
    keeps_discounts = not view.pours and view.rules.success is None
    found = set()
    for when in timed:
        parts = divided(view, when)
        for slot, edges in parts:
            assert set(edges) <= set(view.columns(slot))
            if slot % 2:
                assert len(edges) <= view.longest[slot // 2]
                assert listed is None or set(edges) in map(set, listed[slot].paths)
            if keeps_discounts:
                assert view.discounts[slot // 2] == view.frames[when[edges[0]]].discount
        found.add(frozenset((slot, edge) for slot, edges in parts for edge in edges))
    return found


def check_problem(kind, seed, met):
    rng, (problem, _) = random.Random(seed), drawn(kind, seed)
    ranked = Ranked(Referee(checked_pool(problem.pool), problem.parsed), ())
    pairs = [(donor, patient) for donor, row in ranked.pool.edges.items() for patient in row]
    timed = [{pairs.index(e): t for e, t in when.items()} for when in schedules(kind, seed)]
    kinds = "frames", "selection", "chains", "batch", "exchanges"
    for name, grouped in product(kinds, [False, True]):
        proof = {"view": name, "cycles": rng.choice([False, True, True, True, "listed"])}
        if grouped:
            proof["groups"] = random_groups(rng, ranked.room.frames)
        try:
            view = view_of(ranked, proof)
        except InputError:
            continue
        placed, source, rows = check_columns(view, ranked, timed), Rows(view, ranked, 0), []
        for entry in entries(rng, view) if view.caps else ():
            with suppress(InputError):
                rows.append((entry, source.derive(entry)))
        for entry, row in rows:
            counts = coefficients(view, row)
            most = max(sum(counts.get(place, 0) for place in each) for each in placed)
            assert most <= row.limit, (seed, proof, entry)
            if most == row.limit and any(counts.values()):
                met.update([entry[0], (name, grouped)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "wanted"),
    [
        ("plain", {"cap", "debt", "reach", "cycle", "deadlock", ("selection", True)}),
        ("calendar", {"theatres", "visits", "limit", ("frames", False), ("chains", False)}),
        ("on frames", {"flow", "theatres", "visits", ("chains", True), ("exchanges", True)}),
    ],
)
def test_valid_schedules_fit_the_views_and_keep_the_rows(kind, wanted):
    met = Counter()
    for seed in range(40):
        if drawn(kind, seed) and schedules(kind, seed):
            check_problem(kind, seed, met)
    assert wanted <= met.keys(), "Some schedule must reach the limit, or a false one could pass."
