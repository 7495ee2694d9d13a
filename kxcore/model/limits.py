"""Floors, ceilings and balances on sums over transplants."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from attrs import asdict, field, frozen

from kxcore.errors import InputError, quote, suggestion
from kxcore.model.attributes import plain
from kxcore.model.criteria import Criterion, criterion_document, weighted_by
from kxcore.model.numbers import Ints, Mask, Numeric, decimal_text, exact
from kxcore.model.people import Role, column, groups, people
from kxcore.model.pool import Pool, with_edges
from kxcore.model.restrictions import edges_among
from kxverify.labels import value_key
from kxverify.validity import rules as parsed


@frozen
class Limit:
    """A floor or a ceiling on what the criterion `sum` adds up to over a plan's transplants.

    `donors` and `patients` pick the transplants that count: each maps attributes to a value or a
    list of them. With `balance`, the limit holds for each value of that attribute, on what its
    donors give less what its patients receive.
    """

    name: str
    sum: Criterion = field(default="transplants", kw_only=True)
    donors: Mapping[str, Any] | None = field(default=None, hash=False, kw_only=True)
    patients: Mapping[str, Any] | None = field(default=None, hash=False, kw_only=True)
    balance: str | None = field(default=None, kw_only=True)
    at_least: Numeric | None = field(default=None, kw_only=True)
    at_most: Numeric | None = field(default=None, kw_only=True)


def number_document(value: object, place: str) -> int | str:
    number = exact(value, place)
    return number.numerator if number.denominator == 1 else decimal_text(number)


def limit_document(pool: Pool, limit: Limit | Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(limit, Limit | Mapping):
        raise InputError(f"{quote(limit)} is not a Limit.")
    given = asdict(limit, recurse=False) if isinstance(limit, Limit) else limit
    found: dict[str, Any] = {}
    for key, value in given.items():
        if value is None:
            continue
        if key == "sum":
            found[key] = criterion_document(pool, value, {})
        elif key in ("at_least", "at_most"):
            found[key] = number_document(value, f"limit {quote(given.get('name'))}: {key}")
        else:
            found[key] = plain(value)
    return found


class Total(NamedTuple):
    """One sum that a limit holds: `opening`, plus `by_edge[e] * unit` for each transplant e."""

    group: str | None
    opening: Fraction
    by_edge: Ints
    unit: Fraction


def _picked(pool: Pool, role: Role, wanted: parsed.Filter) -> Mask:
    picked = np.ones(len(people(pool, role)), dtype=bool)
    for name, values in wanted:
        keys = {value_key(name, value) for value in values}
        among = [x is not None and value_key(name, x) in keys for x in column(pool, role, name)]
        picked &= np.array(among, dtype=bool)
    return picked


def totals(pool: Pool, rules: parsed.Rules, limit: parsed.Limit) -> list[Total]:
    """A balance has a total for each group, and any other limit has one."""
    arrays = weighted_by(pool, limit.sum, rules).arrays
    counted = _picked(pool, "donor", limit.donors)[arrays.donor]
    counted &= _picked(pool, "patient", limit.patients)[arrays.patient]
    values = arrays.weight * counted
    if limit.balance is None:
        return [Total(None, Fraction(0), values, arrays.unit)]
    names, donors, patients = groups(pool, limit.balance, "the balance")
    carried = pool.attributes.get("pool", {}).get("balances", {})
    opening = parsed.opening_totals(carried, rules, limit, names)
    for name in sorted(opening.keys() - set(names) if limit.name in rules.opening_balance else ()):
        raise InputError(
            f"there is an opening balance for {quote(name)}, but nobody has that "
            f"{quote(limit.balance)}.{suggestion(name, names)}"
        )
    found = []
    for name in sorted({*names, *opening}):
        code = names.index(name) if name in names else -1
        net = (donors == code)[arrays.donor].astype(np.int64) - (patients == code)[arrays.patient]
        found.append(Total(name, Fraction(opening.get(name, 0)), values * net, arrays.unit))
    return found


def closing_totals(
    pool: Pool, rules: parsed.Rules, transplants: Iterable[tuple[str, str]]
) -> dict[str, dict[str | None, Fraction]]:
    """By limit and then by group, or None, each total once these transplants are done."""
    done = with_edges(pool, edges_among(pool, transplants))
    return {
        limit.name: {
            total.group: total.opening + int(total.by_edge.sum()) * total.unit
            for total in totals(done, rules, limit)
        }
        for limit in rules.limits
    }
