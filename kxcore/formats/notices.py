"""What a user should hear about a pool before it is solved."""

from collections.abc import Mapping
from typing import Any

from kxcore.errors import quote
from kxcore.model.pool import Pool
from kxverify.missing import missing

_STATED_CAPS = {"maxCycleLength": "cycle_cap", "maxChainLength": "chain_cap"}
_OVER_TIME = {
    "arrival": "arrivals",
    "departure": "departures",
    "temporary_departures": "temporary departures",
}


def contents(pool: Pool) -> str:
    """What was read, so that a misread shows."""

    def counted(count: int, noun: str) -> str:
        return f"{count:,} {noun}{'s' * (count != 1)}"

    altruists = sum(not club.patients and club.allowance(0) > 0 for club in pool.clubs)
    return (
        f"{counted(len(pool.clubs), 'club')} ({counted(altruists, 'altruist')}), "
        f"{counted(len(pool.donors), 'donor')}, {counted(len(pool.patients), 'patient')} and "
        f"{counted(len(pool.edges), 'edge')}"
    )


def unheeded(pool: Pool, rules: Mapping[str, Any]) -> list[str]:
    """A sentence for each thing that the pool states, and that these rules pass over."""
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
    caps = {key: rule for key, rule in _STATED_CAPS.items() if key in stated}
    if caps and "cycle_cap" not in rules:
        said = " and ".join(f"{key} {quote(stated[key])}" for key in caps)
        found.append(f"the pool states {said}. Give --cycle-cap and --chain-cap to apply them.")
    if stated.get("cycleBonus"):
        found.append(
            f"the pool states cycleBonus {quote(stated['cycleBonus'])}, which is not applied."
        )
    return found
