"""Annealing a schedule of pairs and altruists over several frames, guided by the root's prices.

An LP fills every theatre with fractions of chains, so its dives leave gaps that are hard to close.
Here single transplants move, and each run starts hot and ends with every rule pressing hard.
"""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from kx_auto.arrays import Floats, Ints
from kx_auto.kernels.board import Board
from kx_auto.kernels.moves import LOOKS, ROUND, Moves
from kx_auto.master.rough import RoughMaster
from kx_auto.relaxation.columns import Columns
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.relaxation.rows import Rows
from kx_auto.relaxation.schedules import columns_of
from kx_auto.tuning import TUNING

_LOSSES = -np.log((np.arange(1024) + 0.5) / 1024).round(6)
_NEVER = -1e6


def applies(relaxation: Relaxation) -> bool:
    gives_once = all(most[-1] <= 1 for most in relaxation.reach.allowances)
    return relaxation.timed and len(relaxation.layers) > 1 and gives_once


def _credit_prices(relaxation: Relaxation, gains: Floats) -> Floats:
    """By frame and club, the most that a chain gains from there on, in a few steps each frame."""
    arrays = relaxation.task.pool.arrays
    prices = np.zeros((len(gains), relaxation.reach.size))
    for t, layer in reversed(list(enumerate(relaxation.layers))):
        for _ in range(layer.steps):
            np.maximum.at(prices[t], arrays.giver, gains[t] + prices[t, arrays.taker])
        for parent in layer.parents:
            np.maximum(prices[parent], prices[t], out=prices[parent])
    return prices


def _row_frames(count: int, cell_frames: Ints, rows: Ints) -> Ints:
    """The one frame that each row counts, or -1."""
    first, last = np.full(count, np.iinfo(np.int64).max), np.full(count, -1)
    np.minimum.at(first, rows, cell_frames)
    np.maximum.at(last, rows, cell_frames)
    return np.where(first == last, last, -1)


class Cells:
    """The edges that lose little at the root's prices, in every frame, as the kernels take them."""

    def __init__(self, root: RoughMaster, relaxation: Relaxation) -> None:
        arrays, self.frames = relaxation.task.pool.arrays, len(relaxation.layers)
        self.relaxation = relaxation
        slot = np.zeros(self.frames, dtype=np.int64)
        slot[relaxation.layer_of] = relaxation.all_slots
        fits = np.zeros((self.frames, relaxation.edge_count), dtype=bool)
        for each in relaxation.slots:
            fits[each.layer, each.edges] = True
        fits &= ~root.rows.misfits(root.room)[slot]

        # The board keeps each club to one gift and one kidney, so it needs only the other rows.
        kinds = np.array([(row.name or ["side"])[0] for row in root.rows.rows])
        of_givers = (kinds == "donor") | (kinds == "debt")
        shared = np.flatnonzero(~of_givers & (kinds != "patient"))
        gains = root.rows.gains(root.scale.values, root.prices * ~of_givers)[slot]
        gains = np.where(fits, gains, _NEVER)
        credit = _credit_prices(relaxation, gains)
        gains += credit[:, arrays.taker] - credit[:, arrays.giver]
        patient = np.zeros(relaxation.reach.size)
        patient[relaxation.club_of_patient[np.bincount(arrays.patient).nonzero()[0]]] = root.prices[
            kinds == "patient"
        ]

        values = root.scale.values[slot]
        self.heaviest = float(np.abs(values[fits]).max(initial=0))
        self.spread = (
            3.5 * float(values[np.abs(values).max(axis=1).argmax()].std()) or self.heaviest
        )
        """Of the weights: from lightest to heaviest, if they are evenly spread."""
        self.edges = self._worth_trying(root, gains.max(axis=0))
        frame = np.tile(np.arange(self.frames), len(self.edges))
        edge = self.edges.repeat(self.frames)
        rows = Rows(*root.rows.shape).plus([root.rows.rows[r] for r in shared.tolist()])
        matrix = rows.matrix(Columns.of(edge[:, None], slot[frame][:, None]))

        giver = arrays.giver[self.edges]
        self.clubs = giver, arrays.taker[self.edges], relaxation.reach.starter.astype(np.int64)
        self.cells = values[frame, edge], gains[frame, edge], relaxation.past.astype(np.int64)
        self.rows = *matrix, root.room[shared]
        self.prices = root.prices[shared], patient, np.ascontiguousarray(credit.T)
        self.first_out = giver.searchsorted(np.arange(relaxation.reach.size + 1))
        self.fits = fits[frame, edge].reshape(-1, self.frames).astype(np.int64)
        self.row_frames = _row_frames(len(shared), frame[matrix.column], matrix.row)

    def _worth_trying(self, root: RoughMaster, gains: Floats) -> Ints:
        gains[root.columns.take(root.x > 1e-3).item] += 1
        best = np.argsort(-gains, kind="stable")[: TUNING.anneal_edges * root.relaxation.reach.size]
        return np.sort(best[gains[best] > -TUNING.anneal_loss * self.spread])

    def columns(self, cells: Ints) -> Columns:
        edges, frames = np.divmod(cells[cells >= 0], self.frames)
        placed = list(zip(self.edges[edges].tolist(), frames.tolist(), strict=True))
        return columns_of(self.relaxation, placed)


