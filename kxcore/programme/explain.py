"""Why a plan treats a patient as it does."""

import time
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Literal

from attrs import field, frozen

from kxcore.errors import InfeasibleError, InputError, TimeLimitError, printable, quote, suggestion
from kxcore.model.numbers import show
from kxcore.model.plan import Plan, Transplant
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, clubs_as_ruled
from kxcore.programme.dependence import Dependence
from kxcore.programme.reasons import NO_CREDIT, quick_reasons
from kxcore.solving.solve import solve
from kxcore.solving.verification import require_valid, stated_problem, verify
from kxverify.reading import ident
from kxverify.validity.rules import SHAPE

_ANY = [{"name": "any plan", "values": []}]


@frozen
class Explanation:
    """`text` says it all. The other fields hold the same facts, where they apply to the `kind`.

    `cost` has an entry for each criterion, and `plan` is one that matches the patient.
    """

    patient: str
    kind: Literal[
        "matched", "no_donor", "no_credit", "cap", "frames", "conflict", "cost", "unknown"
    ]
    text: str
    waits_on: tuple[Transplant, ...] = field(default=(), kw_only=True)
    falls: tuple[Transplant, ...] = field(default=(), kw_only=True)
    cap: int | None = field(default=None, kw_only=True)
    cost: tuple[Fraction, ...] = field(default=(), kw_only=True)
    losers: tuple[str, ...] = field(default=(), kw_only=True)
    plan: Plan | None = field(default=None, kw_only=True, repr=False)

    def __str__(self) -> str:
        return self.text


def _matched(problem: Problem, plan: Plan, own: Transplant) -> Explanation:
    links = Dependence(clubs_as_ruled(problem), plan)
    waits, falls = links.waits_on(own), links.falls_with(own)

    def listed(title: str, transplants: Sequence[Transplant], otherwise: str) -> list[str]:
        lines = [
            f"  frame {quote(plan.frames[links.time[t]].id)}: {quote(t.donor)} → {quote(t.patient)}"
            for t in transplants
        ]
        return [title, *lines] if lines else [otherwise]

    frame = quote(plan.frames[links.time[own]].id)
    lines = [
        f"Patient {quote(own.patient)} receives from donor {quote(own.donor)} in frame {frame}.",
        *listed("This waits on:", waits, "This depends on no single other transplant."),
        *listed("If it fails, these fall:", falls, "If it fails, no other transplant falls."),
    ]
    return Explanation(own.patient, "matched", "\n".join(lines), waits_on=waits, falls=falls)


