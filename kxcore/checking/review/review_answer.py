"""`review`: one answer, and the plain verdict on whether it is valid and optimal."""

from typing import TYPE_CHECKING, Literal, NamedTuple, Unpack

from attrs import evolve, frozen

from kxcore.checking.review.comparison import Assessment, Comparison
from kxcore.checking.review.evidence import Result, Values
from kxcore.checking.review.verify_answer import Examined, examine, examine_native, native_plan
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_subject
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules
from kxcore.solving.settings import deadline_after, seconds_until
from kxcore.solving.verification import judge
from kxverify import Verdict
from kxverify.terminal import for_terminal

if TYPE_CHECKING:
    from kxcore.checking.formal.both_checkers import FormalVerdict

State = Literal["unchecked", "upheld", "refuted"]
_NAME = "the answer"
_FORMAL_SHARE = 0.5
"""The part of a time limit that a search leaves for the two checkers."""


class Claim(NamedTuple):
    """Something that the file says of the optimum. It is never evidence for the verdict."""

    text: str
    state: State


@frozen
class Review:
    """`verdict` is the verifier's, and `assessment` says in plain words how good the answer is.

    `plan` is the answer as a native plan, with whatever proof it has, or None if it is invalid.
    `best` is the plan that the solver found, if it was asked to certify, and `formal` is what the
    proved checker found, if it was asked.
    """

    verdict: Verdict
    assessment: Assessment
    claims: tuple[Claim, ...]
    plan: Plan | None
    best: Plan | None = None
    formal: "FormalVerdict | None" = None

    def __bool__(self) -> bool:
        return self.verdict.valid

    def summary(self) -> str:
        lines = [self.verdict.summary()]
        for text, state in self.claims:
            if state != "unchecked":
                how = "a checked certificate" if state == "upheld" else "a better plan"
                lines.append(f"A claim in the file, {state} by {how}: {text}.")
        if self.formal is not None:
            lines.append(self.formal.summary())
        if self.verdict.valid:
            lines.append(f"Verdict: {self.assessment.text}")
        return for_terminal("\n".join(lines))


def _values(plan: Plan) -> Values:
    return tuple(level.value for level in plan.levels)


def _with_proof(found: Examined, best: Plan) -> Examined:
    """A proof bounds every plan that ties on the levels above it, so the answer can borrow it."""
    assert found.plan is not None
    ties = [a == b for a, b in zip(found.verdict.values, _values(best), strict=True)]
    tied = [*ties, False].index(False)
    # A proof about the longest exchange is about one plan's, so the next level may be refused.
    for proofs in dict.fromkeys((tied + 1, tied)):
        certificate = best.certificate[:proofs]
        checked = judge(
            found.pool, Plan(found.plan.frames, rules=found.rules, certificate=certificate)
        )
        if checked.valid and checked.certified_levels >= found.verdict.certified_levels:
            verdict = found.verdict._replace(proven=checked.proven)
            frames, origin = found.plan.frames, evolve(found.plan, proved_by=best.proved_by)
            plan = native_plan(found.pool, frames, found.rules, verdict, origin, certificate)
            return evolve(found, verdict=verdict, plan=plan)
    return found


def _solver_result(best: Plan) -> Result:
    return Result(
        best.backend or "auto",
        best.status,
        _values(best),
        best.bound,
        plan=best,
        certified=best.certified,
        proven_bound=best.proven_bound,
        solver=best.bound_by,
    )


def _state_of_the_optimum(found: Examined, best: Plan | None) -> State:
    """What came of the claim about the optimum, if that was made under these rules."""
    levels, bound, verdict = found.claimed_levels, found.claimed_bound, found.verdict
    refuted = upheld = False
    if best is not None and levels:
        refuted = _values(best)[:levels] > verdict.values[:levels]
        upheld = verdict.certified_levels >= levels
    elif best is not None and bound is not None:
        refuted = _values(best)[0] > bound
        upheld = best.proven_bound is not None and best.proven_bound <= bound
    return "refuted" if refuted else "upheld" if upheld else "unchecked"


def _claims(found: Examined, best: Plan | None) -> tuple[Claim, ...]:
    state = _state_of_the_optimum(found, best)
    return tuple(
        Claim(text, "unchecked" if text in found.other_claims else state) for text in found.claims
    )


def _formally(found: Examined, deadline: float | None) -> "FormalVerdict":
    """The proved checker sees an invalid schedule too, so that no disagreement goes unseen."""
    from kxcore.checking.formal.both_checkers import FormalVerdict, agree_on

    if found.plan is not None:
        return agree_on(found.pool, found.plan, deadline)
    reason = "was not asked, as the answer is for another pool"
    if found.frames:
        formal = agree_on(found.pool, Plan(found.frames, rules=found.rules), deadline)
        reason = "the schedule keeps the rules, but what the answer says of it is still false"
        reason = formal.reason if formal.status == "invalid" and formal.reason else reason
    return FormalVerdict("invalid", 0, reason, found.verdict)


def _reviewed(found: Examined, best: Plan | None, formal: "FormalVerdict | None") -> Review:
    answer = found.result(_NAME)
    if not found.verdict.valid:
        assessment = Assessment(_NAME, "invalid", f"invalid: {answer.note}")
        return Review(found.verdict, assessment, (), None, None, formal)
    if best is None:  # The rules only name the level on which one answer is behind another.
        comparison = Comparison(Problem(found.pool), (answer,), ())
    else:
        comparison = Comparison(_problem(found), (answer, _solver_result(best)), ())
    assessment = comparison.assessments[0]
    claims = _claims(found, best)
    unchecked = tuple(text for text, state in claims if state == "unchecked")
    verdict = found.verdict._replace(unchecked=unchecked)
    return Review(verdict, assessment, claims, found.plan, best, formal)


def _problem(found: Examined) -> Problem:
    """A horizon says how a plan was found. The optimum is that of its frames."""
    return Problem(found.pool, **{**found.rules, "horizon": None})


def review(
    pool: PoolSource | Problem,
    plan: PlanSource,
    *,
    certify: bool = False,
    formal: bool = False,
    time_limit: float | None = None,
    **rules: Unpack[Rules],
) -> Review:
    """Check anyone's answer as `verify` does, and say whether it is optimal, and on what evidence.

    With `certify`, the problem is solved too, within `time_limit` seconds. An optimal answer then
    gets a certificate, and for any other the review says how far it is short. With `formal`, the
    proved checker is asked as well, as by `verify_formally`, within the same time.
    """
    pool = as_subject(pool)
    plan = as_plan(plan, pool)
    if formal:
        from kxcore.checking.formal.both_checkers import verify_formally
        from kxcore.checking.formal.installation import find_program

        find_program()
        if isinstance(pool, Pool) and type(plan) is Plan and not (rules or certify):
            # This runs kxverify too, which need not check a long certificate twice.
            both = verify_formally(pool, plan, time_limit=time_limit)
            return _reviewed(examine_native(pool, plan, {}, both.verdict), None, both)
    deadline = deadline_after(time_limit)
    if formal and time_limit is not None:
        time_limit *= 1 - _FORMAL_SHARE
    search_deadline = deadline_after(time_limit)
    found, best = examine(pool, plan, time_limit=time_limit, **rules), None
    if certify and found.verdict.valid and not found.verdict.certified:
        from kxcore.solving.solve import solve

        best = solve(_problem(found), certify=True, time_limit=seconds_until(search_deadline))
        found = _with_proof(found, best)
    return _reviewed(found, best, _formally(found, deadline) if formal else None)
