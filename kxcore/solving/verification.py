"""Handing the model to `kxverify`."""

import contextlib
import warnings
import weakref
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, Unpack

import numpy as np
from attrs import evolve

import kxverify.verdict
from kxcore.backend.api import Schedule
from kxcore.errors import InputError, InputWarning, TimeLimitError, quote
from kxcore.formats.answers.submission import Submission
from kxcore.formats.pool_warnings import unheeded
from kxcore.model.calendar import centres
from kxcore.model.frames import Frame, Frames
from kxcore.model.overriding import warn_of_lapsed
from kxcore.model.plan import Plan, plan_document
from kxcore.model.pool import Cells, Pool
from kxcore.model.problem import Problem, as_problem
from kxcore.model.rule_checks import check_against
from kxcore.model.rules import Rules, rules_document, whole_rules
from kxcore.solving.attempt import Judged
from kxcore.solving.lowering import plan_frames
from kxverify import Verdict, Violation
from kxverify.certificates import budget
from kxverify.reading import Number
from kxverify.validity import pool as checked
from kxverify.validity.plan import Transplants, parse_plan
from kxverify.validity.referee import Referee
from kxverify.validity.rules import OTHERS, parse_rules
from kxverify.validity.shape import SHAPE

REQUIREMENTS = "required", "theatres", "available", "limit", "kept", "excluded"
"""The kinds of violation that side rows stand for."""

NO_VERDICT_IN_TIME = "Time ran out before the check was done, so nothing is confirmed."

_translated: dict[int, checked.Pool] = {}
"""By the identity of each living pool, since to compare two by content is slow."""


def _number(value: Fraction) -> Number:
    return value.numerator if value.denominator == 1 else value


def _by_edge(pool: Pool, values: list[Any]) -> dict[str, dict[str, Any]]:
    names = np.array(pool.patients, dtype=object)[pool.arrays.patient].tolist()
    cuts = pool.arrays.donor.searchsorted(np.arange(len(pool.donors) + 1)).tolist()
    return {
        donor: dict(zip(names[first:last], values[first:last], strict=True))
        for donor, first, last in zip(pool.donors, cuts, cuts[1:], strict=False)
    }


def _stated(pool: Pool, cells: Cells) -> dict[str, dict[str, Any]]:
    """Without the blanks."""
    rows = _by_edge(pool, cells.tolist()).items()
    filled = {donor: {p: x for p, x in row.items() if x is not None} for donor, row in rows}
    return {donor: row for donor, row in filled.items() if row}


def _translate(pool: Pool) -> checked.Pool:
    arrays, weights = pool.arrays, pool.arrays.weight.tolist()
    if arrays.unit != 1:
        true = {w: _number(w * arrays.unit) for w in set(weights)}
        weights = [true[w] for w in weights]
    chances = {} if arrays.success is None else _stated(pool, arrays.success)
    clubs = [
        checked.Club(c.id, c.donors, c.patients, _number(c.alpha), _number(c.gamma))
        for c in pool.clubs
    ]
    others = {role: dict(data) for role, data in pool.attributes.items()}
    patients = others.pop("patients", {})
    further = {name: _stated(pool, cells) for name, cells in arrays.attributes.items()}
    return checked.Pool(clubs, _by_edge(pool, weights), patients, others, chances, further)


def checked_pool(pool: Pool) -> checked.Pool:
    """The pool in the verifier's own terms. It is built once."""
    if id(pool) not in _translated:
        _translated[id(pool)] = _translate(pool)
        weakref.finalize(pool, _translated.pop, id(pool), None)
    return _translated[id(pool)]


