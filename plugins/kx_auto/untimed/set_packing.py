"""Annealing over bundles: sets of transplants that stand or fall together, and need no others.

A bundle is a short cycle, or all the gifts to and from a club that gives only once each of its
patients has received. Any bundles that share no person make a schedule.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Floats, Ints, Placed, best_of, offsets, shares
from kx_auto.heuristics.greedy import greedy
from kx_auto.heuristics.local_search import LocalSearch
from kx_auto.incumbent import Incumbent
from kx_auto.kernels.packing import Packing
from kx_auto.lp.columns import Columns
from kx_auto.lp.layers import able_to_give
from kx_auto.lp.listing import list_cycles
from kx_auto.randomness import generator
from kxcore.formulations import Reach

_NOISES = 2**16
_SWEEPS = 4096
"""The most that one call of the kernel is prepared for."""
_STEPS_PER_WORK = 500


class Parameters(NamedTuple):
    """Set on the ladder of hard families."""

    temperatures: tuple[float, float] = (0.4, 0.1)
    """At the start of a run and at its end, as shares of a bundle's mean gain."""
    first_run: int = 32
    last_run: int = 2**20
    """In sweeps over all bundles."""
    patience: int = 8
    work: int = 3_000_000
    """The head start ends at runs so much longer than the last that helped, or at this work."""
    clubs: int = 600
    """Smaller pools of pairs get no head start."""


PARAMETERS = Parameters()


def _hoard_bundles(task: kx.Task, reach: Reach) -> tuple[Columns, Floats]:
    """Each patient's best edge from a starter, and the club's best gift. Also what each gains.

    A starter's donor could give elsewhere, so a bundle gains only what it adds to that.
    """
    arrays, weight = task.pool.arrays, shares(task.pool.arrays.weight)
    needs = np.array([len(m) - 1 if m[-1] and not any(m[:-1]) else 0 for m in reach.allowances])
    supplies = np.flatnonzero(reach.across & reach.starter[arrays.giver])
    elsewhere = np.zeros(len(task.pool.donors))
    np.maximum.at(elsewhere, arrays.donor[supplies], weight[supplies])
    gain = weight - elsewhere[arrays.donor]
    supplies = supplies[best_of(arrays.patient[supplies], gain[supplies])]
    supplied = (needs > 0) & (np.bincount(arrays.taker[supplies], minlength=reach.size) == needs)
    gifts = np.flatnonzero(reach.across & supplied[arrays.giver])
    gifts = gifts[best_of(arrays.giver[gifts], gain[gifts])]
    gives = np.bincount(arrays.giver[gifts], minlength=reach.size) > 0
    supplies = supplies[gives[arrays.taker[supplies]]]
    order = np.argsort(np.append(arrays.taker[supplies], arrays.giver[gifts]), kind="stable")
    edges = np.append(supplies, gifts)[order]
    bundles = Columns(offsets(needs[gives] + 1), np.zeros_like(edges), edges)
    return bundles, bundles.totals(gain[edges])


def _cycle_bundles(task: kx.Task, reach: Reach) -> tuple[Columns, Floats]:
    arrays = task.pool.arrays
    able = able_to_give(reach)
    edges = np.flatnonzero(reach.across & able[arrays.giver])
    cycles = list_cycles(task, edges, reach.longest) if len(edges) else None
    if cycles is None or not len(cycles):
        return Columns.joined(), np.zeros(0)
    return cycles, cycles.totals(shares(arrays.weight)[cycles.item])


class Packer(LocalSearch):
    """Each run cools more slowly than the last."""

    name = "set packing"

    def __init__(self, best: Incumbent, reach: Reach, hoards: bool) -> None:
        super().__init__(best, reach)
        self.hoards, self.rng = hoards, generator(self.task)
        self._run, self._swept = PARAMETERS.first_run, 0
        self._improved_in = self._run

    @cached_property
    def _bundles(self) -> tuple[Columns, Ints]:
        """Those that gain and use nobody twice, with their gains as whole numbers."""
        bundles, gains = (_hoard_bundles if self.hoards else _cycle_bundles)(self.task, self.reach)
        number = np.arange(len(bundles)).repeat(bundles.lengths)
        uses = np.sort(number * len(self.task.pool.donors) + self._donors(bundles), kind="stable")
        fit = gains > 0
        fit[uses[1:][np.diff(uses) == 0] // len(self.task.pool.donors)] = False
        return bundles.take(fit), np.rint(np.ldexp(shares(gains[fit]), 30)).astype(np.int64)

    def _donors(self, bundles: Columns) -> Ints:
        found: Ints = self.task.pool.arrays.donor[bundles.item]
        return found

    @cached_property
    def _packing(self) -> Packing:
        """The items are the people for whom bundles compete. A cycle's patients tell all."""
        (bundles, weights), pool = self._bundles, self.task.pool
        people = pool.arrays.patient[bundles.item]
        number = np.arange(len(bundles)).repeat(bundles.lengths)
        if self.hoards:
            people = np.append(people, len(pool.patients) + self._donors(bundles))
            number = np.tile(number, 2)
        contested = np.bincount(people)[people] > 1
        people, number = people[contested], number[contested]
        items = offsets(np.bincount(number, minlength=len(bundles)))
        by_bundle, by_person = np.argsort(number, kind="stable"), np.argsort(people, kind="stable")
        holders = offsets(np.bincount(people)), number[by_person]
        return Packing(weights, items, people[by_bundle], *holders)

    @cached_property
    def _noise(self) -> Floats:
        """Logistic, so that a tie is taken half the time. It is rounded to be alike everywhere."""
        return np.rint(64 * self.rng.logistic(size=_NOISES + len(self._bundles[1]))) / 64

    @property
    def hopeful(self) -> bool:
        """Cycles of a small pool need no head start, as the LP gives schedules soon enough."""
        if not self.hoards and self.reach.size < PARAMETERS.clubs:
            return False
        patient = self._run <= max(PARAMETERS.patience * self._improved_in, _SWEEPS)
        return patient and self.work < PARAMETERS.work and len(self._bundles[1]) > 0

    def advance(self, work: int) -> Placed | None:
        (bundles, weights), until = self._bundles, self.work + work
        if not len(bundles):
            self.work = until
            return None
        packing, (hot, cold) = self._packing, PARAMETERS.temperatures
        before, typical = packing.most, int(weights.sum()) / len(weights)
        while self.work < until:
            progress = np.arange(self._swept, min(self._run, self._swept + _SWEEPS)) / self._run
            heat = typical / (1 / hot + progress * (1 / cold - 1 / hot))
            starts, most = self.rng.integers(_NOISES, size=len(heat)), packing.most
            steps = (until - self.work) * _STEPS_PER_WORK
            self._swept += packing.anneal(heat, self._noise, starts, steps)
            self.work += 50 + packing.steps // _STEPS_PER_WORK
            if packing.most > most:
                self._improved_in = self._run
            if self._swept == self._run:
                self._run, self._swept = min(2 * self._run, PARAMETERS.last_run), 0
        if packing.most == before:
            return None
        edges = bundles.take(np.asarray(packing.best) > 0).item
        return greedy(self.task, self.reach, edges.tolist(), cycles=False)
