"""Judge a plan: its schedule first, then everything that it claims."""

import os
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from kxverify.certificates.certificate import proven_bound
from kxverify.reading import InputError, grid, parse_json, printable, quote, read_bytes, sayable
from kxverify.validity.objective import edge_values
from kxverify.validity.plan import Plan, parse_plan
from kxverify.validity.pool import Pool, parse_pool
from kxverify.validity.rules import SHAPE, Rules, parse_rules
from kxverify.validity.schedule import Violation, check_schedule

T = TypeVar("T")


class Verdict(NamedTuple):
    """What the checker found. `values` and `proven` have an entry for each ranked criterion.

    `proven` holds the bounds that the certificate establishes, and None where it has no proof.
    """

    violations: tuple[Violation, ...]
    rules: str
    values: tuple[Fraction, ...]
    proven: tuple[Fraction | None, ...]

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
            lines = [f"INVALID: {len(self.violations)} violation(s)."]
            lines += [violation.message for violation in self.violations]
        else:
            if self.certified:
                proof = "Certified optimal."
            elif self.certified_levels:
                proof = f"Certified optimal on the first {self.certified_levels} level(s) only."
            elif self.proven[0] is not None:
                proof = f"Optimality is not proved; no plan is worth more than {self.proven[0]}."
            else:
                proof = "Optimality is not proved under these rules."
            lines = [f"Valid, and worth {', then '.join(map(str, self.values))}. {proof}"]
        return "\n".join([*lines, f"Rules: {self.rules}."])


def _judge(pool: Pool, plan: Plan, rules: Rules, source: str, proofs: list[Any]) -> Verdict:
    if rules.max_donors is not None:
        pool = pool.with_max_donors(rules.max_donors)
    found = check_schedule(pool, rules, plan.transplants)
    frames = rules.frames_named(list(plan.transplants))
    weights = [edge_values(pool, rules, criterion) for criterion in rules.maximize]
    values = []
    for worth in weights:
        terms = [
            (frame.discount, worth.get(donor, {}).get(patient, 0))
            for frame in frames
            for donor, patient in plan.transplants.get(frame.id, [])
        ]
        grid(weight for _, weight in terms)
        values.append(sayable(sum(discount * weight for discount, weight in terms)))
    proven: list[Fraction | None] = [None] * len(values)
    if len(proofs) > len(values):
        found.append(Violation("certificate", "The certificate has more proofs than criteria."))
    for level, proof in enumerate([] if found else proofs):
        try:
            if proof is not None:
                floors = list(zip(weights[:level], values, strict=False))
                proven[level] = sayable(proven_bound(pool, rules, weights[level], floors, proof))
        except InputError as error:
            found.append(Violation("certificate", f"The certificate is refused: {error}"))
    return Verdict(tuple(found), f"{rules.describe()} ({source})", tuple(values), tuple(proven))


def _claims(plan: Plan, rules: Rules, verdict: Verdict) -> Iterator[Violation]:
    value, proven = verdict.value, verdict.proven[0]
    if plan.objective is not None and plan.objective != value:
        text = f"The plan states the objective {plan.objective} but is worth {value}."
        yield Violation("objective", text, found=plan.objective, allowed=value)
    levels = [(c.name, worth) for c, worth in zip(rules.maximize, verdict.values, strict=True)]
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


def _layout(plan: Plan, rules: Rules) -> Iterator[Violation]:
    """People will run the frames as the plan shows them, so it must show the true ones."""
    true = {frame.id: frame for frame in rules.frames_named(list(plan.transplants))}
    for frame in plan.frames:
        other = true.get(frame.id, frame)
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


def stated_rules(plan: Plan) -> dict[str, Any]:
    """The plan's rules. One that states none is held to its own frames."""
    if plan.rules is not None:
        return plan.rules
    frames = [
        {"id": f.id, "cap": f.cap, "after": list(f.after), "discount": str(f.discount)}
        for f in plan.frames
    ]
    return {"frames": frames}


def replace_rules(stated: dict[str, Any], asked: dict[str, Any]) -> dict[str, Any]:
    """The keys that shape the frames are replaced together, and others singly. None unsets."""
    dropped = SHAPE.split() if asked.keys() & set(SHAPE.split()) else []
    merged = {key: value for key, value in stated.items() if key not in dropped} | asked
    return {key: value for key, value in merged.items() if value is not None}


def verify(pool: Pool, plan: Plan, asked: dict[str, Any] | None = None) -> Verdict:
    """Judge a plan under its own rules, or under those `asked` in their place."""
    rules = parse_rules(replace_rules(stated_rules(plan), asked or {}))
    own = rules if plan.rules is None else parse_rules(plan.rules)
    source = "as asked" if asked else "as the plan states"
    # A claim is made under the plan's own rules, and its proof says nothing about any others.
    claimed = _judge(pool, plan, own, source, plan.certificate)
    verdict = claimed if rules == own else _judge(pool, plan, rules, source, [])
    found = [*verdict.violations, *_claims(plan, own, claimed), *_order(plan)]
    if plan.rules is not None:
        found += _layout(plan, own)
    if plan.pool is not None and plan.pool != pool.digest():
        found.append(Violation("pool", "The plan was made for another pool: the digests differ."))
    return verdict._replace(violations=tuple(found))


def _read(path: str | os.PathLike[str], parse: Callable[[object], T]) -> T:
    try:
        return parse(parse_json(read_bytes(Path(path))))
    except InputError as error:
        raise InputError(f"{printable(str(path))}: {error}") from None


def verify_files(pool: str | os.PathLike[str], plan: str | os.PathLike[str]) -> Verdict:
    """Judge a native plan file against a native pool file."""
    return verify(_read(pool, parse_pool), _read(plan, parse_plan))
