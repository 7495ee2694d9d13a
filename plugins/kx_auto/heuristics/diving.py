"""Diving: fix the most used exchanges of the approximate LP, price what is left, and repeat.

A chain that runs through several frames is fixed a frame at a time. The club that it has reached
then starts chains itself, from that frame on.
"""

from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, Placed, falling, firsts
from kx_auto.clock import OutOfTime, check_time
from kx_auto.kernels.descent import take
from kx_auto.lp.columns import COLUMNS_EACH, Columns
from kx_auto.lp.pricer import Focus
from kx_auto.lp.rows import Kind, Row, Term
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.pricing.chains import Steps
from kx_auto.pricing.pricing import Pricing
from kx_auto.randomness import generator

_PROHIBITIVE = 2.0**20
_SLIGHT = 1e-3


class Parameters(NamedTuple):
    """Set on the suites `unit`, `scored` and `frames`."""

    long_dive_rounds: int = 6
    """Rounds of pricing for each step of a dive among long cycles."""
    sweeps: int = 60
    rounds: int = 6
    settled: float = 0.3
    """A step of a dive through frames prices so often, or until columns gain less than this."""
    fixed_share: float = 0.06
    """Of the columns in use, those that one step of a dive fixes."""
    haste: int = 3
    """A piece of a schedule must be used 2 to this power times as much, to go a frame later."""
    share_of_turn: float = 0.7
    tree_columns: int = 100
    """With fewer columns in use the tree is quick, and dives get less in proportion."""
    sure: float = 0.9
    """A column that is used this much is fixed in any case."""
    pull: float = 0.02
    """Draws a dive's columns to 0 and 1."""


PARAMETERS = Parameters()


def _in_first_slot(columns: Columns) -> Ints:
    """How many of each column's cells are in the slot that it starts in."""
    same = columns.slot == columns.slot[columns.first[:-1]].repeat(columns.lengths)
    return columns.totals(same.astype(np.int64))


class Dive:
    def __init__(self, root: ApproximateMaster, pricing: Pricing, rng: np.random.Generator) -> None:
        self.lp, self.pricing, self.rng = root.copy(), pricing, rng
        self.relaxation, self.arrays = pricing.relaxation, root.relaxation.task.pool.arrays
        self.fixed: list[Columns] = []
        self.value = 0.0
        self.free = np.ones(len(self.relaxation.task.pool.patients), dtype=bool)
        """The patients who have not received."""
        self.giving = np.ones(self.relaxation.reach.size, dtype=bool)
        self.misfits = root.rows.misfits(root.room)
        self.steps = Steps(self.relaxation)
        self.ready = self.steps.at_outset(self.relaxation)
        self.piecewise = len(self.steps.slots) > 1 and not self.steps.any_slot

    def run(self, least: float) -> Columns | None:
        """A schedule's columns, or None once the LP is worth less than `least`.

        Each step gives some patient a kidney, or is the last.
        """
        usual = PARAMETERS.long_dive_rounds if self.relaxation.long_cycles else 1
        for steps in range(len(self.free) + 1):
            unsettled = self.piecewise or (self.fixed and not steps)
            self._solve(PARAMETERS.rounds if unsettled else usual)
            if self.value + self.lp.objective < least:
                return None
            if not len(pieces := self._choose()):
                break
            self.fix(pieces)
        return Columns.joined(self.fixed)

    def _solve(self, rounds: int) -> None:
        """Generate columns for so many rounds, or until they gain next to nothing."""
        lp, pull = self.lp, 0 if self.piecewise else PARAMETERS.pull
        focus = Focus(self.free[self.arrays.patient] & self.giving[self.arrays.giver], self.ready)
        lp.solve(PARAMETERS.sweeps, pull)
        for _ in range(rounds):
            check_time(self.relaxation.task)
            lp.purge(COLUMNS_EACH * int(np.count_nonzero(lp.room)))
            gains = np.where(self.misfits, -_PROHIBITIVE, lp.rows.gains(lp.scale.values, lp.prices))
            found = self.pricing.search(gains, focus)
            lp.add_columns(Columns.joined([each.columns for each in found]))
            self._drop_misfits()
            lp.solve(PARAMETERS.sweeps, pull)
            if sum(each.most or 0 for each in found) < PARAMETERS.settled:
                return

    def _drop_misfits(self) -> None:
        """A chain that comes back to a club stays only if its first piece can be fixed."""
        lp, (_, row, entry) = self.lp, self.lp.matrix
        if self.piecewise:
            lp.keep(lp.columns.totals(self.misfits[lp.columns.slot, lp.columns.item] + 0) == 0)
        else:
            lp.keep(lp.by_column((entry > lp.room[row]) * lp.rows.packing[row]) == 0)

    def _candidates(self) -> tuple[Columns, Floats]:
        """The pieces that the LP uses, and how much."""
        fixable = (self.lp.x > _SLIGHT) & self.relaxation.stand_alone(self.lp.columns)
        used, x = self.lp.columns.take(fixable), self.lp.x[fixable]
        if not self.piecewise:
            return used, x
        # A chain's first link stands in where its first piece does not fit.
        chains = ~self.relaxation.on_cycle[used.slot[used.first[:-1]]]
        starts = np.append(used.first[:-1], used.first[:-1][chains])
        pieces = used.parts(starts, np.append(_in_first_slot(used), np.ones(chains.sum(), int)))
        same = firsts(pieces.keys)
        amounts = np.bincount(same, np.append(x, x[chains] * _SLIGHT), len(same))
        return pieces.take(amounts > 0), amounts[amounts > 0].astype(float)

    def _choose(self) -> Columns:
        pieces, amounts = self._candidates()
        # Frames are filled from the first, since a chain cannot go back to one that it has passed.
        depth = self.relaxation.depths[self.relaxation.layer_of[pieces.slot[pieces.first[:-1]]]]
        depth = depth * (len(self.relaxation.chain_layers) > 1)
        delay = PARAMETERS.haste * (depth - depth.min(initial=len(self.relaxation.layers)))
        merit = np.ldexp(amounts * self.rng.uniform(1, 1.3, len(amounts)), -delay)
        order = falling(merit)
        wanted = np.count_nonzero((amounts > PARAMETERS.sure) & (depth <= depth[order[:1]]))
        wanted += 1 + int(PARAMETERS.fixed_share * min(len(amounts) - wanted, self.free.sum()) / 4)
        matrix, room = self.lp.rows.matrix(pieces), self.lp.room.copy()
        chosen: list[int] = []
        for tried, j in enumerate(order.tolist()):
            if len(chosen) >= wanted or (chosen and tried > 3 * wanted):
                break
            if take(*matrix, self.lp.rows.packing, room, j):
                chosen.append(j)
        return pieces.take(np.array(chosen, dtype=np.int64))

    def fix(self, pieces: Columns) -> None:
        lp, matrix = self.lp, self.lp.rows.matrix(pieces)
        lp.room = lp.room - np.bincount(matrix.row, matrix.entry, len(lp.room))
        self.misfits = lp.rows.misfits(lp.room)
        self.fixed.append(pieces)
        lp.work += 500 * len(self.relaxation.layers)
        self.value += lp.scale.costs(pieces).sum()
        edges = pieces.item[pieces.item < self.relaxation.edge_count]
        self.free[self.arrays.patient[edges]] = False
        gave = self.arrays.giver[edges]
        gave = gave[~self.relaxation.reach.starter[gave]]
        self.giving[gave], self.ready[gave] = False, -1
        if self.piecewise:
            self._carry_on(pieces.take(~self.relaxation.on_cycle[pieces.slot[pieces.first[:-1]]]))
        else:
            self.giving[self.arrays.taker[edges]] = False
        self._drop_misfits()

    def _carry_on(self, pieces: Columns) -> None:
        """Let each chain go on from its last club, and keep the rest of the columns it began."""
        relaxation, lp, rows = self.relaxation, self.lp, []
        for j in range(len(pieces)):
            slots = pieces.slot[pieces.first[j] : pieces.first[j + 1]]
            club = int(self.arrays.taker[pieces.item[pieces.first[j + 1] - 1]])
            layer = relaxation.slots[slots[-1]].layer
            taken = min(int(np.count_nonzero(slots == slots[-1])), relaxation.layers[layer].steps)
            self.ready[club] = self.steps.first_in[layer] + taken - 1
            gifts = [relaxation.gifts[donor] for donor in relaxation.donors_of[club]]
            rows.append(Row(Kind.DONOR, [], 1, [Term(relaxation.all_slots, g, 1) for g in gifts]))
        if not rows:
            return
        columns, lead = lp.columns, _in_first_slot(lp.columns)
        keys = np.append(pieces.keys, columns.parts(columns.first[:-1], lead).keys)
        begun = (firsts(keys)[len(pieces) :] < len(pieces)) & (lead < columns.lengths)
        tails = columns.parts((columns.first[:-1] + lead)[begun], (columns.lengths - lead)[begun])
        amounts = lp.x[begun]
        self._drop_misfits()
        lp.add_rows(rows)
        lp.add_columns(tails, amounts)
        # A new row starts at the price at which its best column only just pays.
        _, row, _ = lp.matrix
        new = row >= len(lp.room) - len(rows)
        np.maximum.at(lp.multipliers, row[new], lp.gains(lp.prices)[lp.matrix.column[new]])


