"""Solver-neutral building blocks, for any backend or exporter."""

from kxcore.formulations.clauses import Clauses
from kxcore.formulations.debt import integer_debt
from kxcore.formulations.framed import formulation_one
from kxcore.formulations.ladder import ladders
from kxcore.formulations.listed import picef, selection
from kxcore.formulations.program import Program, Row

__all__ = [
    "Clauses",
    "Program",
    "Row",
    "formulation_one",
    "integer_debt",
    "ladders",
    "picef",
    "selection",
]
