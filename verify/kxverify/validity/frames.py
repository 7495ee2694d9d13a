"""Frames and their partial order. A set of frames is an integer, with a bit for each position."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from kxverify.reading import (
    InputError,
    Number,
    fields,
    grid,
    ident,
    idents,
    listed,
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


def parse_frames(value: object, extra: str = "") -> tuple[Frame, ...]:
    frames = []
    for i, item in enumerate(listed(value, '"frames"'), 1):
        frame = fields(item, f"frame {i}", "id", "cap after discount " + extra)
        name = ident(frame["id"], f"frame {i}: id")
        place, cap = f"frame {quote(name)}", frame.get("cap")
        frames.append(
            Frame(
                name,
                None if cap is None else whole(cap, f"{place}: cap"),
                idents(frame.get("after", []), f"{place}: after"),
                non_negative(frame.get("discount", 1), f"{place}: discount"),
            )
        )
    pasts(frames)
    grid(frame.discount for frame in frames)
    return tuple(frames)
