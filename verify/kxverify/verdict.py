"""Judge a plan: its schedule first, then everything that it claims."""

import os
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from kxverify.certificates.certificate import proven_bound
from kxverify.certificates.ranked import Ranked
from kxverify.reading import (
    InputError,
    Number,
    as_decimal,
    counted,
    parse_json,
    printable,
    quote,
    read_bytes,
    sayable,
)
from kxverify.terminal import for_terminal
from kxverify.validity.attribute_digests import changes_since
from kxverify.validity.frames import pasts
from kxverify.validity.plan import Plan, is_rounding, last_digit_slack, parse_plan
from kxverify.validity.pool import Pool, parse_pool
from kxverify.validity.referee import Referee
from kxverify.validity.rules import Rules, parse_rules
from kxverify.validity.schedule import Violation
from kxverify.validity.shape import replaced_keys

T = TypeVar("T")


class Verdict(NamedTuple):
    """What the checker found. `values` and `proven` have an entry for each ranked criterion.

    `proven` holds the bounds that the certificate establishes, and None where it has no proof.
    `warnings` tell of what is valid but may mislead. `values_from_plan` says that a criterion or a
    limit adds up a table that the plan carries, which the pool cannot confirm. `remarks` say
    what was assumed or forgiven, and `unchecked` names the claims that nothing here settles.
    """

    violations: tuple[Violation, ...]
    rules: str
    values: tuple[Fraction, ...]
    proven: tuple[Fraction | None, ...]
    warnings: tuple[str, ...] = ()
    values_from_plan: bool = False
    remarks: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def value(self) -> Fraction:
        return self.values[0]

    @property
    def certified_levels(self) -> int:
        """How many criteria, from the first on, are proved optimal."""
        met = [value == bound for value, bound in zip(self.values, self.proven, strict=True)]
        return [*met, False].index(False) if self.valid else 0

    @property
    def certified(self) -> bool:
        return self.certified_levels == len(self.values)

    def __bool__(self) -> bool:
        return self.valid

    def summary(self) -> str:
        if not self.valid:
            lines = [f"INVALID: {counted(len(self.violations), 'violation')}."]
            lines += [violation.message for violation in self.violations]
        else:
            if self.certified:
                proof = "Certified optimal."
            elif self.certified_levels:
                levels = counted(self.certified_levels, "level")
                proof = f"Certified optimal on the first {levels} only."
            elif self.proven[0] is not None:
                proof = "Optimality is not proved; by its checked certificate, no plan is worth "
                proof += f"more than {as_decimal(self.proven[0])}."
            else:
                proof = "Optimality is not proved under these rules."
            worth = ", then ".join(map(as_decimal, self.values))
            caveat = ", with values from the plan" * self.values_from_plan
            lines = [f"Valid, and worth {worth}{caveat}. {proof}"]
        lines += [f"Rules: {self.rules}.", *(f"Remark: {remark}" for remark in self.remarks)]
        if self.valid:
            lines += [f"A claim in the file, not checked: {claim}." for claim in self.unchecked]
        return for_terminal("\n".join(lines))


def _judge(referee: Referee, plan: Plan, source: str, proofs: list[Any]) -> tuple[Verdict, bool]:
    """The verdict, and whether the schedule has a value at all."""
    rules = referee.rules
    found, values = referee.judge(plan.transplants)
    worth = values or (Fraction(0),) * len(rules.maximize)
    proven: list[Fraction | None] = [None] * len(worth)
    if len(proofs) > len(worth):
        found.append(Violation("certificate", "The certificate has more proofs than criteria."))
    ranked = Ranked(referee, worth)
    for level, proof in enumerate([] if found else proofs):
        try:
            if proof is not None:
                proven[level] = sayable(proven_bound(ranked, level, proof))
        except InputError as error:
            found.append(Violation("certificate", f"The certificate is refused: {error}"))
    tabled = any(c.from_plan for c in rules.criteria)
    described = f"{rules.describe()} ({source})"
    remarks = tuple(referee.restrictions.remarks())
    verdict = Verdict(tuple(found), described, worth, tuple(proven), (), tabled, remarks)
    return verdict, values is not None


