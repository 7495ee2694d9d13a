"""Random problems that a backend takes, under given rules or under caps drawn within its scope."""

import random
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from attrs import evolve

from kxcore.backend.api import Backend
from kxcore.backend.declarations import capabilities_of, check_task, scope_of
from kxcore.backend.scope import Scope
from kxcore.checking.oracle.problem_kinds import WIDTHS, drawn_problem
from kxcore.checking.oracle.random_rules import described
from kxcore.checking.oracle.tiny_problems import random_shape
from kxcore.errors import InputError
from kxcore.model.club import Club
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem
from kxcore.model.rules import rules_document
from kxcore.solving.goals import goals
from kxverify.validity.shape import CAPS, FRAMING

TRIES = 40
LONGEST = 9
"""The longest cycle or chain that is planted."""
_CYCLE_CAPS = 2, 2, 3, 3, 3, 4, 4, 5, 6, 7, 8
_CHAIN_CAPS = 0, 1, 2, 2, 3, 3, 4, 5, 6, 7, 8
_MOST_CLUBS = 12
"""A larger pool has too many cycles and chains for a referee, unless its caps are low."""


def takes(backend: Backend, problem: Problem) -> bool:
    """Whether the problem is within what the backend declares."""
    try:
        ranked = goals(problem, capabilities_of(backend))
        check_task(backend, ranked[0].task, len(ranked) > 1)
    except InputError:
        return False
    return True


def _cap(rng: random.Random, usual: tuple[int, ...], most: int | None) -> int:
    drawn = rng.choice(usual)
    return drawn if most is None else min(drawn, most)


def _drawn_shape(
    rng: random.Random, backend: Backend, stated: Mapping[str, Any], needs_batch: bool
) -> dict[str, Any]:
    """The caps or the frames that the `stated` rules leave open."""
    scope = scope_of(backend)
    caps = {
        "cycle_cap": _cap(rng, _CYCLE_CAPS, scope.max_cycle_cap),
        "chain_cap": _cap(rng, _CHAIN_CAPS, scope.max_chain_cap),
    }
    if stated.keys() & CAPS:
        return {key: cap for key, cap in caps.items() if key not in stated}
    if stated.keys() & FRAMING:
        return {}
    may_be_batch = "batch" in capabilities_of(backend) and rng.random() < 0.5
    if scope.batches_only or needs_batch or may_be_batch:
        return caps
    if rng.random() < 0.5:
        return {"cap": max(1, _cap(rng, _CYCLE_CAPS, scope.max_cap))}
    return random_shape(rng, rng.choice(["row", "dag", "dag", "uncapped"]))


def _small_and_signed(rng: random.Random) -> Fraction:
    return Fraction(rng.randint(-6, 12), 4)


def _planted_pool(rng: random.Random, scope: Scope, cycle: int, chain: int) -> Pool:
    """Cycles and chains at these caps, or a step to either side, that cross each other."""
    lengths = [max(1, min(LONGEST, cap + rng.choice([-1, 0, 0, 0, 1]))) for cap in (cycle, chain)]
    pairs = [f"c{k}" for k in rng.sample(range(20), max(3, *lengths) + rng.randint(0, 2))]
    altruists = [f"n{k}" for k in range(rng.choice([0, 1, 1, 2, 3]))]
    ring = rng.sample(pairs, lengths[0])
    arcs = [*pairwise([*ring, ring[0]])]
    for altruist in altruists:
        arcs += pairwise([altruist, *rng.sample(pairs, rng.choice([1, lengths[1]]))])
    arcs += [(rng.choice(pairs), rng.choice(pairs)) for _ in range(rng.randint(0, 4))]
    counts = [1] if scope.pairs_only else [1, 1, 1, 2]
    donors = {u: [f"{u}{letter}" for letter in "ab"[: rng.choice(counts)]] for u in pairs}
    clubs = [*(Club(u, donors[u], [u]) for u in pairs), *map(Club.altruist, altruists)]
    if altruists and not scope.pairs_only and rng.random() < 0.3:
        clubs[-1] = evolve(clubs[-1], gamma=rng.choice([0, 2]))
    ends = {
        (rng.choice(donors.get(u, [u])), v): None for u, v in arcs if u != v or not scope.no_loops
    }
    if not scope.pairs_only:  # Some edges are offered by both of a club's donors.
        ends |= {(donors[u][-1], v): None for u, v in arcs[::2] if u in donors and u != v}
    weight = rng.choice([WIDTHS["ones"], WIDTHS["scores"], _small_and_signed])
    return Pool(rng.sample(clubs, len(clubs)), [(*pair, weight(rng)) for pair in ends])


def _lengths(rules: Mapping[str, Any]) -> tuple[int, int]:
    """How long a cycle and a chain can be, near enough to plant one."""
    cycle = rules.get("cycle_cap", rules.get("cap", 4))
    return cycle, rules.get("chain_cap", cycle + 1)


def _with_attributes(rng: random.Random, pool: Pool, rules: Mapping[str, Any]) -> Pool:
    """What rules may ask about, with the centres of their own calendar."""
    frames = rules.get("frames")
    listed = () if frames is None or isinstance(frames, int) else frames
    centres = sorted({name for frame in listed for name in getattr(frame, "theatres", None) or ()})
    pool = described(rng, pool, centres)
    sensitised = {
        name: {**data, "cpra": rng.choice([0, 0.5, 0.85, 1])}
        for name, data in pool.attributes.get("patients", {}).items()
    }
    return Pool(pool.clubs, pool.edges, {**pool.attributes, "patients": sensitised})


def _candidate(rng: random.Random, backend: Backend, rules: Mapping[str, Any]) -> Problem:
    usual, scope = drawn_problem(rng.getrandbits(48)), scope_of(backend)
    if not rules and rng.random() < 0.3:
        return usual
    sample = Pool([Club.altruist("n"), Club.pair("c0")], [("n", "c0")])
    outline = {key: rules[key] for key in rules.keys() & {"policy", *CAPS, *FRAMING}}
    stated = rules_document(_with_attributes(rng, sample, rules), outline)
    needs_batch = not rules.keys().isdisjoint({"success", "max_distinct"})
    shape = _drawn_shape(rng, backend, stated, needs_batch)
    cycle, chain = _lengths(stated | shape)
    is_too_large = len(usual.pool.clubs) > _MOST_CLUBS and (cycle > 3 or chain > 4)
    is_planted = is_too_large or rng.random() < 0.5
    pool = _planted_pool(rng, scope, cycle, chain) if is_planted else usual.pool
    if rules.keys() - CAPS - {"cap"}:
        pool = _with_attributes(rng, pool, rules)
    problem = Problem(pool, **{**shape, **rules})
    goals(problem)  # It refuses a criterion that the pool has no attribute for.
    return problem


def aimed_problem(seed: int, backend: Backend, rules: Mapping[str, Any]) -> Problem:
    """One that the backend takes, or else one that it declines if the `rules` leave no other."""
    rng, found, refusal = random.Random(f"aimed {seed}"), None, InputError()
    for _ in range(TRIES):
        try:
            found = _candidate(rng, backend, rules)
        except InputError as error:
            refusal = error
            continue
        if takes(backend, found):
            break
    if found is None:
        raise InputError(f"no random pool suits these rules: {refusal}")
    return found
