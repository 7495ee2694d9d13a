"""A formula's value for each edge, worked out exactly, one edge at a time."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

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
from kxverify.reading import Number, quote, spelling
from kxverify.validity.people import attribute, stated_value
from kxverify.validity.pool import Pool, Weights

Term = Callable[[str, str], Any]
"""The value of a part of a formula, for a donor and a patient."""


def _divided(a: Number, b: Number) -> Number:
    if not b:
        raise Unfit("it divides by zero")
    return bounded(Fraction(a, b))


def _comparison(operation: Callable[[Number, Number], bool]) -> Callable[..., Value]:
    return lambda a, b: int(operation(*in_order(a, b)))


_ARITHMETIC: dict[str, Callable[[Number, Number], Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": lambda a, b: bounded(a * b),
    "/": _divided,
}
"""Their operands are numbers already."""
_OPERATIONS: dict[str, Callable[..., Value]] = {
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "==": lambda a, b: int(same(a, b)),
    "!=": lambda a, b: int(not same(a, b)),
    "difference": lambda a, b: operator.sub(*in_order(a, b)),
    "not": lambda a: int(not as_number(a)),
    "abs": lambda a: max(as_number(a), -as_number(a)),
    "floor": lambda a: math.floor(as_number(a)),
    "min": lambda *values: min(map(as_number, values)),
    "max": lambda *values: max(map(as_number, values)),
    "number": as_number,
}


def _transplant(donor: str, patient: str) -> str:
    return f"the transplant {quote(donor)} → {quote(patient)}"


def _of_people(pool: Pool, role: str, name: str) -> dict[str, Value | None]:
    homes = pool.giver if role == "donor" else pool.taker
    stated = attribute(pool, role, name)
    if not stated and spelling(name) in ("id", "club"):
        return {who: Id(who if spelling(name) == "id" else club) for who, club in homes.items()}
    return dict(zip(stated, column_values(name, list(stated.values())), strict=True))


def _of_edges(pool: Pool, name: str) -> dict[str, Any]:
    if spelling(name) in ("weight", "success"):
        return pool.edges if spelling(name) == "weight" else pool.chances
    column = stated_value(pool.edge_attributes, name, "the edges") or {}
    values = iter(column_values(name, [cell for row in column.values() for cell in row.values()]))
    return {donor: dict(zip(row, values, strict=False)) for donor, row in column.items()}


class Evaluator:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._columns: dict[str, dict[str, Any]] = {}

    def table(self, formula: Formula, edges: Weights) -> Weights:
        """The value of each of these edges."""
        value = self._number(formula, formula.tree)
        return {donor: {p: value(donor, p) for p in row} for donor, row in edges.items()}

    def column(self, node: Node) -> dict[str, Any]:
        """An attribute's values by person, or for edges by donor and then patient."""
        name, key = str(node.value), f"{node.kind}.{node.value}"
        if key not in self._columns:
            pool, owner = self.pool, node.kind
            found = _of_edges(pool, name) if owner == "edge" else _of_people(pool, owner, name)
            self._columns[key] = found
        return self._columns[key]

    def _stated(self, node: Node) -> Term:
        """An attribute's value, or None for a blank."""
        known, nothing = self.column(node), dict[str, Value]()
        if node.kind == "edge":
            return lambda donor, patient: known.get(donor, nothing).get(patient)
        if node.kind == "donor":
            return lambda donor, patient: known.get(donor)
        return lambda donor, patient: known.get(patient)

    def _attribute(self, formula: Formula, node: Node) -> Term:
        stated = self._stated(node)

        def read(donor: str, patient: str) -> Any:
            if (value := stated(donor, patient)) is not None:
                return value
            who = f"{node.kind} {quote(donor if node.kind == 'donor' else patient)}"
            who = _transplant(donor, patient) if node.kind == "edge" else who
            raise formula.fault(node, f"{who} has no {quote(node.value)}.")

        return read

    def _number(self, formula: Formula, node: Node) -> Term:
        if self._may_be_text(node):
            node = Node("number", node.at, (node,))
        return self._term(formula, node)

    def _may_be_text(self, node: Node) -> bool:
        if node.kind not in OWNERS:
            return node.kind == "if" or (node.kind == "constant" and isinstance(node.value, str))
        known = self.column(node)
        rows = known.values() if node.kind == "edge" else [known]
        return any(issubclass(kind, str) for row in rows for kind in set(map(type, row.values())))

    def _operation(self, formula: Formula, node: Node) -> Term:
        maybe_dates = node.kind == "-" and all(map(self._may_be_text, node.parts))
        kind = "difference" if maybe_dates else node.kind
        read = self._number if kind in _ARITHMETIC else self._term
        parts = [read(formula, part) for part in node.parts]
        operation: Callable[..., Value] = _ARITHMETIC.get(kind) or _OPERATIONS[kind]
        if node.kind in ("==", "!="):  # Text is slow to compare, and edges share most of theirs.
            operation = lru_cache(2**16, typed=True)(operation)
        first, last, count = parts[0], parts[-1], len(parts)

        def applied(donor: str, patient: str) -> Value:
            try:
                if count == 1:
                    return operation(first(donor, patient))
                if count == 2:
                    return operation(first(donor, patient), last(donor, patient))
                return operation(*[part(donor, patient) for part in parts])
            except Unfit as cause:
                raise formula.fault(node, f"{cause}, for {_transplant(donor, patient)}.") from None

        return applied

    def _compound(self, formula: Formula, node: Node) -> Term:
        if node.kind == "has":
            stated = self._stated(node.parts[0])
            return lambda donor, patient: int(stated(donor, patient) is not None)
        if node.kind == "if":
            condition = self._number(formula, node.parts[0])
            first, second = (self._term(formula, part) for part in node.parts[1:])
            return lambda d, p: first(d, p) if condition(d, p) else second(d, p)
        if node.kind not in ("and", "or"):
            return self._operation(formula, node)
        parts, decisive = [self._number(formula, part) for part in node.parts], node.kind == "or"

        def joined(donor: str, patient: str) -> int:
            for part in parts:
                if bool(part(donor, patient)) == decisive:
                    return int(decisive)
            return int(not decisive)

        return joined

    def _term(self, formula: Formula, node: Node) -> Term:
        if node.kind == "constant":
            return lambda donor, patient: node.value
        if node.kind in OWNERS:
            return self._attribute(formula, node)
        term = self._compound(formula, node)
        owners = {each.kind for each in node.walk() if each.kind in OWNERS}
        if len(owners) > 1 or "edge" in owners:
            return term
        by_donor, known = "donor" in owners, dict[str, Value]()

        def once_for_each_person(donor: str, patient: str) -> Value:
            person = donor if by_donor else patient
            if person not in known:
                known[person] = term(donor, patient)
            return known[person]

        return once_for_each_person
