"""The machine that a run was timed on, in words."""

import contextlib
import platform
import re
from functools import cache
from pathlib import Path

from kxcore.backend.machine import cores


def _processor() -> str:
    with contextlib.suppress(OSError):
        listing = Path("/proc/cpuinfo").read_text("utf-8", "replace")
        if named := re.search(r"^model name\s*:\s*(.+)", listing, re.MULTILINE):
            return named[1].strip()
    return platform.processor() or "an unnamed processor"


@cache
def this_machine() -> str:
    """It names no host and no user, so that results can be published as they are."""
    import psutil

    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{_processor()}, {cores()} core(s), {memory:.0f} GiB, "
        f"{platform.system()} on {platform.machine()}, Python {platform.python_version()}"
    )
