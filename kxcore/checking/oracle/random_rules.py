"""Random policies, chances, calendars and balances, to add to a drawn problem."""

import random
from collections.abc import Callable, Sequence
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
_POINTS = [
    "edge.weight + patient.age / 7",
    "3 if abs(donor.age - patient.age) <= 20 else edge.weight - 1",
    "min(donor.age, patient.age, 40) * edge.success - 2 * (donor.centre != patient.centre)",
    "floor(patient.age / 12) * (has(patient.available_from) or donor.country in ('fr', 'it'))",
]
_EXCLUSIONS = [
    "donor.age > patient.age + 20",
    "not 20 < donor.age <= 75 and edge.weight < 3",
    "donor.country != patient.country and patient.age < 40",
    "has(donor.available_until) and donor.available_until < '2027-03-04'",
]

Changes = dict[str, Any]


def _day(number: int) -> date:
    return _MONDAY + timedelta(number)


def described(rng: random.Random, pool: Pool, centres: Sequence[str] = ()) -> Pool:
    """Everyone gets an age and a place, some get dates, and each edge a chance."""
    attributes: dict[str, Any] = {"donors": {}, "patients": {}}
    centres = centres or _CENTRES[: rng.randint(1, 3)]
    countries = _COUNTRIES[: rng.randint(2, 3)]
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


def _formulas(rng: random.Random, problem: Problem) -> Changes:
    """A criterion or a limit by a formula, and perhaps an exclusion."""
    changes: Changes = {"formulas": {"points": rng.choice(_POINTS)}}
    if rng.random() < 0.7:
        ranked = problem.rules.get("maximize", ["weight"])
        changes["maximize"] = [rng.choice(["points", "points", "-points"]), *ranked]
    else:
        ceiling = {"name": "points", "sum": "points", "at_most": rng.randint(0, 9)}
        changes["limits"] = [*problem.rules.get("limits", []), ceiling]
    return changes | ({"exclude": rng.choice(_EXCLUSIONS)} if rng.random() < 0.6 else {})


def _with_promises(rng: random.Random, problem: Problem) -> Problem:
    """With some transplants kept and some people or transplants excluded, perhaps for a time."""
    edges, frames = list(problem.pool.edges), problem.parsed.frames or ()
    ids = [frame.id for frame in frames] or [str(t + 1) for t in range(problem.parsed.length or 0)]
    dates = [frame.date for frame in frames if frame.date]
    keep, barred = [], []
    for edge in rng.sample(edges, min(len(edges), rng.randint(1, 4))):
        pair: Changes = {"donor": edge.donor, "patient": edge.patient}
        if rng.random() < 0.6:
            when: list[Changes] = [
                {},
                *({"frame": name} for name in ids),
                *({"date": day} for day in dates),
            ]
            keep.append(pair | rng.choice(when))
        else:
            until = {"until": rng.choice(dates)} if dates and rng.random() < 0.6 else {}
            who = [pair, {"donor": edge.donor}, {"patient": edge.patient}, *[{}] * bool(until)]
            barred.append(rng.choice(who) | until)
    exclude = {**problem.rules.get("exclude", {}), **({"listed": barred} if barred else {})}
    for count in range(len(keep), -1, -1):
        with suppress(InputError):  # Kept transplants may clash with each other, or be excluded.
            changes = {"keep": keep[:count] or None, "exclude": exclude or None}
            return Problem(problem.pool, **{**problem.rules, **changes})
    return problem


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
    problem = Problem(described(rng, problem.pool), **problem.rules)
    rules = dict(problem.rules)
    for key in sorted(names):
        rules |= RULES[key][1](rng, problem)
    if "success" in rules and "weight" not in rules.get("maximize", ["weight"]):
        rules["maximize"] = [*rules["maximize"], "weight"]  # Chances need a sum to weigh.
    return Problem(problem.pool, **rules)


def with_own_rules(rng: random.Random, problem: Problem) -> Problem:
    """With formulas, or kept transplants and lists of exclusions, or both."""
    drawn, people = rng.random(), problem.pool.attributes.get("donors", {}).values()
    if drawn < 0.5:
        is_described = any("country" in data for data in people)
        pool = problem.pool if is_described else described(rng, problem.pool)
        problem = Problem(pool, **{**problem.rules, **_formulas(rng, problem)})
    return _with_promises(rng, problem) if drawn > 0.25 and problem.pool.edges else problem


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
