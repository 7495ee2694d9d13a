"""Random policies, chances, calendars and balances, to add to a drawn problem."""

import random
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from attrs import evolve

from kxcore.checking.oracle.tiny_problems import random_shape
from kxcore.errors import InputError
from kxcore.model.exchanges import Exchange, per_exchange
from kxcore.model.frames import Frame, Frames
from kxcore.model.overriding import overridden
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem

_CENTRES, _COUNTRIES = ("north", "south", "west"), ("fr", "it", "pt")
_MONDAY = date(2027, 3, 1)
_CHANCES = ["0", "0.1", "0.3", "1/3", "0.5", "0.7", "0.95", "1", "1"]
_UK = ["effective_two_ways", "size", "-three_ways", "back_arcs", "uk_score"]
_CRITERIA = [*_UK, "exchanges", "-exchanges", "-longest", "weight", "transplants", "-transplants"]

Changes = dict[str, Any]


def _day(number: int) -> date:
    return _MONDAY + timedelta(number)


def _described(rng: random.Random, pool: Pool) -> Pool:
    """Everyone gets an age and a place, some get dates, and each edge a chance."""
    attributes: dict[str, Any] = {"donors": {}, "patients": {}}
    centres, countries = _CENTRES[: rng.randint(1, 3)], _COUNTRIES[: rng.randint(2, 3)]
    for club in pool.clubs:
        home = {"centre": rng.choice(centres), "country": rng.choice(countries)}
        for role, names in ("donors", club.donors), ("patients", club.patients):
            for name in names:
                data = {**pool.attributes.get(role, {}).get(name, {}), **home}
                data["age"] = rng.choice([18, 30, 38, 50, 50.5, 58, 75, 90])
                if rng.random() < 0.15:
                    data |= {"centre": rng.choice(centres), "country": rng.choice(countries)}
                for key, days in ("available_from", (0, 2)), ("available_until", (2, 3)):
                    if rng.random() < 0.15:
                        data[key] = _day(rng.randint(*days)).isoformat()
                attributes[role][name] = data
    edges = [evolve(edge, success=rng.choice(_CHANCES)) for edge in pool.edges]
    return Pool(pool.clubs, edges, attributes)


def _own_values(rng: random.Random) -> Any:
    """A function of the whole exchange, which forbids some."""
    salt = rng.random()

    def own(exchange: Exchange) -> int | None:
        people = sorted(exchange.donors)
        drawn = random.Random(f"{salt} {people}").choice([None, -2, 0, 1, 1, 3, 8])
        return drawn if exchange.patients else drawn or 0

    return per_exchange(own)


def _policy(rng: random.Random, problem: Problem) -> Changes:
    if rng.random() < 0.3:
        return {"cycle_cap": 3, "chain_cap": 2, "maximize": _UK}
    ranked = rng.sample(_CRITERIA, rng.randint(1, 3))
    if rng.random() < 0.25:
        ranked.insert(rng.randint(0, len(ranked)), _own_values(rng))
    distinct = {"country": rng.randint(1, 2)} if rng.random() < 0.25 else None
    return {"maximize": ranked, "max_distinct": distinct}


def _success(rng: random.Random, problem: Problem) -> Changes:
    return {"success": rng.choice(["edges", rng.choice(_CHANCES)])}


def _calendar(rng: random.Random, problem: Problem) -> Changes:
    """Some frames have no date, and some no limit on theatres."""
    centres = sorted({d["centre"] for r in problem.pool.attributes.values() for d in r.values()})
    frames, in_a_row = [], rng.random() < 0.7
    for t in range(rng.randint(1, 3)):
        after = [f"f{s}" for s in range(t) if in_a_row or rng.random() < 0.5]
        theatres = {centre: rng.choice([0, 1, 2, 2, 3, 4, 6]) for centre in centres}
        frames.append(
            Frame(
                f"f{t}",
                rng.choice([None, None, 1, 2, 3]),
                after,
                rng.choice(["1", "1", "1", "0.9"]),
                _day(t + (t == 2)) if rng.random() < 0.85 else None,
                theatres if rng.random() < 0.85 else None,
            )
        )
    return {"frames": Frames(frames), "cap": None, "discount": None, "uncapped": None}


def _balance(rng: random.Random, problem: Problem) -> Changes:
    people = [data for role in problem.pool.attributes.values() for data in role.values()]
    country, limits = rng.choice(people)["country"], list[dict[str, Any]]()
    changes: Changes = {"balance": {"country": rng.randint(0, 1)}} if rng.random() < 0.7 else {}
    if changes and rng.random() < 0.3:
        changes["opening_balance"] = {"country": {country: rng.choice([-2, -1, 1, 2])}}
    if not changes or rng.random() < 0.3:
        limit: dict[str, Any] = {
            "name": "own",
            rng.choice(["at_least", "at_most"]): rng.randint(0, 2),
        }
        limits.append(
            limit
            | rng.choice(
                [
                    {},
                    {"sum": "weight"},
                    {rng.choice(["donors", "patients"]): {"country": [country]}},
                    {"balance": "centre", "donors": {"country": [country]}},
                ]
            )
        )
    return changes | {"limits": limits or None}


RULES: dict[str, tuple[str, Callable[[random.Random, Problem], Changes]]] = {
    "policy": ("batch", _policy),
    "success": ("batch", _success),
    "calendar": ("frames", _calendar),
    "balance": ("either", _balance),
}
"""Whether each goes with a batch or with frames, and how it is drawn."""


def with_programme_rules(rng: random.Random, problem: Problem, name: str | None = None) -> Problem:
    """With the rule `name`, or else with one or two that suit the problem."""
    batch = {"cycle_cap": rng.randint(2, 4), "chain_cap": rng.randint(1, 4)}
    if not name and rng.random() < 0.4:
        with suppress(InputError):  # Not every kind of club can be in a batch.
            problem = Problem(problem.pool, **overridden(problem.rules, batch))
    shape = "batch" if "cycle_cap" in problem.rules else "frames"
    suitable = [key for key, (needs, _) in RULES.items() if needs in (shape, "either")]
    names = [name] if name else rng.sample(suitable, rng.choice([1, 1, 2]))
    problem = Problem(_described(rng, problem.pool), **problem.rules)
    rules = dict(problem.rules)
    for key in sorted(names):
        rules |= RULES[key][1](rng, problem)
    if "success" in rules and "weight" not in rules.get("maximize", ["weight"]):
        rules["maximize"] = [*rules["maximize"], "weight"]  # Chances need a sum to weigh.
    return Problem(problem.pool, **rules)


def on_frames(rng: random.Random, batch: Problem) -> Problem:
    """The batch on frames of any kind, which may be a calendar if its people have centres."""
    people = [data for role in batch.pool.attributes.values() for data in role.values()]
    if people and all("centre" in data for data in people) and rng.random() < 0.6:
        shape = _calendar(rng, batch)
    else:
        shape = random_shape(rng, rng.choice(["open", "row", "dag"]))
    if batch.parsed.by_exchange:  # Such rules go with no discount.
        shape["discount"] = None
        if not isinstance(shape.get("frames", 0), int):
            shape["frames"] = [evolve(frame, discount=1) for frame in shape["frames"]]
    return Problem(batch.pool, **{**batch.rules, **shape})
