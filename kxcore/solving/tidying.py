"""Among equally good schedules on a calendar, one that ends early and keeps waits short.

This is a local search: it moves a cycle or a run of a chain to another day, and never changes who
gives to whom. It is cheap, and not always best.
"""

import math
import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kxcore.backend.api import Placed, Task
from kxcore.formulations.debt import allowances
from kxcore.formulations.timetable import Timetable
from kxcore.model.numbers import Ints, Mask
from kxcore.solving.attempt import Attempt
from kxcore.solving.settings import Settings

PASSES = 20
OVERTIME = 0.2
"""How many seconds past the time limit it may go on. Every move leaves a valid schedule."""


class _Diary:
    """A move keeps the calendar, and lowers the sum of no other side row."""

    def __init__(self, task: Task, placed: Placed) -> None:
        arrays, self.timetable = task.pool.arrays, Timetable.of(task)
        self.task, self.frame_of = task, dict(placed)
        self.giver = {e: int(arrays.giver[e]) for e in self.frame_of}
        self.taker = {e: int(arrays.taker[e]) for e in self.frame_of}
        self.gifts: dict[int, list[int]] = defaultdict(list)
        self.receipts: dict[int, list[int]] = defaultdict(list)
        for e in (e for e in self.frame_of if self.giver[e] != self.taker[e]):
            self.gifts[self.giver[e]].append(e)
            self.receipts[self.taker[e]].append(e)
        self.allowances = allowances(task)
        self.uneven = [row for row in self.timetable.other_rows if len(set(row.by_frame)) > 1]
        self.theatres = self.timetable.theatres.copy()
        self.places = np.array([min(cap, len(placed)) for cap in self.timetable.caps])
        for e, t in placed:
            self._book([e], t, 1)

    def _theatres_of(self, unit: list[int]) -> Ints:
        arrays, timetable = self.task.pool.arrays, self.timetable
        ends = (
            timetable.donor_centre[arrays.donor[unit]],
            timetable.patient_centre[arrays.patient[unit]],
        )
        return np.bincount(np.concatenate(ends), minlength=len(timetable.centres))

    def _book(self, unit: list[int], frame: int, sign: int) -> None:
        self.theatres[frame] -= sign * self._theatres_of(unit)
        self.places[frame] -= sign * len(unit)

    def _has_room(self, unit: list[int]) -> Mask:
        """For each frame, whether the unit could be added to it."""
        arrays, timetable = self.task.pool.arrays, self.timetable
        away = (
            timetable.donor_away[arrays.donor[unit]] | timetable.patient_away[arrays.patient[unit]]
        )
        roomy = (self.theatres >= self._theatres_of(unit)).all(axis=1) & (self.places >= len(unit))
        found: Mask = roomy & ~away.any(axis=0)
        return found

    def _lowers_a_row(self, unit: list[int], source: int, target: int) -> bool:
        return any(
            int(row.by_edge[unit].sum()) * (row.by_frame[target] - row.by_frame[source]) < 0
            for row in self.uneven
        )

    def units(self, frame: int) -> Iterator[list[int]]:
        """Each transplant of a frame, with those in it that pay for it, and those it pays for."""
        here = [e for e, t in self.frame_of.items() if t == frame]
        seen: set[frozenset[int]] = set()
        for start in here:
            for links, ends in (self.receipts, self.giver), (self.gifts, self.taker):
                unit = [start]
                for e in unit:
                    unit += [x for x in links[ends[e]] if x in here and x not in unit]
                if frozenset(unit) not in seen:
                    seen.add(frozenset(unit))
                    yield unit

    def _solvent(self, unit: list[int], target: int) -> bool:
        """Whether every club would keep the debt rule, were the unit in that frame."""

        def frames(edges: list[int]) -> list[int]:
            return sorted(target if e in unit else self.frame_of[e] for e in edges)

        for club in {club for e in unit for club in (self.giver[e], self.taker[e])}:
            received, most = frames(self.receipts[club]), self.allowances[club]
            for given, t in enumerate(frames(self.gifts[club]), 1):
                if given > most[bisect_right(received, t)]:
                    return False
        return True

    def waiting(self, unit: list[int]) -> int:
        """By how many frames bridge donors wait longer if the unit moves one frame later."""
        waits = sum(bool(self.receipts[self.giver[e]]) for e in unit)
        return waits - sum(bool(self.gifts[self.taker[e]]) for e in unit)

    def move(self, unit: list[int], source: int, targets: range) -> bool:
        """To the last of the targets that keeps every rule and value. They lead from the source."""
        if not (targets and self._solvent(unit, targets[0])):
            return False
        frames, has_room, farthest = self.task.frames, self._has_room(unit), source
        for t in targets:
            alike = frames[t].discount == frames[source].discount
            if has_room[t] and alike and not self._lowers_a_row(unit, source, t):
                if not self._solvent(unit, t):
                    break
                farthest = t
        self._book(unit, source, -1)
        self._book(unit, farthest, 1)
        self.frame_of.update(dict.fromkeys(unit, farthest))
        return farthest != source

    def sweep(self, earlier: bool, deadline: float) -> bool:
        """Move all that can be to earlier frames; or to later ones, where that shortens waits."""
        end, moved = max(self.frame_of.values(), default=0), False
        for source in range(end + 1) if earlier else range(end, -1, -1):
            for unit in self.units(source):
                if time.monotonic() > deadline:
                    return False
                if any(self.frame_of[e] != source for e in unit):
                    continue
                if earlier:
                    moved |= self.move(unit, source, range(source - 1, -1, -1))
                elif self.waiting(unit) < 0:
                    moved |= self.move(unit, source, range(source + 1, end + 1))
        return moved


def tidy(attempt: Attempt, settings: Settings) -> None:
    deadline = math.inf if settings.deadline is None else settings.deadline + OVERTIME
    task, schedule = attempt.task, attempt.start()
    on_calendar = any(frame.date or frame.theatres is not None for frame in task.frames)
    if not (schedule and on_calendar and task.frames.in_a_row):
        return
    diary = _Diary(task, task.placed(schedule))
    for earlier in True, False:
        for _ in range(PASSES):
            if not diary.sweep(earlier, deadline):
                break
    attempt.offer(settings.backend, task.schedule(diary.frame_of.items()), attempt.method)
