"""Pools and plans as the public functions take them: the thing itself, or its file's name."""

import os

from kxcore.errors import InputError, kind_of_value
from kxcore.formats.decoding import PathLike
from kxcore.formats.read_and_write import PoolSource, as_pool
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem

__all__ = ["PlanSource", "PoolSource", "as_plan", "as_pool", "as_subject"]

PlanSource = Plan | PathLike


def as_plan(given: PlanSource, pool: Pool | Problem) -> Plan:
    if isinstance(given, Plan):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"the plan must be a Plan or a file's name, not {kind_of_value(given)}.")
    from kxcore.formats.answers.read_plan import read_plan

    return read_plan(given, pool.pool if isinstance(pool, Problem) else pool)


def as_subject(given: PoolSource | Problem) -> Pool | Problem:
    """For the functions that take a Problem in place of a pool and rules."""
    return given if isinstance(given, Problem) else as_pool(given)
