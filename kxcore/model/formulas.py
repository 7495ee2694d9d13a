"""A formula's value for many edges at once, exactly.

A column holds its distinct values and each edge's position among them. So an operation is done
once for each combination of values that occurs. Where all are numbers, most operations are done
on whole numerators over one denominator, which is far quicker than on fractions.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from math import gcd, lcm
from typing import NamedTuple, cast

import numpy as np

from kxcore.errors import quote
from kxcore.model.numbers import Ints, Mask, int_array
from kxcore.model.people import Role, column, people
from kxcore.model.pool import Pool, edge_column
from kxverify.formulas.syntax import OWNERS, Formula, Node
from kxverify.formulas.values import (
    MAX_BITS,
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
    """Entry i is `values[codes[i]]`, and None is a blank.

    If `bottom` is not 1, the values are whole numbers, to be divided by it.
    """

    values: list[Value | None]
    codes: Ints
    bottom: int = 1

    @classmethod
    def of(cls, entries: list[Value | None]) -> "Column":
        found: dict[tuple[type, Value | None], int] = {}
        codes = [found.setdefault((type(entry), entry), len(found)) for entry in entries]
        return cls([value for _, value in found], np.array(codes, dtype=np.int64))

    def at(self, positions: Ints) -> "Column":
        return self._replace(codes=self.codes[positions])

    def divided(self) -> "Column":
        """With its true values."""
        if self.bottom == 1:
            return self
        return Column([Fraction(int(x or 0), self.bottom) for x in self.values], self.codes)

    def whole(self) -> "Column | None":
        """Over one denominator. None if it has text, or if that would be too long.

        A blank becomes 0, so no entry may be one.
        """
        kinds = set(map(type, self.values))
        if kinds <= {int}:
            return self
        if any(issubclass(kind, str) for kind in kinds):
            return None
        numbers, bottom = [Fraction(value or 0) for value in self.values], 1
        for denominator in {number.denominator for number in numbers}:
            if (bottom := lcm(bottom, denominator)).bit_length() > MAX_BITS:
                return None
        return Column(
            [x.numerator * (bottom // x.denominator) for x in numbers], self.codes, bottom
        )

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
        top, bottom = arrays.unit.as_integer_ratio()
        return Column([weight * top for weight in weights.tolist()], codes, bottom)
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
    x, y = in_order(a, b) if kind == "-" else (as_number(a), as_number(b))
    found = _arithmetic(kind, x, y)
    return bounded(found) if kind in ("*", "/") else found


_ON_NUMERATORS: dict[str, Callable[[Ints, Ints], Ints]] = {
    "+": np.add,
    "-": np.subtract,
    "min": np.minimum,
    "max": np.maximum,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


def _of_whole(kind: str, first: Column | None, second: Column | None) -> Column | None:
    """An operation on each entry of two columns of numerators, if it can be done on those."""
    if first is None or second is None:
        return None
    a, b = (np.array(each.values, dtype=object)[each.codes] for each in (first, second))
    if kind == "*":
        found, bottom = a * b, first.bottom * second.bottom
        if max(bottom, np.abs(found).max(initial=0)).bit_length() > MAX_BITS:
            return None
    else:
        bottom = lcm(first.bottom, second.bottom)
        found = _ON_NUMERATORS[kind](a * (bottom // first.bottom), b * (bottom // second.bottom))
    if found.dtype == bool:
        return Column([0, 1], found.astype(np.int64))
    return Column(found.tolist(), np.arange(len(found)), bottom)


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
        distinct = [each.at(examples) for each in columns]
        quick = node.kind == "*" or node.kind in _ON_NUMERATORS
        if quick and (found := _of_whole(node.kind, *(each.whole() for each in distinct))):
            return found.at(codes)
        operation: Callable[..., Value] = _of_one if len(columns) == 1 else _of_two
        operands = [
            map(each.divided().values.__getitem__, each.codes.tolist()) for each in distinct
        ]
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
        if set(map(type, found.values)) <= {int, Fraction}:
            return found
        return self._applied(node._replace(kind="number"), edges, found)

    def _chosen(self, node: Node, edges: Ints) -> Column:
        holds = self.numbers(node.parts[0], edges).where(bool)
        first = self.values(node.parts[1], edges[holds]).divided()
        second = self.values(node.parts[2], edges[~holds]).divided()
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
    whole = Column([found.values[code] for code in used.tolist()], codes, found.bottom).whole()
    if whole is None:
        raise InputError(
            f"{formula.title}: its values have too long a common denominator. Round them, as in "
            "floor(1000 * x) / 1000."
        )
    tops = cast(list[int], whole.values)
    common = gcd(*tops) or 1
    return int_array([top // common for top in tops])[codes], Fraction(common, whole.bottom)
