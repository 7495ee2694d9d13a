"""Annealing that may break rules at a penalty, for frames that must be filled to the last place.

An LP fills every theatre with fractions of chains, so its dives leave gaps that are hard to close.
Here single transplants move, and each run starts hot and ends with every rule pressing hard.
"""

import math
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, Placed
from kx_auto.heuristics.penalty_cells import Cells
from kx_auto.kernels.moves import LOOKS, MOVES
from kx_auto.lp.layers import gives_after_one_kidney
from kx_auto.lp.relaxation import Relaxation
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.pricing.pricing import Pricing
from kx_auto.randomness import seed_of

_LOSSES = np.array([-round(math.log((k + 0.5) / 1024), 6) for k in range(1024)])
"""Rounded, as the last digit of a logarithm may depend on the processor."""


class Parameters(NamedTuple):
    """Set on the suites `frames` and `calendars`."""

    reweighing: tuple[float, float, float] = (0.15, 0.055, 0.992)
    """What a fault and a waste add to their weights in a round, and the share that is kept."""
    moves: int = 4
    """For each unit of work."""
    pace: float = 0.5
    """The share of a turn's work that the search waits for. The thread is seldom that slow."""
    slice: int = 60_000
    ahead: int = 300
    """The work of one slice, and how many its thread may be ahead of the search."""


PARAMETERS = Parameters()


def applies(relaxation: Relaxation) -> bool:
    """Each club must either have no patient, or have one and give only once it has received."""
    simple = gives_after_one_kidney(relaxation.reach)
    weighed = bool(relaxation.worth.any()) and any(layer.factor for layer in relaxation.layers)
    return relaxation.timed and len(relaxation.layers) > 1 and simple and weighed


def annealer_for(root: ApproximateMaster, pricing: Pricing, start: Placed) -> "Annealer":
    return Annealer(Cells(root, pricing.relaxation, start))


class Annealer:
    """Runs get longer, since a slow one ends better. They are cut into slices of equal work.

    It needs nothing from the search, so its thread works ahead. The search collects each slice at
    a fixed point of its own work, so that timing never counts.
    """

    name = "penalty annealing"

    def __init__(self, cells: Cells) -> None:
        seed = 1 + seed_of(cells.relaxation.task) % 2**30
        self.cells, self.moves = cells, cells.moves(seed)
        self.best = cells.of(cells.start)
        self.most = (
            sum(cells.values[t, edge] for edge, t in cells.start) if cells.start else -np.inf
        )
        self.done, self.length = 0, cells.climate.rounds[0]
        self.restarts = cells.climate.from_best
        self._thread = ThreadPoolExecutor(1)
        self._slices: deque[Future[Ints]] = deque()
        self._due, self._collected = 0, self.best.copy()

    def start(self, work: int, enough: float) -> None:
        self._due += int(work * PARAMETERS.pace)
        while len(self._slices) < max(PARAMETERS.ahead, self._due // PARAMETERS.slice):
            self._slices.append(self._thread.submit(self._slice))

    def collect(self) -> Placed:
        while self._due >= PARAMETERS.slice:
            self._due -= PARAMETERS.slice
            self._collected = self._slices.popleft().result()
        return self.cells.placed(self._collected)

    def stop(self) -> Placed:
        """The best so far, which depends on how far the thread has come."""
        self._thread.shutdown(cancel_futures=True)
        return self.cells.placed(self.best)

    def _slice(self) -> Ints:
        if not self.done and self.restarts:
            self.moves.start_from(self.best)
        rounds = PARAMETERS.slice * PARAMETERS.moves // (MOVES * LOOKS)
        rounds = min(rounds, self.length - self.done) if len(self.cells.edges) else 0
        climate = self._climate((self.done + np.arange(rounds)) / self.length)
        self.most = self.moves.anneal(
            *climate, _LOSSES, PARAMETERS.reweighing, self.best, self.most
        )
        self.done += rounds
        if self.done == self.length:
            self.done, self.length = 0, min(3 * self.length, self.cells.climate.rounds[1])
        return self.best.copy()

    def _climate(self, progress: Floats) -> tuple[Floats, Floats]:
        """The pressures and temperatures at these points of a run."""
        spread, heaviest = self.cells.spread, self.cells.heaviest
        (low, high), (hot, cold) = self.cells.climate.pressures, self.cells.climate.temperatures
        softness = (1 - progress**2) / (low * spread) + progress**2 / (high * heaviest)
        return 1 / softness, spread * (hot + (cold - hot) * progress)
