"""Programs that list every column of a relaxation: PICEF, and the selection program."""

from collections.abc import Iterable, Sequence

import numpy as np

from kxcore.backend.api import Task
from kxcore.formulations.arrays import spans
from kxcore.formulations.cuts import broken_rows
from kxcore.formulations.cycles import all_cycles
from kxcore.formulations.program import Program, Row, check_size
from kxcore.formulations.relaxation import CellRow, Relaxation

Listed = tuple[int, Sequence[int]]
"""A column: its slot, and the edges of its link or cycle."""


def picef(task: Task) -> Program:
    """The standard batch, after Dickerson, Manlove, Plaut, Sandholm and Trimble (2016).

    A binary for each cycle of at most `cycle_cap`, and for each edge at each position of a chain.
    Each patient receives once and each altruist gives once, and a pair gives at position k + 1
    only if it received at position k.
    """
    if task.cycle_cap is None:
        raise ValueError("picef writes the standard batch only")
    return _complete(Relaxation(task, "batch"))


def selection(task: Task) -> Program:
    """Which edges to use, with time left out: a binary for each short cycle and each link.

    Donors, patients, debts and the frames' total capacity are limited, and `separate` adds the
    rows that tie every link to a debt or a cycle. Its optimum bounds the task's. It is the task's
    optimum whenever `placed` can order all of it, which always holds if the frames are open-ended
    and no club has a patient as well as another patient or γ ≥ 1. It takes no discounts.
    """
    if task.cycle_cap is not None or not undiscounted(task):
        raise ValueError("selection takes undiscounted frames only")
    return _complete(Relaxation(task, "selection"))


def undiscounted(task: Task) -> bool:
    return all(frame.discount == 1 for frame in task.frames)


def _complete(relax: Relaxation) -> Program:
    check_size(sum(map(len, relax.columns.values())), "variables")
    return listed(relax, all_columns(relax))


def all_columns(relax: Relaxation) -> list[Listed]:
    """Every link and short cycle, slot by slot."""
    columns: list[Listed] = []
    for slot, edges in relax.columns.items():
        if slot % 2:
            cycles = all_cycles(relax.arrays, relax.reach.size, edges, relax.longest[slot // 2])
            columns += [(slot, cycle) for cycle in cycles]
        else:
            columns += [(slot, (edge,)) for edge in edges.tolist()]
    return columns


def listed(relax: Relaxation, columns: list[Listed], more: Sequence[CellRow] = ()) -> Program:
    """The relaxation's rows, and any `more`, over just these columns."""
    task, size, weights = relax.task, relax.size, relax.arrays.weight.tolist()
    cell = np.array([slot * size + e for slot, edges in columns for e in edges], dtype=np.int64)
    owner = np.repeat(np.arange(len(columns)), [len(edges) for _, edges in columns] or 0)
    order = np.argsort(cell, kind="stable")
    cell, owner = cell[order], owner[order]

    def written(rows: Iterable[CellRow]) -> list[Row]:
        found = []
        for row in rows:
            first = cell.searchsorted(row.cells)
            at, term = spans(first, cell.searchsorted(row.cells, "right") - first)
            totals: dict[int, int] = {}
            for j, value in zip(owner[at].tolist(), row.coefficients[term].tolist(), strict=True):
                totals[j] = totals.get(j, 0) + value
            used = [j for j, value in totals.items() if value]
            if used or row.limit < 0:
                found.append(Row(used, [totals[j] for j in used], row.limit))
        return found

    def separate(x: Sequence[float]) -> list[Row]:
        amounts = np.asarray(x, dtype=float)[owner]
        return written(broken_rows(relax, cell[amounts > 1e-7], amounts[amounts > 1e-7]))

    timeless = relax.view == "selection"
    return Program(
        task,
        [sum(weights[e] for e in edges) for _, edges in columns],
        relax.unit,
        [1] * len(columns),
        [[(e, 0) for e in edges] for _, edges in columns],
        written([*relax.base_rows(), *(() if timeless else relax.flow_rows()), *more]),
        separate if timeless and relax.cycles else None,
        timeless,
    )
