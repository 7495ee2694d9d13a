"""Adding newcomers to a pool."""

from collections.abc import Collection

from attrs import evolve

from kxcore.errors import InputError, located, quote
from kxcore.model.pool import Pool


def with_arrivals(pool: Pool, arrivals: Pool, failed: Collection[tuple[str, str]]) -> Pool:
    """A known club keeps its α and γ. An edge that failed a crossmatch stays out."""
    clubs = {club.id: club for club in pool.clubs}
    with located("the arrivals"):
        for new in arrivals.clubs:
            old = clubs.setdefault(new.id, new)
            if new.alpha not in (1, old.alpha) or new.gamma not in (0, old.gamma):
                raise InputError(
                    f"club {quote(new.id)} already has α = {old.alpha} and γ = {old.gamma}. "
                    "Leave those out, or give a new club a new id."
                )
            donors, patients = (
                dict.fromkeys(old.donors + new.donors),
                dict.fromkeys(old.patients + new.patients),
            )
            clubs[new.id] = evolve(old, donors=donors, patients=patients)
        attributes = {role: dict(found) for role, found in pool.attributes.items()}
        for role, found in arrivals.attributes.items():
            merged = attributes.setdefault(role, {})
            for name, data in found.items():
                merged[name] = data if role == "pool" else merged.get(name, {}) | data
        edges = [edge for edge in arrivals.edges if (edge.donor, edge.patient) not in failed]
        return Pool(clubs.values(), [*pool.edges, *edges], attributes)
