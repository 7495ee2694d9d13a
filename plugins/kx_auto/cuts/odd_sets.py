"""Odd sets: of 2k + 1 clubs, disjoint exchanges hold at most k disjoint twos.

These are Edmonds' blossom rows, which settle criteria that count two-way exchanges.
"""

from collections.abc import Iterator

import numpy as np

from kx_auto.arrays import Floats, Ints, Mask
from kx_auto.relaxation.columns import WHOLE, Columns
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.relaxation.rows import Row, Term
from kx_auto.relaxation.schedules import listed_columns

_BROKEN_BY = 0.05
_MOST_CLUBS = 60


def _members(relaxation: Relaxation, columns: Columns, inside: Mask) -> Ints:
    """How many of each exchange's clubs are inside. A chain's altruist is one of them."""
    arrays = relaxation.task.pool.arrays
    by_item = np.zeros(len(relaxation.worth), dtype=np.int64)
    by_item[: len(arrays.giver)] = (inside & relaxation.reach.starter)[arrays.giver]
    by_item[: len(arrays.giver)] += inside[arrays.taker]
    return columns.totals(by_item[columns.item])


def _components(sets: list[set[int]]) -> list[set[int]]:
    found: list[set[int]] = []
    for clubs in sets:
        touching = [other for other in found if other & clubs]
        found = [other for other in found if not other & clubs] + [clubs.union(*touching)]
    return found


def _candidates(relaxation: Relaxation, loose: Columns, amounts: Floats) -> Iterator[set[int]]:
    """Connected parts of the fractional exchanges: whole, and with only the clubs they share."""
    arrays = relaxation.task.pool.arrays
    exchanges = [loose.item[a : b - 1] for a, b in zip(loose.first, loose.first[1:], strict=False)]
    clubs = [{*arrays.giver[edges].tolist(), *arrays.taker[edges].tolist()} for edges in exchanges]
    uses = np.bincount([club for each in clubs for club in each], minlength=relaxation.reach.size)
    shared = [{club for club in each if uses[club] > 1} for each in clubs]
    for sets in clubs, shared:
        for least in 0, 0.3:
            yield from _components([s for s, x in zip(sets, amounts, strict=True) if x > least])


def odd_set_rows(relaxation: Relaxation, columns: Columns, x: Floats) -> Iterator[Row]:
    fractional = (x > WHOLE) & (x < 1 - WHOLE)
    if not fractional.any():
        return
    loose, everything = columns.take(fractional), None
    sets = {tuple(sorted(clubs)) for clubs in _candidates(relaxation, loose, x[fractional])}
    for clubs in sorted(clubs for clubs in sets if len(clubs) % 2 and len(clubs) < _MOST_CLUBS):
        inside = np.zeros(relaxation.reach.size, dtype=bool)
        inside[list(clubs)] = True
        used = (_members(relaxation, loose, inside) // 2 * x[fractional]).sum()
        if used > len(clubs) // 2 + _BROKEN_BY:
            everything = everything or listed_columns(relaxation, np.arange(len(relaxation.listed)))
            twos = _members(relaxation, everything, inside) // 2
            held = np.flatnonzero(twos)
            term = Term(relaxation.all_slots, held + relaxation.edge_count, twos[held])
            names = [relaxation.task.pool.clubs[club].id for club in clubs]
            yield Row(("odd", names), len(clubs) // 2, [term])
