"""Claims that come with no plan: that no schedule beats a target, or that there is none at all."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from kxverify.certificates.certificate import proven_bound
from kxverify.certificates.ranked import Ranked
from kxverify.reading import (
    InputError,
    Number,
    as_decimal,
    counted,
    document,
    fields,
    ident,
    listed,
    mapping,
    number,
    quote,
    sayable,
)
from kxverify.terminal import for_terminal
from kxverify.validity.criteria import Criterion
from kxverify.validity.pool import Pool
from kxverify.validity.referee import Referee
from kxverify.validity.rules import Limit, Rules, parse_rules

FORMAT = "kx-proof"
INFEASIBLE = "infeasible"
NOTHING = Criterion("nothing", table={})
"""Every schedule is worth 0 on this, so a bound below 0 shows that there is no schedule."""
MOST_BESIDES = 1000

Pairs = Sequence[tuple[str, str]]


class Claim(NamedTuple):
    """Under the `rules`, no schedule is better than the `target`, or if that is None, none exists.

    The target has a value for each of the first criteria, and the `certificate` a proof for each
    value. Schedules whose transplants are exactly one of the sets in `besides` are not counted.
    """

    rules: dict[str, Any]
    target: tuple[Fraction, ...] | None
    certificate: tuple[Any, ...]
    besides: tuple[Pairs, ...] = ()

    def describe(self) -> str:
        aside = f", besides {counted(len(self.besides), 'listed one')}," * bool(self.besides)
        if self.target is None:
            return f"no plan{aside} exists"
        return f"no plan{aside} is worth more than {', then '.join(map(as_decimal, self.target))}"


def earlier_plan(position: int) -> str:
    """The name of the limit that rules out the set at this position of `besides`."""
    return f"besides {position + 1}"


def _other_than(pool: Pool, pairs: Pairs, name: str) -> Limit:
    """A schedule has a transplant that is not in the set, or lacks one that is."""
    signs: dict[str, dict[str, Number]] = {
        donor: dict.fromkeys(row, 1) for donor, row in pool.edges.items()
    }
    for donor, patient in pairs:
        if patient not in signs.get(donor, {}):
            raise InputError(f"{quote(donor)} → {quote(patient)} is not an edge of the pool.")
        signs[donor][patient] = -1
    return Limit(name, Criterion(name, signs), (), (), None, 1 - len(set(pairs)), None)


def rules_of(pool: Pool, claim: Claim) -> Rules:
    """The claim's rules, with a limit for each set that it leaves aside."""
    rules = parse_rules(claim.rules)
    others = [_other_than(pool, pairs, earlier_plan(i)) for i, pairs in enumerate(claim.besides)]
    for name in {limit.name for limit in rules.limits} & {limit.name for limit in others}:
        raise InputError(f"two limits are named {quote(name)}.")
    return rules._replace(limits=(*rules.limits, *others))


def ranked_for(pool: Pool, claim: Claim) -> Ranked:
    """The criteria that the claim's proofs speak of, with its target in place of a plan."""
    rules = rules_of(pool, claim)
    if claim.target is None:
        return Ranked(Referee(pool, rules._replace(maximize=(NOTHING, *rules.maximize))), [0])
    if len(claim.target) > len(rules.maximize):
        raise InputError("its target has more values than there are criteria.")
    return Ranked(Referee(pool, rules), claim.target)


def established(pool: Pool, claim: Claim) -> tuple[Fraction, ...]:
    """The bound of each of the claim's proofs. Raises InputError unless they show the claim."""
    ranked, bounds = ranked_for(pool, claim), []
    if len(claim.certificate) != len(ranked.totals):
        raise InputError(f"it needs {counted(len(ranked.totals), 'proof')}.")
    for level, proof in enumerate(claim.certificate):
        bounds.append(bound := sayable(proven_bound(ranked, level, proof)))
        if claim.target is None and bound >= 0:
            raise InputError("its certificate does not rule out every schedule.")
        if bound > ranked.totals[level]:
            where = f" on level {level + 1}" * (len(ranked.totals) > 1)
            raise InputError(f"its certificate gives only the bound {as_decimal(bound)}{where}.")
    return tuple(bounds)


class Ruling(NamedTuple):
    """On one claim. It has the `bounds` of its proofs if it holds, and a `fault` if it does not."""

    claim: Claim
    bounds: tuple[Fraction, ...] = ()
    fault: str | None = None

    def summary(self) -> str:
        if self.fault is None:
            found = f"Certified: {self.claim.describe()}."
        else:
            found = f"NOT PROVED that {self.claim.describe()}: {self.fault}"
        return for_terminal(f"{found}\nRules: {parse_rules(self.claim.rules).describe()}.")


def rule_on(pool: Pool, claims: Sequence[Claim], digest: str | None) -> list[Ruling]:
    """`digest` is that of the pool for which the claims were made, if that is stated."""
    if digest is not None and digest != pool.digest():
        fault = "the proof was made for another pool, as the digests differ."
        return [Ruling(claim, fault=fault) for claim in claims]
    rulings = []
    for claim in claims:
        try:
            rulings.append(Ruling(claim, established(pool, claim)))
        except InputError as error:
            rulings.append(Ruling(claim, fault=str(error)))
    return rulings


def _pairs(item: object) -> Pairs:
    place = 'a transplant in "besides"'
    pairs = [listed(pair, place) for pair in listed(item, 'a plan in "besides"')]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{place} must be [donor, patient].")
    return tuple((ident(donor, place), ident(patient, place)) for donor, patient in pairs)


def _target(value: object) -> tuple[Fraction, ...] | None:
    if value == INFEASIBLE:
        return None
    if not isinstance(value, list) or not value:
        raise InputError(f'a target is a list of values or "{INFEASIBLE}", not {quote(value)}.')
    return tuple(Fraction(number(x, "a target's value")) for x in value)


def _claim(item: object, place: str) -> Claim:
    found = fields(item, place, "rules target certificate", "besides")
    rules = mapping(found["rules"], f"{place}: rules")
    parse_rules(rules)
    besides = listed(found.get("besides", []), f"{place}: besides")
    if len(besides) > MOST_BESIDES:
        raise InputError(f"{place} leaves aside more than the limit of {MOST_BESIDES:,} plans.")
    certificate = tuple(listed(found["certificate"], f"{place}: certificate"))
    return Claim(rules, _target(found["target"]), certificate, tuple(map(_pairs, besides)))


def is_proof(value: object) -> bool:
    return isinstance(value, dict) and value.get("format") == FORMAT


def parse_proof(value: object) -> tuple[tuple[Claim, ...], str | None]:
    """A proof file's claims, and the digest of their pool."""
    top = document(value, FORMAT, "claims", "pool")
    items = listed(top["claims"], '"claims"')
    if not items:
        raise InputError("it makes no claim.")
    claims = tuple(_claim(item, f"claim {i}") for i, item in enumerate(items, 1))
    return claims, ident(top["pool"], '"pool"') if "pool" in top else None
