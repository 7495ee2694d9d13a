"""What a formula means, for brute force. Python's own parser reads it, and nothing is run."""

import ast
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

Reader = Callable[[str, str], Any]
"""From "donor", "patient" or "edge", and a name, to that attribute or None."""

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda a, b: Fraction(a) / b,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda a, b: a in b,
    ast.NotIn: lambda a, b: a not in b,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "floor": math.floor,
    "has": lambda value: value is not None,
}


def _plain(value: Any) -> Any:
    return Fraction(str(value)) if isinstance(value, float) else value


def formula_value(text: str, read: Reader) -> Any:
    """For formulas that are also Python, on values that are each spelt in one way."""

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return _plain(constant)
            case ast.Attribute(ast.Name(owner), name):
                return _plain(read(owner, name))
            case ast.Tuple(items) | ast.List(items):
                return [value(item) for item in items]
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](value(operand))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.BoolOp(op, parts):
                return (all if isinstance(op, ast.And) else any)(map(value, parts))
            case ast.Compare(first, ops, rest):
                steps = zip(ops, pairwise(map(value, [first, *rest])), strict=True)
                return all(_OPERATORS[type(op)](a, b) for op, (a, b) in steps)
            case ast.IfExp(condition, then, otherwise):
                return value(then if value(condition) else otherwise)
            case ast.Call(ast.Name(function), arguments):
                return _FUNCTIONS[function](*map(value, arguments))
        raise ValueError(f"brute force does not know {ast.dump(node)}")

    return value(ast.parse(text.strip(), mode="eval").body)