def _unrounded(plan: Plan, values: tuple[Fraction, ...]) -> tuple[Plan, tuple[str, ...]]:
    """Another tool's plan, with the true values in place of those that it only rounded."""
    remarks: dict[str, None] = {}

    def mended(stated: Number, true: Fraction) -> Number:
        if stated == true or not is_rounding(stated, true, last_digit_slack(stated)):
            return stated
        text = f"The plan states {as_decimal(stated)}, which differs from {as_decimal(true)}"
        remarks[f"{text} only by rounding."] = None
        return true

    if plan.objective is not None:
        plan = plan._replace(objective=mended(plan.objective, values[0]))
    if plan.bound is not None and (plan.optimal or plan.bound < values[0]):
        plan = plan._replace(bound=mended(plan.bound, values[0]))
    if plan.levels is not None and len(plan.levels) == len(values):
        pairs = zip(plan.levels, values, strict=True)
        plan = plan._replace(levels=[(name, mended(x, true)) for (name, x), true in pairs])
    return plan, tuple(remarks)


def _unchecked(plan: Plan, verdict: Verdict) -> Iterator[str]:
    """What a plan says of the optimum, beyond what it proves under its own rules."""
    if plan.optimal and not verdict.certified:
        yield "that it is optimal"
    elif plan.bound is not None and (verdict.proven[0] is None or plan.bound < verdict.proven[0]):
        yield f"that no plan is worth more than {as_decimal(plan.bound)}"


def _claims(plan: Plan, rules: Rules, verdict: Verdict) -> Iterator[Violation]:
    value, proven = verdict.value, verdict.proven[0]
    if plan.objective is not None and plan.objective != value:
        text = f"The plan states the objective {plan.objective} but is worth {value}."
        yield Violation("objective", text, found=plan.objective, allowed=value)
    levels = [(c.label, worth) for c, worth in zip(rules.maximize, verdict.values, strict=True)]
    if plan.levels not in (None, levels):
        true = ", ".join(f"{quote(name)} = {worth}" for name, worth in levels)
        yield Violation("objective", f"The plan's levels are misstated; they are {true}.")
    if plan.bound is not None and (plan.bound < value or (plan.optimal and plan.bound != value)):
        status = ", calls itself optimal," if plan.optimal else ""
        text = f"The plan states the bound {plan.bound}{status} but is worth {value}."
        yield Violation("bound", text, found=plan.bound, allowed=value)
    if plan.proven_bound is not None and (proven is None or plan.proven_bound < proven):
        text = f"The plan states the proven bound {plan.proven_bound} but does not prove it."
        yield Violation("bound", text, found=plan.proven_bound, allowed=proven)
    claimed = max(plan.certified_levels, len(levels) * plan.certified)
    if claimed > verdict.certified_levels:
        text = "The plan calls itself certified but does not prove that it is optimal."
        yield Violation("certified", text, found=claimed, allowed=verdict.certified_levels)


def _claims_a_value(plan: Plan) -> bool:
    stated = plan.objective, plan.bound, plan.proven_bound, plan.levels
    return plan.certified or plan.certified_levels > 0 or any(x is not None for x in stated)


def _layout(plan: Plan, rules: Rules) -> Iterator[Violation]:
    """People will run the frames as the plan shows them, so it must show the true ones."""
    true = {frame.id: frame for frame in rules.frames_named(list(plan.transplants))}
    for frame in plan.frames:
        other = true.get(frame.id, frame)
        if (frame.date, frame.theatres) != (other.date, other.theatres):
            text = f"Frame {quote(frame.id)} differs in date or theatres from the rules."
            yield Violation("frame", text, frames=(frame.id,))
        if (frame.cap, {*frame.after}, frame.discount) != (
            other.cap,
            {*other.after},
            other.discount,
        ):
            text = f"Frame {quote(frame.id)} differs in cap, order or discount from the rules."
            yield Violation("frame", text, frames=(frame.id,))


def _order(plan: Plan) -> Iterator[Violation]:
    seen: set[str] = set()
    for frame in plan.frames:
        if not seen.issuperset(frame.after):
            text = f"Frame {quote(frame.id)} is listed before a frame that it waits for."
            yield Violation("frame", text, frames=(frame.id,))
        seen.add(frame.id)


