"""Each person's edges and each club's people, by number."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen

import kxcore as kx
from kx_auto.arrays import Ints, groups, offsets


@frozen(eq=False, slots=False)
class People:
    task: kx.Task
    reach: kx.formulations.Reach

    @cached_property
    def into(self) -> list[Ints]:
        return groups(self.task.pool.arrays.patient, len(self.task.pool.patients))

    @cached_property
    def out_of(self) -> list[Ints]:
        return groups(self.task.pool.arrays.donor, len(self.task.pool.donors))

    @cached_property
    def receipts(self) -> list[Ints]:
        """Each patient's edges from other clubs."""
        return self._across(self.into)

    @cached_property
    def gifts(self) -> list[Ints]:
        """Each donor's edges to other clubs."""
        return self._across(self.out_of)

    def _across(self, edges_of: list[Ints]) -> list[Ints]:
        across = self.reach.across
        return edges_of if across.all() else [edges[across[edges]] for edges in edges_of]

    @cached_property
    def donors_of(self) -> list[range]:
        return _ranges([len(club.donors) for club in self.task.pool.clubs])

    @cached_property
    def patients_of(self) -> list[range]:
        return _ranges([len(club.patients) for club in self.task.pool.clubs])

    @cached_property
    def club_of_patient(self) -> Ints:
        counts = np.array([len(people) for people in self.patients_of], dtype=np.int64)
        return np.arange(len(counts)).repeat(counts)


def _ranges(counts: Sequence[int]) -> list[range]:
    first = offsets(np.array(counts, dtype=np.int64)).tolist()
    return [range(first[k], first[k + 1]) for k in range(len(counts))]
