"""Running an outside program: with no shell, on time, and leaving nothing behind."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from kxcore.backend import child
from kxcore.errors import printable

WARNING_SECONDS = 0.3
"""At its time limit a program gets SIGINT, then SIGTERM, and so long after each to answer."""
_LAST_BYTES, _LAST_LINES = 2000, 5


class Ending(NamedTuple):
    """`late` says that the program had to be stopped. `output` holds its standard output."""

    code: int
    late: bool
    output: Path
    errors: Path

    def last_words(self) -> list[str]:
        """The end of what it printed as errors, or else of its output."""
        for path in self.errors, self.output:
            with suppress(OSError), path.open("rb") as file:
                file.seek(max(0, path.stat().st_size - _LAST_BYTES))
                lines = file.read(_LAST_BYTES).decode("utf-8", "replace").splitlines()
                if filled := [printable(line.strip()) for line in lines if line.strip()]:
                    return filled[-_LAST_LINES:]
        return []


@contextmanager
def private_folder() -> Iterator[Path]:
    """Only this user can enter it. It is removed even if the backend's process is killed."""
    folder = os.path.abspath(tempfile.mkdtemp(prefix="kx-"))
    with child.holding(folder):
        yield Path(folder)


def _preparation() -> Callable[[], None] | None:
    """What the new process does before it becomes the program."""
    if os.name != "posix":
        return None
    bind = child.bound_to_parent() if sys.platform == "linux" else None

    def prepare() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # An isolated backend ignores it.
        if bind:
            bind()

    return prepare


def _ends_within(process: "subprocess.Popen[bytes]", seconds: float | None) -> bool:
    deadline = None if seconds is None else time.monotonic() + seconds
    while deadline is None or time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):  # Windows cannot interrupt an untimed wait.
            process.wait(0.01)
            return True
    return process.poll() is not None


def _ask_to_stop(process: "subprocess.Popen[bytes]") -> None:
    """Many solvers write their best solution on one of these signals."""
    for request in (signal.SIGINT, signal.SIGTERM) if hasattr(os, "killpg") else ():
        with suppress(OSError):
            os.killpg(process.pid, request)
        if _ends_within(process, WARNING_SECONDS):
            return


def run(
    words: Sequence[str],
    home: Path,
    folder: Path,
    seconds: float | None,
    feed: Path | None = None,
    shown: Sequence[str] = (),
) -> Ending:
    """Run a program in `home`, with `feed` as its input, and keep what it prints in `folder`.

    The streams in `shown`, "stdout" or "stderr", go to standard error instead. Whatever the
    program has started is killed when it ends.
    """
    kept = {"stdout": folder / "output", "stderr": folder / "errors"}
    with ExitStack() as stack:
        streams: dict[str, Any] = {
            name: 2 if name in shown else stack.enter_context(path.open("wb"))
            for name, path in kept.items()
        }
        process = subprocess.Popen(
            words,
            cwd=home,
            env=os.environ | dict.fromkeys(["TMPDIR", "TEMP", "TMP"], str(folder)),
            stdin=stack.enter_context(feed.open("rb")) if feed else subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=_preparation(),
            **streams,
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        stack.enter_context(child.holding(process.pid))
        late = not _ends_within(process, seconds)
        if late:
            _ask_to_stop(process)
    return Ending(process.returncode, late, kept["stdout"], kept["stderr"])
