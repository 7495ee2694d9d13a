"""The process in which an isolated backend runs. It answers tasks until its pipe closes."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import time
from typing import IO, Any

from attrs import evolve

from kxcore.backend.api import Backend, Task
from kxcore.backend.calling import call
from kxcore.errors import BackendError, InputError

_PR_SET_PDEATHSIG = 1


def detach(parent: int) -> None:
    """Leave the terminal to the parent, and die with it."""
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setsid"):
        os.setsid()
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
            score.write("1000")
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()


def _watch(parent: int) -> None:
    import psutil

    while psutil.pid_exists(parent):
        time.sleep(0.5)
    os._exit(1)


def answer(backend: Backend, task: Task, out: IO[bytes]) -> None:
    lock = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with lock:
            out.write(pickle.dumps((kind, content)))
            out.flush()

    try:
        result: Any = call(backend, task, lambda reply: send("report", reply))
        kind = "done"
    except (BackendError, InputError) as error:
        kind, result = "error", error
    sys.stderr.flush()
    send(kind, result)


def serve(parent: int) -> None:
    source, out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    detach(parent)
    while source.peek(1):
        backend, task, ends_at = pickle.load(source)
        # Monotonic clocks need not agree between processes, so the limit travels as a date.
        deadline = None if ends_at is None else time.monotonic() + ends_at - time.time()
        answer(backend, evolve(task, deadline=deadline), out)
