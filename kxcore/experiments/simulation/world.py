"""Everything that will happen in one simulation, whatever the policy does."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from kxcore.errors import InputError, quote
from kxcore.experiments.simulation.rates import Failure, Rates
from kxcore.model.club import Club
from kxcore.model.numbers import Floats, Ints, Mask
from kxcore.model.people import cpra_of
from kxcore.model.pool import Pool, from_arrays, positions, replaced, rows_of

NEVER = 2**40


class Stay(NamedTuple):
    """Someone is there from the period in which they arrive, to the one before they leave."""

    arrives: int
    leaves: int = NEVER
    away: frozenset[int] = frozenset()

    def covers(self, period: int) -> bool:
        return self.arrives <= period < self.leaves and period not in self.away


@frozen(eq=False, slots=False)
class World:
    """`everyone` holds all who ever take part, and `fails` says which of its edges would fail.

    `patience` is how many periods after its last patient's transplant a club withdraws.
    """

    everyone: Pool
    periods: int
    donors: Mapping[str, Stay]
    patients: Mapping[str, Stay]
    fails: Mask
    patience: Mapping[str, int]

    def will_fail(self, donor: str, patient: str) -> bool:
        return bool(self.fails[self.everyone.edge_index(donor, patient)])

    def span(self, club: Club) -> tuple[int, int]:
        """When the first of a club's people arrives, and when the last leaves."""
        stays = [*map(self.donors.__getitem__, club.donors)]
        stays += map(self.patients.__getitem__, club.patients)
        first = min((stay.arrives for stay in stays), default=NEVER)
        return first, max((stay.leaves for stay in stays), default=NEVER)

    @cached_property
    def _index(self) -> tuple[dict[str, int], dict[str, int], Ints]:
        pool = self.everyone
        starts = pool.arrays.donor.searchsorted(np.arange(len(pool.donors) + 1))
        return positions(pool.donors), positions(pool.patients), starts

    def pool(self, clubs: Sequence[Club], period: int, open_edges: Mask, notes: Any) -> Pool:
        """The clubs, with the open edges between those of their people who are there.

        Only their own donors' edges are read, so that a period's cost does not grow with the years.
        `notes` are the attributes of the pool itself.
        """
        arrays, (donor_at, patient_at, starts) = self.everyone.arrays, self._index
        donors = [donor for club in clubs for donor in club.donors]
        patients = [patient for club in clubs for patient in club.patients]
        givers = [d for d, name in enumerate(donors) if self.donors[name].covers(period)]
        rows = [np.arange(*starts[donor_at[donors[d]] :][:2]) for d in givers]
        edges = np.concatenate([np.zeros(0, np.int64), *rows])
        donor = np.repeat(np.array(givers, np.int64), [len(row) for row in rows] or 0)
        renumbered = np.full(len(patient_at), -1)
        for p, name in enumerate(patients):
            if self.patients[name].covers(period):
                renumbered[patient_at[name]] = p
        patient = renumbered[arrays.patient[edges]]
        keep = (patient >= 0) & open_edges[edges]
        attributes = {"pool": notes} if notes else {}
        named = {"donors": donors, "patients": patients, "clubs": [club.id for club in clubs]}
        for role, names in named.items():
            known = self.everyone.attributes.get(role, {})
            attributes[role] = {name: known[name] for name in names if name in known}
        edges = edges[keep]
        success = None if arrays.success is None else arrays.success[edges]
        columns = donor[keep], patient[keep], arrays.weight[edges], arrays.unit
        found = from_arrays(
            clubs, *columns, success=success, further=rows_of(arrays.attributes, edges)
        )
        return replaced(found, attributes=attributes)


def periods_until(rng: np.random.Generator, chance: float, count: int) -> Ints:
    """For each of `count` people, when something with this chance in each period first happens."""
    return np.minimum(rng.geometric(chance, count), NEVER) if chance else np.full(count, NEVER)


def failure_chances(pool: Pool, failure: Failure) -> Floats:
    """The chance that each edge fails."""
    arrays = pool.arrays
    if failure == "edges":
        own = [None] * len(arrays.donor) if arrays.success is None else arrays.success.tolist()
        if None in own:
            edge = pool.edges[own.index(None)]
            raise InputError(
                f'the failure "edges" needs a success on every edge, and {quote(edge.donor)} → '
                f"{quote(edge.patient)} has none."
            )
        return np.array([1 - chance for chance in own if chance is not None], dtype=float)
    if not isinstance(failure, tuple):
        return np.full(len(arrays.donor), failure, dtype=float)
    shares, (low, high) = cpra_of(pool), failure
    for patient in (patient for patient in pool.patients if patient not in shares):
        raise InputError(
            f"failure by cPRA needs everyone's, and patient {quote(patient)} has none."
        )
    cpra = np.array([min(float(shares[patient]), 1.0) for patient in pool.patients])
    chances: Floats = low + (high - low) * cpra[arrays.patient]
    return chances


def with_mishaps(
    everyone: Pool,
    donors: Mapping[str, Stay],
    patients: Mapping[str, Stay],
    rates: Rates,
    rng: np.random.Generator,
) -> World:
    """Each has its own stream, so an edge that fails at one chance also fails at a higher one."""
    crossmatches, withdrawals = rng.spawn(2)
    fails = crossmatches.random(len(everyone.edges)) < failure_chances(everyone, rates.failure)
    waits = periods_until(withdrawals, rates.withdrawal, len(everyone.clubs)).tolist()
    patience = {club.id: wait for club, wait in zip(everyone.clubs, waits, strict=True)}
    return World(everyone, rates.periods, donors, patients, fails, patience)
