"""One benchmark at a time in a folder. Each rewrites runs.csv, so two would lose each other's."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from kxcore.errors import InputError, located
from kxcore.formats.whole_files import make_folder


def _lock(folder: Path, stack: contextlib.ExitStack) -> None:
    """The system frees the lock when the process ends, so a killed run leaves none behind."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        handle = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, handle)
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        with located(folder):
            raise InputError("another benchmark is running here. Wait for it to end.") from None
    except OSError:
        pass  # Some network file systems have no locks.


@contextlib.contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Make the folder and lock it. A new one that is still empty at the end is removed."""
    is_new = not folder.exists()
    with contextlib.ExitStack() as stack:
        _lock(make_folder(folder), stack)
        try:
            yield
        finally:
            if is_new:
                with contextlib.suppress(OSError):
                    folder.rmdir()
