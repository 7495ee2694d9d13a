"""Tiny random problems with small numbers, which cover every kind of club and frame."""

import random
from typing import Any

from attrs import evolve

from kxcore.model.club import Club
from kxcore.model.frames import Frame
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem

_ALPHAS: list[Any] = [1, 1, 1, 2, 2, "1/2", "3/2", "1/3", 0, "0.99999999999999999999"]
_GAMMAS: list[Any] = [0, 0, 0, 0, 1, 1, "1/2", 2, "0.99999999999999999999"]
_WEIGHTS: list[list[Any]] = [
    [1],
    [1, 2, 3, 5, 8],
    [-2, -1, 0, 1, 3, 4],
    ["1/3", "1/2", "2.5", "-0.25", 1, 0],
]


def _clubs(rng: random.Random, simple: bool) -> list[Club]:
    clubs, room = list[Club](), rng.choice([3, 4, 5, 6 if simple else 5])
    while room and len(clubs) < 7:
        name, patients = f"c{len(clubs)}", min(room, rng.choice([0, 1, 1, 1, 1 if simple else 2]))
        room -= patients
        donors = [
            f"{name}d{i}" for i in range(rng.choice([1, 1, 1, 1, 2, 2, 0 if patients else 3]))
        ]
        alpha, gamma = (
            rng.choice(_ALPHAS),
            rng.choice(_GAMMAS if patients else [1, 1, *_GAMMAS[3:]]),
        )
        if simple:
            alpha, gamma = rng.choice([1, 1, 1, 1, 2]), int(not patients)
        clubs.append(Club(name, donors, [f"{name}p{i}" for i in range(patients)], alpha, gamma))
    return clubs


def random_shape(rng: random.Random, kind: str) -> dict[str, Any]:
    if kind == "batch":
        return {
            "cycle_cap": rng.choice([0, 1, 2, 2, 3, 3, 4]),
            "chain_cap": rng.choice([0, 1, 2, 3, 20]),
        }
    if kind == "dag":
        frames = [
            Frame(
                f"f{t}",
                rng.choice([0, 1, 1, 1, 2, 2, 3, None]),
                [f"f{s}" for s in range(t) if rng.random() < 0.45],
                rng.choice(["1", "1", "1", "1/2", "0.9", "2", "0"]),
            )
            for t in range(rng.randint(1, 4))
        ]
        return {"frames": frames if rng.random() < 0.6 else [evolve(f, discount=1) for f in frames]}
    if kind == "row":
        return {
            "cap": rng.randint(1, 3),
            "frames": rng.randint(1, 3),
            "discount": rng.choice([1, 1, "1/2", "0.9", "3/2"]),
        }
    return {"cap": rng.randint(1, 4)} if kind == "open" else {"uncapped": True}


def random_problem(seed: int) -> Problem:
    rng = random.Random(seed)
    kind = rng.choice(
        ["open", "open", "row", "row", "dag", "dag", "dag", "uncapped", "batch", "batch"]
    )
    clubs = _clubs(rng, kind == "batch" or rng.random() < 0.3)
    patients = [patient for club in clubs for patient in club.patients]
    pairs = [
        (d, p)
        for c in clubs
        for d in c.donors
        for p in patients
        if p not in c.patients or rng.random() < 0.3
    ]
    weights = rng.choice(_WEIGHTS)
    edges = [
        (*pair, rng.choice(weights))
        for pair in rng.sample(pairs, min(len(pairs), rng.randint(5, 13)))
    ]
    details = {
        p: {"cpra": rng.choice([0, 0.5, 0.85, 1]), "waited": rng.randint(-1, 4)} for p in patients
    }
    rules = random_shape(rng, kind)
    if rng.random() < 0.3:
        rules["maximize"] = rng.sample(
            ["weight", "transplants", "sensitised", "waited"], rng.randint(1, 3)
        )
    if patients and rng.random() < 0.2:
        rules["require"] = rng.sample(patients, min(len(patients), rng.randint(1, 2)))
    if rng.random() < 0.1:
        rules["max_donors"] = rng.randint(1, 2)
    return Problem(Pool(clubs, edges, {"patients": details}), **rules)