class ScheduleJudge:
    """Checks a problem's schedules, in time that depends on their size and not on the pool's."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.referee = Referee(checked_pool(problem.pool), problem.parsed)

    def check(self, done: Transplants) -> tuple[list[Violation], tuple[Fraction, ...]]:
        faults, values = self.referee.judge(done)
        return faults, values or ()

    def __call__(self, frames: Frames, schedule: Schedule, waived: tuple[str, ...] = ()) -> Judged:
        shown = plan_frames(self.problem, frames, schedule)
        faults, values = self.check({frame.id: [*frame.transplants] for frame in shown})
        return Judged(shown, [each.message for each in faults if each.kind not in waived], values)

    def of_structure(self, frames: Frames, schedule: Schedule) -> Judged:
        """For a task with no objective, whose side rows are only some of the requirements."""
        return self(frames, schedule, REQUIREMENTS)._replace(values=(Fraction(0),))


@contextlib.contextmanager
def in_time(deadline: float | None) -> Iterator[None]:
    """For a check whose verdict is wanted: a proof that time cuts short is not a false one."""
    with budget.until(deadline) as clock:
        try:
            yield
        except Exception:
            if not clock.was_hit:
                raise
    if clock.was_hit:
        raise TimeLimitError(NO_VERDICT_IN_TIME)


def judge(pool: Pool, plan: Plan, asked: Mapping[str, Any] | None = None) -> Verdict:
    document = parse_plan(plan_document(plan))
    return kxverify.verdict.verify(checked_pool(pool), document, dict(asked or {}))


def _outlived(stated: Mapping[str, Any], asked: Mapping[str, Any]) -> dict[str, Any]:
    """Unsets those of a plan's rules that only qualify others, which the asked ones replace."""
    unset: dict[str, Any] = {}
    merged = kxverify.verdict.replace_rules(dict(stated), dict(asked))
    if "success" in stated and asked and "cycle_cap" not in merged:
        unset["success"] = None
    if "opening_balance" in stated and asked.keys() & {"balance", "limits"}:
        names = {*merged.get("balance", {}), *(x.get("name") for x in merged.get("limits", []))}
        kept = {name: x for name, x in stated["opening_balance"].items() if name in names}
        unset["opening_balance"] = kept or None
    return unset


def asked_rules(pool: Pool | Problem, plan: Plan, rules: Rules) -> tuple[Pool, dict[str, Any]]:
    """The pool, and the rules that take the place of the plan's own. None unsets one."""
    if not isinstance(plan, Plan):
        raise InputError(f"{quote(plan)} is not a Plan. Read a file with kx.read_plan.")
    nothing = dict.fromkeys(f"{SHAPE} {OTHERS}".split())
    if isinstance(pool, Problem):
        problem = as_problem(pool, rules)
        return problem.pool, nothing | dict(problem.rules)
    if rules.get("policy") is not None:
        return pool, nothing | whole_rules(Problem(pool).pool, rules)
    asked = rules_document(Problem(pool).pool, rules, plan.rules)
    return pool, _outlived(plan.rules or {}, asked) | asked


def check_as_solve_does(pool: Pool, rules: Mapping[str, Any]) -> None:
    """The same warnings, and the same refusals of a name or a value that is misspelt.

    The verifier decides about centres, so what `solve` would refuse of them is only a warning.
    """
    parsed = parse_rules(dict(rules))
    check_against(pool, parsed, rules.get("formulas", {}))
    texts = unheeded(pool, rules)
    if any(frame.theatres is not None for frame in parsed.frames or ()):
        try:
            centres(pool, Frames(Frame(*frame) for frame in parsed.frames or ()))
        except InputError as error:
            texts.append(str(error))
    for text in texts:
        warnings.warn(text, InputWarning, stacklevel=3)


def verify(pool: Pool | Problem, plan: Plan, **rules: Unpack[Rules]) -> Verdict:
    """Check a native plan, under the rules that it states or those given in their place."""
    amends = not isinstance(pool, Problem)
    pool, asked = asked_rules(pool, plan, rules)
    stated = kxverify.verdict.stated_rules(parse_plan(plan_document(evolve(plan, certificate=()))))
    checked_under = kxverify.verdict.replace_rules(stated, asked)
    if amends and plan.pool_digest in (None, checked_pool(pool).digest()):
        check_as_solve_does(pool, checked_under)
    verdict = _told(judge(pool, plan, asked))
    if amends and plan.rules:
        warn_of_lapsed("the plan", plan.rules, checked_under)
    return verdict


def _told(verdict: Verdict) -> Verdict:
    for text in verdict.warnings:
        warnings.warn(text, InputWarning, stacklevel=3)
    return verdict


def require_valid(pool: Pool, plan: Plan) -> Verdict:
    """For the functions that build on a plan, and so must refuse a wrong one."""
    if isinstance(plan, Submission):
        raise InputError(
            "this is another tool's answer. Write it as a native plan first, with "
            "`kx verify POOL ANSWER -o plan.json`, or take `kx.review(pool, answer).plan`."
        )
    verdict = _told(judge(pool, plan))
    if not verdict.valid:
        lines = [violation.message for violation in verdict.violations]
        raise InputError("\n".join(["the plan is not valid for this pool:", *lines]))
    return verdict


def stated_problem(pool: Pool, plan: Plan) -> Problem:
    """The problem that a plan answers. One that states no rules answers that of its own frames."""
    return Problem(pool, **kxverify.verdict.stated_rules(parse_plan(plan_document(plan))))
