"""Calendars like a hospital's, and a limit on counted work in place of one on time."""

import contextlib
import random
import sys
import threading

import pytest

import kxcore as kx
from kx_auto import switches
from kx_auto.heuristics import penalty_annealing
from tests.benchmarks.programmes import day

COUNTRY = {"north": "AT", "south": "AT", "east": "CZ", "west": "IT"}


def placed_pool(size, seed, **options):
    """Each club has a centre, and one patient in four has several donors."""
    pool = kx.generate("uk", size, seed=seed, scores=True, multi_donor=0.25, **options)
    rng = random.Random(seed)
    centres = {club.id: rng.choice([*COUNTRY]) for club in pool.clubs}
    clubs = {name: {"centre": at, "country": COUNTRY[at]} for name, at in centres.items()}
    return kx.Pool(pool.clubs, pool.edges, {"clubs": clubs})


def days(count, north=2):
    """Each centre has two theatres, but the north may have more."""
    theatres = dict.fromkeys(COUNTRY, 2) | {"north": north}
    return [
        kx.Frame(str(t), after=[str(t - 1)] * (t > 0), date=day(t), theatres=theatres)
        for t in range(count)
    ]


@contextlib.contextmanager
def tuned(module, **constants):
    """With other values in a part's record of parameters."""
    record = module.PARAMETERS
    engine = [each for name, each in sys.modules.items() if name.startswith("kx_auto")]
    with pytest.MonkeyPatch.context() as patch:
        for user in (each for each in engine if getattr(each, "PARAMETERS", None) is record):
            patch.setattr(user, "PARAMETERS", record._replace(**constants))
        yield


@contextlib.contextmanager
def without(*parts):
    switches.off.update(parts)
    try:
        yield
    finally:
        switches.off.difference_update(parts)


def solve_briefly(monkeypatch, looks, pool, **rules):
    """Time runs out after so many looks at the clock by the search itself, on any machine.

    The annealer may not work far ahead, or the machine's speed would count after all.
    """
    left = [1000] * looks

    def time_left(task):
        if left and threading.current_thread() is threading.main_thread():
            return left.pop()
        return 1000 * bool(left)

    with monkeypatch.context() as patch, tuned(penalty_annealing, ahead=1):
        patch.setattr(kx.Task, "time_left", time_left)
        return kx.solve(pool, time_limit=1000, certify=False, **rules)
