"""What the rounds of a limited horizon have left of a pool."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from kxcore.model.debts import clubs_after
from kxcore.model.numbers import Ints
from kxcore.model.pool import Pool, from_arrays, positions

Pairs = Sequence[tuple[str, str]]


class Remaining:
    """A round has few places, so most edges are too light to matter to it.

    The edges are kept by weight, and a round gets a pool of only the first so many.
    """

    def __init__(self, pools: Sequence[Pool], places: int) -> None:
        """`pools` has the same edges under each criterion's weights."""
        self.pools, self.pool, self.places = pools, pools[0], places
        self.clubs = list(self.pool.clubs)
        self.position = positions(club.id for club in self.clubs)
        self.donors_left = np.ones(len(self.pool.donors), dtype=bool)
        self.patients_left = np.ones(len(self.pool.patients), dtype=bool)
        numbers = np.arange(len(self.clubs))
        self.donor_home = np.repeat(numbers, [len(club.donors) for club in self.clubs] or 0)
        self.patient_home = np.repeat(numbers, [len(club.patients) for club in self.clubs] or 0)
        arrays = self.pool.arrays
        self.edges: Ints = np.argsort(-arrays.weight, kind="stable")
        self.varied = bool((arrays.weight != arrays.weight[:1]).any())
        """Whether some edges are lighter than others."""

    @property
    def waiting(self) -> int:
        """How many patients still have an edge."""
        return int(np.count_nonzero(np.bincount(self.pool.arrays.patient[self.edges])))

    def among(self, edges: Ints, level: int = 0) -> Pool:
        """The pool of these edges and of the clubs at their ends, under one criterion."""
        arrays, edges = self.pools[level].arrays, np.sort(edges)
        present = np.zeros(len(self.clubs), dtype=bool)
        present[arrays.giver[edges]] = present[arrays.taker[edges]] = True
        donor = np.cumsum(self.donors_left & present[self.donor_home]) - 1
        patient = np.cumsum(self.patients_left & present[self.patient_home]) - 1
        clubs = [self.clubs[c] for c in np.flatnonzero(present).tolist()]
        ends = donor[arrays.donor[edges]], patient[arrays.patient[edges]]
        return from_arrays(clubs, *ends, arrays.weight[edges], arrays.unit)

    def find(self, transplants: Pairs) -> Ints:
        """The positions of those that are edges, between people who are still there."""
        known = []
        for pair in transplants:
            with suppress(KeyError):
                known.append(self.pool.edge_index(*pair))
        return self._left(np.array(known, dtype=np.int64))

    def _left(self, edges: Ints) -> Ints:
        donor, patient = self.pool.arrays.donor[edges], self.pool.arrays.patient[edges]
        found: Ints = edges[self.donors_left[donor] & self.patients_left[patient]]
        return found

    def needed(self, value: Fraction) -> int:
        """How many edges are heavy enough to be in a round that beats one of this value."""
        arrays = self.pool.arrays
        weights = arrays.weight[self.edges]
        best: Ints = np.zeros(len(self.pool.patients), dtype=weights.dtype)
        np.maximum.at(best, arrays.patient[self.edges], weights)
        others = int(np.sort(best)[::-1][: self.places - 1].sum())
        # A round that ties on the first criterion may still be better on a later one.
        least = int(value / arrays.unit) - others + (len(self.pools) == 1)
        return int(np.count_nonzero(weights >= least))

    def remove(self, transplants: Pairs) -> None:
        """Take out whoever was matched, and carry the debts over."""
        arrays, done = self.pool.arrays, self.find(transplants)
        touched = [self.clubs[c] for c in {*arrays.giver[done], *arrays.taker[done]}]
        for name, club in clubs_after(touched, transplants).items():
            self.clubs[self.position[name]] = club
        self.donors_left[arrays.donor[done]] = self.patients_left[arrays.patient[done]] = False
        self.edges = self._left(self.edges)
