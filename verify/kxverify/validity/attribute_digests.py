"""A digest of each attribute of a pool, so that an edit to any of them shows."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from kxverify.reading import ident, mapping, quote
from kxverify.validity.pool import Pool

Digests = dict[str, dict[str, str]]
"""By whose attribute it is, such as "patients", and then by its name."""
DIGITS = 16
NAMED = 8


def _canonical(value: object) -> Any:
    """A value as it is whoever read it: 0.90, 0.9 and "0.9" are alike, and so are 1 and 1.0."""
    if isinstance(value, Mapping):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    if isinstance(value, float | Decimal):
        number = Decimal(str(value))
        if abs(number.adjusted()) > 450:
            return str(number)
        text = f"{number:f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    return str(value) if type(value) is int else value


def _digest(values: Mapping[str, Any]) -> str:
    text = json.dumps(_canonical(values), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGITS]


def attribute_digests(pool: Pool) -> Digests:
    owners = {"patients": pool.attributes, **pool.others, "pool": {"": pool.others.get("pool", {})}}
    found: Digests = {}
    for role, records in sorted(owners.items()):
        columns: dict[str, dict[str, Any]] = defaultdict(dict)
        for owner, data in records.items():
            for name in (name for name in data if data[name] is not None):
                columns[name][owner] = data[name]
        if columns:
            found[role] = {name: _digest(columns[name]) for name in sorted(columns)}
    if columns := pool.edge_attributes:
        found["edges"] = {name: _digest(columns[name]) for name in sorted(columns)}
    return found


def parse_digests(value: object) -> Digests:
    place = '"all_attributes"'
    return {
        role: {name: ident(digest, place) for name, digest in mapping(each, place).items()}
        for role, each in mapping(value, place).items()
    }


def _differences(then: Digests, now: Digests) -> Iterator[str]:
    for role in sorted({*then, *now}):
        old, new = then.get(role, {}), now.get(role, {})
        whose = "the pool's" if role == "pool" else f"the {quote(role)[1:-1]}'"
        for name in sorted({*old, *new}):
            if old.get(name) != new.get(name):
                how = " (new)" if name not in old else " (gone)" if name not in new else ""
                yield f"{whose} {quote(name)}{how}"


def changes_since(then: Digests | None, pool: Pool) -> tuple[str, ...]:
    """A warning that names the attributes that are not as a plan recorded them, if any."""
    changed = [] if then is None else list(_differences(then, attribute_digests(pool)))
    if not changed:
        return ()
    more = f" and {len(changed) - NAMED} more" * (len(changed) > NAMED)
    return (
        f"Attributes have changed since the plan was made: {', '.join(changed[:NAMED])}{more}.",
    )
