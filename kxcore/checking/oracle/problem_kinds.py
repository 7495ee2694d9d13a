"""The problems of a campaign: each kind of pool, with weights of each width."""

import random
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from kxcore.checking.oracle.random_rules import (
    RULES,
    on_frames,
    with_own_rules,
    with_programme_rules,
)
from kxcore.checking.oracle.tiny_problems import random_problem, random_shape
from kxcore.generators.generating import generate
from kxcore.model.club import Club
from kxcore.model.frames import Frame
from kxcore.model.numbers import Numeric
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem

Weights = Callable[[random.Random], Numeric]

WIDTHS: dict[str, Weights] = {
    "ones": lambda _: 1,
    "scores": lambda rng: rng.randint(1, 100),
    "two decimals": lambda rng: Fraction(rng.randint(1, 10**4), 100),
    "five decimals": lambda rng: Fraction(rng.randint(1, 10**7), 10**5),
    "millions": lambda rng: rng.randint(1, 10**8),
    "eight decimals": lambda rng: Fraction(rng.randint(1, 10**10), 10**8),
    "trillions": lambda rng: rng.randint(10**12, 10**14),
    "floats": lambda rng: rng.uniform(0, 100),
    "signed floats": lambda rng: rng.uniform(-30, 100),
    "near ties": lambda rng: 10**18 * rng.randint(1, 2) + rng.randint(0, 9),
    "many magnitudes": lambda rng: rng.randint(1, 999) * Fraction(10) ** rng.randint(-9, 9),
    "odd fractions": lambda rng: Fraction(rng.randint(1, 999), rng.randint(1, 60)),
}
"""How weights are drawn, from those that every solver holds exactly to those that no float can."""

_USUAL_WIDTHS = ["five decimals", "millions", "eight decimals"]
"""What programmes' scores look like. Half of all draws are from these alone."""
WITH_RULES = 0.3
"""The share of problems that get a policy, chances, a calendar or a balance."""
OWN_RULES = 0.2
"""The share that get formulas, exclusions or kept transplants."""
ON_FRAMES = 0.4
"""The share of batches that are put on frames."""
_SHAPES = [*["open"] * 4, *["uncapped"] * 2, *["batch"] * 2, "row", "dag"]


def _ranking(rng: random.Random, pool: Pool) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    if rng.random() < 0.2:
        rules["maximize"] = rng.sample(["weight", "transplants"], 2)
    if pool.edges and rng.random() < 0.1:
        rules["require"] = [rng.choice(pool.edges).patient]
    return rules


def _any_clubs(rng: random.Random) -> Problem:
    return random_problem(rng.getrandbits(48))


def _pairs(rng: random.Random, altruists: int) -> Problem:
    """What programmes have, and so what solvers keep their shortcuts for."""
    pairs = [Club.pair(f"c{k}") for k in range(rng.randint(2, 6))]
    clubs = [*pairs, *(Club.altruist(f"n{k}") for k in range(altruists))]
    possible = [(giver.id, taker.id) for giver in clubs for taker in pairs if giver is not taker]
    pool = Pool(clubs, rng.sample(possible, min(len(possible), rng.randint(2, 14))))
    return Problem(pool, **random_shape(rng, rng.choice(_SHAPES)), **_ranking(rng, pool))


def _generated_shape(rng: random.Random, size: int) -> dict[str, Any]:
    """Explicit frames are kept to the sizes at which a referee can finish."""
    cap = rng.randint(2, 4)
    shapes: list[dict[str, Any]] = [
        {"cap": cap},
        {"cap": cap, "max_donors": 2},
        {"uncapped": True},
        {"cycle_cap": rng.randint(2, 3), "chain_cap": rng.randint(0, 5)},
        {"cycle_cap": 3, "chain_cap": 2},
    ]
    if size <= 30:
        diamond = [
            Frame("a", cap),
            Frame("b", 2, "a"),
            Frame("c", 2, "a"),
            Frame("d", cap, [*"bc"]),
        ]
        shapes += [
            {"cap": cap, "frames": rng.randint(1, 4), "discount": rng.choice([1, "0.9"])},
            {"frames": diamond},
            {"cycle_cap": 4, "chain_cap": rng.randint(0, 7)},
        ]
    return rng.choice(shapes)


def _generated(rng: random.Random) -> Problem:
    """From 10 to 100 clubs, most of them small."""
    size, kind = round(10 * 10 ** (rng.random() ** 2)), rng.choice(["saidman", "sparse", "uk"])
    pool = generate(
        kind,
        size,
        seed=rng.getrandbits(32),
        altruists=rng.choice([0, 0.05, 0.1, 0.2]),
        multi_donor=rng.choice([0, 0.1, 0.3]),
        removed=max(0.0, 1 - (15 if kind == "saidman" else 50) / size),
    )
    return Problem(pool, **_generated_shape(rng, size), **_ranking(rng, pool))


KINDS: dict[str, tuple[int, Callable[[random.Random], Problem]]] = {
    "any clubs": (35, _any_clubs),
    "pairs and altruists": (45, lambda rng: _pairs(rng, rng.randint(1, 3))),
    "no altruist": (10, lambda rng: _pairs(rng, 0)),
    "generated": (10, _generated),
}
"""Each kind's share of a campaign in percent, and how one is drawn."""


def _weighed(rng: random.Random, kind: str | None, width: str | None) -> Problem:
    kind = kind or rng.choices(list(KINDS), [share for share, _ in KINDS.values()])[0]
    problem = KINDS[kind][1](rng)
    if width is None and kind == "any clubs" and rng.random() < 0.5:
        return problem  # Its own small numbers make ties, zeros and negative weights.
    width = width or rng.choice(rng.choice([_USUAL_WIDTHS, list(WIDTHS)]))
    weight, pool = WIDTHS[width], problem.pool
    edges = [(edge.donor, edge.patient, weight(rng)) for edge in pool.edges]
    return Problem(Pool(pool.clubs, edges, pool.attributes), **problem.rules)


def drawn_problem(seed: int, kind: str | None = None, width: str | None = None) -> Problem:
    """If neither is given, the kind of pool, its weights' width and any further rules are drawn."""
    problem = _weighed(random.Random(f"campaign {seed}"), kind, width)
    rng = random.Random(f"rules {seed}")
    if kind or width or len(problem.pool.clubs) > 30:
        return problem
    if rng.random() < WITH_RULES:
        problem = with_programme_rules(rng, problem)
    if "cycle_cap" in problem.rules and rng.random() < ON_FRAMES:
        problem = on_frames(rng, problem)
    return with_own_rules(rng, problem) if rng.random() < OWN_RULES else problem


def problem_with(rule: str, seed: int) -> Problem:
    """A small problem with one of the programmes' `RULES`, and weights of two decimals."""
    rng, needs = random.Random(f"{rule} {seed}"), RULES[rule][0]
    while True:
        problem = _weighed(rng, rng.choice(["any clubs", "pairs and altruists"]), "two decimals")
        if needs in ("either", "batch" if "cycle_cap" in problem.rules else "frames"):
            return with_programme_rules(rng, problem, rule)


def batch_on_frames(seed: int) -> Problem:
    """A small batch on frames, with a policy, chances or a balance, or with none of them."""
    rng = random.Random(f"batch on frames {seed}")
    while True:
        problem = _weighed(rng, rng.choice(["any clubs", "pairs and altruists"]), "two decimals")
        if "cycle_cap" in problem.rules:
            break
    if rule := rng.choice(["policy", "policy", "success", "balance", None]):
        problem = with_programme_rules(rng, problem, rule)
    return on_frames(rng, problem)
