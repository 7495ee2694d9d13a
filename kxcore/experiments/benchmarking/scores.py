"""From runs to scores: one for each pool and backend, and the summary."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from statistics import fmean, geometric_mean
from typing import Any, TypeVar

from attrs import frozen

from kxcore.checking.review.evidence import Values
from kxcore.experiments.benchmarking.benchmark_folder import Folder
from kxcore.experiments.benchmarking.run_records import NOT_RUN, PROVED, WRONG, Record
from kxcore.model.plan import relative_gap

Item = TypeVar("Item")
Group = TypeVar("Group", bound=Hashable)

ALL = "(all)"
"""In the place of a family, on the rows that add up every family."""
SHIFT = 1.0
"""The seconds that a geometric mean adds to each time, so that the quickest runs do not rule it."""


@frozen
class Score:
    """How a backend did on a pool. `run` stands for all of its repeats.

    `seconds` is None unless it solved the pool: proved the optimum, within the time limit.
    `short` is how far its plan is below the best verified one, and `gap` below its own bound.
    """

    run: Record
    seconds: float | None
    short: Fraction | None
    gap: Fraction | None


def grouped(items: Iterable[Item], key: Callable[[Item], Group]) -> dict[Group, list[Item]]:
    groups: dict[Group, list[Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def _solved_in(record: Record, time_limit: float) -> float | None:
    in_time = record.seconds is not None and record.seconds <= time_limit
    return record.seconds if in_time and record.status in PROVED else None


def _shortfall(values: Values, best: Values) -> Fraction:
    """As a share of the best, on the first level at which they differ."""
    differing = (
        (ours, theirs) for ours, theirs in zip(values, best, strict=True) if ours != theirs
    )
    return next((relative_gap(*pair) for pair in differing), Fraction(0))


def score(repeats: Sequence[Record], best: Values, time_limit: float) -> Score:
    """The median repeat counts, or the worse of two. One wrong answer spoils them all."""

    def merit(record: Record) -> tuple[bool, float, Values]:
        seconds = _solved_in(record, time_limit)
        return seconds is not None, -(seconds or 0), record.values

    if wrong := [record for record in repeats if record.status in WRONG]:
        return Score(wrong[0], None, None, None)
    ran = sorted([record for record in repeats if record.status != NOT_RUN] or repeats, key=merit)
    run = ran[(len(ran) - 1) // 2]
    short = _shortfall(run.values, best) if run.values else None
    gap = relative_gap(run.values[0], run.bound) if run.values and run.bound is not None else None
    return Score(run, _solved_in(run, time_limit), short, gap)


def scores(folder: Folder) -> list[Score]:
    by_run = grouped(folder.records, lambda record: (record.pool, record.backend))
    return [
        score(repeats, folder.best(pool), folder.time_limit)
        for (pool, _), repeats in by_run.items()
    ]


def _mean_percent(shares: Iterable[Fraction | None]) -> float | None:
    """A run with no plan counts as 100%, or failing would look better than a poor plan."""
    listed = [1.0 if share is None else float(share) for share in shares]
    return float(f"{100 * fmean(listed):.4g}") if listed else None


def _shifted_mean(found: Sequence[Score], time_limit: float) -> float:
    times = (time_limit if each.seconds is None else each.seconds for each in found)
    return round(geometric_mean(seconds + SHIFT for seconds in times) - SHIFT, 3)


def _figures(found: Sequence[Score], time_limit: float) -> dict[str, Any]:
    def with_status(*statuses: str) -> int:
        return sum(each.run.status in statuses for each in found)

    solved = [each.run for each in found if each.seconds is not None]
    tried = [each for each in found if each.run.status not in ("skipped", "infeasible", NOT_RUN)]
    times = [2 * time_limit if each.seconds is None else each.seconds for each in found]
    return {
        "pools": len(found),
        "solved": len(solved),
        "certified": sum(run.evidence == "certificate" for run in solved),
        "par2": round(fmean(times), 3),
        "gap_percent": _mean_percent(each.gap for each in tried),
        "short_percent": _mean_percent(each.short for each in tried),
        "largest_solved": max((run.size for run in solved), default=None),
        "no_plan": sum(
            each.run.status in ("timeout", "feasible") and not each.run.values for each in found
        ),
        "wrong": with_status(*WRONG),
        "failed": with_status("failed"),
        "declined": with_status("skipped"),
        "not_run": with_status(NOT_RUN),
        "sgm": _shifted_mean(found, time_limit),
    }


def summary(folder: Folder, found: Sequence[Score]) -> list[dict[str, Any]]:
    """A row for each family and backend, and in an experiment for each size and set of rules too.

    With several such groups, rows for all of them follow.
    """
    keys = ("family", "size", "rules") if folder.is_experiment else ("family",)
    groups = grouped(found, lambda each: tuple(getattr(each.run, key) for key in keys))
    listed = list(groups.items())
    if len(listed) > 1:
        listed.append(((ALL, None, None)[: len(keys)], list(found)))
    rows = []
    for labels, members in listed:
        by_backend = grouped(members, lambda each: each.run.backend)
        for backend in (name for name in folder.backends if name in by_backend):
            named = dict(zip(keys, labels, strict=True)) | {"backend": backend}
            rows.append(named | _figures(by_backend[backend], folder.time_limit))
    return rows


_HEADINGS = {
    "par2": "PAR-2",
    "sgm": "mean time",
    "gap_percent": "gap",
    "short_percent": "short",
    "largest_solved": "largest",
}
_MISHAPS = "no_plan", "wrong", "failed", "declined", "not_run"


def _cell(key: str, value: Any) -> str:
    if value is None or (key in _MISHAPS and not value):
        return "-"
    if key.endswith("_percent"):
        return f"{value:.3g}%"
    return f"{value:.2f} s" if key in ("par2", "sgm") else str(value)


def for_people(rows: Sequence[dict[str, Any]]) -> tuple[list[str], list[list[str]]]:
    """The table's headings and cells, without the columns for mishaps that never happened."""
    keys = [key for key in rows[0] if key not in _MISHAPS or any(row[key] for row in rows)]
    keys.remove("sgm")
    keys.insert(keys.index("par2"), "sgm")
    if "size" in keys:  # It is one size that is solved or not.
        keys.remove("largest_solved")
    headings = [_HEADINGS.get(key, key.replace("_", " ")) for key in keys]
    return headings, [[_cell(key, row[key]) for key in keys] for row in rows]
