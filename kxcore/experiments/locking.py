"""One command at a time in a folder. Each rewrites runs.csv, so two would lose each other's rows.

The lock is an open SQLite transaction on an empty file. That is the standard library's one lock
that works alike on Windows and on Unix. The system frees it when the process ends,
so the file that a killed run leaves behind stops nobody.
"""

import contextlib
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from kxcore.errors import InputError, printable
from kxcore.formats.whole_files import writing

LOCK = ".kx-lock"
PATIENCE = 0.2
"""Seconds to wait, so that of two commands that start together, one gets the folder."""

_in_use: dict[str, object] = {}
"""The folders that this process holds. Closing a file frees all of a process's locks on it, so a
second thread must be turned away before it opens the file."""


def _busy(folder: Path) -> InputError:
    return InputError(
        f"{printable(str(folder))}: another benchmark, simulation or study is running here. "
        "Wait for it to end."
    )


def _is_free(path: Path, held: contextlib.ExitStack) -> bool:
    """Take the lock if it is free. Raises OSError or ImportError where there are no locks."""
    import sqlite3

    try:
        database = held.enter_context(contextlib.closing(sqlite3.connect(path, timeout=PATIENCE)))
        database.execute("PRAGMA journal_mode = MEMORY")
        database.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return False
        raise OSError(str(error)) from None
    return True


def _is_still_at(path: Path, handle: int) -> bool:
    try:
        return os.path.samestat(os.fstat(handle), path.stat())
    except FileNotFoundError:
        return False


def _take(folder: Path, held: contextlib.ExitStack) -> None:
    path, failure = folder / LOCK, None
    with writing(folder):
        handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    held.callback(os.close, handle)
    try:
        if not _is_free(path, held):
            raise _busy(folder)
    except (OSError, ImportError) as error:
        failure = error
    # The last holder may have removed the file meanwhile, and then a lock on it guards nothing.
    if not _is_still_at(path, handle):
        raise _busy(folder)
    if failure is not None:  # Some network file systems have no locks.
        cause = printable(f"{folder}: it cannot be locked ({failure})")
        warnings.warn(f"{cause}, so run one command at a time in it.", RuntimeWarning, stacklevel=2)


def _give_up(folder: Path, held: contextlib.ExitStack) -> None:
    """On Unix the file must go while it is still locked. Windows removes only a closed file."""
    if os.name == "nt":
        held.close()
    with contextlib.suppress(OSError):
        (folder / LOCK).unlink()


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, or raise an InputError if another command has it."""
    name, ours = os.path.realpath(folder), object()
    if _in_use.setdefault(name, ours) is not ours:
        raise _busy(folder)
    try:
        with contextlib.ExitStack() as held:
            _take(folder, held)
            try:
                yield
            finally:
                _give_up(folder, held)
    finally:
        del _in_use[name]
