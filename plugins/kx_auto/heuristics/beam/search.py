"""One run of the beam search. Schedules compete with those that have as many in the frame."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, Mask, Placed, falling, firsts, offsets, spans
from kx_auto.clock import OutOfTime, check_time
from kx_auto.heuristics.beam.guide import Guide
from kx_auto.heuristics.beam.parameters import PARAMETERS
from kx_auto.heuristics.beam.partials import Partials, Rules
from kx_auto.lp.layers import frame_caps


class Style(NamedTuple):
    width: int
    """How many schedules are kept at each step."""
    bonus: float
    """For each credit in hand, as a share of the heaviest edge."""
    taper: float
    """Over so many last places, the outlook fades and only the value counts."""
    strictness: float
    """The least penalty for a side row that is broken by 1, as a share of the heaviest edge."""


class Offers(NamedTuple):
    """Each is one of the `parents`, with a link or a cycle added."""

    parents: Partials
    parent: Ints
    edges: Ints
    score: Floats
    key: Ints


class Beam:
    def __init__(self, rules: Rules, guide: Guide, style: Style) -> None:
        self.rules, self.guide, self.style, self.arrays = rules, guide, style, rules.arrays
        across, size = rules.reach.across, rules.reach.size
        self.links = guide.edges[across[guide.edges]]
        self.first = self.arrays.giver[self.links].searchsorted(np.arange(size + 1))
        self.tables = {1: guide.edges[~across[guide.edges], None]}
        """By length, the cycles. One of length 1 is a transplant within a club."""
        for length in sorted(set(guide.cycles.lengths.tolist()) - {1}):
            alike = guide.cycles.take(guide.cycles.lengths == length)
            self.tables[length] = alike.item.reshape(-1, length)
        self.heaviest = float(max(guide.value.max(initial=0), -guide.value.min(initial=0)))
        earned = np.minimum(rules.most[:, 1] - rules.most[:, 0], np.diff(self.first))
        self.bonus = style.bonus * self.heaviest * (earned[self.arrays.taker] - 1) * across
        self.places = self.work = 0
        """How many places are still to be filled."""
        self.best: Placed | None = None
        self._best_value = -np.inf
        self._fitted: tuple[Floats, list[Ints]] | None = None

    def run(self, kept: Sequence[tuple[int, int]] = ()) -> Placed | None:
        """The best that keeps the side rows. `kept` is the first frames of a valid schedule."""
        rules, guide, caps = self.rules, self.guide, frame_caps(self.rules.task)
        partials, start = rules.empty(), 1 + max((t for _, t in kept), default=-1)
        with contextlib.suppress(OutOfTime):
            for t, cap in enumerate(caps):
                sums = guide.value[t], guide.outlook[t] + self.bonus, guide.crowding[t]
                partials = rules.enter(partials, t, np.column_stack(sums))
                self.work += 100 + len(self.bonus) * (3 + len(rules.rows)) // 100
                self.places = sum(caps[t:])
                if t < start:
                    edges = np.array([[edge for edge, frame in kept if frame == t]], dtype=int)
                    partials = rules.extended(partials, np.zeros(1, dtype=int), edges)
                else:
                    partials = self._filled(partials, cap)
        return self.best

    def _filled(self, partials: Partials, cap: int) -> Partials:
        by_count, later = [partials], self.places - cap
        tables = self._tables_for_frame()
        longest = max((table.shape[1] for table in tables), default=1)
        while len(by_count) <= cap and any(each.size for each in by_count[-longest:]):
            check_time(self.rules.task)
            self.places -= 1
            by_count.append(self._grown(by_count, tables))
            self._note(by_count[-1])
            # A frame with plenty of room keeps only its fuller schedules.
            if len(by_count) > (memory := longest + PARAMETERS.memory):
                by_count[-memory] = by_count[-memory].take(np.arange(0))
        self.places = later
        partials = Partials.joined(by_count)
        partials.sums[:, 2] = 0
        scores = self._scores(partials.sums) - self._penalties(partials.excess)
        return partials.take(self._fittest(scores, partials.keys[:, 0]))

    def _tables_for_frame(self) -> list[Ints]:
        """They change only when the side rows do."""
        if self._fitted is None or self._fitted[0] is not self.rules.needs:
            tables = [table for table in map(self._fitting, self.tables.values()) if len(table)]
            self._fitted = self.rules.needs, tables
        return self._fitted[1]

    def _fitting(self, table: Ints) -> Ints:
        """The cycles that fit an empty frame, from the best down."""
        empty = self.rules.empty()
        table = table[self.rules.allow(empty, np.zeros(len(table), dtype=int), table)[0]]
        found: Ints = table[falling(self._scores(self.rules.sums[table].sum(axis=1)))]
        return found[: PARAMETERS.cycles]

    def _scores(self, sums: Floats) -> Floats:
        value, outlook, crowding = sums.T
        found: Floats = value + min(1, self.places / self.style.taper) * outlook - crowding
        return found

    def _penalties(self, excess: Floats) -> Floats:
        """A side row may be broken on the way, but less and less."""
        rate = max(PARAMETERS.penalty / (1 + self.places / 2), self.style.strictness)
        found: Floats = np.maximum(excess, 0).sum(axis=1) * rate * self.heaviest
        return found

    def _fittest(self, scores: Floats, keys: Ints) -> Mask:
        """The best, but only one of those that leave the same people and theatres."""
        order = falling(scores)
        order = order[firsts(keys[order]) == np.arange(len(order))]
        chosen = np.zeros(len(scores), dtype=bool)
        chosen[order[: self.style.width]] = True
        return chosen

    def _grown(self, by_count: list[Partials], tables: list[Ints]) -> Partials:
        """The best schedules with one more transplant in the frame than the last have."""
        offers, width = [self._with_links(by_count[-1])], self.style.width
        scores = offers[0].score
        least = np.partition(scores, -width)[-width] if len(scores) >= width else -np.inf
        for table in tables:
            if table.shape[1] <= len(by_count) and (parents := by_count[-table.shape[1]]).size:
                offers.append(self._with_cycles(parents, table, least))
        scores, keys = (np.concatenate(each) for each in zip(*(o[3:] for o in offers), strict=True))
        ends = offsets(np.array([len(each.key) for each in offers]))[1:-1]
        chosen = np.split(self._fittest(scores, keys), ends)
        return Partials.joined(
            [
                self.rules.extended(each.parents, each.parent[own], each.edges[own])
                for each, own in zip(offers, chosen, strict=True)
            ]
        )

    def _with_links(self, parents: Partials) -> Offers:
        parent, club = self.rules.creditors(parents)
        counts = self.first[club + 1] - self.first[club]
        self.work += parents.got.size // 40
        edges = self.links[spans(self.first[club], counts), None]
        return self._allowed(parents, parent.repeat(counts), edges)

    def _with_cycles(self, parents: Partials, table: Ints, least: float) -> Offers:
        """Each parent tries its share of the best cycles that could bring it above `least`."""
        waiting = parents.edge.min(axis=0) < 0
        table = table[waiting[self.arrays.patient[table]].all(axis=1)]
        gains = self._scores(self.rules.sums[table].sum(axis=1))
        order = falling(gains)
        counts = (-gains[order]).searchsorted(self._scores(parents.sums) - least)
        tries = max(PARAMETERS.tries * self.style.width, 2 * len(table))
        counts = np.minimum(counts, 2 * tries // max(1, int(np.count_nonzero(counts))))
        edges = table[order[spans(np.zeros_like(counts), counts)]]
        return self._allowed(parents, np.arange(len(counts)).repeat(counts), edges)

    def _allowed(self, parents: Partials, parent: Ints, edges: Ints) -> Offers:
        """The cheap tests come first, and only the best that pass them get the rest."""
        rules = self.rules
        self.work += 400 + edges.size // 15
        free = (parents.edge[parent[:, None], self.arrays.patient[edges]] < 0).all(axis=1)
        parent, edges = parent[free], edges[free]
        if edges.size < len(rules.sums):
            gains = self._scores(rules.sums[edges].sum(axis=1))
        else:
            gains = self._scores(rules.sums)[edges].sum(axis=1)
        score = self._scores(parents.sums)[parent] + gains
        if len(score) > (tries := PARAMETERS.tries * max(self.style.width, 100)):
            best = score >= np.partition(score, -tries)[-tries]
            parent, edges, score = parent[best], edges[best], score[best]
        self.work += edges.size // 2
        fits, excess = rules.allow(parents, parent, edges)
        parent, edges, score = (
            parent[fits],
            edges[fits],
            score[fits] - self._penalties(excess[fits]),
        )
        key = parents.keys.sum(axis=1)[parent] + rules.keys[edges].sum(axis=(1, 2))
        return Offers(parents, parent, edges, score, key)

    def _note(self, partials: Partials) -> None:
        values = np.where((partials.excess <= 1e-9).all(axis=1), partials.sums[:, 0], -np.inf)
        if values.max(initial=-np.inf) > self._best_value:
            self.best, self._best_value = partials.placed(int(values.argmax())), values.max()
