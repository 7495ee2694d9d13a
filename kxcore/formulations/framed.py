"""Formulation 1 of Farina, Dickerson and Sandholm, for any DAG of frames."""

import numpy as np

from kxcore.backend.api import Task
from kxcore.formulations.arrays import groups
from kxcore.formulations.debt import integer_debt
from kxcore.formulations.program import Program, Row, Watch, check_size, unwatched
from kxcore.model.frames import whole_discounts
from kxcore.model.numbers import Ints


def credit_rows(
    parents: list[list[int]],
) -> tuple[int, list[tuple[list[int], list[int]]], list[int]]:
    """How one club's credit moves along a DAG.

    There is a flow into each frame from each parent, or from the debt γ if it has none. Returns
    the number of flows, those into and out of each frame, and those that draw on the debt.
    """
    flows = [(parent, t) for t, before in enumerate(parents) for parent in before or [-1]]
    ends: list[tuple[list[int], list[int]]] = [([], []) for _ in parents]
    for k, (parent, t) in enumerate(flows):
        ends[t][0].append(k)
        if parent >= 0:
            ends[parent][1].append(k)
    return len(flows), ends, [k for k, (parent, _) in enumerate(flows) if parent < 0]


def formulation_one(task: Task, watch: Watch = unwatched) -> Program:
    """Binary x[e, t], numbered t · edges + e, and credit f ≥ 0 for each club and arc of the DAG.

        maximise  Σ h(t) · w(e) · x[e, t]
        Σ x over a donor's edges ≤ 1, and over a patient's ≤ 1
        Σ_e x[e, t] ≤ cap(t)
        b · given(t) + f out of t ≤ a · received(t) + f into t     for each club and frame
        Σ f drawn from the debt ≤ c                                for each club

    with (a, b, c) from `integer_debt`. In a row of frames, f is the slack of the paper's prefix
    constraint. With one frame and no cap, this is the paper's uncapped program.
    """
    if task.cycle_cap is not None:
        raise ValueError("the standard batch is written by picef, not by formulation_one")
    pool, arrays = task.pool, task.pool.arrays
    size, length = len(arrays.donor), len(task.frames)
    count, ends, drawn = credit_rows(task.frames.parents())
    check_size(size * length + len(pool.clubs) * count, "variables")
    offsets = np.arange(length)[:, None] * size
    discounts, unit = whole_discounts(task.frames)
    weights = arrays.weight.tolist()
    values = [h * w for h in discounts for w in weights]
    upper = [1] * len(values)

    def at_most(variables: Ints, limit: int) -> list[Row]:
        return [Row(variables.tolist(), [1] * len(variables), limit)] * (len(variables) > limit)

    rows: list[Row] = []
    for column, people in (arrays.donor, pool.donors), (arrays.patient, pool.patients):
        for edges in groups(column, len(people)):
            watch()
            rows += at_most((offsets + edges).ravel(), 1)
    for t, frame in enumerate(task.frames):
        if frame.cap is not None:
            rows += at_most(t * size + np.arange(size), frame.cap)
    across = np.flatnonzero(arrays.giver != arrays.taker)
    gifts, receipts = (groups(end, len(pool.clubs), across) for end in (arrays.giver, arrays.taker))
    for club, gives, gets in zip(pool.clubs, gifts, receipts, strict=True):
        if not len(gives) or not length:
            continue
        watch()
        a, b, c = integer_debt(club)
        moved = np.concatenate([gives, gets if a else gets[:0]])
        signs = [b] * len(gives) + [-a] * (len(moved) - len(gives))
        if length == 1:
            rows.append(Row(moved.tolist(), signs, c))
            continue
        first = len(upper)
        upper += [b * len(club.donors)] * count
        rows.append(Row([first + k for k in drawn], [1] * len(drawn), c))
        for t, (into, out) in enumerate(ends):
            variables = (t * size + moved).tolist() + [first + k for k in out + into]
            rows.append(Row(variables, signs + [1] * len(out) + [-1] * len(into), 0))
    for side in task.side_rows:
        watch()
        counted = np.flatnonzero(side.by_edge)
        amounts = list(zip(counted.tolist(), side.by_edge[counted].tolist(), strict=True))
        factors = [(t, h) for t, h in enumerate(side.by_frame) if h]
        terms = ((t * size + e, -h * w) for t, h in factors for e, w in amounts)
        rows.append(Row.of(terms, -side.at_least))
    uses = [[(e, t)] for t in range(length) for e in range(size)]
    values += [0] * (len(upper) - len(values))
    return Program(task, values, unit * arrays.unit, upper, uses, rows)
