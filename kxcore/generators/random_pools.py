"""Random pools: from a population, or sampled from a larger pool."""

from fractions import Fraction
from typing import Any

import numpy as np

from kxcore.errors import InputError, quote
from kxcore.generators.dice import checked_seed
from kxcore.generators.origin_record import unrecorded
from kxcore.generators.populations import GROUPS, POPULATIONS, People, choose, compatible
from kxcore.model.club import Club
from kxcore.model.numbers import Ints
from kxcore.model.pool import MAX_EDGES, Pool, from_arrays, with_clubs, with_edges

MAX_SIZE = 50_000
AGES = {"donors": (18, 75), "patients": (18, 75)}
"""Drawn evenly from these spans, which are an assumption and no programme's figures."""
_BLOCK = 2**21
Details = dict[str, dict[str, dict[str, Any]]]


def seeded(seed: int) -> np.random.Generator:
    return np.random.default_rng(checked_seed(seed))


def _sample(
    master: Pool, rng: np.random.Generator, size: int, altruists: int, multi_donor: float | None
) -> Pool:
    alone = [club for club in master.clubs if not club.patients]
    paired = [club for club in master.clubs if club.patients]
    strata = [("altruists", alone, altruists), ("clubs with a patient", paired, size - altruists)]
    if multi_donor is not None and any(len(club.donors) > 1 for club in paired):
        several = round(multi_donor * (size - altruists))
        strata[1:] = [
            ("clubs with several donors", [c for c in paired if len(c.donors) > 1], several),
            (
                "clubs with one donor",
                [c for c in paired if len(c.donors) <= 1],
                size - altruists - several,
            ),
        ]
    clubs = []
    for what, among, count in strata:
        if count > len(among):
            raise InputError(
                f"a sample of {size} needs {count} {what}; the master pool has {len(among)}."
            )
        clubs += [among[i] for i in np.sort(rng.choice(len(among), count, replace=False))]
    return unrecorded(with_clubs(master, clubs))


def draw_clubs(
    kind: str, rng: np.random.Generator, size: int, alone: int, multi_donor: float | None
) -> tuple[list[Club], People, Ints, Details]:
    """The clubs, of which the last are `alone`; their people; each donor's club; attributes."""
    population, count = POPULATIONS[kind], size - alone
    several = rng.random(count) < (population.multi_donor if multi_donor is None else multi_donor)
    donors_each = 1 + several * (1 + choose(rng, population.extra_donors, count))
    people = population.draw(rng, donors_each, alone)
    owner = np.append(np.repeat(np.arange(count), donors_each), np.arange(count, size))

    cuts = owner.searchsorted(np.arange(size + 1)).tolist()
    names = [f"d{d + 1}" for d in range(len(owner))]
    clubs = [
        Club(
            f"c{k + 1}",
            names[cuts[k] : cuts[k + 1]],
            [f"p{k + 1}"] * (k < count),
            gamma=int(k >= count),
        )
        for k in range(size)
    ]
    attributes: Details = {
        "donors": {
            name: {"blood_group": GROUPS[g]}
            for name, g in zip(names, people.donor_group, strict=True)
        },
        "patients": {
            f"p{k + 1}": {"blood_group": GROUPS[g]}
            | {key: values[k] for key, values in people.details.items()}
            for k, g in enumerate(people.patient_group)
        },
    }
    return clubs, people, owner, attributes


def add_ages(attributes: Details, seed: int) -> None:
    """They come from streams of their own, so that they change nothing else that a seed draws."""
    for (role, span), stream in zip(AGES.items(), seeded(seed).spawn(2), strict=True):
        drawn = stream.integers(*span, len(attributes[role]), endpoint=True)
        for data, age in zip(attributes[role].values(), drawn.tolist(), strict=True):
            data["age"] = age


def draw_pool(
    kind: str | Pool,
    size: int,
    *,
    seed: int = 0,
    altruists: float = 0.05,
    multi_donor: float | None = None,
    removed: float = 0.0,
    scores: bool = False,
    ages: bool = False,
) -> Pool:
    """From the population of this name, or from a master pool. `generate` tells the rest."""
    if not isinstance(size, int | np.integer) or not 0 <= size <= MAX_SIZE:
        raise InputError(f"the size is {quote(size)}; it must be from 0 to {MAX_SIZE:,}.")
    for name, share in (
        ("altruists", altruists),
        ("multi-donor", multi_donor or 0),
        ("removed", removed),
    ):
        if not 0 <= share <= 1:
            raise InputError(f"{name} is {share}; it is a share, from 0 to 1.")
    rng, alone = seeded(seed), int(altruists * size + 0.5)
    if isinstance(kind, Pool):
        if scores or ages:
            raise InputError("a sample keeps its master pool's weights and ages, so it draws none.")
        pool = _sample(kind, rng, size, alone, multi_donor)
        return with_edges(pool, rng.random(len(pool.edges)) >= removed)
    clubs, people, owner, attributes = draw_clubs(kind, rng, size, alone, multi_donor)
    count = size - alone
    found, step = [np.zeros((0, 2), np.int64)], _BLOCK // (count + 1)
    for first in range(0, len(owner), step):
        group, home = (
            people.donor_group[first : first + step, None],
            owner[first : first + step, None],
        )
        lucky = rng.random((len(home), count)) < people.negative * (1 - removed)
        found.append(
            np.argwhere(
                lucky & compatible(group, people.patient_group) & (home != np.arange(count))
            )
            + np.array([first, 0])
        )
        if sum(map(len, found)) > MAX_EDGES:
            raise InputError(
                f"this pool would have over {MAX_EDGES:,} edges. Make it smaller, or remove more."
            )
    donor, patient = np.concatenate(found).T
    weight = rng.integers(1, 101, len(donor)) if scores else np.ones(len(donor), np.int64)
    if ages:
        add_ages(attributes, seed)
    return from_arrays(clubs, donor, patient, weight, Fraction(1), attributes)
