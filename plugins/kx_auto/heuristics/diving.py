"""Diving: fix the most used exchanges of the rough LP, price what is left, and repeat.

A chain that runs through several frames is fixed a frame at a time. The club that it has reached
then starts chains itself, from that frame on.
"""

import numpy as np

from kx_auto.arrays import Floats, Ints, Mask, firsts
from kx_auto.clock import check_time
from kx_auto.kernels.descent import take
from kx_auto.master.rough import RoughMaster
from kx_auto.pricing.chains import Steps
from kx_auto.pricing.pricer import Focus
from kx_auto.pricing.pricing import Pricing
from kx_auto.relaxation.columns import Columns
from kx_auto.relaxation.rows import Row, Term
from kx_auto.tuning import TUNING

_PROHIBITIVE = 2.0**20
_SLIGHT = 1e-3


def _in_first_slot(columns: Columns) -> Ints:
    """How many of each column's cells are in the slot that it starts in."""
    same = columns.slot == columns.slot[columns.first[:-1]].repeat(columns.lengths)
    return columns.totals(same.astype(np.int64))


class Dive:
    def __init__(self, root: RoughMaster, pricing: Pricing, rng: np.random.Generator) -> None:
        self.lp, self.pricing, self.rng = root.copy(), pricing, rng
        self.relaxation, self.arrays = root.relaxation, root.relaxation.task.pool.arrays
        self.fixed: list[Columns] = []
        self.value = 0.0
        self.free = np.ones(len(self.relaxation.task.pool.patients), dtype=bool)
        """The patients who have not received."""
        self.giving = np.ones(self.relaxation.reach.size, dtype=bool)
        self.steps = Steps(self.relaxation)
        self.ready = self.steps.at_outset(self.relaxation)
        self.piecewise = len(self.steps.slots) > 1

    def run(self, least: float) -> Columns | None:
        """A schedule's columns, or None once the LP is worth less than `least`.

        Each round gives some patient a kidney, or is the last.
        """
        for rounds in range(len(self.free) + 1):
            check_time(self.relaxation.task)
            settling = 3 if self.fixed and not rounds else 0
            for _ in range(settling + 1 + self.piecewise):
                self.lp.solve(TUNING.dive_sweeps, TUNING.dive_pull)
                self._price()
            self.lp.solve(TUNING.dive_sweeps, TUNING.dive_pull)
            if self.value + self.lp.objective < least:
                return None
            if not len(pieces := self._choose()):
                break
            self.fix(pieces)
        return Columns.joined(self.fixed)

    def _full_rows(self) -> Mask:
        return (self.lp.rows.packing > 0) & (self.lp.room <= 0)

    def _price(self) -> None:
        lp = self.lp
        lp.purge(TUNING.columns_each * np.count_nonzero(lp.room))
        edges = self.free[self.arrays.patient] & self.giving[self.arrays.giver]
        gains = lp.rows.gains(lp.scale.values, np.where(self._full_rows(), _PROHIBITIVE, lp.prices))
        lp.add_columns(self.pricing.columns(gains, Focus(edges, self.ready)))
        self._drop_misfits()

    def _drop_misfits(self) -> None:
        """A chain that comes back to a club stays only if its first piece can be fixed."""
        lp, (_, row, entry) = self.lp, self.lp.matrix
        over = self._full_rows()[row] if self.piecewise else entry > lp.room[row]
        lp.keep(lp.by_column(over * lp.rows.packing[row]) == 0)

    def _candidates(self) -> tuple[Columns, Floats]:
        """The pieces that the LP uses, and how much."""
        x = self.lp.x[self.lp.x > _SLIGHT]
        used = self.lp.columns.take(self.lp.x > _SLIGHT)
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
        order = np.argsort(-amounts * self.rng.uniform(1, 1.1, len(amounts)))
        wanted = np.count_nonzero(amounts > TUNING.dive_sure)
        wanted += 1 + int(TUNING.dive_share * min(len(amounts) - wanted, self.free.sum()) / 4)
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
        self.fixed.append(pieces)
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
        """Let each chain go on from its last club, and keep the rest of the columns that it began."""
        relaxation, lp, rows = self.relaxation, self.lp, []
        for j in range(len(pieces)):
            slots = pieces.slot[pieces.first[j] : pieces.first[j + 1]]
            club = int(self.arrays.taker[pieces.item[pieces.first[j + 1] - 1]])
            layer = relaxation.slots[slots[-1]].layer
            self.ready[club] = self.steps.first_in[layer] + np.count_nonzero(slots == slots[-1]) - 1
            gifts = [relaxation.gifts[donor] for donor in relaxation.donors_of[club]]
            rows.append(Row(("donor",), 1, [Term(relaxation.all_slots, g, 1) for g in gifts]))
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
