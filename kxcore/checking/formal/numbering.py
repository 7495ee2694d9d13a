"""Numbers for ids. The proved checker reads numbers only, so no id can be taken for syntax."""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

from kxverify.validity.plan import Transplants
from kxverify.validity.referee import Referee


class Numbering(NamedTuple):
    """Each kind of id, numbered from 1. Different ids of one kind have different numbers.

    An id that only the plan or the rules mention has a number too, so that the checker sees it.
    """

    clubs: dict[str, int]
    donors: dict[str, int]
    """In the order of the ids, since a cycle is written from its least donor."""
    patients: dict[str, int]
    frames: dict[str, int]
    """Each comes after those that it waits for."""
    groups: dict[str, int]
    """The values of attributes, such as centres and countries."""


def _numbered(known: Iterable[str], others: Iterable[str] = ()) -> dict[str, int]:
    return {name: i for i, name in enumerate(dict.fromkeys([*known, *others]), 1)}


def _groups(referee: Referee) -> set[str]:
    sums = referee.limits.sums.values()
    groupings = [referee.limits.centres, *(each.groups for each in sums)]
    if referee.valuer:
        groupings += [grouping for _, grouping, _ in referee.valuer.distinct]
    names = {name for each in sums for name in each.opening if name is not None}
    for frame in referee.rules.frames or ():
        names.update(frame.theatres or ())
    for grouping in filter(None, groupings):
        names.update(grouping.donors.values(), grouping.patients.values())
    return names


def number_ids(referee: Referee, done: Transplants) -> Numbering:
    """Where the rules name no frames, the plan's frames are numbered as it lists them."""
    pool, rules = referee.pool, referee.rules
    planned = [pair for pairs in done.values() for pair in pairs]
    offered = TopologicalSorter({frame.id: frame.after for frame in rules.frames or ()})
    return Numbering(
        clubs=_numbered(sorted(pool.clubs)),
        donors=_numbered(sorted(pool.giver), (donor for donor, _ in planned)),
        patients=_numbered(sorted(pool.taker), [*rules.require, *(p for _, p in planned)]),
        frames=_numbered(offered.static_order(), done),
        groups=_numbered(sorted(_groups(referee))),
    )
