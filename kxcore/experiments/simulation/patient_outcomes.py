"""What became of each patient, as the rows of a simulation's tables."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from kxcore.experiments.job_tables import Row
from kxcore.experiments.simulation.programme_run import COUNTS, History
from kxcore.experiments.simulation.world import World
from kxcore.model.attributes import CPRA_BANDS, cpra_band
from kxcore.model.people import blood_groups_of, cpra_of

ENDS = ("transplanted", "departed", "waiting")
TOTALS = ("arrived", *ENDS, "periods_waited", "periods_to_transplant")
COLUMNS = {
    "periods": ("policy", "seed", "period", "arrived", *ENDS),
    "groups": ("policy", "seed", "group", *TOTALS),
    "runs": ("policy", "seed", *TOTALS, *COUNTS),
}
_BANDS = {band: f"cPRA {band.replace('–', '-')}" for band in CPRA_BANDS}
"""In ASCII, so that the tables need no byte-order mark."""
GROUPS = (
    *(f"blood group {group}" for group in ("O", "A", "B", "AB")),
    *_BANDS.values(),
)


class Fate(NamedTuple):
    end: str
    arrived: int
    ended: int
    """The period of the transplant or the departure, or else the number of periods."""


def fates(world: World, history: History) -> dict[str, Fate]:
    """Of every patient who arrived in time."""
    received = {t.patient: step.period for step in history.steps for t in step.transplants}
    found = {}
    for patient, stay in world.patients.items():
        if patient in received:
            found[patient] = Fate("transplanted", stay.arrives, received[patient])
        elif stay.leaves < world.periods:
            found[patient] = Fate("departed", stay.arrives, stay.leaves)
        elif stay.arrives < world.periods:
            found[patient] = Fate("waiting", stay.arrives, world.periods)
    return found


def _totals(among: Sequence[Fate]) -> dict[str, int]:
    ends = Counter(fate.end for fate in among)
    return {
        "arrived": len(among),
        **{end: ends[end] for end in ENDS},
        "periods_waited": sum(fate.ended - fate.arrived for fate in among),
        "periods_to_transplant": sum(f.ended - f.arrived for f in among if f.end == "transplanted"),
    }


def _by_group(world: World, found: dict[str, Fate]) -> list[Row]:
    blood = blood_groups_of(world.everyone)
    shares, members = cpra_of(world.everyone), defaultdict(list)
    for patient, fate in found.items():
        members[f"blood group {blood.get(patient)}"].append(fate)
        if patient in shares:
            members[_BANDS[cpra_band(shares[patient])]].append(fate)
    return [{"group": group, **_totals(members[group])} for group in GROUPS if group in members]


def _by_period(periods: int, found: dict[str, Fate]) -> list[Row]:
    """`waiting` is at the period's end. The others count what happened in it."""
    came = Counter(fate.arrived for fate in found.values())
    went = Counter((fate.end, fate.ended) for fate in found.values())
    rows, waiting = [], 0
    for period in range(periods):
        gone = {end: went[end, period] for end in ("transplanted", "departed")}
        waiting += came[period] - sum(gone.values())
        rows.append({"period": period, "arrived": came[period], **gone, "waiting": waiting})
    return rows


def tables(world: World, history: History) -> dict[str, list[Row]]:
    """The rows of one run, without its policy and seed."""
    found = fates(world, history)
    return {
        "periods": _by_period(world.periods, found),
        "groups": _by_group(world, found),
        "runs": [_totals([*found.values()]) | {key: history.counts[key] for key in COUNTS}],
    }
