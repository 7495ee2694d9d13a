"""Pricing whole chains, by dynamic programming over their steps.

With a column for each chain, the LP needs no row for each club and position or frame.
"""

import numpy as np

from kx_auto.arrays import Ints, Numbers, offsets
from kx_auto.kernels.chains import look_ahead, look_behind, trace
from kx_auto.lp.columns import Columns
from kx_auto.lp.pricer import Focus, Found
from kx_auto.lp.relaxation import Relaxation
from kx_auto.pricing.links import LinkSlots


class Steps:
    """The places for one transplant of a chain, as a DAG. Step number `count` is "none yet"."""

    def __init__(self, relaxation: Relaxation) -> None:
        layers = relaxation.chain_layers
        self.count = sum(layer.steps for layer in layers)
        self.first_in: list[int] = []
        """Each layer's first step."""
        earlier: list[list[int]] = []
        last_steps: list[list[int]] = []
        for layer in layers:
            self.first_in.append(len(earlier))
            before = sorted({step for t in layer.parents for step in last_steps[t]}) or [self.count]
            for _ in range(layer.steps):
                earlier.append(before)
                before = [len(earlier) - 1]
            last_steps.append(before)
        self.first = offsets(np.array([len(steps) for steps in earlier], dtype=np.int64))
        self.earlier = np.array([step for steps in earlier for step in steps], dtype=np.int64)
        self.slots = np.flatnonzero(~relaxation.on_cycle)
        """The slots of links. `row` says which of them each step is in, if it has its own."""
        self.any_slot = len(layers) < len(relaxation.layers)
        """Whether each step may be in whichever suits its edge best."""
        counts = [
            layers[t].steps for t in ([0] if self.any_slot else relaxation.layer_of[self.slots])
        ]
        self.row = np.arange(len(counts)).repeat(np.array(counts, dtype=np.int64))

    def at_outset(self, relaxation: Relaxation) -> Ints:
        """For each club, the step after which it may start a chain, or -1."""
        return np.where(relaxation.reach.starter, self.count, -1)


class ChainPricer:
    """For each club, the best chain through it. A starter starts as many as it owes."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.steps = relaxation, Steps(relaxation)
        self.links = LinkSlots(relaxation)
        self.edges = self.links.edges
        self.owed = np.array([most[0] for most in relaxation.reach.allowances])

    def search(self, gains: Numbers, focus: Focus | None, hurry: bool) -> Found:
        steps, arrays = self.steps, self.relaxation.task.pool.arrays
        edges = self.edges if focus is None else self.edges[focus.edges[self.edges]]
        ready = steps.at_outset(self.relaxation) if focus is None else focus.ready
        giver, taker = arrays.giver[edges], arrays.taker[edges]
        if steps.any_slot:
            gain, slot = (each[None] for each in self.links.best(gains, edges))
        else:
            gain = np.ascontiguousarray(gains[steps.slots].take(edges, axis=1))
            slot = np.broadcast_to(steps.slots[:, None], gain.shape)
        graph = steps.first, steps.earlier, steps.row, giver, taker, gain
        shape = steps.count + 1, len(ready)

        ahead, goes = np.zeros(shape, dtype=gain.dtype), np.full(shape, -1)
        look_ahead(*graph, ahead, goes)
        starts = np.flatnonzero(ready >= 0)
        most = (ahead[ready[starts], starts] * self.owed[starts]).sum()
        if not (ahead[ready[starts], starts] > 0).any():
            return Found(Columns.joined(), most)

        never = -4 * (steps.count + 1) * (np.abs(gain).max() + 1)
        behind, came = np.full((shape[0] + 1, shape[1]), never, gain.dtype), np.full(shape, -1)
        behind[ready[starts], starts] = 0
        look_behind(*graph, behind, came)
        through = behind[:-1] + ahead
        clubs = np.flatnonzero(through.max(axis=0) > 0)
        moves = np.full((len(clubs), steps.count), -1)
        by_step = through[:, clubs].argmax(axis=0)
        trace(steps.first, steps.earlier, giver, taker, behind, came, goes, clubs, by_step, moves)
        step, edge = np.divmod(np.maximum(moves, 0), len(edges))
        items = np.where(moves >= 0, edges[edge], -1)
        return Found(Columns.of(items, slot[steps.row[step], edge]), most)
