"""What every cycle and chain of a batch is worth under each criterion, in whole numbers."""

from collections.abc import Callable
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from kxcore.errors import InputError, counted, quote
from kxcore.model.club_graph import Block
from kxcore.model.criteria import weighted_by
from kxcore.model.exchange_listing import (
    altruists,
    as_objects,
    list_exchanges,
    unused_altruists,
    with_last_donors,
)
from kxcore.model.exchanges import Exchanges
from kxcore.model.numbers import Ints, Mask, int_array, non_negative, on_grid
from kxcore.model.people import Groups, groups, parsed, require_all
from kxcore.model.pool import Pool
from kxverify.validity.criteria import Criterion
from kxverify.validity.rules import Rules


class Measure(NamedTuple):
    """A criterion before its sign. `of` takes a block, and each row's last donor or −1.

    `idle` is what the altruists count if none gives. A chain's value is what it adds to that.
    """

    of: Callable[[Block, Ints], Ints]
    unit: Fraction = Fraction(1)
    idle: Fraction = Fraction(0)


def _largest(values: Ints) -> int:
    return int(np.abs(values).max(initial=0))


def _roomy(values: Ints, largest_result: int) -> Ints:
    """In a type in which no result up to that size overflows."""
    return values.astype(np.int64 if largest_result < 2**62 else object)


def _size(block: Block) -> int:
    return int(block.edges.shape[1]) + (not block.closed)


def _each(count: Callable[[Block], int]) -> Callable[[Block, Ints], Ints]:
    return lambda block, last: np.full(len(block.edges), count(block), dtype=np.int64)


def _back_arcs(pool: Pool, block: Block) -> Ints:
    """Any donor of a patient may give a back-arc, but a chain has only its own altruist."""
    arrays, edges, width = pool.arrays, block.edges, len(pool.patients)
    if _size(block) != 3:
        return np.zeros(len(edges), dtype=np.int64)
    club, patient = arrays.taker[edges], arrays.patient[edges]
    arcs = arrays.giver * width + arrays.patient
    if block.closed:
        backwards = np.isin(club * width + np.roll(patient, 1, axis=1), arcs)
        return np.asarray(backwards.sum(axis=1), dtype=np.int64)
    back = np.isin(club[:, 1] * width + patient[:, 0], arcs)
    altruist = arrays.donor[edges[:, 0]]
    short_cut = np.isin(altruist * width + patient[:, 1], arrays.donor * width + arrays.patient)
    return 1 + back.astype(np.int64) + short_cut


def _effective_two_ways(pool: Pool, block: Block) -> Ints:
    return ((_back_arcs(pool, block) > 0) | (_size(block) == 2)).astype(np.int64)


def _uk_score(pool: Pool) -> Measure:
    """Each weight, plus 3 if the next donor is within 20 years, plus (70 − gap)² / 100,000."""
    stated = parsed(pool, "donor", "age", non_negative)
    require_all(pool, "donor", "age", stated, "the UK score")
    (*scaled, year), _ = on_grid([*(age or Fraction(0) for age in stated), Fraction(1)])
    ages, arrays = int_array(scaled), pool.arrays
    points = lcm(arrays.unit.denominator, 100_000 * year**2)
    per_weight, per_square = int(arrays.unit * points), points // (100_000 * year**2)
    widest = (_largest(arrays.weight) + 1) * per_weight + 3 * points
    widest += per_square * (70 * year + _largest(ages)) ** 2

    def score(block: Block, last: Ints) -> Ints:
        largest = widest * block.edges.shape[1]
        donors = arrays.donor[block.edges]
        following = np.column_stack([donors[:, 1:], donors[:, 0] if block.closed else last])
        gap = _roomy(np.abs(ages[donors] - ages[following]), largest)
        close = _roomy((gap <= 20 * year).astype(np.int64), largest)
        bonus = (close * 3 * points + per_square * (70 * year - gap) ** 2) * (following >= 0)
        weights = _roomy(arrays.weight[block.edges], largest) * per_weight
        total: Ints = (weights + bonus).sum(axis=1)
        return total

    return Measure(score, Fraction(1, points))


def edge_chances(pool: Pool, success: Fraction | int | str) -> list[Fraction]:
    """Each edge's chance of success: one for all, or with "edges" its own."""
    if not isinstance(success, str):
        return [Fraction(success)] * len(pool.edges)
    if pool.arrays.success is None and len(pool.edges):
        raise InputError('no edge has a "success". Add them, or give one chance for all edges.')
    found = [] if pool.arrays.success is None else pool.arrays.success.tolist()
    if lacking := [i for i, chance in enumerate(found) if chance is None]:
        edge = pool.edges[lacking[0]]
        raise InputError(
            f'there is no "success" on {counted(len(lacking), "edge")}, such as '
            f"{quote(edge.donor)} → {quote(edge.patient)}. Add it, or give one chance for "
            "all edges."
        )
    return found


def _summed(pool: Pool, success: Fraction | int | str | None, longest: int) -> Measure:
    """A cycle needs all of its edges to succeed, and a chain runs until its first failure."""
    weight, unit = pool.arrays.weight, pool.arrays.unit
    if success is None:
        return Measure(lambda block, last: weight[block.edges].sum(axis=1), unit)
    (*scaled, certain), _ = on_grid([*edge_chances(pool, success), Fraction(1)])
    largest = certain**longest * (_largest(weight) + 1) * (longest + 1)
    chances, worth = _roomy(int_array(scaled), largest), _roomy(weight, largest)

    def expected(block: Block, last: Ints) -> Ints:
        rest = [certain ** (longest - done) for done in range(1, block.edges.shape[1] + 1)]
        alive = np.cumprod(chances[block.edges], axis=1) * np.array(rest, dtype=chances.dtype)
        total: Ints = (worth[block.edges] * (alive[:, -1:] if block.closed else alive)).sum(axis=1)
        return total

    return Measure(expected, unit / certain**longest)


