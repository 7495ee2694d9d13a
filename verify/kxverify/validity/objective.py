"""What each edge is worth under a criterion."""

from collections.abc import Callable
from fractions import Fraction
from weakref import WeakKeyDictionary

from kxverify.cpra import cpra_shares, with_clubs_cpra
from kxverify.missing import missing
from kxverify.reading import InputError, Number, number, quote
from kxverify.validity.criteria import Criterion
from kxverify.validity.evaluation import Evaluator
from kxverify.validity.people import attribute
from kxverify.validity.pool import Pool, Weights
from kxverify.validity.rules import Rules

_worked_out: WeakKeyDictionary[Pool, dict[str, Weights]] = WeakKeyDictionary()


def _attribute(pool: Pool, name: str) -> dict[str, object]:
    found = {p: x for p, x in attribute(pool, "patient", name).items() if not missing(x)}
    if pool.taker and not found:
        raise InputError(f"no patient has the attribute {quote(name)} to maximize.")
    return found


def _cpra(pool: Pool) -> dict[str, Fraction]:
    stated = with_clubs_cpra(pool.attributes, pool.others.get("clubs", {}), pool.taker)
    shares = cpra_shares(stated, strict=True)
    if pool.taker and not shares:
        raise InputError('no patient has the attribute "cpra" to maximize.')
    return shares


def patient_values(pool: Pool, rules: Rules, name: str) -> dict[str, Number] | None:
    """What each patient counts, or None for "weight". One who lacks the attribute counts as 0."""
    if name == "weight":
        return None
    if name == "transplants":
        return dict.fromkeys(pool.taker, 1)
    if name == "sensitised":
        return {p: int(share >= rules.sensitised_at) for p, share in _cpra(pool).items()}
    return {
        p: int(v) if isinstance(v, bool) else number(str(v), f"{quote(name)} of {quote(p)}")
        for p, v in _attribute(pool, name).items()
    }


def edge_table(pool: Pool, criterion: Criterion) -> Weights | None:
    """The plan's own table, or a formula's values, worked out once. Neither has a sign."""
    if (formula := criterion.formula) is None:
        return criterion.table
    known = _worked_out.setdefault(pool, {})
    if formula.text not in known:
        known[formula.text] = Evaluator(pool).table(formula, pool.edges)
    return known[formula.text]


def edge_value(pool: Pool, rules: Rules, criterion: Criterion) -> Callable[[str, str], Number]:
    """The value of an edge, by donor and patient, under a criterion that sums over transplants."""
    table, sign = edge_table(pool, criterion), criterion.sign
    if table is not None:
        return lambda donor, patient: sign * table.get(donor, {}).get(patient, 0)
    worth = patient_values(pool, rules, criterion.name)
    if worth is None:
        return lambda donor, patient: sign * pool.edges[donor][patient]
    return lambda donor, patient: sign * worth.get(patient, 0)


def edge_values(pool: Pool, rules: Rules, criterion: Criterion) -> Weights:
    """The value of every edge."""
    if criterion == Criterion("weight"):
        return pool.edges
    value = edge_value(pool, rules, criterion)
    return {d: {p: value(d, p) for p in row} for d, row in pool.edges.items()}
