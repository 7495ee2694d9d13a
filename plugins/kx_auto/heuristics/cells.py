"""What the annealer works on: the edges that lose little at the root's prices, in every frame."""

import numpy as np

from kx_auto.arrays import Floats, Ints, Mask
from kx_auto.kernels.board import Board
from kx_auto.kernels.moves import Moves
from kx_auto.master.rough import RoughMaster
from kx_auto.relaxation.columns import Columns
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.relaxation.rows import Rows
from kx_auto.relaxation.schedules import columns_of
from kx_auto.tuning import TUNING

_NEVER = -1e6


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
    """Its tables are by frame and edge. Rows count a frame's links and cycles alike."""

    def __init__(self, root: RoughMaster, relaxation: Relaxation) -> None:
        self.root, self.relaxation, self.arrays = root, relaxation, relaxation.task.pool.arrays
        self.frames = len(relaxation.layers)
        self.slot = np.zeros(self.frames, dtype=np.int64)
        self.slot[relaxation.layer_of] = relaxation.all_slots
        self.values, self.fits = root.scale.values[self.slot], self._fits()
        self.heaviest = float(np.abs(self.values).max(initial=0))
        weights = self.values[np.abs(self.values).max(axis=1).argmax()]
        self.spread = 3.5 * float(weights.std()) if np.ptp(weights) else self.heaviest
        """From the lightest weight to the heaviest, if they are evenly spread."""

        # A board keeps each club to one gift and one kidney, so it needs only the other rows.
        kinds = np.array([(row.name or ["side"])[0] for row in root.rows.rows])
        of_givers, self.of_patients = (kinds == "donor") | (kinds == "debt"), kinds == "patient"
        self.shared = np.flatnonzero(~of_givers & ~self.of_patients)
        gains = root.rows.gains(root.scale.values, root.prices * ~of_givers)[self.slot]
        gains = np.where(self.fits, gains, _NEVER)
        self.credit = _credit_prices(relaxation, gains)
        self.gains = gains + self.credit[:, self.arrays.taker] - self.credit[:, self.arrays.giver]
        self.edges = self._worth_trying()

    def _fits(self) -> Mask:
        fits = np.zeros((self.frames, self.relaxation.edge_count), dtype=bool)
        for slot in self.relaxation.slots:
            fits[slot.layer, slot.edges] = True
        return fits & ~self.root.rows.misfits(self.root.room)[self.slot]

    def _worth_trying(self) -> Ints:
        merit = self.gains.max(axis=0)
        merit[self.root.columns.take(self.root.x > 1e-3).item] += 1
        best = np.argsort(-merit, kind="stable")[: TUNING.anneal_edges * self.relaxation.reach.size]
        return np.sort(best[merit[best] > -TUNING.anneal_loss * self.spread])

    def _patient_prices(self) -> Floats:
        """By club. Only a patient with an edge has a row."""
        with_rows = np.flatnonzero(np.bincount(self.arrays.patient))
        prices = np.zeros(self.relaxation.reach.size)
        prices[self.relaxation.club_of_patient[with_rows]] = self.root.prices[self.of_patients]
        return prices

    def moves(self, seed: int) -> Moves:
        """On an empty board."""
        root, reach, shared = self.root, self.relaxation.reach, self.shared
        frame = np.tile(np.arange(self.frames), len(self.edges))
        edge = self.edges.repeat(self.frames)
        rows = Rows(*root.rows.shape).plus([root.rows.rows[r] for r in shared.tolist()])
        matrix = rows.matrix(Columns.of(edge[:, None], self.slot[frame][:, None]))
        giver, past = self.arrays.giver[self.edges], self.relaxation.past.astype(np.int64)
        board = Board(
            clubs=(giver, self.arrays.taker[self.edges], reach.starter.astype(np.int64)),
            cells=(self.values[frame, edge], self.gains[frame, edge], past),
            rows=(*matrix, root.room[shared]),
            prices=(root.prices[shared], self._patient_prices(), self.credit.T.copy()),
            fault_costs=TUNING.anneal_faults,
        )
        first_out = giver.searchsorted(np.arange(reach.size + 1))
        fits = self.fits[frame, edge].reshape(-1, self.frames).astype(np.int64)
        row_frames = _row_frames(len(shared), frame[matrix.column], matrix.row)
        return Moves(board, first_out, fits, row_frames, seed)

    def columns(self, cells: Ints) -> Columns:
        edges, frames = np.divmod(cells[cells >= 0], self.frames)
        placed = list(zip(self.edges[edges].tolist(), frames.tolist(), strict=True))
        return columns_of(self.relaxation, placed)
