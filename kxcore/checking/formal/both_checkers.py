"""Both checkers on one plan or claim. Their verdict stands only where they agree."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from kxcore.checking.formal.checker_program import Answer, ask, confirms_infeasible, confirms_target
from kxcore.checking.formal.hints import NoHints, make_hints
from kxcore.checking.formal.installation import find_program
from kxcore.checking.formal.numbering import number_ids
from kxcore.checking.formal.translation import refuse_unspecified
from kxcore.checking.formal.trees import Tree
from kxcore.errors import BackendError, InputError
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_pool
from kxcore.model.numbers import show
from kxcore.model.plan import plan_document
from kxcore.solving.settings import deadline_after
from kxcore.solving.verification import checked_pool, in_time, verify
from kxverify import Verdict, Violation
from kxverify.claims import Ruling, ranked_for, rules_of
from kxverify.validity import plan as checked
from kxverify.validity.pool import Pool
from kxverify.validity.referee import Referee
from kxverify.validity.rules import parse_rules
from kxverify.verdict import stated_rules


class DisagreementError(BackendError):
    """The proved checker and kxverify differ on a plan, so neither verdict may be relied on."""


class _Agreed(NamedTuple):
    status: Literal["optimal", "valid", "invalid"]
    levels: int
    reason: str | None
    verdict: Verdict


class FormalVerdict(_Agreed):
    """What the proved checker and kxverify agree on. `verdict` is kxverify's, with its messages.

    No valid plan is better on the first `levels` criteria. Unless the plan is optimal, `reason`
    says why no more was proved. No valid plan beats `bounds`, which has the plan's values on those
    criteria, and then any bound on the next.
    """

    bounds: tuple[Fraction, ...] = ()

    def __bool__(self) -> bool:
        return self.status != "invalid"

    def summary(self) -> str:
        if self.status == "optimal":
            return "Proved checker: valid and optimal."
        if self.status == "invalid":
            return f"Proved checker: {self.reason}."
        proved = "but not proved optimal"
        if self.levels:
            proved = f"and optimal on the first {self.levels} level(s) only"
        if len(self.bounds) > self.levels:
            worth = ", then ".join(map(show, self.bounds))
            return f"Proved checker: valid, {proved}. No plan is worth more than {worth}."
        return f"Proved checker: valid, {proved}, because {self.reason}."


def _disagreement(ours: str, proved: str, what: str = "plan") -> DisagreementError:
    return DisagreementError(
        f"The two checkers disagree, so do not rely on this {what}. kxverify {ours}, but the "
        f"proved checker {proved}. This is a fault in kxcore: please report it."
    )


def _worth(values: Sequence[Fraction]) -> str:
    return "finds it worth " + ", then ".join(map(str, values))


def _require_agreement(
    faults: Sequence[Violation], values: Sequence[Fraction], levels: int, answer: Answer
) -> None:
    if faults and not answer.broken:
        raise _disagreement(f"rejects it ({faults[0].message})", "accepts it")
    if answer.broken and not faults:
        raise _disagreement("accepts it", f"rejects it under {', '.join(answer.broken)}")
    if not faults and tuple(values) != answer.values:
        raise _disagreement(_worth(values), _worth(answer.values))
    if answer.levels < levels:
        raise _disagreement(f"certifies {levels} level(s)", f"confirms {answer.levels}")


def _hints(referee: Referee, target: Sequence[Fraction], proofs: Sequence[Any]) -> Tree:
    refuse_unspecified(referee)
    return make_hints(referee, target, list(proofs[: len(target)]), number_ids(referee, {}))


def _reach(
    referee: Referee, proofs: Sequence[Any], verdict: Verdict
) -> tuple[tuple[Fraction, ...], Tree, str]:
    """The longest target that there are hints for, those hints, and why no more is proved.

    It is the plan's certified values, and then the bound on the first criterion that is left open.
    """
    levels = verdict.certified_levels
    reason = "its certificate does not show that no plan is better"
    if not any(proofs[levels:]):
        reason = "the plan carries no certificate" + " for the next" * bool(levels)
    bounds = tuple(x for x in verdict.proven[: levels + 1] if verdict.valid and x is not None)
    for size in range(len(bounds), 0, -1):
        try:
            return bounds[:size], _hints(referee, bounds[:size], proofs), reason
        except NoHints as lack:
            reason = str(lack).removesuffix(".")
    return (), (), reason


def agree_on(pool: PoolSource, plan: PlanSource, deadline: float | None) -> FormalVerdict:
    pool = as_pool(pool)
    plan = as_plan(plan, pool)
    with in_time(deadline):
        verdict = verify(pool, plan)
        document = checked.parse_plan(plan_document(plan))
        referee = Referee(checked_pool(pool), parse_rules(stated_rules(document)))
        bounds, hints, reason = _reach(referee, document.certificate, verdict)
    # The specification speaks of the schedule. Only kxverify checks what else the file claims.
    faults = [] if verdict.valid else referee.judge(document.transplants)[0]
    levels = min(verdict.certified_levels, len(bounds))
    if len(bounds) == levels:
        answer = ask(referee, document.transplants, hints, deadline)
    else:
        if not confirms_target(referee, bounds, hints, deadline):
            raise _disagreement(f"certifies the bound {bounds[-1]}", "does not confirm it")
        # The target begins with the plan's own values, so the plan is optimal on those.
        answer = ask(referee, document.transplants, (), deadline)._replace(levels=levels)
    _require_agreement(faults, verdict.values, levels, answer)
    if answer.broken:
        reason = f"rejects the schedule too, under {', '.join(answer.broken)}"
    elif not verdict.valid:
        reason = "the schedule keeps the rules, but what the plan says of it is still false"
    if not verdict.valid:
        return FormalVerdict("invalid", 0, reason, verdict)
    if levels == len(verdict.values):
        found = FormalVerdict("optimal", levels, None, verdict)
    else:
        found = FormalVerdict("valid", levels, reason, verdict)
    found.bounds = bounds
    return found


def verify_formally(
    pool: PoolSource, plan: PlanSource, *, time_limit: float | None = None
) -> FormalVerdict:
    """Check a plan, and its bound, with kxverify and with the checker that is proved in Coq.

    The plan is held to the rules that it states, or to its own frames if it states none. This
    raises `DisagreementError` if the checkers differ, `TimeLimitError` if they take more than
    `time_limit` seconds, and `InputError` if the proved one is not built and Coq is missing.
    """
    find_program()
    return agree_on(pool, plan, deadline_after(time_limit))


def confirm_claim(pool: Pool, ruling: Ruling, deadline: float | None) -> None:
    """Raises unless the proved checker confirms a claim that kxverify has found to hold."""
    claim = ruling.claim
    ranked = ranked_for(pool, claim)
    try:
        with in_time(deadline):
            hints = _hints(ranked.referee, claim.target or ruling.bounds, claim.certificate)
    except NoHints as lack:
        raise InputError(
            f"the proved checker cannot follow this proof, because {str(lack).removesuffix('.')}. "
            "Verify it without --formal."
        ) from None
    if claim.target is None:
        # The checker puts the criterion that counts nothing first for itself.
        referee = Referee(pool, rules_of(pool, claim))
        confirmed = confirms_infeasible(referee, ruling.bounds[0], hints, deadline)
    else:
        confirmed = confirms_target(ranked.referee, claim.target, hints, deadline)
    if not confirmed:
        raise _disagreement(f"finds that {claim.describe()}", "does not confirm it", "proof")
