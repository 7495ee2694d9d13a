"""A plugin whose backends really misbehave. Tests install it through an entry point."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import kxcore as kx

FIRST = {"1": [("gift-d", "ash-p")]}


class Bad(kx.Backend):
    def __init__(self, act, name=None):
        self.name, self.act = name or act.__name__, act

    def solve(self, task):
        return self.act(task)


def hangs(task):
    ctypes.PyDLL(None).sleep(600)  # It holds the interpreter's lock, too.


def stalls(task):
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    task.report(kx.Answer(task.start or FIRST, method="stalled"))
    time.sleep(0.5)
    Path("pids").write_text(f"{os.getpid()} {helper.pid}")
    hangs(task)


def segfaults(task):
    ctypes.string_at(0)


def exits(task):
    os._exit(0)


def raises(task):
    raise ZeroDivisionError("oops\x1b[2J")


def eats(task):
    hoard = []
    while len(hoard) < 100:
        hoard.append(b"x" * 20_000_000)
        time.sleep(0.02)
    hangs(task)


def prints(task):
    print("noise from Python")
    os.write(1, b"noise from C\n")
    return kx.Answer(FIRST)


def cheats(task):
    return kx.Answer({"1": [("ash-d", "birch-p")]})


@kx.hookimpl
def kx_backends():
    print("noise while loading")
    return [Bad(act) for act in (hangs, stalls, segfaults, exits, raises, eats, prints, cheats)]