class Annealer:
    """Runs get longer, since a slow one ends better. They are cut into slices of equal work.

    It needs nothing from the search, so its thread works ahead. The search collects each slice at
    a fixed point of its own work, so that timing never counts.
    """

    name = "annealing"

    def __init__(self, cells: Cells, seed: int = 1) -> None:
        board = Board(cells.clubs, cells.cells, cells.rows, cells.prices, TUNING.anneal_faults)
        self.moves = Moves(board, cells.first_out, cells.fits, cells.row_frames, seed)
        self.cells, self.best, self.most = cells, np.full(len(cells.first_out) - 1, -1), -1e300
        self.done, self.length = 0, TUNING.anneal_rounds[0]
        self._thread = ThreadPoolExecutor(1)
        self._slices: deque[Future[Ints]] = deque()
        self._due, self._collected = 0, self.best.copy()

    def start(self, work: int, enough: float) -> None:
        self._due += work
        while len(self._slices) < TUNING.anneal_ahead:
            self._slices.append(self._thread.submit(self._slice))

    def collect(self) -> Columns:
        while self._due >= TUNING.anneal_slice:
            self._due, self._collected = (
                self._due - TUNING.anneal_slice,
                self._slices.popleft().result(),
            )
        return self.cells.columns(self._collected)

    def stop(self) -> Columns:
        """The best so far, which depends on how far the thread has come."""
        self._thread.shutdown(cancel_futures=True)
        return self.cells.columns(self.best)

    def _slice(self) -> Ints:
        rounds = TUNING.anneal_slice * TUNING.anneal_moves // (ROUND * LOOKS)
        rounds = min(rounds, self.length - self.done) if len(self.cells.edges) else 0
        climate = self._climate((self.done + np.arange(rounds)) / self.length)
        self.most = self.moves.anneal(
            *climate, _LOSSES, TUNING.anneal_reweighing, self.best, self.most
        )
        self.done += rounds
        if self.done == self.length:
            self.done, self.length = 0, min(3 * self.length, TUNING.anneal_rounds[1])
        return self.best.copy()

    def _climate(self, progress: Floats) -> tuple[Floats, Floats]:
        """The pressures and temperatures at these points of a run."""
        spread, heaviest = self.cells.spread, self.cells.heaviest
        (low, high), (hot, cold) = TUNING.anneal_pressures, TUNING.anneal_temperatures
        softness = (1 - progress**2) / (low * spread) + progress**2 / (high * heaviest)
        return 1 / softness, spread * (hot + (cold - hot) * progress)
