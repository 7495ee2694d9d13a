"""Simulated annealing with ejection chains, on any frames and under any side rows on edges."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Placed, offsets, widest
from kx_auto.heuristics.local_search import LocalSearch
from kx_auto.heuristics.placing import as_placed, bookings_for
from kx_auto.heuristics.reduced_costs import Guide
from kx_auto.incumbent import Incumbent
from kx_auto.kernels import compiled
from kx_auto.kernels.ejection import Ejection
from kx_auto.randomness import seed_of
from kxcore.formulations import Reach


class Parameters(NamedTuple):
    """Set on the suites `season` and `calendars`."""

    heat: float = 0.25
    """A run's first temperature is this times the root of the gap for each transplant."""
    least_heat: float = 0.015
    second_heat: float = 0.6
    """The second annealer is cooler than the first, by this factor."""
    cooling: float = 0.25
    """The last temperature, as a share of the first."""
    first_run: int = 50
    """Its work for each club."""
    growth: int = 3
    longest_run: int = 30_000_000
    slice: int = 20_000
    """The most work between two looks at the clock."""
    slices: int = 30
    """The fewest in a run, since the temperature falls only between them."""
    steps_per_work: int = 80
    progress: float = 0.1
    """A run is worth a longer one if it closes this share of the gap."""


PARAMETERS = Parameters()
_SLIPS = np.array([-round(math.log((k + 0.5) / 1024), 6) for k in range(1024)])
"""Rounded, as the last digit of a logarithm may depend on the processor."""


class News(NamedTuple):
    """What the rest of the search knows. Values are in multiples of the heaviest edge."""

    placed: Placed
    value: float
    bound: float


