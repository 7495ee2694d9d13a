"""Running a backend in a process of its own, so that it can be stopped and cannot do harm."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from typing import IO, Any

from kxcore.backend import child
from kxcore.backend.api import Backend, Task
from kxcore.backend.machine import free_memory
from kxcore.backend.replies import Listener, Reply, call
from kxcore.errors import (
    BackendError,
    MemoryLimitError,
    OverrunError,
    TimeLimitError,
    described,
    quote,
)

GRACE = 1.2
"""Seconds past the time limit at which a backend is killed."""
STARTING = 20.0
"""Seconds that a new process may take to come to its job."""
POLL = 0.05
FIRST_LOOK = 1.0
"""With no memory limit given, a backend that ends within so many seconds is never measured."""
WATCHING_SHARE = 0.02
"""The part of a core that measuring a backend's memory may take."""
LAST_REPORTS = 5
"""How many unread reports are still checked once a backend has been stopped."""
_START = """import sys
sys.path[:] = sys.argv[2:]
from kxcore.backend.child import serve
serve(int(sys.argv[1]))"""


def can_fork() -> bool:
    """Forking saves an interpreter's start-up, but is safe only with a single thread."""
    try:
        return hasattr(os, "fork") and len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


def _relay(
    source: IO[bytes], inbox: "queue.SimpleQueue[tuple[str, Any]]", leftovers: list[child.Leftover]
) -> None:
    with source, contextlib.suppress(Exception):
        while True:
            kind, content = pickle.load(source)
            if kind == "holds":
                leftovers.append(content)
            elif kind == "frees":
                leftovers.remove(content)
            else:
                inbox.put((kind, content))
    inbox.put(("gone", None))


def _send(target: IO[bytes], job: bytes) -> None:
    with contextlib.suppress(OSError, ValueError):
        target.write(job)
        target.flush()


class Isolator:
    """Runs one task at a time. A spawned process is kept for the next task, until `close`."""

    def __init__(self, memory_limit: float | None = None, fork: bool = True) -> None:
        """`memory_limit` is in GB. By default it is three quarters of what is free."""
        self.memory_limit, self.fork = memory_limit, fork
        self.cancelled = False
        """Another thread sets this to end the run as Ctrl-C would."""
        self._pid = 0
        self._leftovers: list[child.Leftover] = []
        self._spawned: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Isolator":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _listen(self, pid: int, source: IO[bytes]) -> None:
        self._pid = pid
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._reader = threading.Thread(
            target=_relay, args=(source, self._inbox, self._leftovers), daemon=True
        )
        self._reader.start()

    def _start(self, job: child.Job, who: str) -> None:
        if not self._pid and self.fork and can_fork():
            (source, target), parent = os.pipe(), os.getpid()
            sys.stdout.flush()
            sys.stderr.flush()
            if not (pid := os.fork()):
                try:
                    signal.signal(signal.SIGTERM, signal.SIG_DFL)
                    child.detach(parent)
                    child.perform(job, os.fdopen(target, "wb"))
                finally:
                    os._exit(1)
            os.close(target)
            return self._listen(pid, os.fdopen(source, "rb"))
        import cloudpickle

        try:
            pickled = cloudpickle.dumps(job)
        except Exception as error:
            raise BackendError(
                f"{who} cannot be sent to another process ({described(error)})."
            ) from None
        if not self._spawned:
            command = [sys.executable, "-c", _START, str(os.getpid()), *map(str, sys.path)]
            self._spawned = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            assert self._spawned.stdout
            self._listen(self._spawned.pid, self._spawned.stdout)
        threading.Thread(target=_send, args=(self._spawned.stdin, pickled), daemon=True).start()

    def run(self, backend: Backend, task: Task, listener: Listener) -> Reply:
        """Like `call`. Raises TimeLimitError if the backend had to be killed for being late."""
        who = f"Backend {quote(backend.name)}"
        reply: Reply = self.do(partial(call, backend, task), who, listener, task.time_left())
        return reply

    def do(self, job: child.Job, who: str, listener: Listener, left: float | None = None) -> Any:
        began, finished = time.monotonic(), False
        started = began + STARTING  # A new interpreter's start-up is not held against the job.
        due = began + (4 * POLL if self.memory_limit else FIRST_LOOK)
        try:
            self._start(job, who)
            while not self.cancelled:
                try:
                    kind, content = self._inbox.get(timeout=POLL)
                except queue.Empty:
                    kind, content = "quiet", None
                if kind == "done":
                    finished = True
                    return content
                if kind == "error":
                    raise content
                if kind == "gone":
                    raise BackendError(f"{who} crashed ({cause(self.close())}).")
                if kind == "report":
                    listener(content)
                if kind == "began":
                    started = time.monotonic()
                if left is not None and time.monotonic() > max(began + left, started) + GRACE:
                    raise OverrunError(f"{who} overran the time limit and was stopped.")
                if time.monotonic() > due:
                    due = self._check_memory(who)
            raise KeyboardInterrupt
        except (TimeLimitError, MemoryLimitError):
            self.close()
            for kind, content in self._unread():
                if kind == "done":
                    return content
                if kind == "report":
                    listener(content)
            raise
        finally:
            if not (finished and self._spawned):
                self.close()

    def _unread(self) -> list[tuple[str, Any]]:
        """The last of what a stopped process had sent. Each report is better than those before."""
        return [self._inbox.get() for _ in range(self._inbox.qsize())][-LAST_REPORTS:]

    def _family(self) -> list[Any]:
        import psutil

        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self._pid)
            return [process, *process.children(recursive=True)]
        return []

    def _check_memory(self, who: str) -> float:
        """Returns when to look again."""
        import psutil

        used, worked = 0.0, time.thread_time()
        for process in self._family():
            with contextlib.suppress(psutil.Error):
                used += process.memory_info().rss / 1e9
        limit = self.memory_limit or 0.75 * (used + free_memory() / 1e9)
        if used > limit:
            raise MemoryLimitError(
                f"{who} passed the memory limit of {limit:.3g} GB and was stopped."
            )
        rest = (time.thread_time() - worked) / WATCHING_SHARE
        return time.monotonic() + min(max(POLL, rest), 0.5)

    def close(self) -> int | None:
        """End the process and all that it started. Returns its exit code, if that is known."""
        if not self._pid:
            return None
        if hasattr(os, "killpg"):
            for kill in os.killpg, os.kill:
                with contextlib.suppress(OSError):
                    kill(self._pid, signal.SIGKILL)
        else:
            for process in self._family():
                with contextlib.suppress(Exception):
                    process.kill()
        pid, spawned, self._pid, self._spawned = self._pid, self._spawned, 0, None
        code = _exit_code(pid, spawned)
        if spawned and spawned.stdin:
            with contextlib.suppress(OSError):
                spawned.stdin.close()
        self._reader.join(0.2)
        while self._leftovers:
            child.clear_away(self._leftovers.pop())
        return code


def _exit_code(pid: int, spawned: "subprocess.Popen[bytes] | None") -> int | None:
    """Where SIGCHLD is ignored, the system disposes of the process and its code is lost."""
    if spawned:
        code = spawned.wait()
        ignored = hasattr(signal, "SIGCHLD") and signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN
        return None if ignored else code
    try:
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    except ChildProcessError:
        return None


def cause(code: int | None) -> str:
    """Why a process ended, in words."""
    if code is None:
        return "the system did not say why"
    return f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"
