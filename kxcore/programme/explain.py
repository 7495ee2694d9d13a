"""Why a plan treats a patient as it does."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal, cast, overload

from attrs import evolve, field, frozen

from kxcore.errors import InfeasibleError, InputError, TimeLimitError, printable, quote, suggestion
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_pool
from kxcore.model.numbers import show
from kxcore.model.plan import Plan, Transplant
from kxcore.model.problem import Problem, clubs_as_ruled
from kxcore.model.proof import Proof
from kxcore.programme.barriers import dates_missed, in_the_way
from kxcore.programme.dependence import Dependence
from kxcore.programme.forced_match import Inquiry, values
from kxcore.programme.ruled_out import donors_ruled_out
from kxcore.programme.unmatched_donors import unmatched
from kxcore.programme.unmatched_reasons import NO_CREDIT, out_of_reach
from kxcore.solving.claims import proof_of_plan
from kxcore.solving.settings import deadline_after
from kxcore.solving.verification import require_valid, stated_problem
from kxverify.reading import ident
from kxverify.terminal import for_terminal

Kind = Literal[
    "matched",
    "no_donor",
    "no_credit",
    "cap",
    "frames",
    "forbidden",
    "limit",
    "conflict",
    "cost",
    "competing",
    "unknown",
]


_NO_TIME = "Time ran out before the cause was settled."


@frozen
class Explanation:
    """`text` says it all. The other fields hold the same facts, where they apply to the `kind`.

    `cost` has an entry for each criterion, and `plan` is one that matches the patient. In a batch,
    `cap` is the lower of the least `cycle_cap` and the least `chain_cap`. `limits` are in words.
    In a list of everyone unmatched, `donors` pairs each compatible donor with what became of them.
    `proof` shows that no plan matches the patient, or how good such a plan can be at most.
    """

    patient: str
    kind: Kind
    text: str
    waits_on: tuple[Transplant, ...] = field(default=(), kw_only=True)
    falls: tuple[Transplant, ...] = field(default=(), kw_only=True)
    cap: int | None = field(default=None, kw_only=True)
    cycle_cap: int | None = field(default=None, kw_only=True)
    chain_cap: int | None = field(default=None, kw_only=True)
    limits: tuple[str, ...] = field(default=(), kw_only=True)
    cost: tuple[Fraction, ...] = field(default=(), kw_only=True)
    losers: tuple[str, ...] = field(default=(), kw_only=True)
    donors: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)
    plan: Plan | None = field(default=None, kw_only=True, repr=False)
    proof: Proof | None = field(default=None, kw_only=True, repr=False)

    def __str__(self) -> str:
        return for_terminal(self.text)


def _matched(problem: Problem, plan: Plan, own: Transplant) -> Explanation:
    links = Dependence(clubs_as_ruled(problem), plan)
    waits, falls = links.waits_on(own), links.falls_with(own)

    def listed(title: str, transplants: Sequence[Transplant], otherwise: str) -> list[str]:
        lines = [
            f"  frame {quote(plan.frames[links.time[t]].id)}: {quote(t.donor)} → {quote(t.patient)}"
            for t in transplants
        ]
        return [title, *lines] if lines else [otherwise]

    when = plan.frames[links.time[own]]
    frame = quote(when.id) + f", on {when.date}" * (
        when.date is not None and str(when.date) != when.id
    )
    lines = [
        f"Patient {quote(own.patient)} receives from donor {quote(own.donor)} in frame {frame}.",
        *listed("This waits on:", waits, "This depends on no single other transplant."),
        *listed("If it fails, these fall:", falls, "If it fails, no other transplant falls."),
    ]
    return Explanation(own.patient, "matched", "\n".join(lines), waits_on=waits, falls=falls)


def _unmatched(patient: str, kind: Kind, *lines: str, **facts: Any) -> Explanation:
    text = "\n".join(line for line in lines if line)
    return Explanation(patient, kind, f"Patient {quote(patient)} is unmatched. {text}", **facts)


def _bullets(title: str, items: Sequence[str]) -> str:
    return "\n".join([title, *(f"  - {item}" for item in items)]) if items else ""


def _batch_too_short(inquiry: Inquiry, aside: str) -> Explanation:
    cycle, chain = inquiry.shortest_exchanges()
    caps = {what: cap for what, cap in (("cycle", cycle), ("chain", chain)) if cap}
    ways = " or ".join(f"a {what} cap of {cap}" for what, cap in caps.items())
    text = f"No cycle or chain within the caps reaches them; {ways} would do{aside}."
    if not caps:
        text = "They can be reached only if a club gives twice, as no standard batch allows."
    least = min(caps.values(), default=None)
    return _unmatched(inquiry.patient, "cap", text, cap=least, cycle_cap=cycle, chain_cap=chain)


def _frames_too_small(inquiry: Inquiry, aside: str) -> Explanation:
    shape, needed = inquiry.shape, inquiry.least_cap()
    cap = shape.get("cap") or max((frame["cap"] or 0 for frame in shape["frames"]), default=0)
    if "frames" in shape and (
        needed is None or (cap and inquiry.possible(cap=cap, **inquiry.caps))
    ):
        text = "The cap would allow it, but it takes a longer row of frames than there is."
        if needed:
            text += f" In the frames that there are, a cap of {needed} would do{aside}."
        return _unmatched(inquiry.patient, "frames", text, cap=needed)
    where = " in these frames" * ("frames" in shape)
    text = (
        f"They are reachable only by a cycle longer than the cap of {cap}; "
        f"a cap of {needed} would do{where}{aside}."
    )
    return _unmatched(inquiry.patient, "cap", text, cap=needed)


def _forbidden(inquiry: Inquiry) -> Explanation:
    """The caps leave a cycle or a chain, so a rule on whole exchanges rules each of them out."""
    causes = [text for text, changes in inquiry.relaxations() if "max_distinct" in changes]
    for stated, criterion in zip(
        inquiry.rules.get("maximize", ["weight"]), inquiry.problem.parsed.maximize, strict=True
    ):
        while isinstance(stated, dict) and "minimize" in stated:
            stated = stated["minimize"]
        if isinstance(stated, dict) and any(row[-1] is None for row in stated.get("exchanges", ())):
            causes.append(f"the criterion {quote(criterion.name)}")
    text = f"Every cycle or chain that reaches them is forbidden, by {' or '.join(causes)}."
    return _unmatched(inquiry.patient, "forbidden", text, limits=tuple(causes))


def _impossible(inquiry: Inquiry, error: InfeasibleError) -> Explanation:
    patient, rules = inquiry.patient, inquiry.problem.rules
    others = tuple(other for other in error.patients if other != patient)
    if error.limits:
        lines = str(error), dates_missed(inquiry.problem, patient)
        return _unmatched(patient, "limit", *lines, losers=others, limits=error.limits)
    if others:
        return _unmatched(patient, "conflict", str(error), losers=others)
    if causes := inquiry.excluded_by():
        text = f"Every cycle or chain that reaches them is ruled out, by {' or '.join(causes)}."
        return _unmatched(patient, "forbidden", text, limits=causes)
    if not inquiry.possible(uncapped=True):
        return _unmatched(patient, "no_credit", NO_CREDIT.text)
    if "cycle_cap" in rules and inquiry.possible(**inquiry.shape):
        return _forbidden(inquiry)
    aside = ", limits aside" * any(inquiry.relaxations())
    if not inquiry.problem.parsed.has_frames and inquiry.caps:
        return _batch_too_short(inquiry, aside)
    if inquiry.caps and not inquiry.possible(**inquiry.caps):
        return _batch_too_short(inquiry, ", frames and limits aside" if aside else ", frames aside")
    return _frames_too_small(inquiry, aside)


def _evidence(before: tuple[Fraction, ...], best: Plan) -> str:
    """How it is known that the cost can be no less."""
    if best.certified:
        return "A checked certificate proves that no plan that matches them costs less."
    word = []
    if best.status == "optimal":
        witness = printable(best.bound_by or best.backend or "the solver")
        word = [f"That no plan that matches them costs less is the word of {witness}."]
    if best.proven_bound is not None:
        least = f"{show(before[0] - best.proven_bound)} in {printable(best.levels[0].name)}"
        word.append(f"A checked certificate proves that the cost is at least {least}.")
    return " ".join(word)


def _cost(inquiry: Inquiry, plan: Plan, before: tuple[Fraction, ...], best: Plan) -> Explanation:
    """`best` is a best plan that matches the patient."""
    patient, matched = inquiry.patient, dict.fromkeys(t.patient for t in plan.transplants)
    other = inquiry.keeping_most(best, matched) if best.status == "optimal" else best
    cost = tuple(old - new for old, new in zip(before, values(other), strict=True))
    after = {t.patient for t in other.transplants}
    losers = tuple(name for name in matched if name not in after)
    parts = [
        f"{show(amount)} in {printable(level.name)}"
        for amount, level in zip(cost, best.levels, strict=True)
    ]
    most = "" if best.status == "optimal" else "at most "
    text = f"They can be matched at a cost of {most}{', '.join(parts)}."
    if values(other) > before:
        text += " That is a gain: the plan is not the best."
    names = ", ".join(map(quote, losers))
    who = f"Who would lose out: {names}." if losers else "Nobody would lose out."
    limits = in_the_way(inquiry.problem, plan, patient)
    why = _bullets("As the plan stands, every transplant to them would break one of:", limits)
    if not limits and values(other) < before:
        limits = inquiry.decisive(lambda relaxed: values(relaxed) >= before)
        why = _bullets("They could be matched at no loss without any one of:", limits)
    own = donors_ruled_out(inquiry.problem, patient), dates_missed(inquiry.problem, patient)
    lines = text, who, why, *own, _evidence(before, best)
    found = _unmatched(patient, "cost", *lines, cost=cost, losers=losers, plan=other, limits=limits)
    return evolve(found, proof=proof_of_plan(best))


def _never(inquiry: Inquiry, error: InfeasibleError) -> Explanation:
    """No plan matches the patient, which stays true if there is no time to find out why."""
    try:
        found = _impossible(inquiry, error)
    except TimeLimitError:
        found = _unmatched(inquiry.patient, "unknown", "No plan can match them.", _NO_TIME)
    if found.kind not in ("limit", "conflict"):
        how = f"That no plan matches them is the word of {error.according_to}, with no certificate."
        if error.proof:
            how = "A checked certificate proves that no plan matches them."
        found = evolve(found, text=f"{found.text}\n{how}")
    return evolve(found, proof=error.proof)


def _solved(
    inquiry: Inquiry, plan: Plan, before: tuple[Fraction, ...], certify: bool | None
) -> Explanation:
    try:
        best = inquiry.best(certify)
    except InfeasibleError as error:
        return _never(inquiry, error)
    except TimeLimitError:
        return _unmatched(inquiry.patient, "unknown", _NO_TIME)
    return _cost(inquiry, plan, before, best)


def _refutation(inquiry: Inquiry) -> Proof | None:
    """For a patient whom a look at the pool has already shown to be out of reach."""
    try:
        inquiry.best(True)
    except InfeasibleError as error:
        return error.proof
    except TimeLimitError:
        pass
    return None


@overload
def explain(
    pool: PoolSource,
    plan: PlanSource,
    patient: str,
    *,
    time_limit: float | None = None,
    certify: bool | None = None,
) -> Explanation: ...
@overload
def explain(pool: PoolSource, plan: PlanSource) -> list[Explanation]: ...
def explain(
    pool: PoolSource,
    plan: PlanSource,
    patient: str | None = None,
    *,
    time_limit: float | None = None,
    certify: bool | None = None,
) -> Explanation | list[Explanation]:
    """For a matched patient, what their transplant waits on and holds up. For another, why not.

    With no patient, a list of everyone who is unmatched, for which nothing is solved again.
    `certify` is True to finish the explanation's proof whatever it takes, and False to seek none.
    """
    deadline = deadline_after(time_limit)
    pool = as_pool(pool)
    plan = as_plan(plan, pool)
    # Nothing here rests on the plan's own proof, which can take longer to check than the limit.
    unproved = evolve(plan, certificate=(), certified=False, certified_levels=0, proven_bound=None)
    verdict = require_valid(pool, unproved)
    if patient is None:
        return [
            Explanation(name, cast(Kind, reason.kind), reason.text, donors=donors)
            for name, reason, donors in unmatched(stated_problem(pool, plan), plan)
        ]
    patient = ident(patient, "the patient")
    if patient not in pool.patients:
        raise InputError(
            f"patient {quote(patient)} is not in the pool.{suggestion(patient, pool.patients)}"
        )
    problem = stated_problem(pool, plan)
    for transplant in plan.transplants:
        if transplant.patient == patient:
            return _matched(problem, plan, transplant)
    inquiry, reason = Inquiry(problem, patient, deadline), out_of_reach(problem, patient)
    if reason is not None:
        proof = _refutation(inquiry) if certify else None
        return _unmatched(patient, cast(Kind, reason.kind), reason.text, proof=proof)
    return _solved(inquiry, plan, verdict.values, certify)
