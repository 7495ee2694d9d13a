"""Solver-neutral integer programs, for any backend or exporter."""

from kxcore.formulations.debt import integer_debt
from kxcore.formulations.framed import formulation_one
from kxcore.formulations.listed import picef, selection
from kxcore.formulations.program import Program, Row

__all__ = ["Program", "Row", "formulation_one", "integer_debt", "picef", "selection"]
