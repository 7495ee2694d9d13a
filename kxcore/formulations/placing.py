"""Programs that put a batch in frames: one that is already chosen, or the best that fits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np
from attrs import evolve

from kxcore.backend.api import Task
from kxcore.formulations.framed import formulation_one
from kxcore.formulations.program import Program, Row, Watch, check_size, unwatched
from kxcore.model.pool import with_edges


def _schedules_of(task: Task, edges: list[int], watch: Watch) -> Program:
    """Formulation 1 on these edges alone, with the part of each side row that counts edges."""
    keep = np.zeros(len(task.pool.edges), dtype=bool)
    keep[edges] = True
    rows = tuple(evolve(row, by_edge=row.by_edge[keep], by_exchange=None) for row in task.side_rows)
    pool = with_edges(task.pool, keep)
    program = formulation_one(Task(pool, task.frames, side_rows=rows), watch)
    uses = [[(edges[k], t) for k, t in each] for each in program.uses]
    return evolve(program, task=task, uses=uses)


def placement(task: Task, selected: Iterable[int], watch: Watch = unwatched) -> Program:
    """Put as many of a batch's edges in frames as can be. Its optimum is no bound on the task's.

    Side rows that count all frames alike are left out, as the selection has settled them.
    """
    timed_rows = tuple(row for row in task.side_rows if len(set(row.by_frame)) > 1)
    program = _schedules_of(evolve(task, side_rows=timed_rows), sorted(selected), watch)
    counts = [1] * len(program.uses) + [0] * (len(program.values) - len(program.uses))
    return evolve(program, values=counts, unit=Fraction(1))


def _same_edges(timed: list[int], untimed: list[int]) -> Iterator[Row]:
    """An edge is in some frame exactly if the batch has it."""
    for sign in 1, -1:
        yield Row([*timed, *untimed], [sign] * len(timed) + [-sign] * len(untimed), 0)


def on_frames(task: Task, batch: Program, watch: Watch) -> Program:
    """A batch and a schedule that have the same transplants.

    `batch` is the program of the task's batch alone, with no side rows. The variables are
    Formulation 1's binaries, then the batch's, and then the flows of credit.
    """
    users = defaultdict(list)
    for j, uses in enumerate(batch.uses):
        for edge, _ in uses:
            users[edge].append(j)
    edges = sorted(users)
    schedule = _schedules_of(task, edges, watch)
    first, added = len(schedule.uses), len(batch.uses)
    check_size(len(schedule.values) + added, "variables")

    def of_schedule(row: Row) -> Row:
        watch()
        return row._replace(variables=[j if j < first else j + added for j in row.variables])

    own = len(schedule.rows) - len(task.side_rows)
    rows = [of_schedule(row) for row in schedule.rows[:own]]
    rows += [row._replace(variables=[first + j for j in row.variables]) for row in batch.rows]
    for k, edge in enumerate(edges):
        rows += _same_edges([*range(k, first, len(edges))], [first + j for j in users[edge]])
    for side, row in zip(task.side_rows, schedule.rows[own:], strict=True):
        terms = [*zip(row.variables, row.coefficients, strict=True)]
        if side.by_exchange is not None:
            terms += enumerate((-side.by_exchange).tolist(), first)
        rows.append(Row.of(terms, row.limit))

    if task.exchanges is None and task.success is None:
        values, unit = schedule.values[:first] + [0] * added, schedule.unit
    else:
        values, unit = [0] * first + batch.values, batch.unit
    credit = schedule.upper[first:]
    values += [0] * len(credit)
    upper = [1] * (first + added) + credit
    return Program(task, values, unit, upper, schedule.uses, rows, auxiliary=added)
