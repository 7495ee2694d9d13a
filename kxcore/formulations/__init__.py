"""Solver-neutral building blocks, for any backend or exporter. Each loads on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kxcore.backend.bounds import plain_bound
    from kxcore.formulations.batch import picef
    from kxcore.formulations.clauses import Clauses
    from kxcore.formulations.debt import integer_debt
    from kxcore.formulations.framed import formulation_one
    from kxcore.formulations.incumbent import Incumbent
    from kxcore.formulations.mincut import starved, starved_sets
    from kxcore.formulations.ordering import arrange
    from kxcore.formulations.placing import placement
    from kxcore.formulations.program import Program, Row
    from kxcore.formulations.reach import Reach
    from kxcore.formulations.soft import SoftProgram
    from kxcore.formulations.soft_objective import ladders
    from kxcore.formulations.timetable import Timetable
    from kxcore.formulations.untimed import selection

_HOMES = {
    "Clauses": "kxcore.formulations.clauses",
    "Incumbent": "kxcore.formulations.incumbent",
    "Program": "kxcore.formulations.program",
    "Reach": "kxcore.formulations.reach",
    "Row": "kxcore.formulations.program",
    "SoftProgram": "kxcore.formulations.soft",
    "Timetable": "kxcore.formulations.timetable",
    "arrange": "kxcore.formulations.ordering",
    "formulation_one": "kxcore.formulations.framed",
    "integer_debt": "kxcore.formulations.debt",
    "ladders": "kxcore.formulations.soft_objective",
    "picef": "kxcore.formulations.batch",
    "placement": "kxcore.formulations.placing",
    "plain_bound": "kxcore.backend.bounds",
    "selection": "kxcore.formulations.untimed",
    "starved": "kxcore.formulations.mincut",
    "starved_sets": "kxcore.formulations.mincut",
}

__all__ = [
    "Clauses",
    "Incumbent",
    "Program",
    "Reach",
    "Row",
    "SoftProgram",
    "Timetable",
    "arrange",
    "formulation_one",
    "integer_debt",
    "ladders",
    "picef",
    "placement",
    "plain_bound",
    "selection",
    "starved",
    "starved_sets",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted(__all__)
