"""The standard batch as a program."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np
from attrs import evolve

from kxcore.backend.api import Task
from kxcore.formulations.columns import Columns, short_cycles
from kxcore.formulations.debt import allowances
from kxcore.formulations.placing import on_frames
from kxcore.formulations.program import Program, Row, Watch, check_size, longest_cycle, unwatched

Link = tuple[int, int]
"""An edge, and its position in a chain, from 1."""


def picef(task: Task, watch: Watch = unwatched) -> Program:
    """The standard batch, after Dickerson, Manlove, Plaut, Sandholm and Trimble (2016).

    A binary for each cycle of at most `cycle_cap`, and for each edge at each position of a chain.
    Each patient receives once and each altruist gives once, and a pair gives at position k + 1
    only if it received at position k. Under a chance of `success`, each has its expected value.
    If the task lists its `exchanges`, there is a binary for each of those instead.

    A batch on frames also has Formulation 1, and rows that give the two the same transplants.
    """
    if task.cycle_cap is None:
        raise ValueError("picef writes the standard batch only")
    if task.batch_on_frames:
        return on_frames(task, untimed_batch(evolve(task, side_rows=()), watch), watch)
    return untimed_batch(task, watch)


def untimed_batch(task: Task, watch: Watch) -> Program:
    """PICEF with everything in the first frame, and with no cycle that is too long for them all."""
    arrays, links = task.pool.arrays, list[Link]()
    if task.exchanges is None:
        links = _links(task, watch)
        cycles = short_cycles(task, np.arange(len(arrays.donor)), longest_cycle(task), watch)
        columns = Columns(task, [*((edge,) for edge, _ in links), *cycles])
        values, unit = columns.totals(arrays.weight), arrays.unit
        if task.success is not None:
            needed = [position for _, position in links] + [len(cycle) for cycle in cycles]
            factors, step = _powers(task.success, max(needed, default=0))
            values = [value * factors[n] for value, n in zip(values, needed, strict=True)]
            unit *= step
    else:
        edges, first = task.exchanges.edges.tolist(), task.exchanges.first.tolist()
        columns = Columns(task, [tuple(edges[start:end]) for start, end in pairwise(first)])
        values, unit = task.exchanges.values.tolist(), task.exchanges.unit
    rows = [*_once_each(task, columns, watch), *_chain_rows(task, links)]
    for side in task.side_rows:
        watch()
        rows.append(columns.side_row(side))
    return Program(task, values, unit, [1] * len(values), columns.uses(), rows)


def _powers(chance: Fraction, most: int) -> tuple[dict[int, int], Fraction]:
    """The chance that n transplants all succeed, from n = 1, as whole multiples of one step."""
    top, bottom = chance.as_integer_ratio()
    factors = {n: top**n * bottom ** (most - n) for n in range(1, most + 1)}
    return factors, Fraction(1, bottom**most)


def _altruists(task: Task) -> list[int]:
    return [club for club, most in enumerate(allowances(task)) if most[0]]


def _links(task: Task, watch: Watch) -> list[Link]:
    """Each edge at each position at which some chain can reach its donor."""
    arrays, links = task.pool.arrays, list[Link]()
    reached = np.zeros(len(task.pool.clubs), dtype=bool)
    reached[_altruists(task)] = True
    for position in range(1, min(task.chain_cap or 0, len(task.pool.patients)) + 1):
        watch()
        edges = np.flatnonzero(reached[arrays.giver] & (arrays.giver != arrays.taker))
        check_size(len(links) + len(edges), "variables")
        links += [(edge, position) for edge in edges.tolist()]
        reached[:] = False
        reached[arrays.taker[edges]] = True
    return links


def _once_each(task: Task, columns: Columns, watch: Watch) -> Iterator[Row]:
    """Each patient receives once, and each altruist gives once."""
    giver = task.pool.arrays.giver
    gifts = [np.flatnonzero(giver == club).tolist() for club in _altruists(task)]
    for edges in columns.into + gifts:
        watch()
        row = columns.row(1, (edges, 1))
        if row.variables:
            yield row


def _chain_rows(task: Task, links: Sequence[Link]) -> Iterator[Row]:
    giver, taker = task.pool.arrays.giver.tolist(), task.pool.arrays.taker.tolist()
    gives, gets = defaultdict(list), defaultdict(list)
    for j, (edge, position) in enumerate(links):
        gives[giver[edge], position].append((j, 1))
        gets[taker[edge], position].append((j, -1))
    for (club, position), gifts in gives.items():
        if position > 1:
            yield Row.of(gifts + gets[club, position - 1], 0)
