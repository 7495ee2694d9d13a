"""Means over seeds, and each policy's paired difference from the first."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import itemgetter
from statistics import fmean, stdev

from kxcore.experiments.job_tables import Row
from kxcore.experiments.simulation.patient_outcomes import GROUPS

EVERYONE = "all"
MEASURES: dict[str, Callable[[Row], float]] = {
    "transplanted": lambda row: row["transplanted"],
    "departed": lambda row: row["departed"],
    "mean_wait": lambda row: row["periods_waited"] / (row["arrived"] or 1),
}
COSTS = ("crossmatches", "solves")
"""Measures of a whole run, which no group of patients has by itself."""
_FIGURES = ("mean", "ci_low", "ci_high", "difference", "difference_low", "difference_high")


def _within(angle: float, degrees: int) -> float:
    """P(|T| < √degrees · tan(angle)) for Student's T, which is a finite sum at whole degrees."""
    odd, cosine = degrees % 2, math.cos(angle)
    term, total = cosine**odd, 0.0
    for power in range(odd, degrees - 1, 2):
        total += term
        term *= cosine**2 * (power + 1) / (power + 2)
    return (angle + math.sin(angle) * total) * 2 / math.pi if odd else math.sin(angle) * total


def student_95(degrees: int) -> float:
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _within(middle, degrees) < 0.95 else (low, middle)
    return math.sqrt(degrees) * math.tan(low)


def _estimate(values: Sequence[float]) -> list[float | None]:
    """The mean and its 95% interval. A bootstrap's would be too narrow with ten seeds."""
    if len(values) < 2:
        return [round(values[0], 3) if values else None, None, None]
    mean, margin = fmean(values), student_95(len(values) - 1) * stdev(values) / len(values) ** 0.5
    return [round(value, 3) + 0.0 for value in (mean, mean - margin, mean + margin)]


def _compared(
    by_policy: Mapping[str, Mapping[int, Row]], measure: Callable[[Row], float]
) -> Iterator[tuple[str, Row]]:
    """For each policy, its mean and its paired difference from the first, with their intervals."""
    first = next(iter(by_policy.values()))
    for policy, own in by_policy.items():
        values = [measure(row) for row in own.values()]
        gaps = [] if own is first else [measure(own[seed]) - measure(first[seed]) for seed in own]
        figures = dict(zip(_FIGURES, _estimate(values) + _estimate(gaps), strict=True))
        yield policy, {"seeds": len(own), **figures}


def summarise(policies: Sequence[str], runs: Sequence[Row], groups: Sequence[Row]) -> list[Row]:
    """Policies meet the same people under one seed, so a group has the same seeds under each."""
    by_seed: dict[tuple[str, str], dict[int, Row]] = {}
    for row in (*runs, *groups):
        by_seed.setdefault((row["policy"], row.get("group", EVERYONE)), {})[row["seed"]] = row
    timed_out = {p: sum(run["timed_out"] for run in runs if run["policy"] == p) for p in policies}
    # Runs from release 0.2.0 did not count crossmatches.
    counted = [cost for cost in COSTS if all(run.get(cost) is not None for run in runs)]
    costs: dict[str, Callable[[Row], float]] = {cost: itemgetter(cost) for cost in counted}
    rows: list[Row] = []
    for group in (g for g in (EVERYONE, *GROUPS) if (policies[0], g) in by_seed):
        by_policy = {policy: by_seed[policy, group] for policy in policies}
        measures = {**MEASURES, **costs} if group == EVERYONE else MEASURES
        for name, measure in measures.items():
            for policy, figures in _compared(by_policy, measure):
                labels = {"policy": policy, "group": group, "measure": name}
                rows.append(labels | figures | {"timed_out": timed_out[policy]})
    return rows
