"""Rounded sums of rows, which are Chvátal and Gomory's cuts.

Add up whole multiples of some rows, and divide by d. Each column's coefficient and the limit may
then be rounded down. A listed exchange is rounded as a whole, which is what makes these strong.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import gcd
from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, falling, offsets
from kx_auto.lp.columns import UNUSED, Columns
from kx_auto.lp.relaxation import Relaxation, Solution
from kx_auto.lp.rows import Kind, Rounding, Row, Rows, Term
from kx_auto.switches import is_on

_EXACT_BITS = 8
"""Rows with wider coefficients are left alone, so that sums of floats are exact."""

_BRANCHES = Kind.TAKE, Kind.SKIP

Recipe = tuple[int, Ints]
"""A divisor, and a multiplier for each row."""


class Parameters(NamedTuple):
    """Set on the suites `calendars` and `programmes`."""

    rounds_at_once: int = 12
    most_rounds: int = 120
    """Rounded rows that one search for cuts adds, and that an LP gets in all."""
    round_breach: float = 0.05
    round_parts: int = 400
    """A rounded row must be broken by this much, and be a sum of no more rows than this."""
    round_cells: int = 1_000_000
    """Rows times columns in use, for Gaussian elimination."""


PARAMETERS = Parameters()


def round_row(relaxation: Relaxation, parts: Sequence[Row], times: list[int], divisor: int) -> Row:
    listing = relaxation.listing
    assert listing is not None
    rows = Rows(len(relaxation.slots), len(relaxation.worth)).plus(parts)
    sums = -rows.gains(np.zeros(rows.shape), np.ldexp(np.array(times, float), rows.shifts))
    alike: dict[bytes, list[int]] = defaultdict(list)
    for s, slot in enumerate(relaxation.slots):
        by_item = np.zeros(rows.shape[1], dtype=np.int64)
        if slot.listed is None:
            by_item[slot.edges] = sums[s, slot.edges] // divisor
        else:
            totals = listing.totals(sums[s].take(listing.item))
            by_item[relaxation.edge_count + slot.listed] = totals[slot.listed] // divisor
        alike[by_item.tobytes()].append(s)
    terms = []
    for key, slots in alike.items():
        by_item = np.frombuffer(key, dtype=np.int64)
        if len(items := np.flatnonzero(by_item)):
            terms.append(Term(tuple(slots), items, by_item[items]))
    limit = sum(row.limit * m for row, m in zip(parts, times, strict=True)) // divisor
    return Row(Kind.ROUNDED, [], limit, terms, rounding=Rounding(divisor, parts, times))


def _units(relaxation: Relaxation, solution: Solution) -> tuple[Columns, Floats]:
    """What is rounded on its own: each listed exchange in use, and each link of a chain."""
    used, x = solution.columns.take(solution.x > UNUSED), solution.x[solution.x > UNUSED]
    starts = ~relaxation.on_cycle[used.slot]
    starts[used.first[:-1]] = True
    lengths = np.diff(np.flatnonzero(starts), append=len(starts))
    return Columns(offsets(lengths), used.slot, used.item), x.repeat(used.lengths)[starts]


def _single_rows(table: Ints, limits: Ints) -> Iterator[Recipe]:
    """A frame of 3 holds one 2-cycle, and a frame of 4 holds one cycle of 3 or more."""
    for row in np.flatnonzero((limits > 1) & (table.max(axis=1) > 1)).tolist():
        alone = (np.arange(len(limits)) == row).astype(np.int64)
        for divisor in sorted({int(size) for size in table[row] if size > 1}):
            yield from ((divisor, alone * m) for m in range(1, divisor) if gcd(m, divisor) == 1)


def _residues(table: Ints, limits: Ints, prime: int) -> Iterator[Recipe]:
    """Sums in which the prime divides every column but not the limit, by Gaussian elimination."""
    count, width = table.shape
    work = np.column_stack([table % prime, limits % prime, np.eye(count)]).astype(np.int8)
    free = np.ones(count, dtype=bool)
    for column in range(width):
        if len(hit := np.flatnonzero(free & (work[:, column] != 0))):
            pivot, others = hit[0], hit[1:]
            # Modulo 2 and 3, each number is its own inverse.
            factors = work[others, column] * work[pivot, column]
            work[others] = (work[others] - np.outer(factors, work[pivot])) % prime
            free[pivot] = False
    for row in work[free & (work[:, width] != 0)].astype(np.int64):
        yield prime, row[width + 1 :] * (prime - 1) * row[width] % prime


def chvatal_gomory_cuts(relaxation: Relaxation, solution: Solution) -> list[Row]:
    """The most broken that are found, while the LP has few of them."""
    rows = solution.rows
    wanted = min(
        PARAMETERS.rounds_at_once,
        PARAMETERS.most_rounds - sum(r.kind is Kind.ROUNDED for r in rows.rows),
    )
    if relaxation.listing is None or wanted <= 0 or not is_on("Chvátal-Gomory cuts"):
        return []
    units, x = _units(relaxation, solution)
    if not len(units) or len(units) * len(rows) > PARAMETERS.round_cells:
        return []
    matrix, table = rows.matrix(units), np.zeros((len(rows), len(units)))
    table[matrix.row, matrix.column] = matrix.entry
    slack = rows.limits - (table * x).sum(axis=1)
    named = np.array([row.derivable and row.kind not in _BRANCHES for row in rows.rows])
    tight = np.flatnonzero(named & (rows.shifts <= _EXACT_BITS) & (abs(slack) < 1e-6))
    table = np.ldexp(table[tight], rows.shifts[tight, None]).astype(np.int64)
    limits = np.array([rows.rows[r].limit for r in tight.tolist()], dtype=np.int64)

    recipes = [*_single_rows(table, limits), *_residues(table, limits, 2)]
    recipes += _residues(table, limits, 3)
    breaches, sizes = np.zeros(len(recipes)), np.ones(len(recipes))
    for i, (divisor, times) in enumerate(recipes):
        some = np.flatnonzero(times)
        counts = times[some] @ table[some] // divisor
        breaches[i], sizes[i] = (counts * x).sum() - times @ limits // divisor, len(some)
    broken = np.flatnonzero(
        (breaches > PARAMETERS.round_breach) & (sizes <= PARAMETERS.round_parts)
    )
    found = []
    for i in broken[falling(breaches[broken] / sizes[broken])][:wanted].tolist():
        divisor, times = recipes[i]
        parts = [rows.rows[r] for r in tight[times > 0].tolist()]
        found.append(round_row(relaxation, parts, times[times > 0].tolist(), divisor))
    return found
