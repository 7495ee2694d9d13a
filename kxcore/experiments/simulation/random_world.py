"""Drawing a world: who comes and goes, and the edges between those who meet."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from kxcore.errors import InputError, quote, suggestion
from kxcore.experiments.simulation.rates import Rates
from kxcore.experiments.simulation.world import Stay, World, periods_until, with_mishaps
from kxcore.generators.populations import POPULATIONS, compatible
from kxcore.generators.random_pools import add_ages, draw_clubs, seeded
from kxcore.model.club import Club
from kxcore.model.numbers import Ints, Mask
from kxcore.model.pool import MAX_EDGES, Pool, from_arrays, positions, rows_of

ALTRUISTS = 0.05
"""Their share of a generator's clubs, as in the paper's experiments."""
MAX_CLUBS = 200_000
_BLOCK = 2**21


class _Cohort(NamedTuple):
    """Everyone who ever comes. `fits` says which of some donors can give to which patients."""

    clubs: list[Club]
    fits: Callable[[Ints, Ints], Mask]
    finish: Callable[[Ints, Ints], Pool]
    """Makes the pool, from the donor and the patient of each edge."""


def _homes(clubs: Sequence[Club]) -> tuple[Ints, Ints]:
    """The club of each donor, and of each patient."""
    number = np.arange(len(clubs))
    donors, patients = [len(c.donors) for c in clubs], [len(c.patients) for c in clubs]
    return np.repeat(number, donors or 0), np.repeat(number, patients or 0)


def _generated(kind: str, size: int, rates: Rates, rng: np.random.Generator) -> _Cohort:
    if kind not in POPULATIONS:
        raise InputError(
            f"{quote(kind)} is no kind of pool.{suggestion(str(kind), POPULATIONS)} "
            f"Known: {', '.join(POPULATIONS)}."
        )
    share = ALTRUISTS if rates.altruists is None else rates.altruists
    alone = int(share * size + 0.5)
    clubs, people, owner, attributes = draw_clubs(kind, rng, size, alone, rates.multi_donor)
    add_ages(attributes, int(rng.integers(2**62)))

    def fits(donors: Ints, patients: Ints) -> Mask:
        lucky = rng.random((len(donors), len(patients))) < people.negative[patients]
        groups = compatible(people.donor_group[donors, None], people.patient_group[patients])
        found: Mask = lucky & groups & (owner[donors, None] != patients)
        return found

    def finish(donor: Ints, patient: Ints) -> Pool:
        ones = np.ones(len(donor), np.int64)
        return from_arrays(clubs, donor, patient, ones, Fraction(1), attributes)

    return _Cohort(clubs, fits, finish)


def _dealt(clubs: Sequence[Club], count: int, rng: np.random.Generator, what: str) -> list[Club]:
    """No club comes again before all the others have come."""
    if count and not clubs:
        raise InputError(f"the master pool has no {what} to draw from.")
    decks = [rng.permutation(len(clubs)) for _ in range(-(-count // (len(clubs) or 1)))]
    return [clubs[k] for deck in decks for k in deck][:count]


def _sampled(master: Pool, size: int, rates: Rates, rng: np.random.Generator) -> _Cohort:
    """A club that comes again is a copy, with the original's edges."""
    if rates.altruists is None:
        models = _dealt(master.clubs, size, rng, "club")
    else:
        alone = (rng.random(size) < rates.altruists).tolist()
        lone = _dealt([c for c in master.clubs if not c.patients], sum(alone), rng, "altruist")
        paired = _dealt([c for c in master.clubs if c.patients], size - len(lone), rng, "patient")
        decks = {True: iter(lone), False: iter(paired)}
        models = [next(decks[is_alone]) for is_alone in alone]
    clubs, times = [], Counter[str]()
    attributes: dict[str, Any] = {"pool": master.attributes.get("pool", {})}
    repeats = len({club.id for club in models}) < size
    for model in models:
        times[model.id] += 1
        mark = f" #{times[model.id]}" * repeats
        named = {"clubs": [model.id], "donors": model.donors, "patients": model.patients}
        for role, names in named.items():
            known = master.attributes.get(role, {})
            attributes.setdefault(role, {}).update(
                {n + mark: known[n] for n in names if n in known}
            )
        donors, patients = ([name + mark for name in named[r]] for r in ("donors", "patients"))
        clubs.append(evolve(model, id=model.id + mark, donors=donors, patients=patients))

    arrays = master.arrays
    donor_at, patient_at = positions(master.donors), positions(master.patients)
    as_donor = np.array([donor_at[d] for club in models for d in club.donors], np.int64)
    as_patient = np.array([patient_at[p] for club in models for p in club.patients], np.int64)
    keys = np.append(arrays.donor * len(patient_at) + arrays.patient, np.iinfo(np.int64).max)

    def lookup(donor: Ints, patient: Ints) -> tuple[Ints, Mask]:
        key = as_donor[donor] * len(patient_at) + as_patient[patient]
        at = keys.searchsorted(key)
        return at, keys[at] == key

    def fits(donors: Ints, patients: Ints) -> Mask:
        return lookup(donors[:, None], patients)[1]

    def finish(donor: Ints, patient: Ints) -> Pool:
        at = lookup(donor, patient)[0]
        success = None if arrays.success is None else arrays.success[at]
        columns = donor, patient, arrays.weight[at], arrays.unit
        return from_arrays(
            clubs, *columns, attributes, success=success, further=rows_of(arrays.attributes, at)
        )

    return _Cohort(clubs, fits, finish)


