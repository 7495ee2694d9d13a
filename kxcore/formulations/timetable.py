"""A task's calendar as tables by frame, read back from its side rows."""

from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from kxcore.backend.api import SideRow, Task
from kxcore.backend.meanings import Absences, Theatres
from kxcore.model.numbers import Ints, Mask


class Timetable:
    """What each frame has room for, and who is away. A task with no calendar has one centre.

    `theatres[t, c]` counts only where `limited[t, c]`, and is otherwise enough for everyone.
    These tables stand for `theatre_rows` (by centre and frame) and `absence_rows` (by frame), but
    not for `other_rows`.
    """

    def __init__(self, task: Task) -> None:
        pool, count = task.pool, len(task.frames)
        self.arrays, everyone = pool.arrays, len(pool.patients)
        meanings = [row._meaning for row in task.side_rows]
        places = next((each.centres for each in meanings if isinstance(each, Theatres)), None)
        self.centres: list[str] = places.names if places else [""]
        self.donor_centre: Ints = places.donors if places else np.zeros(len(pool.donors), np.int64)
        self.patient_centre: Ints = places.patients if places else np.zeros(everyone, np.int64)
        self.theatres: Ints = np.full((count, len(self.centres)), 2 * everyone)
        self.limited: Mask = np.zeros(self.theatres.shape, dtype=bool)
        self.donor_away: Mask = np.zeros((len(pool.donors), count), dtype=bool)
        self.patient_away: Mask = np.zeros((everyone, count), dtype=bool)
        self.theatre_rows: list[dict[int, SideRow]] = [{} for _ in self.centres]
        self.absence_rows: dict[int, SideRow] = {}
        self.other_rows: list[SideRow] = []
        for row, meaning in zip(task.side_rows, meanings, strict=True):
            if isinstance(meaning, Theatres):
                self.theatres[meaning.frame, meaning.centre] = min(-row.at_least, 2 * everyone)
                self.limited[meaning.frame, meaning.centre] = True
                self.theatre_rows[meaning.centre][meaning.frame] = row
            elif isinstance(meaning, Absences):
                self.donor_away[:, meaning.frame] = meaning.donors
                self.patient_away[:, meaning.frame] = meaning.patients
                self.absence_rows[meaning.frame] = row
            else:
                self.other_rows.append(row)
        self.caps: list[int] = self._caps(task)
        """The most transplants in each frame."""

    @classmethod
    def of(cls, task: Task) -> Self:
        """It is built once for each task."""
        if task not in _built:
            _built[task] = cls(task)
        return _built[task]  # type: ignore[return-value]

    def _caps(self, task: Task) -> list[int]:
        """A transplant takes two theatres, wherever side rows count both of them."""
        busy = np.zeros(len(self.centres), dtype=bool)
        busy[self.donor_centre[self.arrays.donor]] = True
        busy[self.patient_centre[self.arrays.patient]] = True
        caps = []
        for frame, limited in zip(task.frames, self.limited, strict=True):
            cap = len(task.pool.patients) if frame.cap is None else frame.cap
            if frame.theatres is not None and limited.any() and limited[busy].all():
                # An idle centre has no row, but a checker counts its theatres.
                cap = min(cap, sum(frame.theatres.values()) // 2)
            caps.append(cap)
        return caps

    def fitting(self, first: Ints, edges: Ints, groups: list[list[int]]) -> Mask:
        """[g, i]: whether set i, by itself, fits at least one of the frames in group g.

        Set i is `edges[first[i]:first[i + 1]]`, and none is empty.
        """
        sizes, fits = np.diff(first), np.zeros((len(groups), len(first) - 1), dtype=bool)
        if not len(sizes):
            return fits
        donor, patient = self.arrays.donor[edges], self.arrays.patient[edges]
        ends = np.stack([self.donor_centre[donor], self.patient_centre[patient]])
        need = _repeats(np.arange(len(sizes)).repeat(sizes) * len(self.centres) + ends)
        most = int(need.max())
        # A set of frames is a row of bits.
        roomy = _bits(self.theatres.T[:, None, :] >= np.arange(most + 1)[:, None])
        large = _bits(np.array(self.caps, dtype=float) >= np.arange(sizes.max() + 1)[:, None])
        by_edge = _bits(~self.donor_away)[donor] & _bits(~self.patient_away)[patient]
        by_edge &= roomy[ends[0], need[0]] & roomy[ends[1], need[1]]
        by_set = np.bitwise_and.reduceat(by_edge, first[:-1]) & large[sizes]
        for g, frames in enumerate(groups):
            fits[g] = (by_set & _bits(np.isin(np.arange(len(self.caps)), frames))).any(axis=1)
        return fits


def _bits(table: Mask) -> Ints:
    """With the last axis packed into words of 64 bits."""
    padding = [(0, 0)] * (table.ndim - 1) + [(0, -table.shape[-1] % 64)]
    return np.ascontiguousarray(np.packbits(np.pad(table, padding), axis=-1)).view(np.uint64)


def _repeats(keys: Ints) -> Ints:
    """How often each entry's value occurs."""
    order = np.argsort(keys.T.ravel(), kind="stable")
    ranked = keys.T.ravel()[order]
    counts = np.diff(np.flatnonzero(np.diff(ranked, prepend=-1, append=-1)))
    found = np.empty_like(ranked)
    found[order] = counts.repeat(counts)
    return found.reshape(keys.T.shape).T


_built: WeakKeyDictionary[Task, Timetable] = WeakKeyDictionary()
