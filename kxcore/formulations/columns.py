"""What the programs with a binary for each cycle, link or exchange have in common."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import add

import numpy as np

from kxcore.backend.api import Placed, SideRow, Task
from kxcore.formulations.arrays import groups
from kxcore.formulations.program import MAX_VARIABLES, Row, Watch, check_size
from kxcore.model.club_graph import ClubGraph
from kxcore.model.numbers import Ints

Column = tuple[int, ...]
"""The edges that one variable stands for, in order."""

_PATHS_AT_ONCE = 2**21
_STEPS_PER_VARIABLE = 20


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

    def allow(paths: int, steps: int) -> None:
        watch()
        check_size(paths, "cycles and paths", max(2 * most, _PATHS_AT_ONCE))
        check_size(steps // _STEPS_PER_VARIABLE, "cycles and paths", most)

    arrays = task.pool.arrays
    edges = edges[np.argsort(arrays.giver[edges], kind="stable")]
    graph = ClubGraph(arrays.giver[edges], arrays.taker[edges], len(task.pool.clubs), allow)
    found, count = [], 0
    for origin in range(graph.size):
        watch()
        for block in graph.cycles(origin, longest):
            found.append(edges[block.edges])
            count += len(block.edges)
            check_size(count, "cycles and paths", most)
    found.sort(key=lambda cycles: cycles.shape[1])
    return [tuple(cycle) for cycles in found for cycle in cycles.tolist()]
