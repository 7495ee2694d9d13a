"""The rules' limits as inequalities in whole numbers, for a proof to price."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from kxverify.reading import InputError, Number, grid, ident, quote
from kxverify.validity.limits import Limits, Sum
from kxverify.validity.pool import Pool


class LimitRow(NamedTuple):
    """The transplants in the frame at this position, or in all if None, add up to `at_least`."""

    by_edge: dict[str, dict[str, int]]
    frame: int | None
    at_least: int


def _sum_row(pool: Pool, each: Sum, group: str | None, sign: int, limit: Number) -> LimitRow:
    values = {
        donor: {p: x for p in row for name, x in each.terms(donor, p) if name == group}
        for donor, row in pool.edges.items()
    }
    distinct = {x for row in values.values() for x in row.values()}
    step = grid(distinct)
    whole = {x: int(sign * x / step) for x in distinct}
    by_edge = {donor: {p: whole[x] for p, x in row.items()} for donor, row in values.items()}
    return LimitRow(by_edge, None, ceil(sign * (limit - each.opening[group]) / step))


def limit_row(pool: Pool, limits: Limits, name: Sequence[object]) -> LimitRow:
    """The row that a proof calls ["limit", *name]. An edge that it leaves out counts 0."""
    words = [None if word is None else ident(word, "a limit's name") for word in name]
    position = {frame.id: t for t, frame in enumerate(limits.frames)}
    match words:
        case ["theatres", str(frame), str(centre)] if frame in position and limits.centres:
            donors, patients = limits.centres
            if (theatres := limits.frames[position[frame]].theatres) is not None:
                used = {
                    d: {p: -(donors[d] == centre) - (patients[p] == centre) for p in row}
                    for d, row in pool.edges.items()
                }
                return LimitRow(used, position[frame], -theatres.get(centre, 0))
        case ["available", str(frame)] if frame in position:
            offered = limits.frames[position[frame]]
            gone = limits.absent("donor", pool.giver, offered)
            absent = limits.absent("patient", pool.taker, offered)
            if offered.date or absent:
                barred = {
                    d: {p: -1 for p in row if d in gone or p in absent}
                    for d, row in pool.edges.items()
                }
                return LimitRow(barred, position[frame], 0)
        case ["postponed", str(frame)] if frame in position:
            if waiting := limits.restrictions.postponed(limits.frames[position[frame]]):
                barred = {
                    d: {p: -1 for p in row if (d, p) in waiting} for d, row in pool.edges.items()
                }
                return LimitRow(barred, position[frame], 0)
        case ["sum", str(title), group, side] if title in limits.sums:
            each = limits.sums[title]
            if group in each.opening and side == "floor" and each.limit.at_least is not None:
                return _sum_row(pool, each, group, 1, each.limit.at_least)
            if group in each.opening and side == "ceiling" and each.limit.at_most is not None:
                return _sum_row(pool, each, group, -1, each.limit.at_most)
    raise InputError(f"the rules have no limit {quote(list(name))}.")
