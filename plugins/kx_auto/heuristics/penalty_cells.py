"""What the annealer works on: the edges that lose little at the root's prices, in every frame."""

from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, Mask, Placed, falling
from kx_auto.kernels.board import Board
from kx_auto.kernels.moves import Moves
from kx_auto.lp.columns import Columns
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Kind, Row, Rows, Term
from kx_auto.master.approximate import ApproximateMaster

_NEVER = -1e6
_LONGEST_MOVE = 8
"""The longest cycle that is put in at once. A board can undo only so many changes."""


class Climate(NamedTuple):
    """For annealing. Losses, pressures and temperatures are shares of the spread of the weights."""

    loss: float
    """No edge is tried that loses more at the root's prices."""
    pressures: tuple[float, float]
    temperatures: tuple[float, float]
    """At the start of a run and at its end."""
    faults: tuple[float, float, float]
    """Times the pressure: an unpaid gift, more if it is in the first frame, and an early one."""
    rounds: tuple[int, int]
    """In the first run, and at most."""
    from_best: bool
    """Whether each run starts from the best schedule, and not where the last one ended."""


_CHAINS = Climate(0.14, (0.045, 0.55), (0.04, 0.022), (1.4, 5, 5), (240, 6480), from_best=False)
_LINKS = Climate(0.2, (0.07, 0.55), (0.033, 0.018), (1.4, 15, 10), (480, 2160), from_best=True)
"""Where chains can fork, all may hang on one early cycle, which must not be given up lightly."""


class Parameters(NamedTuple):
    """Set on the suites `frames` and `calendars`."""

    edges: int = 8
    """Annealing tries so many edges for each club at most."""
    cycles: int = 150
    """Listed cycles that it may put in whole."""
    chains_climate: Climate = _CHAINS
    links_climate: Climate = _LINKS


PARAMETERS = Parameters()


class Twins:
    """The board's clubs: the pool's, and then a twin for each further donor who may also give."""

    def __init__(self, relaxation: Relaxation) -> None:
        size = relaxation.reach.size
        owner, following = list(range(size)), [-1] * size
        self.of_donor = np.zeros(len(relaxation.task.pool.donors), dtype=np.int64)
        self.rows: list[Row] = []
        """For the clubs that have more donors than may give."""
        for club, donors in enumerate(relaxation.donors_of):
            self.of_donor[donors], last = club, club
            most = relaxation.reach.allowances[club][-1]
            for donor in donors[1:] if most > 1 else ():
                self.of_donor[donor] = following[last] = len(owner)
                last = len(owner)
                owner.append(club)
                following.append(-1)
            if 1 < most < len(donors):
                gifts = [Term(relaxation.all_slots, relaxation.gifts[d], 1) for d in donors]
                self.rows.append(Row(Kind.SIDE, [], most, gifts))
        self.owner, self.following = np.array(owner), np.array(following)

    def totals(self, by_twin: Floats) -> Floats:
        return np.bincount(self.owner, by_twin).astype(float)


def _row_frames(count: int, cell_frames: Ints, rows: Ints) -> Ints:
    """The one frame that each row counts, or -1."""
    first, last = np.full(count, np.iinfo(np.int64).max), np.full(count, -1)
    np.minimum.at(first, rows, cell_frames)
    np.maximum.at(last, rows, cell_frames)
    return np.where(first == last, last, -1)


