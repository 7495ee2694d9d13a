"""The plans that come after the best, and the proof of their order."""

import warnings
from fractions import Fraction

from attrs import evolve

from kxcore.backend.replies import fault
from kxcore.errors import TimeLimitError, printable
from kxcore.model.numbers import show
from kxcore.model.plan import Plan
from kxcore.model.problem import Problem
from kxcore.solving.claims import NoPlan, as_proof, backends_refutation, sought_refutation
from kxcore.solving.clearing import outcome
from kxcore.solving.settings import Interrupted, Settings


def _rank(plan: Plan) -> tuple[Fraction, ...]:
    return tuple(level.value for level in plan.levels)


def _order(plan: Plan, settings: Settings) -> str:
    """How the plan stands among those that are not listed before it, and on whose word."""
    target = plan.order_proof.claims[0].target if plan.order_proof else None
    if target == _rank(plan):
        return "It is the next best, by a checked certificate."
    text = "It may not be the next best."
    if plan.status == "optimal":
        witness = printable(plan.bound_by or settings.backend.name)
        text = f"It is the next best according to {witness}."
    if target:
        worth = ", then ".join(map(show, target))
        text += f" By a checked certificate, none but those before it is worth more than {worth}."
    return text


def _as_alternative(problem: Problem, plan: Plan, best: Plan, settings: Settings) -> Plan:
    """Its status and bound are restated against all plans, not only those left."""
    claims = (
        best if plan.levels == best.levels else evolve(best, status="feasible", certified=False)
    )
    tied = [*(a == b for a, b in zip(plan.levels, best.levels, strict=True)), False].index(False)
    # A proof about the longest exchange is about one plan's, and says nothing of a longer one.
    carries = all(c.built_in != "longest" for c in problem.parsed.maximize[tied : tied + 1])
    return evolve(
        claims,
        proven_bound=best.proven_bound if tied or carries else None,
        frames=plan.frames,
        objective=plan.objective,
        levels=plan.levels,
        backend=plan.backend,
        instead_of=plan.instead_of,
        method=plan.method,
        statistics=plan.statistics,
        certificate=best.certificate[: tied + carries],
        order=_order(plan, settings),
        order_proof=plan.order_proof,
        certified_levels=min(tied, best.certified_levels),
    )


def _as_last(problem: Problem, plans: list[Plan], said: NoPlan, settings: Settings) -> Plan:
    """The last of these plans, with the finding that there is no other."""
    last, besides = plans[-1], [plan.transplants for plan in plans]
    proof = backends_refutation(problem, said, settings, besides)
    proof = proof or sought_refutation(problem, settings, besides)
    witness = f"according to {printable(settings.backend.name)}"
    text = f"There is no other plan, {'by a checked certificate' if proof else witness}."
    claims = [claim for each in (last.order_proof, proof) if each for claim in each.claims]
    order_proof = as_proof(problem, *claims) if claims else None
    return evolve(last, order=f"{last.order or ''} {text}".strip(), order_proof=order_proof)


def with_runners_up(problem: Problem, settings: Settings, best: Plan, count: int) -> list[Plan]:
    plans, sure = [best], best.status == "optimal"
    try:
        while len(plans) <= count:
            if settings.out_of_time:
                raise TimeLimitError
            found = outcome(problem, settings, [plan.transplants for plan in plans])
            if isinstance(found, NoPlan):
                plans[-1] = _as_last(problem, plans, found, settings)
                break
            if best.status == "optimal" and _rank(found) > _rank(best):
                raise fault(settings.backend, "beat the plan that it had called optimal.")
            sure &= found.status == "optimal"
            plans.append(_as_alternative(problem, found, best, settings))
    except TimeLimitError:
        sure = False
    except KeyboardInterrupt:
        raise Interrupted(best) from None
    if not sure:
        text = "The search was cut short, so better alternatives than these may exist."
        warnings.warn(text, RuntimeWarning, stacklevel=3)
    return plans
