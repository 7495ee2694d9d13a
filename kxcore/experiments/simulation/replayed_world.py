"""A world that a pool states for itself, as kep_solver's dynamic files do."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from attrs import evolve

from kxcore.errors import InputError, quote
from kxcore.experiments.simulation.rates import Rates
from kxcore.experiments.simulation.world import NEVER, Stay, World, with_mishaps
from kxcore.generators.random_pools import seeded
from kxcore.model.attributes import key_among
from kxcore.model.pool import Pool
from kxverify.reading import ident, whole

_KEYS = "arrival", "departure", "temporarydepartures"
FAILING = "failing_transplants"


def _stay(data: Mapping[str, Any], who: str) -> Stay | None:
    keys = [key_among(data, name) for name in _KEYS]
    if not any(keys):
        return None
    arrival, departure, absences = (None if key is None else data[key] for key in keys)
    if not isinstance(absences, list):
        absences = [] if absences is None else str(absences).translate(_SPACED).split()
    stay = Stay(
        0 if arrival is None else _period(arrival, f"{who}: arrival"),
        NEVER if departure is None else _period(departure, f"{who}: departure"),
        frozenset(_period(period, f"{who}: a temporary departure") for period in absences),
    )
    if stay.leaves < stay.arrives:
        raise InputError(f"{who} departs in period {stay.leaves}, but arrives in {stay.arrives}.")
    return stay


_SPACED = str.maketrans("[],;", "    ")


def _period(value: object, place: str) -> int:
    return min(whole(str(value), place), NEVER)


def _together(stays: Sequence[Stay]) -> Stay:
    """A donor who has no times of their own is there while any of the club's patients is."""
    if not stays:
        return Stay(0)
    away = frozenset.intersection(*(stay.away for stay in stays))
    return Stay(min(s.arrives for s in stays), max(s.leaves for s in stays), away)


def _stays(pool: Pool) -> tuple[dict[str, Stay], dict[str, Stay]]:
    def own(role: str, name: str) -> Stay | None:
        return _stay(pool.attributes.get(f"{role}s", {}).get(name, {}), f"{role} {quote(name)}")

    donors: dict[str, Stay] = {}
    patients: dict[str, Stay] = {}
    for club in pool.clubs:
        shared = own("club", club.id)
        patients |= {name: own("patient", name) or shared or Stay(0) for name in club.patients}
        shared = shared or _together([patients[name] for name in club.patients])
        donors |= {name: own("donor", name) or shared for name in club.donors}
    return donors, patients


def _failing(pool: Pool) -> list[int]:
    """A failing transplant that is no edge can never be attempted, so it is passed over."""
    edges, listed = [], pool.attributes.get("pool", {}).get(FAILING, [])
    for entry in listed if isinstance(listed, list) else [listed]:
        ends = entry
        if isinstance(entry, dict):
            ends = [entry.get("donor"), entry.get("recipient", entry.get("patient"))]
        if not isinstance(ends, list) or len(ends) != 2:
            raise InputError(
                f"the failing transplant {quote(entry)} needs a donor and a recipient."
            )
        with suppress(KeyError):
            edges.append(pool.edge_index(*(ident(end, "a failing transplant") for end in ends)))
    return edges


def states_its_future(pool: Pool) -> bool:
    roles = "donors", "patients", "clubs"
    people = (data for role in roles for data in pool.attributes.get(role, {}).values())
    return FAILING in pool.attributes.get("pool", {}) or any(key_among(d, *_KEYS) for d in people)


def stated_periods(pool: Pool) -> int:
    """Up to and including the last arrival."""
    stays = (stay for role in _stays(pool) for stay in role.values())
    return 1 + max((stay.arrives for stay in stays if stay.arrives < NEVER), default=0)


def replayed_world(pool: Pool, rates: Rates, seed: int) -> World:
    """Of the rates, only failure and withdrawal apply, on top of what the pool states."""
    world = with_mishaps(pool, *_stays(pool), rates, seeded(seed))
    fails = world.fails.copy()
    fails[_failing(pool)] = True
    return evolve(world, fails=fails)
