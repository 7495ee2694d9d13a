"""Both checkers on one plan. Their verdict stands only where they agree."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from kxcore.checking.formal.checker_program import Answer, ask, find_program
from kxcore.checking.formal.hints import NoHints, make_hints
from kxcore.checking.formal.numbering import number_ids
from kxcore.checking.formal.trees import Tree
from kxcore.errors import BackendError
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_pool
from kxcore.model.plan import plan_document
from kxcore.solving.verification import checked_pool, verify
from kxverify import Verdict, Violation
from kxverify.validity import plan as checked
from kxverify.validity.referee import Referee
from kxverify.validity.rules import parse_rules
from kxverify.verdict import stated_rules


class DisagreementError(BackendError):
    """The proved checker and kxverify differ on a plan, so neither verdict may be relied on."""


class FormalVerdict(NamedTuple):
    """What the proved checker and kxverify agree on. `verdict` is kxverify's, with its messages.

    No valid plan is better on the first `levels` criteria. Unless the plan is optimal, `reason`
    says why no more was proved.
    """

    status: Literal["optimal", "valid", "invalid"]
    levels: int
    reason: str | None
    verdict: Verdict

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
        return f"Proved checker: valid, {proved}, because {self.reason}."


def _disagreement(ours: str, proved: str) -> DisagreementError:
    return DisagreementError(
        f"The two checkers disagree, so do not rely on this plan. kxverify {ours}, but the proved "
        f"checker {proved}. This is a fault in kxcore: please report it."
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


def _hints(referee: Referee, plan: checked.Plan, verdict: Verdict) -> tuple[Tree, int, str]:
    """The hints, how many levels they should prove, and why they cannot prove more."""
    levels = verdict.certified_levels
    reason = "its certificate does not show that no plan is better"
    if not any(plan.certificate[levels:]):
        reason = "the plan carries no certificate" + " for the next" * bool(levels)
    if not levels:
        return (), 0, reason
    numbers = number_ids(referee, plan.transplants)
    try:
        hints = make_hints(referee, verdict.values, plan.certificate[:levels], numbers)
    except NoHints as lack:
        return (), 0, str(lack).removesuffix(".")
    return hints, levels, reason


def verify_formally(pool: PoolSource, plan: PlanSource) -> FormalVerdict:
    """Check a plan with kxverify and with the checker that is proved in Coq.

    The plan is held to the rules that it states, or to its own frames if it states none. This
    raises `DisagreementError` if the checkers differ, and `InputError` if the proved one is not
    built.
    """
    pool = as_pool(pool)
    plan = as_plan(plan, pool)
    find_program()
    verdict = verify(pool, plan)
    document = checked.parse_plan(plan_document(plan))
    referee = Referee(checked_pool(pool), parse_rules(stated_rules(document)))
    # The specification speaks of the schedule. Only kxverify checks what else the file claims.
    faults = [] if verdict.valid else referee.judge(document.transplants)[0]
    hints, levels, reason = _hints(referee, document, verdict)
    answer = ask(referee, document.transplants, hints)
    _require_agreement(faults, verdict.values, levels, answer)
    if answer.broken:
        reason = f"rejects the schedule too, under {', '.join(answer.broken)}"
    elif not verdict.valid:
        reason = "the schedule keeps the rules, but what the plan says of it is still false"
    if not verdict.valid:
        return FormalVerdict("invalid", 0, reason, verdict)
    if levels == len(verdict.values):
        return FormalVerdict("optimal", levels, None, verdict)
    return FormalVerdict("valid", levels, reason, verdict)
