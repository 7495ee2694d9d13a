"""A list of frames in words, with everything about them that can lower an optimum."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from kxverify.reading import Number, as_decimal, quote
from kxverify.validity.frames import Frame

SHOWN = 8


def some(items: Sequence[str], most: int = SHOWN) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def _order(frames: Sequence[Frame]) -> Iterator[str]:
    if len(frames) < 2:
        return
    if all(earlier.id in later.after for earlier, later in pairwise(frames)):
        yield "in a row"
    elif waits := [f"{quote(f.id)} after {quote(name)}" for f in frames for name in f.after]:
        yield f"with only {some(waits)}"
    else:
        yield "none after another"


def _by_value(what: str, stated: dict[str, Number], count: int) -> Iterator[str]:
    """The least values go first, since they restrict most."""
    names: dict[Number, list[str]] = {}
    for name, value in sorted(stated.items(), key=lambda item: item[1]):
        names.setdefault(value, []).append(quote(name))
    if len(names) > 4:
        least, most = min(names), max(names)
        yield f"{what}s from {as_decimal(least)} in {some(names[least], 3)} to {as_decimal(most)}"
        return
    for value, group in names.items():
        where = " in each" * (count > 1) if len(group) == count else f" in {some(group, 3)}"
        yield f"{what} {as_decimal(value)}{where}"


def _dates(dates: Sequence[date]) -> Iterator[str]:
    if dates:
        span = f"from {min(dates)} to {max(dates)}" if len({*dates}) > 1 else f"on {dates[0]}"
        yield f"{span}, for those who are available"


def _theatres(frames: Sequence[Frame]) -> Iterator[str]:
    stated = [frame.theatres for frame in frames if frame.theatres is not None]
    spans = []
    for centre in sorted({centre for there in stated for centre in there}):
        counts = [there.get(centre, 0) for there in stated]
        span = f"{min(counts)} to {max(counts)} ({sum(counts):,} in all)"
        spans.append(f"{counts[0] if min(counts) == max(counts) else span} at {quote(centre)}")
    if stated:
        where = "each" if len(stated) == len(frames) else f"{len(stated):,} of them"
        yield f"theatres in {where}: {', '.join(spans) or 'none'}"


def frames_in_words(frames: Sequence[Frame]) -> str:
    dates = [frame.date for frame in frames if frame.date]
    on_calendar = bool(dates) or any(frame.theatres is not None for frame in frames)
    caps: dict[str, Number] = {frame.id: frame.cap for frame in frames if frame.cap is not None}
    discounts = {frame.id: frame.discount for frame in frames if frame.discount != 1}
    details = [
        *_order(frames),
        *_dates(dates),
        *_by_value("cap", caps, len(frames)),
        *_by_value("discount", discounts, len(frames)),
        *_theatres(frames),
    ]
    title = f"{len(frames)} given frame{'s' * (len(frames) != 1)}" + " on a calendar" * on_calendar
    return f"{title} ({'; '.join(details)})" if details else title
