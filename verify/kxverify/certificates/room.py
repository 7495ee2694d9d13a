"""The frames that some transplants fit. A set of frames is an integer, with a bit for each."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache, cached_property

from kxverify.certificates.budget import Budget
from kxverify.validity.frames import Frame
from kxverify.validity.limits import Limits
from kxverify.validity.pool import Pool


class Room:
    """Transplants fit a frame if, by themselves, they keep its cap, its date and its theatres."""

    def __init__(self, pool: Pool, frames: Sequence[Frame], limits: Limits, dated: bool) -> None:
        """Unless `dated`, everyone counts as available on every date and in every frame."""
        self.pool, self.frames, self.budget = pool, frames, Budget()
        self.centres, self.dates = limits.centres, limits.dates if dated else {}
        self.closed = limits.closed if dated else {}
        self.holding = cache(self._holding)
        self.with_theatres = cache(self._with_theatres)
        self._since, self._until = cache(self._not_before), cache(self._not_after)

    def _where(self, flags: Iterable[bool]) -> int:
        self.budget.spend(len(self.frames))
        return sum(1 << position for position, flag in enumerate(flags) if flag)

    def _holding(self, count: int) -> int:
        return self._where(frame.cap is None or frame.cap >= count for frame in self.frames)

    def _with_theatres(self, centre: str, count: int) -> int:
        stated = (frame.theatres for frame in self.frames)
        return self._where(there is None or there.get(centre, 0) >= count for there in stated)

    def _not_before(self, first: date) -> int:
        return self._where(frame.date is None or frame.date >= first for frame in self.frames)

    def _not_after(self, last: date) -> int:
        return self._where(frame.date is None or frame.date <= last for frame in self.frames)

    @cached_property
    def _closed(self) -> dict[tuple[str, str], int]:
        """The frames from which exclusions and kept transplants bar each person."""
        found: dict[tuple[str, str], int] = {}
        for position, frame in enumerate(self.frames):
            for role, people in self.closed.get(frame.id, {}).items():
                self.budget.spend(len(people))
                for person in people:
                    found[role, person] = found.get((role, person), 0) | 1 << position
        return found

    def _open_to(self, role: str, person: str, centre: str | None) -> int:
        """The frames in which this donor or patient can have an operation."""
        first, last = self.dates.get(role, ({}, {}))
        frames = self.holding(1) & self._since(first.get(person, date.min))
        frames &= self._until(last.get(person, date.max))
        frames &= ~self._closed.get((role, person), 0)
        return frames if centre is None else frames & self.with_theatres(centre, 1)

    @cached_property
    def by_edge(self) -> list[int]:
        """The frames that each edge fits. Edges are numbered donor by donor."""
        donors, patients = self.centres or ({}, {})
        receiving = {p: self._open_to("patient", p, patients.get(p)) for p in self.pool.taker}
        found: list[int] = []
        for donor, row in self.pool.edges.items():
            self.budget.spend(len(row) * (1 + len(self.frames) // 64))
            centre = donors.get(donor)
            giving = self._open_to("donor", donor, centre)
            local = giving if centre is None else giving & self.with_theatres(centre, 2)
            found += [receiving[p] & (local if patients.get(p) == centre else giving) for p in row]
        return found

    @cached_property
    def takes(self) -> list[tuple[str, ...]]:
        """For each edge, the centre of each theatre that it takes."""
        if self.centres is None:
            return [()] * len(self.by_edge)
        donors, patients = self.centres
        return [(donors[d], patients[p]) for d, row in self.pool.edges.items() for p in row]

    def together(self, edges: Sequence[int]) -> int:
        """The frames that these edges fit all at once."""
        frames, by_edge, takes = self.holding(len(edges)), self.by_edge, self.takes
        taken: tuple[str, ...] = ()
        for edge in edges:
            frames &= by_edge[edge]
            taken += takes[edge]
        for centre in set(taken):
            frames &= self.with_theatres(centre, taken.count(centre))
        return frames
