"""Adding newcomers to a pool, with whatever is new about those who are there."""

import warnings
from collections import Counter
from collections.abc import Collection
from typing import Any

from attrs import evolve

from kxcore.errors import InputError, InputWarning, counted, located, quote
from kxcore.model.club import Club, Edge
from kxcore.model.numbers import show
from kxcore.model.pool import Pool
from kxverify.reading import spelling


def _say(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=2)


def _joined(old: Club, new: Club) -> Club:
    """A known club keeps its α and γ. A table gives γ = 1 to donors who are listed on their own."""
    only_names_donors = not new.patients and set(new.donors) <= set(old.donors)
    unstated = (0, 1) if only_names_donors else (0,)
    if new.alpha not in (1, old.alpha) or new.gamma not in (*unstated, old.gamma):
        raise InputError(
            f"club {quote(new.id)} already has α = {old.alpha} and γ = {old.gamma}. "
            "Leave those out, or give a new club a new id."
        )
    donors, patients = old.donors + new.donors, old.patients + new.patients
    return evolve(old, donors=dict.fromkeys(donors), patients=dict.fromkeys(patients))


def _attributes(pool: Pool, arrivals: Pool) -> dict[str, Any]:
    """A new value takes the old one's place, however its name is spelt."""
    there = {"donors": {*pool.donors}, "patients": {*pool.patients}}
    there["clubs"] = {club.id for club in pool.clubs}
    merged: dict[str, Any] = {role: dict(found) for role, found in pool.attributes.items()}
    merged["pool"] = {**merged.get("pool", {}), **arrivals.attributes.get("pool", {})}
    changed: Counter[tuple[str, str]] = Counter()
    for role, known in there.items():
        records = merged.setdefault(role, {})
        usual = {spelling(name): name for data in records.values() for name in data}
        for owner, data in arrivals.attributes.get(role, {}).items():
            record = records[owner] = dict(records.get(owner, {}))
            own = usual | {spelling(name): name for name in record}
            for given, value in data.items():
                name = own.get(spelling(given), given)
                changed[role, name] += owner in known and record.get(name) != value
                record[name] = value
    if changed.total():
        each = (
            f"{quote(name)} of {counted(n, role[:-1])}" for (role, name), n in (+changed).items()
        )
        _say(f"The arrivals change {counted(changed.total(), 'attribute')}: {', '.join(each)}.")
    return merged


def _edges(pool: Pool, arrivals: Pool, failed: Collection[tuple[str, str]]) -> list[Edge]:
    edges = {(edge.donor, edge.patient): edge for edge in pool.edges}
    weights, chances, described, refused = [], [], [], []
    usual = {spelling(name): name for name in pool.arrays.attributes}
    for new in arrivals.edges:
        ends, name = (new.donor, new.patient), f"{quote(new.donor)} → {quote(new.patient)}"
        if ends in failed:
            refused.append(name)
            continue
        old = edges.get(ends, new)
        if old.weight != new.weight:
            weights.append(f"{name} from {show(old.weight)} to {show(new.weight)}")
        if new.success not in (None, old.success):
            chances.append(name)
        restated = {usual.get(spelling(key), key): x for key, x in new.attributes.items()}
        if any(old.attributes.get(key) != x for key, x in restated.items()) and ends in edges:
            described.append(name)
        success = old.success if new.success is None else new.success
        known = old.attributes if ends in edges else {}
        edges[ends] = evolve(new, success=success, attributes={**known, **restated})
    if weights:
        _say(f"The arrivals change {counted(len(weights), 'weight')}, such as {weights[0]}.")
    if chances:
        count = counted(len(chances), "chance of success", "chances of success")
        _say(f"The arrivals change {count}, such as that of {chances[0]}.")
    if described:
        count = counted(len(described), "match", "matches")
        _say(f"The arrivals change the attributes of {count}, such as {described[0]}.")
    if refused:
        count = counted(len(refused), "match that has", "matches that have")
        _say(f"The arrivals list {count} failed, such as {refused[0]}. A failed match stays out.")
    return [*edges.values()]


def with_arrivals(pool: Pool, arrivals: Pool, failed: Collection[tuple[str, str]]) -> Pool:
    """Each change to the people and matches that are already there is counted in a warning."""
    clubs = {club.id: club for club in pool.clubs}
    with located("the arrivals"):
        for new in arrivals.clubs:
            clubs[new.id] = _joined(clubs.get(new.id, new), new)
        return Pool(clubs.values(), _edges(pool, arrivals, failed), _attributes(pool, arrivals))