class Dives:
    """From the root, and then mostly from a part of the current schedule."""

    name = "diving"

    def __init__(self, root: ApproximateMaster, pricing: Pricing) -> None:
        self.root, self.pricing, self.relaxation = root, pricing, root.relaxation
        self.rng, self.dives, self._lp_work = generator(self.relaxation.task), 0, 0
        # With few columns in the root's solution, the tree is quick.
        self.share = PARAMETERS.share_of_turn * min(1, root.used / PARAMETERS.tree_columns)

    @property
    def work(self) -> int:
        return self._lp_work + self.pricing.work

    def build(self, best: Placed | None) -> Placed | None:
        dive, least = Dive(self.root, self.pricing, self.rng), -np.inf
        if best is not None and self.dives:
            current = self.relaxation.columns_of(best)
            # The LP is rough, so a dive is given up only if it is clearly behind.
            value = float(self.root.scale.costs(current).sum())
            least = value - 1e-3 * abs(value)
            if self.dives % 5:
                dive.fix(self._kept_part(current))
        try:
            found = dive.run(least)
        except OutOfTime:
            found = Columns.joined(dive.fixed)
        self.dives += 1
        self._lp_work += dive.lp.work - self.root.work
        return None if found is None else self.relaxation.placed_of(found)

    def _kept_part(self, current: Columns) -> Columns:
        """Some of the exchanges, and of chains that span frames only the start."""
        rng, share = self.rng, self.rng.uniform(0.2, 0.8)
        keep = rng.random(len(current)) < share
        counts = current.lengths * (keep & self.relaxation.stand_alone(current))
        if len(self.relaxation.chain_layers) > 1:
            # A dive fills frames in order, so it gets all of them from some point on.
            depths = self.relaxation.depths[self.relaxation.layer_of[current.slot]]
            early = current.totals((depths < share * (self.relaxation.depths.max() + 1)) + 0)
            counts = np.maximum(counts, early) if rng.random() < 0.5 else early
        return current.parts(current.first[:-1][counts > 0], counts[counts > 0])