def _unordered(plan: Plan, rules: Rules) -> Iterator[str]:
    """A plan that is valid in the order that the rules set may not be in the one that it shows."""
    past, position = pasts(plan.frames), {frame.id: i for i, frame in enumerate(plan.frames)}
    for frame in rules.frames_named(list(plan.transplants)):
        for earlier in (name for name in frame.after if name in position):
            if frame.id in position and not past[position[frame.id]] >> position[earlier] & 1:
                yield (
                    "The plan's own order of frames is not the one that was checked: the rules put "
                    f"{quote(frame.id)} after {quote(earlier)}, and the plan does not. "
                    "The verdict holds only if they are run in the rules' order."
                )
                return


def stated_rules(plan: Plan) -> dict[str, Any]:
    """The plan's rules. One that states none is held to its own frames."""
    if plan.rules is not None:
        return plan.rules
    frames = [
        {"id": f.id, "cap": f.cap, "after": list(f.after), "discount": str(f.discount)}
        | ({} if f.date is None else {"date": str(f.date)})
        | ({} if f.theatres is None else {"theatres": f.theatres})
        for f in plan.frames
    ]
    return {"frames": frames}


def replace_rules(stated: dict[str, Any], asked: dict[str, Any]) -> dict[str, Any]:
    """The keys that shape the frames are replaced together, and others singly. None unsets."""
    dropped = replaced_keys(stated, asked)
    merged = {key: value for key, value in stated.items() if key not in dropped} | asked
    return {key: value for key, value in merged.items() if value is not None}


def provenance(merged: Mapping[str, Any], asked: Mapping[str, Any], owner: str) -> str:
    """Which of the merged rules were asked for, and which are still those that were stated."""
    ours, theirs = (
        ", ".join(key.replace("_", " ") for key in merged if (key in asked) == given)
        for given in (True, False)
    )
    return f"as asked: {ours or 'none'}; from {owner}: {theirs}" if theirs else "as asked"


def verify(pool: Pool, plan: Plan, asked: dict[str, Any] | None = None) -> Verdict:
    """Judge a plan under its own rules, or under those `asked` in their place."""
    merged = replace_rules(stated_rules(plan), asked or {})
    rules = parse_rules(merged)
    own = rules if plan.rules is None else parse_rules(plan.rules)
    source = provenance(merged, asked, "the plan") if asked else "as the plan states"
    # A claim is made under the plan's own rules, and its proof says nothing about any others.
    referee = Referee(pool, own)
    claimed, valued = _judge(referee, plan, source, plan.certificate)
    verdict = claimed if rules == own else _judge(Referee(pool, rules), plan, source, [])[0]
    found = list(verdict.violations)
    remarks: tuple[str, ...] = ()
    if valued:
        if not plan.exact:
            plan, remarks = _unrounded(plan, claimed.values)
        found += _claims(plan, own, claimed)
    elif rules != own and _claims_a_value(plan):
        found += [violation for violation in claimed.violations if violation not in found]
    found += _order(plan)
    if plan.rules is not None:
        found += _layout(plan, own)
    if plan.pool is not None and plan.pool != pool.digest():
        found.append(Violation("pool", "The plan was made for another pool: the digests differ."))
    elif plan.attributes is not None and plan.attributes != referee.attributes_digest():
        text = "An age, centre, date, group or balance that the plan relied on has changed since."
        found.append(Violation("attributes", text))
    warnings = tuple(_unordered(plan, rules)) if asked else ()
    if plan.pool in (None, pool.digest()):
        warnings += changes_since(plan.all_attributes, pool)
    unchecked = tuple(
        claim + " under its own rules" * (rules != own) for claim in _unchecked(plan, claimed)
    )
    return verdict._replace(
        violations=tuple(found),
        warnings=warnings,
        remarks=(*verdict.remarks, *remarks),
        unchecked=unchecked,
    )


def read_file(path: str | os.PathLike[str], parse: Callable[[object], T]) -> T:
    try:
        return parse(parse_json(read_bytes(Path(path))))
    except InputError as error:
        raise InputError(f"{printable(str(path))}: {error}") from None


def verify_files(pool: str | os.PathLike[str], plan: str | os.PathLike[str]) -> Verdict:
    """Judge a native plan file against a native pool file."""
    return verify(read_file(pool, parse_pool), read_file(plan, parse_plan))
