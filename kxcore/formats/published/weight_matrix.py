"""What MiniZinc's and Pansart's files share: a bare matrix, in which a row gives to a column."""

from collections.abc import Callable, Sequence

import numpy as np

from kxcore.errors import Problems, counted
from kxcore.formats.published.edge_list import EdgeList
from kxcore.formats.source import Source
from kxcore.model.pool import weight_column


def matrix_edges(
    source: Source,
    cells: Sequence[str],
    pairs: int,
    altruists: int,
    row_place: Callable[[int], str],
) -> EdgeList:
    """`cells` run row by row. The altruists have the first rows, and no columns.

    A negative cell is no edge. A 0 is one unless the user says otherwise, except where a pair
    meets itself: there it stands for staying unmatched.
    """

    def place(cell: int) -> str:
        return f"{row_place(cell // pairs)}, column {cell % pairs + 1}"

    weight, _ = weight_column(cells, place, Problems())
    giver, column = np.divmod(np.arange(len(cells)), max(pairs, 1))
    taker = column + altruists
    zero_edges = (weight == 0) & (giver != taker) & (source.zeros != "incompatible")
    if source.zeros is None and zero_edges.any() and not (weight < 0).any():
        source.warn(
            f"no cell is negative, and in this format a 0 is an edge, so with "
            f"{counted(int(zero_edges.sum()), 'zero cell')} everyone is compatible. Say which they "
            "are with --zeros edges or --zeros incompatible."
        )
    kept = np.flatnonzero((weight > 0) | zero_edges)
    weights = [cells[cell] for cell in kept.tolist()]
    return EdgeList(giver[kept], taker[kept], weights, lambda edge: place(int(kept[edge])))
