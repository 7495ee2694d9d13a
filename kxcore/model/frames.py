"""Operation frames and their order."""

import datetime
import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, overload

from attrs import field, frozen

from kxcore.errors import InputError, quote
from kxcore.model.club import ids
from kxcore.model.numbers import Numeric, non_negative, on_grid
from kxverify.reading import day, ident, whole
from kxverify.validity.frames import parse_frames, parse_theatres

WIDEST_DISCOUNT = 10**1600


@frozen(init=False)
class Frame:
    """At most `cap` simultaneous transplants, strictly later than the frames in `after`.

    With a `date`, only those who are available then take part. With `theatres`, a transplant takes
    one at its donor's centre and one at its patient's, and a centre that is not listed has none.
    """

    id: str
    cap: int | None
    after: tuple[str, ...]
    discount: Fraction
    date: datetime.date | None
    theatres: Mapping[str, int] | None = field(hash=False)

    def __init__(
        self,
        id: str,
        cap: int | None = None,
        after: Iterable[str] = (),
        discount: Numeric = 1,
        date: datetime.date | str | None = None,
        theatres: Mapping[str, int] | None = None,
    ) -> None:
        place = f"frame {quote(id)}"
        if not isinstance(discount, Fraction) or discount < 0:
            discount = non_negative(discount, f"{place}: discount")
        if isinstance(theatres, Mapping):
            theatres = dict(theatres)
        self.__attrs_init__(
            ident(id, "a frame's id"),
            None if cap is None else whole(str(cap), f"{place}: cap"),
            ids(after, f"{place}: after"),
            discount,
            None if date is None else day(date, f"{place}: date"),
            None if theatres is None else parse_theatres(theatres, place),
        )


def frame_document(frame: Frame) -> dict[str, Any]:
    found: dict[str, Any] = {"id": frame.id, "cap": frame.cap, "after": list(frame.after)}
    if frame.discount != 1:
        found["discount"] = str(frame.discount)
    if frame.date is not None:
        found["date"] = frame.date.isoformat()
    if frame.theatres is not None:
        found["theatres"] = dict(frame.theatres)
    return found


@frozen(init=False)
class Frames(Sequence[Frame]):
    """A DAG of frames, listed in an order in which they can run."""

    _frames: tuple[Frame, ...]

    def __init__(self, frames: Iterable[Frame]) -> None:
        given = list(frames)
        if not all(isinstance(frame, Frame) for frame in given):
            raise InputError("frames is a number of frames, or a list of Frame objects.")
        on_grid((frame.discount for frame in given), WIDEST_DISCOUNT)
        parse_frames([frame_document(frame) for frame in given])
        waits = [len(set(frame.after)) for frame in given]
        later: dict[str, list[int]] = {frame.id: [] for frame in given}
        for i, frame in enumerate(given):
            for name in set(frame.after):
                later[name].append(i)
        ready, ordered = [i for i, count in enumerate(waits) if not count], []
        while ready:
            ordered.append(given[heapq.heappop(ready)])
            for i in later[ordered[-1].id]:
                waits[i] -= 1
                if not waits[i]:
                    heapq.heappush(ready, i)
        self.__attrs_init__(tuple(ordered))

    @classmethod
    def row(cls, count: int, cap: int | None, discount: Numeric = 1) -> "Frames":
        """Frames "1", "2", … one after another. Frame t, from 0, is weighted by discount^t."""
        rate = non_negative(discount, "discount")
        return cls(Frame(str(t + 1), cap, [str(t)] if t else [], rate**t) for t in range(count))

    @property
    def in_a_row(self) -> bool:
        """Whether there is only one order in which they can run."""
        return all(a.id in b.after for a, b in pairwise(self))

    def parents(self) -> list[list[int]]:
        """For each frame, the positions of those that it directly follows."""
        position = {frame.id: t for t, frame in enumerate(self)}
        return [sorted({position[name] for name in frame.after}) for frame in self]

    def __len__(self) -> int:
        return len(self._frames)

    def __iter__(self) -> Iterator[Frame]:
        return iter(self._frames)

    @overload
    def __getitem__(self, at: int) -> Frame: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[Frame]: ...
    def __getitem__(self, at: int | slice) -> Frame | Sequence[Frame]:
        return self._frames[at]


def whole_discounts(frames: Frames) -> tuple[list[int], Fraction]:
    """The discounts as coprime integers, and their unit."""
    return on_grid((frame.discount for frame in frames), WIDEST_DISCOUNT)
