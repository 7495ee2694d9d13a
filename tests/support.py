"""Small pools, and running `kx` as a user would."""

import os
import subprocess
import sys
import time
from pathlib import Path

import kxcore as kx

ROOT = Path(__file__).parents[1]
KX = [sys.executable, "-m", "kxcore"]
SOLVERS = ["auto", "scip", "maxsat", "z3"]


def pool_of(edges, *clubs, **attributes):
    """Edges are "n>a:5 a>b". Anyone with no club is a pair, or an altruist if named n…"""
    rows = []
    for edge in edges.split():
        ends, _, weight = edge.partition(":")
        rows.append((*ends.split(">"), weight or 1))
    known = {name for club in clubs for name in club.donors + club.patients}
    names = dict.fromkeys(name for row in rows for name in row[:2] if name not in known)
    more = [(kx.Club.altruist if name[0] == "n" else kx.Club.pair)(name) for name in names]
    return kx.Pool([*clubs, *more], rows, attributes)


def run(*words, code=0, env=None, **options):
    done = subprocess.run(
        [*KX, *map(str, words)], capture_output=True, encoding="utf-8", timeout=200,
        env=os.environ | {"PYTHONUTF8": "1"} | (env or {}), **options,
    )  # fmt: skip
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stdout + done.stderr
    return done


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
