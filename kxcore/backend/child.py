"""The process in which an isolated backend runs. It does jobs until its pipe closes."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any

from kxcore.errors import BackendError, InputError

Job = Callable[[Callable[[Any], None]], Any]
"""Takes a function through which to report, and returns a result."""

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


def perform(job: Job, out: IO[bytes]) -> None:
    lock = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with lock:
            out.write(pickle.dumps((kind, content)))
            out.flush()

    try:
        kind, result = "done", job(lambda news: send("report", news))
    except (BackendError, InputError) as error:
        kind, result = "error", error
    sys.stderr.flush()
    send(kind, result)


def serve(parent: int) -> None:
    source, out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    detach(parent)
    while source.peek(1):
        perform(pickle.load(source), out)
