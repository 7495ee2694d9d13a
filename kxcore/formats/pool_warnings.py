"""What a user should hear about a pool before it is solved."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kxcore.errors import InputError, counted, quote
from kxcore.formats.inactive_people import inactive_people
from kxcore.model.pool import Pool
from kxcore.model.stated_caps import stated_caps
from kxverify.cpra import cpra_key, cpra_shares, says_percent
from kxverify.missing import missing
from kxverify.validity.choices import parse_exclusions

_OVER_TIME = {
    "arrival": "arrivals",
    "departure": "departures",
    "temporary_departures": "temporary departures",
}


def doubts(pool: Pool) -> list[str]:
    """What suggests, in any format, that a pool was not read as it was meant."""
    if not pool.donors and not pool.patients:
        return ["the pool has no people."]
    found = [] if len(pool.edges) else ["the pool has no edges, so nobody can be matched."]
    return found + _doubt_percentages(pool.attributes.get("patients", {}))


def _doubt_percentages(patients: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A spreadsheet stores a cell that shows 97% as 0.97."""
    names = {key for data in patients.values() for key in data if says_percent(key)}
    name = cpra_key(dict.fromkeys(sorted(names), 0))
    if name is None or not 0 < 100 * max(cpra_shares(patients).values(), default=0) <= 1:
        return []
    return [f'no {quote(name)} is over 1%. If they are shares, such as 0.97, call it "cpra".']


def _caps_in_words(pool: Pool) -> str:
    try:
        caps = stated_caps(pool)
    except InputError:  # They are free-form attributes until a policy asks for them.
        return ""
    return " and ".join(f"a {rule.replace('_', ' ')} of {cap}" for rule, cap in caps.items())


def _nobody_starts_a_chain(pool: Pool) -> str | None:
    starters = [i for i, club in enumerate(pool.clubs) if club.donors and club.allowance(0) > 0]
    if not starters:
        return "chains are allowed, but the pool has no altruist to start one."
    if not np.isin(pool.arrays.giver, starters).any():
        return "chains are allowed, but no altruist has an edge with which to start one."
    return None


def contents(pool: Pool) -> str:
    """What was read, so that a misread shows."""
    altruists = sum(not club.patients and club.allowance(0) > 0 for club in pool.clubs)
    return (
        f"{counted(len(pool.clubs), 'club')} ({counted(altruists, 'altruist')}), "
        f"{counted(len(pool.donors), 'donor')}, {counted(len(pool.patients), 'patient')} and "
        f"{counted(len(pool.edges), 'edge')}"
    ) + (f". It states {caps}" if (caps := _caps_in_words(pool)) else "")


def unheeded(pool: Pool, rules: Mapping[str, Any]) -> list[str]:
    """A sentence for each thing that the pool states, and that these rules pass over.

    There is one too if the rules allow chains that nobody can start.
    """
    stated, found = pool.attributes.get("pool", {}), []
    people = [d for role in ("donors", "patients") for d in pool.attributes.get(role, {}).values()]
    events = [
        name
        for key, name in _OVER_TIME.items()
        if any(not missing(data.get(key)) and data[key] != [] for data in people)
    ]
    events += ["failing transplants"] * bool(stated.get("failing_transplants"))
    if events:
        listing = " and ".join(filter(None, [", ".join(events[:-1]), events[-1]]))
        found.append(
            f"the pool states {listing}, which one match run ignores: everyone counts as present, "
            "and every edge as possible. `kx simulate` replays them."
        )
    if "cycle_cap" not in rules and (caps := _caps_in_words(pool)):
        found.append(f"the pool states {caps}. To solve it that way, give --policy pool.")
    if rules.get("chain_cap") and (text := _nobody_starts_a_chain(pool)):
        found.append(text)
    if stated.get("cycleBonus"):
        found.append(
            f"the pool states cycleBonus {quote(stated['cycleBonus'])}, which is not applied."
        )
    return [*found, *inactive_people(pool, parse_exclusions(rules.get("exclude", {})))]
