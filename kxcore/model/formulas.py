"""A formula's value for many edges at once, exactly.

A column holds its distinct values and each edge's position among them. So an operation is done
once for each combination of values that occurs, in Python's own exact numbers.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from kxcore.errors import quote
from kxcore.model.numbers import Ints, Mask, int_array, on_grid
from kxcore.model.people import Role, column, people
from kxcore.model.pool import Pool, edge_column
from kxverify.formulas.syntax import OWNERS, Formula, Node
from kxverify.formulas.values import (
    Id,
    Unfit,
    Value,
    as_number,
    bounded,
    column_values,
    in_order,
    same,
)
from kxverify.reading import InputError, Number, spelling


class Column(NamedTuple):
    """Entry i is `values[codes[i]]`. None is a blank."""

    values: list[Value | None]
    codes: Ints

    @classmethod
    def of(cls, entries: list[Value | None]) -> "Column":
        found: dict[tuple[type, Value | None], int] = {}
        codes = [found.setdefault((type(entry), entry), len(found)) for entry in entries]
        return cls([value for _, value in found], np.array(codes, dtype=np.int64))

    def at(self, positions: Ints) -> "Column":
        return Column(self.values, self.codes[positions])

    def where(self, test: Callable[[Value | None], object]) -> Mask:
        found: Mask = np.array([bool(test(x)) for x in self.values], dtype=bool)[self.codes]
        return found


def _of_people(pool: Pool, role: Role, name: str) -> Column:
    cells, home = column(pool, role, name), getattr(pool, f"club_of_{role}")
    if spelling(name) in ("id", "club") and all(cell is None for cell in cells):
        own = spelling(name) == "id"
        return Column.of([Id(who if own else home(who).id) for who in people(pool, role)])
    return Column.of(column_values(name, cells))


def attribute_column(pool: Pool, node: Node) -> Column:
    """With an entry for each donor, each patient or each edge."""
    name, arrays = str(node.value), pool.arrays
    if node.kind != "edge":
        return _of_people(pool, "donor" if node.kind == "donor" else "patient", name)
    if spelling(name) == "weight":
        weights, codes = np.unique(arrays.weight, return_inverse=True)
        unit = arrays.unit.numerator if arrays.unit.denominator == 1 else arrays.unit
        return Column([weight * unit for weight in weights.tolist()], codes)
    stated = arrays.success if spelling(name) == "success" else edge_column(pool, name)
    if stated is None:
        return Column([None], np.zeros(len(pool.edges), dtype=np.int64))
    cells = stated.tolist()
    return Column.of(cells if spelling(name) == "success" else column_values(name, cells))


def _arithmetic(kind: str, a: Number, b: Number) -> Number:
    match kind:
        case "+":
            return a + b
        case "-":
            return a - b
        case "*":
            return a * b
        case "min":
            return a if a < b else b
        case "max":
            return b if a < b else a
    if b == 0:
        raise Unfit("it divides by zero")
    return Fraction(a) / b


def _of_two(kind: str, a: Value, b: Value) -> Value:
    if kind in ("==", "!="):
        return int(same(a, b) == (kind == "=="))
    if kind in ("<", ">="):
        x, y = in_order(a, b)
        return int((x < y) == (kind == "<"))
    if kind in (">", "<="):
        x, y = in_order(a, b)
        return int((x > y) == (kind == ">"))
    return bounded(_arithmetic(kind, as_number(a), as_number(b)))


def _of_one(kind: str, value: Value) -> Value:
    x = as_number(value)
    return {"not": int(x == 0), "abs": -x if x < 0 else x, "floor": x // 1}.get(kind, x)


class _Evaluation:
    """Each method takes the edges that reach a part, so a guard keeps the rest from a blank."""

    def __init__(self, pool: Pool, formula: Formula) -> None:
        self.pool, self.formula = pool, formula
        self.columns: dict[tuple[str, Value], Column] = {}

    def _transplant(self, edge: int) -> str:
        found = self.pool.edges[edge]
        return f"the transplant {quote(found.donor)} → {quote(found.patient)}"

    def _stated(self, node: Node, edges: Ints) -> Column:
        key = node.kind, node.value
        if key not in self.columns:
            self.columns[key] = attribute_column(self.pool, node)
        holders = edges if node.kind == "edge" else getattr(self.pool.arrays, node.kind)[edges]
        return self.columns[key].at(holders)

    def _blank(self, node: Node, edge: int) -> InputError:
        who = self._transplant(edge)
        if node.kind != "edge":
            who = f"{node.kind} {quote(getattr(self.pool.edges[edge], node.kind))}"
        guard = f"has({node.kind}.{node.value})"
        text = f"{who} has no {quote(node.value)}. Fill it in, or guard it with {guard}."
        return self.formula.fault(node, text)

    def _applied(self, node: Node, edges: Ints, *columns: Column) -> Column:
        """The node's operation on one column or two."""
        first, last = columns[0], columns[-1]
        pairs = first.codes * len(last.values) + last.codes
        _, examples, codes = np.unique(pairs, return_index=True, return_inverse=True)
        operation: Callable[..., Value] = _of_one if len(columns) == 1 else _of_two
        operands = [map(each.values.__getitem__, each.codes[examples].tolist()) for each in columns]
        results: list[Value | None] = []
        try:
            for values in zip(*operands, strict=True):
                results.append(operation(node.kind, *values))
        except Unfit as cause:
            which = self._transplant(int(edges[examples[len(results)]]))
            raise self.formula.fault(node, f"{cause}, for {which}.") from None
        return Column.of(results).at(codes)

    def numbers(self, node: Node, edges: Ints) -> Column:
        found = self.values(node, edges)
        if all(isinstance(value, int | Fraction) for value in found.values):
            return found
        return self._applied(node._replace(kind="number"), edges, found)

    def _chosen(self, node: Node, edges: Ints) -> Column:
        holds = self.numbers(node.parts[0], edges).where(bool)
        first = self.values(node.parts[1], edges[holds])
        second = self.values(node.parts[2], edges[~holds])
        codes = np.empty(len(edges), dtype=np.int64)
        codes[holds], codes[~holds] = first.codes, second.codes + len(first.values)
        return Column(first.values + second.values, codes)

    def _joined(self, node: Node, edges: Ints) -> Column:
        """An edge goes on to the next part only while its answer is open."""
        going_on = np.arange(len(edges))
        for part in node.parts:
            holds = self.numbers(part, edges[going_on]).where(bool)
            going_on = going_on[holds if node.kind == "and" else ~holds]
        codes = np.zeros(len(edges), dtype=np.int64)
        codes[going_on] = 1
        return Column([0, 1] if node.kind == "and" else [1, 0], codes)

    def values(self, node: Node, edges: Ints) -> Column:
        if node.kind == "constant":
            return Column([node.value], np.zeros(len(edges), dtype=np.int64))
        if node.kind in OWNERS:
            found = self._stated(node, edges)
            if (blank := found.where(lambda value: value is None)).any():
                raise self._blank(node, int(edges[blank.argmax()]))
            return found
        if node.kind == "has":
            stated = self._stated(node.parts[0], edges).where(lambda value: value is not None)
            return Column([0, 1], stated.astype(np.int64))
        if node.kind == "if":
            return self._chosen(node, edges)
        if node.kind in ("and", "or"):
            return self._joined(node, edges)
        parts = [self.values(part, edges) for part in node.parts]
        if len(parts) == 1:
            return self._applied(node, edges, *parts)
        return reduce(lambda a, b: self._applied(node, edges, a, b), parts)


def true_for(pool: Pool, formula: Formula, among: Mask) -> Mask:
    """The edges, of those given, for which the formula is not 0."""
    found = np.zeros(len(among), dtype=bool)
    edges = np.flatnonzero(among)
    found[edges] = _Evaluation(pool, formula).numbers(formula.tree, edges).where(bool)
    return found


def formula_weights(pool: Pool, formula: Formula) -> tuple[Ints, Fraction]:
    """Each edge's value as a whole number, and their unit."""
    found = _Evaluation(pool, formula).numbers(formula.tree, np.arange(len(pool.edges)))
    used, codes = np.unique(found.codes, return_inverse=True)
    try:
        whole, unit = on_grid(Fraction(found.values[code] or 0) for code in used.tolist())
    except InputError:
        raise InputError(
            f"{formula.title}: its values have too long a common denominator. Round them, as in "
            "floor(1000 * x) / 1000."
        ) from None
    return int_array(whole)[codes], unit