class Annealer:
    """A sequence of runs, each longer than the last. Under a time limit, one ends with it."""

    def __init__(self, task: kx.Task, reach: Reach, guide: Guide, stream: int) -> None:
        self.task, self.bookings, arrays = task, bookings_for(task, reach), task.pool.arrays
        allowance = np.array([most[-1] for most in reach.allowances], dtype=np.int64)
        may_give = np.where(reach.across, allowance[arrays.giver] > 0, allowance[arrays.giver] == 1)
        usable = np.flatnonzero(may_give & np.isfinite(guide.cost))
        offers = usable[np.lexsort((guide.cost[usable], arrays.taker[usable]))]
        first = offsets(np.bincount(arrays.taker[offers], minlength=reach.size))
        seed = 1 + (2 * seed_of(task) + stream) % 2**30
        costs = guide.cost, guide.idle_cost
        self.moves = Ejection(
            self.bookings, (first, offers, guide.cost[offers]), costs, allowance, _SLIPS, seed
        )
        np.asarray(self.bookings.toll)[:] = guide.toll
        self.news, self.follows = News([], -math.inf, 0), bool(stream)
        self.start: Placed | None = None
        """Where the next run begins, whatever the news."""
        self.runs = self.length = self.done = 0
        self.heat, self.began = 0.0, time.monotonic()
        self.seconds: float | None = None
        """How long this run lasts, if it ends with the time limit."""

    def _begin(self) -> None:
        news, size, now = self.news, len(self.bookings.booked), time.monotonic()
        self.length = max(PARAMETERS.growth * self.length, PARAMETERS.first_run * (size + 20))
        self.length, self.done = min(self.length, PARAMETERS.longest_run), 0
        left, expected = self.task.time_left(), PARAMETERS.growth * (now - self.began)
        is_last = (
            left is not None and self.runs > 0 and left < (1 + PARAMETERS.growth / 2) * expected
        )
        self.began, self.seconds = now, left if is_last else None
        gap = (news.bound - max(news.value, self.moves.most, 0)) / max(1, len(news.placed))
        self.heat = max(PARAMETERS.least_heat, PARAMETERS.heat * math.sqrt(min(max(gap, 0), 0.3)))
        if self.start is None and news.value > self.moves.most + 1e-6:
            self.start = news.placed
        if self.start is not None:
            self.bookings.load(*np.array(self.start, dtype=np.int64).reshape(-1, 2).T.copy())
            self.start = None
        if self.follows:
            self.heat *= PARAMETERS.second_heat

    @property
    def _progress(self) -> float:
        if self.seconds is None:
            return self.done / self.length
        return min(1, (time.monotonic() - self.began) / (self.seconds + 1e-9))

    def advance(self, work: int) -> None:
        while work > 0 and self.task.time_left() != 0:
            if self.done == 0 or self.start is not None:
                self._begin()
            progress, part = self._progress, min(self.length // PARAMETERS.slices, PARAMETERS.slice)
            coldness = 1 + progress * (1 / PARAMETERS.cooling - 1)
            self.bookings.toll_share = max(0, min(1, 3 * (0.9 - progress)))
            steps = part * PARAMETERS.steps_per_work if compiled() else part // 3
            self.moves.anneal(self.heat / coldness, steps)
            self.done, work = self.done + part, work - part
            if self._progress >= 1:
                self.runs, self.done = self.runs + 1, 0

    def finish_run(self) -> None:
        runs = self.runs
        while self.runs == runs and self.task.time_left() != 0:
            self.advance(1)

    @property
    def best(self) -> Placed:
        return as_placed(self.moves.best_edge, self.moves.best_frame)


class Annealing(LocalSearch):
    """Two annealers, one for each core. The second can also run beside another method.

    They hear news only while they rest, so that without a time limit timing never counts.
    """

    name = "annealing"
    restarts = False

    def __init__(self, best: Incumbent, reach: Reach, guide: Guide) -> None:
        super().__init__(best, reach)
        self.first, self.second = (Annealer(self.task, reach, guide, stream) for stream in (0, 1))
        self._thread = ThreadPoolExecutor(1)
        self._running: Future[None] | None = None
        self._wanted, self._stopped = threading.Event(), threading.Event()
        self._gaps: list[float] = []
        """Before each of the first annealer's runs."""

    def _news(self) -> News:
        arrays, best = self.task.pool.arrays, self.best
        discount = max(frame.discount for frame in self.task.frames)
        heaviest = widest(arrays.weight) * arrays.unit * discount or 1
        value = -math.inf if best.value is None else float(best.value / heaviest)
        return News(best.placed or [], value, float(best.bound / heaviest))

    def _run_second(self, work: int) -> None:
        """Under a time limit, it goes on until it is wanted."""
        limited = self.task.time_left() is not None
        while not self._stopped.is_set() and self.task.time_left() != 0:
            if self._wanted.is_set() if limited else work <= 0:
                return
            self.second.advance(min(work, PARAMETERS.slice) if work > 0 else PARAMETERS.slice)
            work -= PARAMETERS.slice

    def start(self, work: int, enough: float = math.inf) -> None:
        self.collect()
        self.second.news = self._news()
        self._wanted.clear()
        self._stopped.clear()
        self._running = self._thread.submit(self._run_second, work)

    def collect(self) -> Placed:
        self._wanted.set()
        if self._running is not None:
            self._running.result()
        return self.second.best

    def stop(self) -> Placed:
        self._stopped.set()
        return self.collect()

    @contextlib.contextmanager
    def meanwhile(self) -> Iterator[None]:
        """Under a time limit, the second annealer runs while the caller does other work."""
        self.start(0)
        try:
            yield
        finally:
            self.best.offer(self.stop(), self.name)

    def restart_from(self, placed: Placed | None) -> None:
        self.first.start = self.second.start = placed

    @property
    def first_runs(self) -> int:
        """The work of the first two."""
        return (1 + PARAMETERS.growth) * PARAMETERS.first_run * (self.reach.size + 20)

    @property
    def hopeful(self) -> bool:
        gaps = self._gaps
        return len(gaps) < 4 or gaps[-1] < (1 - PARAMETERS.progress) * gaps[-3]

    def advance(self, work: int) -> Placed | None:
        self.work += work
        self.first.news = news = self._news()
        if len(self._gaps) <= self.first.runs:
            # A gap below 0 would pass for progress for ever, though it never changed.
            reached = news.value if math.isfinite(news.value) else min(news.bound, 0)
            self._gaps.append(news.bound - reached)
        self.start(work)
        try:
            self.first.advance(work)
            self.collect()
        finally:
            self.stop()
        return max(self.first, self.second, key=lambda annealer: annealer.moves.most).best


def first_schedule(task: kx.Task, reach: Reach) -> Placed:
    """One short run with no prices, which ignores the time limit."""
    annealer = Annealer(task, reach, Guide.plain(task), 0)
    steps = PARAMETERS.first_run * (reach.size + 20) // 10
    for coldness in range(10, 50, 4):
        annealer.moves.anneal(
            1 / coldness, steps * PARAMETERS.steps_per_work if compiled() else steps
        )
    return annealer.best
