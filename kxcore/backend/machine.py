"""The cores and memory that this process may use. A container has less than its host."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

MEMBERSHIP = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")

_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
"""The limit, the use, and the part of it that is spare cache, in cgroups version 2 and 1."""


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


def _numbers(*paths: Path) -> list[int]:
    """A group with no limit writes "max" or -1, and those are left out."""
    return [int(word) for path in paths for word in _text(path).split() if word.isdecimal()]


def _groups(controller: str) -> Iterator[Path]:
    """The folders of our control group and of those above it, any of which may set a limit."""
    for line in _text(MEMBERSHIP).splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            top, own = GROUPS / controller if controllers else GROUPS, Path(name.lstrip("/"))
            yield from (top / folder for folder in (own, *own.parents))


def cores() -> int:
    """How many cores this process can keep busy, given its affinity and its container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [count or 1]
    for group in _groups("cpu"):
        share = _numbers(group / "cpu.max", group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(share) == 2 and all(share):
            quota, period = share
            limits.append(math.ceil(quota / period))
    return min(limits)


def free_memory() -> int:
    """How many more bytes can be had, from the host and from the container."""
    import psutil

    room = [int(psutil.virtual_memory().available)]
    for group in _groups("memory"):
        for limit_file, use_file, cache_key in _MEMORY_FILES:
            if len(found := _numbers(group / limit_file, group / use_file)) == 2:
                limit, used = found
                lines = (line.split() for line in _text(group / "memory.stat").splitlines())
                cache = sum(int(words[1]) for words in lines if words[:1] == [cache_key])
                room.append(max(0, limit - used + cache))
    return min(room)