class _Inquiry:
    """Solves variations of the problem, within one time limit."""

    def __init__(self, problem: Problem, patient: str, time_limit: float | None) -> None:
        self.pool, self.patient = problem.pool, patient
        self.rules = {key: value for key, value in problem.rules.items() if key != "horizon"}
        self.deadline = None if time_limit is None else time.monotonic() + time_limit
        self.opening = f"Patient {quote(patient)} is unmatched."

    def solve(self, rules: dict[str, Any]) -> Plan:
        left = None if self.deadline is None else max(0.0, self.deadline - time.monotonic())
        return solve(self.pool, time_limit=left, certify=False, **rules)

    def possible(self, **shape: Any) -> bool:
        rules = {k: v for k, v in self.rules.items() if k not in SHAPE.split()}
        try:
            self.solve(rules | shape | {"require": [self.patient], "maximize": _ANY})
        except InfeasibleError:
            return False
        return True

    def least(self, key: str, low: int, **others: int) -> int | None:
        """The least value of a cap, above `low`, that lets the patient be matched."""
        high = len(self.pool.patients)
        if high <= low or not self.possible(**{key: high}, **others):
            return None
        step = 1
        while high - low > 1:
            middle = min(low + step, (low + high) // 2)
            low, high = (
                (low, middle) if self.possible(**{key: middle}, **others) else (middle, high)
            )
            step *= 2
        return high

    def impossible(self) -> Explanation:
        rules, patient = self.rules, self.patient
        if not self.possible(uncapped=True):
            return Explanation(patient, "no_credit", f"{self.opening} {NO_CREDIT.text}")
        if "cycle_cap" in rules:
            cycle = self.least("cycle_cap", rules["cycle_cap"], chain_cap=rules["chain_cap"])
            chain = self.least("chain_cap", rules["chain_cap"], cycle_cap=rules["cycle_cap"])
            ways = [
                f"a {what} cap of {cap}"
                for what, cap in (("cycle", cycle), ("chain", chain))
                if cap
            ]
            text = f"No cycle or chain within the caps reaches them; {' or '.join(ways)} would do."
            if not ways:
                text = (
                    "They can be reached only if a club gives twice, as no standard batch allows."
                )
            return Explanation(patient, "cap", f"{self.opening} {text}", cap=cycle or chain)
        cap = rules.get("cap") or max((frame["cap"] or 0 for frame in rules["frames"]), default=0)
        if cap and self.possible(cap=cap):
            text = "The cap would allow it, but it takes a longer row of frames than there is."
            return Explanation(patient, "frames", f"{self.opening} {text}")
        needed = self.least("cap", cap)
        text = f"They are reachable only by a cycle longer than the cap of {cap}"
        text += f"; a cap of {needed} would do."
        return Explanation(patient, "cap", f"{self.opening} {text}", cap=needed)

    def cost(self, plan: Plan, before: Sequence[Fraction]) -> Explanation:
        """Among the best plans that match the patient, take one that displaces the fewest."""
        matched = dict.fromkeys(t.patient for t in plan.transplants)
        rules = self.rules | {"require": [*self.rules.get("require", []), self.patient]}
        best = other = self.solve(rules)
        criteria = rules.get("maximize", ["weight"])
        if not matched.keys() <= {t.patient for t in best.transplants}:
            kept = self.solve(
                rules | {"maximize": [*criteria[:19], lambda edge: edge.patient in matched]}
            )
            if kept.levels[: len(criteria)] == best.levels:
                other = Plan(
                    kept.frames,
                    rules=best.rules,
                    objective=best.objective,
                    levels=best.levels,
                    bound=best.bound,
                )
        cost = tuple(a - b for a, b in zip(before, verify(self.pool, other).values, strict=True))
        after = {t.patient for t in other.transplants}
        losers = tuple(patient for patient in matched if patient not in after)
        parts = [
            f"{show(amount)} in {printable(level.name)}"
            for amount, level in zip(cost, best.levels, strict=True)
        ]
        most = "" if best.status == "optimal" else "at most "
        text = f"They can be matched at a cost of {most}{', '.join(parts)}."
        if cost < (Fraction(0),) * len(cost):
            text += " That is a gain: the plan is not the best."
        who = (
            f"Who would lose out: {', '.join(map(quote, losers))}."
            if losers
            else "Nobody would lose out."
        )
        return Explanation(
            self.patient,
            "cost",
            f"{self.opening} {text}\n{who}",
            cost=cost,
            losers=losers,
            plan=other,
        )


def explain(
    pool: Pool, plan: Plan, patient: str, *, time_limit: float | None = None
) -> Explanation:
    """For a matched patient, what their transplant waits on and holds up. For another, why not."""
    verdict, patient = require_valid(pool, plan), ident(patient, "the patient")
    if patient not in pool.patients:
        raise InputError(
            f"patient {quote(patient)} is not in the pool.{suggestion(patient, pool.patients)}"
        )
    problem = stated_problem(pool, plan)
    for transplant in plan.transplants:
        if transplant.patient == patient:
            return _matched(problem, plan, transplant)
    inquiry, reason = _Inquiry(problem, patient, time_limit), quick_reasons(problem)[patient]
    if reason.kind in ("no_donor", "no_credit"):
        return Explanation(patient, reason.kind, f"{inquiry.opening} {reason.text}")  # type: ignore[arg-type]
    try:
        try:
            return inquiry.cost(plan, verdict.values)
        except InfeasibleError as error:
            if error.patients == (patient,):
                return inquiry.impossible()
            others = tuple(other for other in error.patients if other != patient)
            return Explanation(patient, "conflict", f"{inquiry.opening} {error}", losers=others)
    except TimeLimitError:
        return Explanation(
            patient, "unknown", f"{inquiry.opening} Time ran out before the cause was settled."
        )
