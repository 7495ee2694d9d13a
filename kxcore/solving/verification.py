"""Handing the model to `kxverify`."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

import kxverify.validity.pool
import kxverify.verdict
from kxcore.errors import InputError, quote
from kxcore.model.plan import Plan, plan_document
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules, as_problem, rules_document
from kxverify import Verdict
from kxverify.validity.plan import parse_plan


def checked_pool(pool: Pool) -> kxverify.validity.pool.Pool:
    """The pool in the verifier's own terms. It is built once."""
    if "_checked" not in pool.__dict__:
        arrays, unit = pool.arrays, pool.arrays.unit
        weights = arrays.weight.tolist()
        if unit != 1:
            exact = {w: w * unit for w in set(weights)}
            true = {w: x.numerator if x.denominator == 1 else x for w, x in exact.items()}
            weights = [true[w] for w in weights]
        names = np.array(pool.patients, dtype=object)[arrays.patient].tolist()
        cuts = arrays.donor.searchsorted(np.arange(len(pool.donors) + 1)).tolist()
        edges = {
            donor: dict(zip(names[first:last], weights[first:last], strict=True))
            for donor, first, last in zip(pool.donors, cuts, cuts[1:], strict=False)
        }
        clubs = [
            kxverify.validity.pool.Club(
                c.id,
                c.donors,
                c.patients,
                *(x.numerator if x.denominator == 1 else x for x in (c.alpha, c.gamma)),
            )
            for c in pool.clubs
        ]
        people = dict(pool.attributes.get("patients", {}))
        pool.__dict__["_checked"] = kxverify.validity.pool.Pool(clubs, edges, people)
    found: kxverify.validity.pool.Pool = pool.__dict__["_checked"]
    return found


def judge(pool: Pool, plan: Plan, asked: Mapping[str, Any] | None = None) -> Verdict:
    document = parse_plan(plan_document(plan))
    return kxverify.verdict.verify(checked_pool(pool), document, dict(asked or {}))


def verify(pool: Pool | Problem, plan: Plan, **rules: Unpack[Rules]) -> Verdict:
    """Check a plan's schedule, value, bounds and proof, and list every violation.

    The plan is held to the rules that it states, or to its own frames if it states none. Rules
    given here, or by a `Problem`, take their place.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"{quote(plan)} is not a Plan. Read a file with kx.read_plan.")
    if not isinstance(pool, Problem):
        return judge(Problem(pool).pool, plan, rules_document(pool, rules))
    problem = as_problem(pool, rules)
    unset = {"maximize": ["weight"], "require": [], "sensitised_at": "0.85", "max_donors": None}
    return judge(problem.pool, plan, unset | dict(problem.rules))


def require_valid(pool: Pool, plan: Plan) -> Verdict:
    """For the functions that build on a plan, and so must refuse a wrong one."""
    verdict = verify(pool, plan)
    if not verdict.valid:
        lines = [violation.message for violation in verdict.violations]
        raise InputError("\n".join(["the plan is not valid for this pool:", *lines]))
    return verdict


def stated_problem(pool: Pool, plan: Plan) -> Problem:
    """The problem that a plan answers. One that states no rules answers that of its own frames."""
    return Problem(pool, **kxverify.verdict.stated_rules(parse_plan(plan_document(plan))))
