"""What the programs with a binary for each cycle, link or exchange have in common."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import add

import numpy as np

from kxcore.backend.api import Placed, SideRow, Task
from kxcore.formulations.arrays import groups, spans
from kxcore.formulations.program import MAX_VARIABLES, Row, Watch, check_size
from kxcore.model.numbers import Ints

Column = tuple[int, ...]
"""The edges that one variable stands for, in order."""

_PATHS_AT_ONCE = 2**21
_STEPS_PER_VARIABLE = 200


class Columns:
    """Turns sums over edges into rows over the variables that use them."""

    def __init__(self, task: Task, columns: Sequence[Column]) -> None:
        check_size(len(columns), "variables")
        pool, arrays = task.pool, task.pool.arrays
        self.columns = columns
        self.users: list[list[int]] = [[] for _ in arrays.donor]
        for j, edges in enumerate(columns):
            for edge in edges:
                self.users[edge].append(j)
        self.into = [edges.tolist() for edges in groups(arrays.patient, len(pool.patients))]
        self.out_of = [edges.tolist() for edges in groups(arrays.donor, len(pool.donors))]

    def uses(self) -> list[Placed]:
        return [[(edge, 0) for edge in edges] for edges in self.columns]

    def totals(self, by_edge: Ints) -> list[int]:
        amounts = by_edge.tolist()
        return [sum(map(amounts.__getitem__, edges)) for edges in self.columns]

    def row(self, limit: int, *terms: tuple[Iterable[int], int]) -> Row:
        """Each term is some edges, and the coefficient that each of them has."""
        sums: dict[int, int] = defaultdict(int)
        for edges, coefficient in terms:
            for edge in edges:
                for j in self.users[edge]:
                    sums[j] += coefficient
        return Row.of(sums.items(), limit)

    def side_row(self, side: SideRow) -> Row:
        """With time left out, each edge counts what it would in the frame that suits the row."""
        by_edge = side.by_edge.astype(object)
        best = np.maximum(*(by_edge * pick(side.by_frame, default=0) for pick in (min, max)))
        totals = self.totals(best) if best.any() else [0] * len(self.columns)
        if side.by_exchange is not None:
            totals = list(map(add, totals, side.by_exchange.tolist()))
        return Row.of(enumerate(-total for total in totals), -side.at_least)


def short_cycles(
    task: Task, edges: Ints, longest: int, watch: Watch, most: int = MAX_VARIABLES
) -> list[Column]:
    """Every simple cycle of at most `longest` of these edges. Refuses if there are too many."""
    arrays, size = task.pool.arrays, len(task.pool.clubs)
    edges = edges[np.argsort(arrays.giver[edges], kind="stable")]
    giver, taker = arrays.giver[edges], arrays.taker[edges]
    first, degree = giver.searchsorted(np.arange(size)), np.bincount(giver, minlength=size)
    found, count, steps = [], 0, 0
    # A path starts at its lowest-numbered club. Each turn halves a block of paths or extends it.
    blocks = [np.flatnonzero(taker >= giver)[:, None]] if longest else []
    while blocks:
        watch()
        paths = blocks.pop()
        if len(paths) > 1 and degree[taker[paths[:, -1]]].sum() * paths.shape[1] > _PATHS_AT_ONCE:
            blocks += np.array_split(paths, 2)
            continue
        closed = taker[paths[:, -1]] == giver[paths[:, 0]]
        found.append(edges[paths[closed]])
        count, steps = count + len(found[-1]), steps + paths.size
        check_size(max(count, steps // _STEPS_PER_VARIABLE), "cycles and paths", most)
        paths = paths[~closed]
        if len(paths) and paths.shape[1] < longest:
            end = taker[paths[:, -1]]
            step, parent = spans(first[end], degree[end])
            ahead, origin = taker[step], giver[paths[parent, 0]]
            may_close = ahead >= origin if paths.shape[1] + 1 < longest else ahead == origin
            step, parent = step[may_close], parent[may_close]
            simple = (taker[paths[parent]] != taker[step][:, None]).all(axis=1)
            blocks.append(np.column_stack([paths[parent[simple]], step[simple]]))
    return [tuple(cycle) for block in found for cycle in block.tolist()]