class Cells:
    """Its tables are by frame and edge. Rows count a frame's links and cycles alike."""

    def __init__(self, root: ApproximateMaster, relaxation: Relaxation, start: Placed) -> None:
        self.start = start
        self.climate = PARAMETERS.chains_climate if relaxation.whole else PARAMETERS.links_climate
        self.root, self.relaxation, self.arrays = root, relaxation, relaxation.task.pool.arrays
        self.frames, self.twins = len(relaxation.layers), Twins(relaxation)
        self.giver = self.twins.of_donor[self.arrays.donor]
        self.values, self.fits = relaxation.by_frame(root.scale.values), self._fits()
        self.heaviest = float(np.abs(self.values).max(initial=0))
        weights = self.values[np.abs(self.values).max(axis=1).argmax()]
        self.spread = 3.5 * float(weights.std()) if np.ptp(weights) else self.heaviest
        """From the lightest weight to the heaviest, if they are evenly spread."""

        # A board keeps each club to one gift and one kidney, so it needs only the other rows.
        own = Kind.PATIENT, Kind.DONOR, Kind.DEBT, Kind.ROUNDED
        shared = np.array([row.kind not in own for row in root.rows.rows])
        self.shared = np.flatnonzero(shared)
        gains = relaxation.by_frame(root.rows.gains(root.scale.values, root.prices * shared))
        self.patient_prices, self.credit = self._club_prices(np.where(self.fits, gains, _NEVER))
        received = np.array([self.twins.totals(credit) for credit in self.credit])
        received -= self.patient_prices[: relaxation.reach.size]
        gains += received[:, self.arrays.taker] - self.credit[:, self.giver]
        self.gains = np.where(self.fits, gains, _NEVER)
        self.edges = self._worth_trying()
        self.position = np.full(relaxation.edge_count + 1, -1)
        """Of each edge among those, or -1. The last entry is for the edge -1."""
        self.position[self.edges] = np.arange(len(self.edges))

    def _fits(self) -> Mask:
        relaxation = self.relaxation
        fits = np.zeros((self.frames, relaxation.edge_count), dtype=bool)
        for slot in relaxation.slots:
            fits[slot.layer, slot.edges] = True
        most = np.array([most[-1] for most in relaxation.reach.allowances])[self.arrays.giver]
        # A twin would take a kidney from within its club for credit.
        fits &= np.where(relaxation.reach.across, most > 0, most <= 1)
        misfits = self.root.rows.misfits(self.root.room)
        return fits & ~misfits[relaxation.a_slot_of, : relaxation.edge_count]

    def _club_prices(self, gains: Floats) -> tuple[Floats, Floats]:
        """Each patient's price, and by frame what the right to give is worth from there on."""
        relaxation, twins = self.relaxation, self.twins
        receiving, giving = np.zeros(len(twins.owner)), np.zeros(len(twins.owner))
        for row, price in zip(self.root.rows.rows, self.root.prices.tolist(), strict=True):
            if row.kind is Kind.PATIENT:
                receiving[relaxation.club_of_patient[row.person]] += price
            elif row.kind is Kind.DONOR:
                giving[twins.of_donor[row.person]] += price
            elif (debt := row.debt) is not None:
                receiving[debt.club] -= debt.a * price
                giving[twins.of_donor[list(debt.donors)]] += debt.b * price
        if relaxation.whole:
            return receiving, self._chain_prices(gains - receiving[self.arrays.taker])
        receiving[: relaxation.reach.size] += twins.totals(giving) * ~relaxation.reach.starter
        return np.maximum(receiving, 0), np.tile(giving, (self.frames, 1))

    def _chain_prices(self, gains: Floats) -> Floats:
        """The most that a chain gains from each frame on, in a few steps each frame."""
        prices = np.zeros((self.frames, len(self.twins.owner)))
        for t, layer in reversed(list(enumerate(self.relaxation.layers))):
            for _ in range(layer.steps):
                np.maximum.at(prices[t], self.giver, gains[t] + prices[t, self.arrays.taker])
            for parent in layer.parents:
                np.maximum(prices[parent], prices[t], out=prices[parent])
        return prices

    def _worth_trying(self) -> Ints:
        """In the order of their givers."""
        merit, used = self.gains.max(axis=0), self.root.columns.take(self.root.x > 1e-3).item
        merit[used[used < len(merit)]] += 1
        best = falling(merit)[: PARAMETERS.edges * self.relaxation.reach.size]
        best = best[merit[best] > -self.climate.loss * self.spread]
        cycles, _ = self._cycles()
        best = np.array(
            sorted({*best.tolist(), *dict(self.start), *cycles[cycles >= 0].tolist()}),
            dtype=np.int64,
        )
        found: Ints = best[np.argsort(self.giver[best], kind="stable")]
        return found

    def _cycles(self) -> tuple[Ints, Mask]:
        """The best of the listed cycles as a table, and which frames each fits."""
        relaxation, listing = self.relaxation, self.relaxation.listing
        if listing is None or not len(listing):
            return np.zeros((0, 1), dtype=np.int64), np.zeros((0, self.frames), dtype=bool)
        gains = np.full((len(listing), self.frames), _NEVER)
        for t, _, _, listed in relaxation.slots:
            if listed is not None:
                by_item = np.pad(self.gains[t], (0, len(listing)))
                gains[listed, t] = listing.totals(by_item[listing.item])[listed]
        lengths = listing.lengths - 1
        merit = np.where(lengths <= _LONGEST_MOVE, gains.max(axis=1), _NEVER)
        best = falling(merit / lengths)[: PARAMETERS.cycles]
        best = best[merit[best] > _NEVER / 2]
        places = np.arange(lengths[best].max(initial=1))
        cells = np.minimum(listing.first[best, None] + places, len(listing.item) - 1)
        table = np.where(places < lengths[best, None], listing.item[cells], -1)
        return table, gains[best] > _NEVER / 2

    def moves(self, seed: int) -> Moves:
        """On an empty board."""
        root, twins, shared = self.root, self.twins, self.shared
        frame = np.tile(np.arange(self.frames), len(self.edges))
        edge = self.edges.repeat(self.frames)
        rows = Rows(*root.rows.shape).plus([root.rows.rows[r] for r in shared] + twins.rows)
        matrix = rows.matrix(Columns.of(edge[:, None], self.relaxation.a_slot_of[frame][:, None]))
        giver, past = self.giver[self.edges], self.relaxation.past.astype(np.int64)
        starter = self.relaxation.reach.starter[twins.owner].astype(np.int64)
        row_prices = np.pad(root.prices[shared], (0, len(twins.rows)))
        board = Board(
            clubs=(giver, self.arrays.taker[self.edges], starter, twins.following),
            cells=(self.values[frame, edge], self.gains[frame, edge], past),
            rows=(*matrix, np.append(root.room[shared], rows.limits[len(shared) :])),
            prices=(row_prices, self.patient_prices, self.credit.T.copy()),
            fault_costs=self.climate.faults,
        )
        first_out = giver.searchsorted(np.arange(len(twins.owner) + 1))
        fits = self.fits[frame, edge].reshape(-1, self.frames).astype(np.int64)
        cycles, cycle_fits = self._cycles()
        row_frames = _row_frames(len(rows), frame[matrix.column], matrix.row)
        listed = self.position[cycles], cycle_fits.astype(np.int64)
        return Moves(board, (first_out, fits), listed, row_frames, seed)

    def of(self, placed: Placed) -> Ints:
        """The cell by which each club receives, or -1."""
        cells = np.full(self.relaxation.reach.size, -1)
        for edge, frame in placed:
            cells[self.arrays.taker[edge]] = self.position[edge] * self.frames + frame
        return cells

    def placed(self, cells: Ints) -> Placed:
        edges, frames = np.divmod(cells[cells >= 0], self.frames)
        return list(zip(self.edges[edges].tolist(), frames.tolist(), strict=True))
