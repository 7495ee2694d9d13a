"""Changes to a problem whose effect on the optimum is known."""

import random
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import evolve

from kxcore.model.club import Club
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem


class Change(NamedTuple):
    """The optimum of `problem` is the original's times `factors`, or at least that if `grows`."""

    name: str
    problem: Problem
    factors: list[Fraction]
    grows: bool = False


def _same(problem: Problem) -> list[Fraction]:
    return [Fraction(1)] * len(problem.parsed.maximize)


def _with_another_frame(problem: Problem, rng: random.Random) -> Change:
    frames = problem.rules["frames"]
    if isinstance(frames, int):
        more: Any = frames + 1
    else:
        more = [*frames, {"id": "extra", "cap": 1, "after": [rng.choice(frames)["id"]]}]
    wider = Problem(problem.pool, **{**problem.rules, "frames": more})
    return Change("adding a frame", wider, _same(problem), grows=True)


def _scaled(problem: Problem, rng: random.Random) -> Change:
    pool, factor = problem.pool, rng.choice([Fraction(7), Fraction(1, 3), Fraction(10**12)])
    edges = [evolve(edge, weight=edge.weight * factor) for edge in pool.edges]
    factors = [factor if c.name == "weight" else Fraction(1) for c in problem.parsed.maximize]
    scaled = Problem(Pool(pool.clubs, edges, pool.attributes), **problem.rules)
    return Change("scaling weights", scaled, factors)


def _reordered(problem: Problem, rng: random.Random) -> Change:
    pool = problem.pool
    clubs = [
        evolve(club, donors=club.donors[::-1], patients=club.patients[::-1])
        for club in rng.sample(pool.clubs, len(pool.clubs))
    ]
    reordered = Problem(Pool(clubs, pool.edges, pool.attributes), **problem.rules)
    return Change("reordering", reordered, _same(problem))


def _renamed(problem: Problem, rng: random.Random) -> Change:
    def new(old: str) -> str:
        return f'é "{old[::-1]}" (x'

    pool, rules = problem.pool, dict(problem.rules)
    clubs = [
        Club(new(c.id), map(new, c.donors), map(new, c.patients), c.alpha, c.gamma)
        for c in pool.clubs
    ]
    edges = [evolve(edge, donor=new(edge.donor), patient=new(edge.patient)) for edge in pool.edges]
    details = {role: {new(n): d for n, d in each.items()} for role, each in pool.attributes.items()}
    if "require" in rules:
        rules["require"] = list(map(new, rules["require"]))
    return Change("renaming", Problem(Pool(clubs, edges, details), **rules), _same(problem))


def changed(problem: Problem, seed: int) -> Change:
    """A table of values is tied to the names, and a score or a limit to the weights' scale."""
    rng, rules, changes = random.Random(seed), problem.parsed, [_reordered]
    names_people = rules.keep or any(each.listed for each in rules.exclude)
    if not (names_people or any(criterion.from_plan for criterion in rules.maximize)):
        changes.append(_renamed)
    scored = any(criterion.built_in == "uk_score" for criterion in rules.maximize)
    if not (scored or rules.formulas) and "limits" not in problem.rules:
        changes.append(_scaled)
    changes += [_with_another_frame] * 2 * ("frames" in problem.rules)
    return rng.choice(changes)(problem, rng)
