"""Making a problem as small as it can be while it still shows a fault."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from attrs import evolve

from kxcore.errors import InputError
from kxcore.model.pool import Pool, with_clubs
from kxcore.model.problem import Problem
from kxverify.validity.shape import CAPS, FRAMING, is_batch_on_frames


def _pools(pool: Pool) -> Iterator[Pool]:
    """Large cuts come first."""
    clubs, edges = list(pool.clubs), list(pool.edges)
    for items in clubs, edges:
        size = len(items)
        while size:
            size = (size + 1) // 2 if size > 1 else 1
            for at in range(0, len(items), size):
                if items is clubs:
                    yield with_clubs(pool, clubs[:at] + clubs[at + size :])
                else:
                    yield Pool(clubs, edges[:at] + edges[at + size :], pool.attributes)
            size *= size > 1
    for k, club in enumerate(clubs):
        simpler = [
            evolve(club, donors=[d for d in club.donors if d != gone]) for gone in club.donors
        ]
        simpler += [
            evolve(club, patients=[p for p in club.patients if p != gone]) for gone in club.patients
        ]
        simpler += [evolve(club, alpha=1)] * (club.alpha != 1)
        simpler += [evolve(club, gamma=g) for g in (0, 1) if club.gamma not in (0, g)]
        yield from (with_clubs(pool, [*clubs[:k], other, *clubs[k + 1 :]]) for other in simpler)
    for i, edge in enumerate(edges):
        if edge.weight != 1:
            yield Pool(
                clubs, [*edges[:i], evolve(edge, weight=1), *edges[i + 1 :]], pool.attributes
            )
    if pool.attributes:
        yield Pool(clubs, edges)


def _without(stated: dict[str, Any], key: str) -> dict[str, Any]:
    return {other: value for other, value in stated.items() if other != key}


def _rules(rules: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for key in sorted(rules.keys() - {"cap", "frames", "uncapped", "cycle_cap", "chain_cap"}):
        yield _without(rules, key)
    for part in (FRAMING, CAPS) if is_batch_on_frames(rules) else ():
        yield {key: value for key, value in rules.items() if key not in part}
    criteria = rules.get("maximize", [])
    for at in range(len(criteria)) if len(criteria) > 1 else ():
        yield rules | {"maximize": criteria[:at] + criteria[at + 1 :]}
    frames: Any = rules.get("frames")
    if isinstance(frames, int):
        yield rules | {"frames": frames - 1}
    for gone in frames if isinstance(frames, list) else []:
        kept = [
            f | {"after": [a for a in f["after"] if a != gone["id"]]}
            for f in frames
            if f is not gone
        ]
        yield rules | {"frames": kept}
        for key in (key for key in ("discount", "date", "theatres") if key in gone):
            yield rules | {"frames": [_without(f, key) if f is gone else f for f in frames]}


def shrink(problem: Problem, fails: Callable[[Problem], bool]) -> Problem:
    """No single club, person, edge or frame can be taken from the result."""
    while True:
        rules = dict(problem.rules)
        for pool, stated in (
            candidate
            for group in (
                ((p, rules) for p in _pools(problem.pool)),
                ((problem.pool, r) for r in _rules(rules)),
            )
            for candidate in group
        ):
            with contextlib.suppress(InputError):
                if fails(smaller := Problem(pool, **stated)):
                    problem = smaller
                    break
        else:
            return problem