def _meetings(clubs: Sequence[Club], arrives: Ints, leaves: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Blocks of donors and patients that hold each pair whose stays overlap, once."""
    giver, taker = _homes(clubs)
    for period in np.unique(arrives).tolist():
        new, old = arrives == period, (arrives < period) & (period < leaves)
        for giving, taking in (new, new | old), (old, new):
            donors, patients = np.flatnonzero(giving[giver]), np.flatnonzero(taking[taker])
            step = _BLOCK // (len(patients) + 1)
            yield from ((donors[at : at + step], patients) for at in range(0, len(donors), step))


def _everyone(
    cohort: _Cohort, arrives: Ints, leaves: Ints, removed: float, rng: np.random.Generator
) -> Pool:
    found, count = [np.zeros((2, 0), np.int64)], 0
    for donors, patients in _meetings(cohort.clubs, arrives, leaves):
        rows, columns = np.nonzero(cohort.fits(donors, patients))
        kept = rng.random(len(rows)) >= removed
        found.append(np.stack([donors[rows[kept]], patients[columns[kept]]]))
        if (count := count + int(kept.sum())) > MAX_EDGES:
            raise InputError(
                f"this world would have over {MAX_EDGES:,} edges. Take fewer periods or arrivals, "
                "or remove more."
            )
    return cohort.finish(*np.concatenate(found, axis=1))


def drawn_world(source: str | Pool, rates: Rates, seed: int) -> World:
    """`source` is a generator's kind, or a master pool."""
    if rates.initial + rates.arrivals * (rates.periods - 1) > MAX_CLUBS:
        raise InputError(f"a simulation takes up to {MAX_CLUBS:,} clubs in all.")
    coming, people, thinning, going, absences, mishaps = seeded(seed).spawn(6)
    counts = [rates.initial, *coming.poisson(rates.arrivals, rates.periods - 1)]
    arrives = np.repeat(np.arange(rates.periods), counts)
    if isinstance(source, Pool):
        cohort = _sampled(source, len(arrives), rates, people)
    else:
        cohort = _generated(source, len(arrives), rates, people)
        arrives = coming.permutation(arrives)  # A generator lists its altruists last.
    leaves = arrives + periods_until(going, rates.departure, len(arrives))
    donors: dict[str, Stay] = {}
    patients: dict[str, Stay] = {}
    for club, first, last in zip(cohort.clubs, arrives.tolist(), leaves.tolist(), strict=True):
        there = np.arange(first, min(last, rates.periods))
        away = there[absences.random(len(there)) < rates.away]
        stay = Stay(first, last, frozenset(away.tolist()))
        donors |= dict.fromkeys(club.donors, stay)
        patients |= dict.fromkeys(club.patients, stay)
    everyone = _everyone(cohort, arrives, leaves, rates.removed, thinning)
    return with_mishaps(everyone, donors, patients, rates, mishaps)
