"""Solver-neutral building blocks, for any backend or exporter."""

from kxcore.backend.bounds import plain_bound
from kxcore.formulations.batch import picef
from kxcore.formulations.clauses import Clauses
from kxcore.formulations.debt import integer_debt
from kxcore.formulations.framed import formulation_one
from kxcore.formulations.incumbent import Incumbent
from kxcore.formulations.ladder import ladders
from kxcore.formulations.mincut import starved
from kxcore.formulations.ordering import arrange
from kxcore.formulations.program import Program, Row
from kxcore.formulations.reach import Reach
from kxcore.formulations.soft import SoftProgram
from kxcore.formulations.untimed import selection

__all__ = [
    "Clauses",
    "Incumbent",
    "Program",
    "Reach",
    "Row",
    "SoftProgram",
    "arrange",
    "formulation_one",
    "integer_debt",
    "ladders",
    "picef",
    "plain_bound",
    "selection",
    "starved",
]
