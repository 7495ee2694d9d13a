"""Between schedules and the columns of a relaxation."""

import numpy as np

from kx_auto.arrays import Ints, Placed, offsets, spans
from kx_auto.relaxation.columns import Columns
from kx_auto.relaxation.relaxation import Relaxation


def placed_of(relaxation: Relaxation, columns: Columns) -> Placed:
    """The schedule of whole exchanges that keep the rows."""
    edges = columns.item < relaxation.edge_count
    frames = relaxation.layer_of[columns.slot[edges]] * relaxation.timed
    return list(zip(columns.item[edges].tolist(), frames.tolist(), strict=True))


def listed_columns(relaxation: Relaxation, which: Ints) -> Columns:
    """The columns of these positions in `relaxation.listed`."""
    exchanges, listed = relaxation.task.exchanges, relaxation.listed[which]
    assert exchanges is not None
    lengths = exchanges.first[listed + 1] - exchanges.first[listed]
    first = offsets(lengths + 1)
    item = np.empty(first[-1], dtype=np.int64)
    item[spans(first[:-1], lengths)] = exchanges.edges[spans(exchanges.first[listed], lengths)]
    item[first[1:] - 1] = which + relaxation.edge_count
    return Columns(first, np.zeros_like(item), item)


def _walks(relaxation: Relaxation, placed: Placed) -> list[tuple[Placed, bool]]:
    """A schedule in which no chain forks, as its chains and cycles, and whether each is closed."""
    arrays, starter = relaxation.task.pool.arrays, relaxation.reach.starter
    heads = [(edge, t) for edge, t in placed if starter[arrays.giver[edge]]]
    onward = {int(arrays.giver[e]): (e, t) for e, t in placed if not starter[arrays.giver[e]]}

    def follow(head: tuple[int, int]) -> Placed:
        walk = [head]
        while (club := int(arrays.taker[walk[-1][0]])) in onward:
            walk.append(onward.pop(club))
        return walk

    found = [(follow(head), False) for head in heads]
    while onward:
        found.append((follow(onward.popitem()[1]), True))
    return found


def columns_of(relaxation: Relaxation, placed: Placed) -> Columns:
    """A schedule's whole exchanges, as far as the relaxation has them."""
    if relaxation.view == "exchanges":
        chosen = np.zeros(len(relaxation.task.exchanges or ()), dtype=bool)
        chosen[relaxation.task.chosen(placed)] = True
        return listed_columns(relaxation, np.flatnonzero(chosen[relaxation.listed]))
    slot_of = {(slot.layer, slot.on_cycle): s for s, slot in enumerate(relaxation.slots)}
    walks, slots, items = _walks(relaxation, placed), [], []
    for walk, closed in walks:
        for position, (edge, frame) in enumerate(walk):
            by_length = len(walk) - 1 if closed else position
            slots.append(slot_of[frame if relaxation.task.success is None else by_length, closed])
            items.append(edge)
    first = offsets(np.array([len(walk) for walk, _ in walks], dtype=np.int64))
    return Columns(first, np.array(slots, dtype=np.int64), np.array(items, dtype=np.int64))
