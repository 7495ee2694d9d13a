"""One command at a time in a folder. Each rewrites runs.csv, so two would lose each other's rows.

The lock is an open SQLite transaction on an empty file. That is the standard library's one lock
that works alike on Windows, on Unix and between threads. The system frees it when the process ends,
so the file that a killed run leaves behind stops nobody.
"""

import contextlib
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from kxcore.errors import InputError, located, printable
from kxcore.formats.whole_files import writing

LOCK = ".kx-lock"
PATIENCE = 0.2
"""Seconds to wait, so that of two commands that start together, one gets the folder."""


def _take(path: Path, held: contextlib.ExitStack) -> bool:
    """Whether the lock was free. Raises OSError or ImportError where there are no locks."""
    import sqlite3

    try:
        before = path.stat()
        database = held.enter_context(contextlib.closing(sqlite3.connect(path, timeout=PATIENCE)))
        database.execute("PRAGMA journal_mode = MEMORY")
        database.execute("BEGIN EXCLUSIVE")
        # The last holder may have removed the file meanwhile, and then our lock guards nothing.
        return os.path.samestat(before, path.stat())
    except FileNotFoundError:
        return False
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return False
        raise OSError(str(error)) from None


def _removed(path: Path) -> bool:
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, or raise an InputError if another command has it."""
    path = folder / LOCK
    with writing(folder):
        path.touch()
    with contextlib.ExitStack() as held:
        try:
            is_ours = _take(path, held)
        except (OSError, ImportError) as error:  # Some network file systems have no locks.
            is_ours = True
            cause = printable(f"{folder}: it cannot be locked ({error})")
            warnings.warn(f"{cause}, so run one command at a time in it.", RuntimeWarning, 2)
        if not is_ours:
            with located(folder):
                raise InputError(
                    "another benchmark, simulation or study is running here. Wait for it to end."
                )
        try:
            yield
        finally:
            # On Unix the file must go while it is locked. Windows removes only a closed file.
            if not _removed(path):
                held.close()
                _removed(path)
