"""Frames and their partial order. A set of frames is an integer, with a bit for each position."""

import datetime
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from kxverify.reading import (
    InputError,
    Number,
    day,
    fields,
    grid,
    ident,
    idents,
    listed,
    mapping,
    non_negative,
    quote,
    whole,
)

MAX_FRAMES = 50_000


class Frame(NamedTuple):
    id: str
    cap: int | None
    after: tuple[str, ...]
    discount: Number
    date: datetime.date | None = None
    theatres: dict[str, int] | None = None


def members(bits: int) -> Iterator[int]:
    """The positions in a set, from the last to the first."""
    while bits:
        last = bits.bit_length() - 1
        yield last
        bits ^= 1 << last


def pasts(frames: Sequence[Frame]) -> list[int]:
    """For each frame, the set of itself and every frame that happens before it."""
    if len(frames) > MAX_FRAMES:
        raise InputError(f"there are {len(frames):,} frames; the limit is {MAX_FRAMES:,}.")
    position: dict[str, int] = {}
    for i, frame in enumerate(frames):
        if position.setdefault(frame.id, i) != i:
            raise InputError(f"frame {quote(frame.id)} is listed twice.")
    for frame in frames:
        for name in frame.after:
            if name not in position:
                raise InputError(f"frame {quote(frame.id)} is after the unknown {quote(name)}.")
    past = [1 << i for i in range(len(frames))]
    try:
        for name in TopologicalSorter({f.id: f.after for f in frames}).static_order():
            for earlier in frames[position[name]].after:
                past[position[name]] |= past[position[earlier]]
    except CycleError as error:
        loop = " → ".join(map(quote, error.args[1]))
        raise InputError(f"the frames wait for each other in a loop: {loop}.") from None
    return past


def _check_dates(frames: Sequence[Frame], past: Sequence[int]) -> None:
    """Frames may share a date, but none waits for one of a later date."""
    dated = sorted(((frame.date, i) for i, frame in enumerate(frames) if frame.date), reverse=True)
    later = seen = 0
    for position, (when, i) in enumerate(dated):
        if position and when != dated[position - 1][0]:
            later = seen
        if past[i] & later:
            other = frames[next(members(past[i] & later))]
            raise InputError(
                f"frame {quote(frames[i].id)}, on {when}, is after frame {quote(other.id)}, "
                f"on {other.date}. Correct the dates or the order."
            )
        seen |= 1 << i


def parse_theatres(value: object, place: str) -> dict[str, int]:
    found: dict[str, int] = {}
    for key, count in mapping(value, f"{place}: theatres").items():
        centre = ident(key, f"{place}: a centre").strip()
        if centre in found:
            raise InputError(f"{place}: centre {quote(centre)} is listed twice.")
        found[centre] = whole(str(count), f"{place}: theatres at {quote(centre)}")
    return found


def parse_frames(value: object, extra: str = "") -> tuple[Frame, ...]:
    frames = []
    for i, item in enumerate(listed(value, '"frames"'), 1):
        frame = fields(item, f"frame {i}", "id", "cap after discount date theatres " + extra)
        name = ident(frame["id"], f"frame {i}: id")
        place, cap = f"frame {quote(name)}", frame.get("cap")
        when, theatres = frame.get("date"), frame.get("theatres")
        frames.append(
            Frame(
                name,
                None if cap is None else whole(cap, f"{place}: cap"),
                idents(frame.get("after", []), f"{place}: after"),
                non_negative(frame.get("discount", 1), f"{place}: discount"),
                None if when is None else day(when, f"{place}: date"),
                None if theatres is None else parse_theatres(theatres, place),
            )
        )
    _check_dates(frames, pasts(frames))
    grid(frame.discount for frame in frames)
    return tuple(frames)
