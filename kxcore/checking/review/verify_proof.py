"""`verify_proof`: checking claims that come with no plan."""

from fractions import Fraction
from typing import Any, Literal, Unpack

from attrs import frozen

from kxcore.errors import InputError
from kxcore.formats.arguments import PoolSource, as_pool
from kxcore.formats.decoding import PathLike
from kxcore.formats.proof_files import as_proof
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Rules
from kxcore.model.proof import Proof
from kxcore.solving.settings import deadline_after
from kxcore.solving.verification import asked_rules, checked_pool, in_time
from kxverify.claims import Claim, Ruling, rule_on
from kxverify.validity.rules import parse_rules
from kxverify.verdict import replace_rules


@frozen
class ProofVerdict:
    """It is true if every claim holds. Each of the `rulings` has a `claim`, and any `fault`.

    If the proved checker was asked, `formal` is "infeasible" if it found that no plan exists,
    "bound" if it confirmed any other claims, and "invalid" if a claim does not hold.
    """

    rulings: tuple[Ruling, ...]
    formal: Literal["infeasible", "bound", "invalid"] | None = None

    def __bool__(self) -> bool:
        return all(ruling.fault is None for ruling in self.rulings)

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no plan exists, with none left aside."""
        claims = (ruling.claim for ruling in self.rulings)
        return bool(self) and all(claim.target is None and not claim.besides for claim in claims)

    @property
    def bound(self) -> Fraction | None:
        """What the first claim proves of the first criterion."""
        target = self.rulings[0].claim.target
        return target[0] if self and target else None

    def summary(self) -> str:
        lines = [ruling.summary() for ruling in self.rulings]
        if self.formal == "invalid":
            lines.append("Proved checker: was not asked, as kxverify refuses the proof.")
        elif self.formal == "infeasible":
            lines.append("Proved checker: no plan exists.")
        elif self.formal:
            lines.append(f"Proved checker: {'each' if len(lines) > 1 else 'the'} claim holds.")
        return "\n".join(lines)


def _under(pool: Pool, claim: Claim, rules: Rules) -> Claim:
    asked: dict[str, Any] = asked_rules(pool, Plan([], rules=claim.rules), rules)[1]
    replaced = replace_rules(claim.rules, asked)
    parse_rules(replaced)
    return claim._replace(rules=replaced)


def verify_proof(
    pool: PoolSource,
    proof: Proof | PathLike,
    *,
    formal: bool = False,
    time_limit: float | None = None,
    **rules: Unpack[Rules],
) -> ProofVerdict:
    """Check a proof that no plan exists, or that none beats a target.

    Rules given here take the place of those that the proof states. With `formal`, the proved
    checker must agree. Raises TimeLimitError if there is no verdict within `time_limit` seconds.
    """
    pool, proof = as_pool(pool), as_proof(proof)
    if not proof.claims:
        raise InputError("the proof makes no claim.")
    if formal:
        from kxcore.checking.formal.both_checkers import confirm_claim
        from kxcore.checking.formal.installation import find_program

        find_program()
    deadline = deadline_after(time_limit)
    claims = [_under(pool, claim, rules) for claim in proof.claims]
    with in_time(deadline):
        found = ProofVerdict(tuple(rule_on(checked_pool(pool), claims, proof.pool_digest)))
    if not formal:
        return found
    if not found:
        return ProofVerdict(found.rulings, "invalid")
    for ruling in found.rulings:
        confirm_claim(checked_pool(pool), ruling, deadline)
    return ProofVerdict(found.rulings, "infeasible" if found.infeasible else "bound")
