"""Climbing each family from its small pools to its large ones, and knowing when to stop."""

from collections.abc import Mapping

from kxcore.experiments.benchmarking.benchmark_folder import Folder
from kxcore.experiments.benchmarking.pool_entries import Entry
from kxcore.experiments.benchmarking.run_records import NOT_RUN, WRONG, Record
from kxcore.experiments.benchmarking.scores import grouped


def rungs(pools: Mapping[str, Entry]) -> list[list[str]]:
    """The pools of each family's smallest size, then those of its next size, and so on."""
    steps: dict[int, list[str]] = {}
    for members in grouped(pools, lambda name: pools[name].series).values():
        by_size = grouped(members, lambda name: pools[name].size)
        for step, size in enumerate(sorted(by_size)):
            steps.setdefault(step, []).extend(by_size[size])
    return [steps[step] for step in sorted(steps)]


def _failed(record: Record) -> bool:
    """A heuristic that ended by itself has not failed, and nor has a backend that declined."""
    return record.timed_out or record.status in (*WRONG, "failed")


def failed_sizes(folder: Folder, pool: str, backend: str) -> list[int]:
    """The sizes just below this pool's, in its family, at which the backend failed every run."""
    entry = folder.pools[pool]
    below = [
        record
        for name, other in folder.pools.items()
        if other.series == entry.series and other.size < entry.size
        for record in folder.records_of(name)
        if record.backend == backend and record.status != NOT_RUN
    ]
    by_size = grouped(below, lambda record: record.size)
    sizes: list[int] = []
    for size in sorted(by_size):
        sizes = [*sizes, size] if all(map(_failed, by_size[size])) else []
    return sizes
