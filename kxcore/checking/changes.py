"""Changes to a problem whose effect on the optimum is known."""

import random
from fractions import Fraction
from typing import NamedTuple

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


def changed(problem: Problem, seed: int) -> Change:
    rng, pool, rules = random.Random(seed), problem.pool, dict(problem.rules)
    criteria = rules.get("maximize", ["weight"])
    same = [Fraction(1)] * len(criteria)
    name = rng.choice(
        ["renaming", "reordering", "scaling weights", *["adding a frame"] * 2 * ("frames" in rules)]
    )
    if name == "adding a frame":
        frames = rules["frames"]
        rules["frames"] = (
            frames + 1
            if isinstance(frames, int)
            else [*frames, {"id": "extra", "cap": 1, "after": [frames[0]["id"]]}]
        )
        return Change(name, Problem(pool, **rules), same, grows=True)
    if name == "scaling weights":
        factor = rng.choice([Fraction(7), Fraction(1, 3), Fraction(10**12)])
        scaled = Pool(
            pool.clubs, [evolve(e, weight=e.weight * factor) for e in pool.edges], pool.attributes
        )
        return Change(
            name,
            Problem(scaled, **rules),
            [factor if c == "weight" else Fraction(1) for c in criteria],
        )
    if name == "reordering":
        clubs = [
            evolve(c, donors=c.donors[::-1], patients=c.patients[::-1])
            for c in rng.sample(pool.clubs, len(pool.clubs))
        ]
        return Change(name, Problem(Pool(clubs, pool.edges, pool.attributes), **rules), same)

    def new(old: str) -> str:
        return f'é "{old[::-1]}" (x'

    clubs = [
        Club(new(c.id), map(new, c.donors), map(new, c.patients), c.alpha, c.gamma)
        for c in pool.clubs
    ]
    details = {new(p): data for p, data in pool.attributes.get("patients", {}).items()}
    renamed = Pool(
        clubs, [(new(e.donor), new(e.patient), e.weight) for e in pool.edges], {"patients": details}
    )
    if "require" in rules:
        rules["require"] = list(map(new, rules["require"]))
    return Change(name, Problem(renamed, **rules), same)