def _tabled(pool: Pool, criterion: Criterion) -> Measure:
    table = {key: Fraction(x or 0) for key, x in (criterion.exchange_table or {}).items()}
    whole, unit = on_grid(table.values())
    worth = dict(zip(table, whole, strict=True))
    idle = {club: worth.get((x.donors, ()), 0) for club, x in unused_altruists(pool).items()}
    forgone = int_array([idle.get(club.id, 0) for club in pool.clubs])

    def looked_up(block: Block, last: Ints) -> Ints:
        found = [worth.get((x.donors, x.patients), 0) for x in as_objects(pool, block, last)]
        values: Ints = int_array(found) - forgone[pool.arrays.giver[block.edges[:, 0]]]
        return values

    return Measure(looked_up, unit, sum(idle.values()) * unit)


def _measure(pool: Pool, rules: Rules, criterion: Criterion, longest: int) -> Measure:
    transplants = _each(lambda block: block.edges.shape[1])
    match criterion.built_in:
        case "effective_two_ways":
            return Measure(lambda block, last: _effective_two_ways(pool, block))
        case "size":
            return Measure(transplants, idle=Fraction(len(altruists(pool))))
        case "three_ways":
            return Measure(_each(lambda block: _size(block) == 3))
        case "back_arcs":
            return Measure(lambda block, last: _back_arcs(pool, block))
        case "uk_score":
            return _uk_score(pool)
        case "exchanges":
            return Measure(_each(lambda block: 1))
        case "longest":
            return Measure(transplants)
    if criterion.exchange_table is not None:
        return _tabled(pool, criterion)
    return _summed(weighted_by(pool, criterion._replace(sign=1), rules), rules.success, longest)


def _distinct(pool: Pool, block: Block, among: Groups) -> Ints:
    """How many groups the people who give or receive in each exchange are from."""
    gives = among.donors[pool.arrays.donor[block.edges]]
    gets = among.patients[pool.arrays.patient[block.edges]]
    ordered = np.sort(np.column_stack([gives, gets]), axis=1)
    count: Ints = 1 + (np.diff(ordered, axis=1) != 0).sum(axis=1)
    return count


def _permitted(pool: Pool, rules: Rules, block: Block, last: Ints) -> Mask:
    tables = [c.exchange_table or {} for c in rules.maximize]
    forbidden = {key for table in tables for key, value in table.items() if value is None}
    if not forbidden:
        return np.ones(len(last), dtype=bool)
    found = [(x.donors, x.patients) not in forbidden for x in as_objects(pool, block, last)]
    return np.array(found, dtype=bool)


def _best_in_group(group: Ints, columns: list[Ints]) -> Ints:
    """In each run of equal `group`, the position that ranks first by the columns in turn."""
    left = np.arange(len(group))
    for column in columns:
        fresh = np.diff(group[left], prepend=-1) != 0
        if fresh.all():
            break
        best = np.maximum.reduceat(column[left], np.flatnonzero(fresh))
        left = left[column[left] == best[np.cumsum(fresh) - 1]]
    firsts: Ints = left[np.diff(group[left], prepend=-1) != 0]
    return firsts


def _coprime(values: Ints, unit: Fraction) -> tuple[Ints, Fraction]:
    common = abs(int(np.gcd.reduce(values))) if len(values) else 0
    values = values // (common or 1)
    narrow = _largest(values) < 2**38
    return values.astype(np.int64 if narrow else object), unit * common if common else Fraction(1)


def valued_exchanges(pool: Pool, rules: Rules, most: int) -> list[tuple[Exchanges, Fraction]]:
    """For each criterion, the allowed exchanges with their values, and what idle altruists count.

    A chain ends with whichever donor ranks best, so an exchange is known by its edges.
    """
    limited = [(groups(pool, name, "max_distinct"), count) for name, count in rules.max_distinct]
    blocks = list_exchanges(pool, rules.cycle_cap or 0, rules.chain_cap, most)
    longest = max((block.edges.shape[1] for block in blocks), default=0)
    measures = [(_measure(pool, rules, c, longest), c.sign) for c in rules.maximize]
    none = np.zeros(0, dtype=np.int64)
    edges, lengths, closed = [none], [none], [none.astype(bool)]
    values = [[none] for _ in measures]
    for block in blocks:
        last, row = with_last_donors(pool, block)
        ended = Block(block.edges[row], block.closed)
        allowed = _permitted(pool, rules, ended, last)
        for among, count in limited:
            allowed &= _distinct(pool, ended, among) <= count
        ended, last, row = Block(ended.edges[allowed], block.closed), last[allowed], row[allowed]
        columns = [sign * measure.of(ended, last) for measure, sign in measures]
        best = _best_in_group(row, columns)
        edges.append(ended.edges[best].ravel())
        lengths.append(np.full(len(best), block.edges.shape[1]))
        closed.append(np.full(len(best), block.closed))
        for found, column in zip(values, columns, strict=True):
            found.append(column[best])
    first = np.concatenate([[0], np.cumsum(np.concatenate(lengths))])
    listed = first, np.concatenate(edges), np.concatenate(closed)
    return [
        (Exchanges(*listed, *_coprime(np.concatenate(found), measure.unit)), sign * measure.idle)
        for found, (measure, sign) in zip(values, measures, strict=True)
    ]
