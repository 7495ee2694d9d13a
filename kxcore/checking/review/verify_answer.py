"""Checking anyone's answer: which rules hold, whether it keeps them, and what it claims."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Unpack

from attrs import frozen

from kxcore.checking.review.answer_framing import laid_out
from kxcore.checking.review.evidence import Result
from kxcore.errors import InputError
from kxcore.formats.answers.submission import Submission
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_subject
from kxcore.model.plan import Level, Plan, PlanFrame, plan_document
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules
from kxcore.solving import verification
from kxcore.version import __version__
from kxverify import Verdict
from kxverify.validity.attribute_digests import attribute_digests
from kxverify.validity.plan import parse_plan
from kxverify.validity.referee import Referee
from kxverify.validity.rules import parse_rules
from kxverify.verdict import replace_rules, stated_rules


@frozen
class Examined:
    """An answer, checked under `rules` in these `frames`.

    `plan` is the answer as a native plan that states only what was checked, or None if it is
    invalid. The file calls its first `claimed_levels` criteria optimal, and gives `claimed_bound`
    for the first. Those are claims, and are left out if they were made under other rules.
    """

    pool: Pool
    rules: Mapping[str, Any]
    verdict: Verdict
    frames: Sequence[PlanFrame]
    plan: Plan | None
    claimed_levels: int = 0
    claimed_bound: Fraction | None = None
    other_claims: tuple[str, ...] = ()
    """Those of the `claims` that are not about the optimum."""

    @property
    def claims(self) -> tuple[str, ...]:
        return self.verdict.unchecked

    @property
    def problem(self) -> Problem | None:
        """None if the rules do not suit the pool."""
        try:
            return Problem(self.pool, **self.rules)
        except InputError:
            return None

    def result(self, name: str) -> Result:
        """The answer as one of those that are compared."""
        verdict = self.verdict
        if not verdict.valid:
            note = " ".join(violation.message for violation in verdict.violations[:5])
            return Result(name, "invalid", note=note, from_file=True)
        optimal = verdict.certified or self.claimed_levels == len(verdict.values)
        bound = verdict.value if self.claimed_levels else self.claimed_bound
        return Result(
            name,
            "optimal" if optimal else "feasible",
            verdict.values,
            verdict.proven[0] if bound is None else bound,
            plan=self.plan,
            from_file=True,
            certified=verdict.certified,
            proven_bound=verdict.proven[0],
        )


def native_plan(
    pool: Pool,
    frames: Sequence[PlanFrame],
    rules: Mapping[str, Any],
    verdict: Verdict,
    origin: Plan,
    certificate: Sequence[Any] = (),
) -> Plan:
    """A plan that says what this verdict found, and no more. `origin` gives the credit."""
    is_proved = any(bound is not None for bound in verdict.proven)
    parsed, checked = parse_rules(rules), verification.checked_pool(pool)
    own_rules, recorded = origin.rules == rules, origin.all_attributes
    return Plan(
        frames,
        status="optimal" if verdict.certified else "feasible",
        objective=verdict.value,
        bound=verdict.proven[0],
        proven_bound=verdict.proven[0],
        certified=verdict.certified,
        certified_levels=verdict.certified_levels,
        levels=tuple(map(Level, (each.label for each in parsed.maximize), verdict.values)),
        rules=rules,
        pool_digest=checked.digest(),
        attributes_digest=Referee(checked, parsed).attributes_digest(),
        all_attributes=attribute_digests(checked) if recorded is None else recorded,
        policy=origin.policy if own_rules else None,
        repairs=origin.repairs if own_rules else None,
        backend=origin.backend,
        method=origin.method or "read from a file",
        versions={**origin.versions, "kxcore": __version__},
        proved_by=origin.proved_by if is_proved else None,
        certificate=tuple(certificate) if is_proved else (),
    )


def _with_remark(verdict: Verdict, plan: Plan, rules_given: bool) -> Verdict:
    if plan.rules is not None or rules_given:
        return verdict
    remark = "The plan states no rules and none were given, so its own frames were assumed."
    return verdict._replace(remarks=(remark, *verdict.remarks))


def examine_native(subject: Pool | Problem, plan: Plan, given: Rules, verdict: Verdict) -> Examined:
    pool, asked = verification.asked_rules(subject, plan, given)
    verdict = _with_remark(verdict, plan, bool(asked))
    rules = replace_rules(stated_rules(parse_plan(plan_document(plan))), asked)
    if (
        rules.get("frames") == [] and plan.rules is None
    ):  # In no frames at all, nothing would be optimal.
        rules = dict(Problem(pool, **rules | {"frames": None}).rules)
        remark = "The plan has no frames and no rules that offer any, so the default was assumed."
        verdict = verdict._replace(
            rules=f"{parse_rules(rules).describe()} (assumed)",
            proven=(None,) * len(verdict.values),
            remarks=(remark,),
        )
    parsed = parse_rules(rules)
    frames = laid_out(plan.frames, parsed, native=True)
    if not verdict.valid:
        return Examined(pool, rules, verdict, frames, None)
    native = native_plan(pool, frames, rules, verdict, plan, plan.certificate)
    if plan.rules is not None and parse_rules(plan.rules) != parsed:
        return Examined(pool, rules, verdict, frames, native)
    levels = len(parsed.maximize) * (plan.status == "optimal")
    return Examined(pool, rules, verdict, frames, native, levels, plan.bound)


def examine(
    pool: Pool | Problem, plan: Plan, *, time_limit: float | None = 60, **rules: Unpack[Rules]
) -> Examined:
    """`time_limit` is for finding an order, where the answer has none and the rules need one."""
    if not isinstance(plan, Submission):
        return examine_native(pool, plan, rules, verification.verify(pool, plan, **rules))
    from kxcore.checking.review.submission_checks import check_submission

    found = check_submission(pool, plan, rules, time_limit)
    if not found.verdict.valid:
        return Examined(found.pool, found.rules, found.verdict, found.frames, None)
    native = native_plan(found.pool, found.frames, found.rules, found.verdict, plan)
    claims = (plan.optimal_levels, plan.bound) if found.own_rules else (0, None)
    others = tuple(plan.unchecked)
    return Examined(found.pool, found.rules, found.verdict, found.frames, native, *claims, others)


def verify(pool: PoolSource | Problem, plan: PlanSource, **rules: Unpack[Rules]) -> Verdict:
    """Check anyone's plan: its schedule, value, bounds and proof. Every violation is listed.

    The plan is held to the rules that it states. Rules given here, or by a `Problem`, take their
    place. If there are neither, the verdict's `remarks` say which were assumed.
    """
    pool = as_subject(pool)
    plan = as_plan(plan, pool)
    if isinstance(plan, Submission):
        return examine(pool, plan, **rules).verdict
    given = isinstance(pool, Problem) or any(value is not None for value in rules.values())
    return _with_remark(verification.verify(pool, plan, **rules), plan, given)
