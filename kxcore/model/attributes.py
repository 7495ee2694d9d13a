"""Free-form data on a pool and its people: anything that JSON can hold."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from kxcore.errors import InputError, quote
from kxcore.model.numbers import WIDEST
from kxverify import labels
from kxverify.missing import missing
from kxverify.reading import fields, ident, mapping

Attributes = Mapping[str, Mapping[str, Any]]
MAX_DEPTH = 32


def plain(value: object, depth: int = 0) -> Any:
    """A JSON value. A number that no float prints as is kept whole, as text."""
    if depth > MAX_DEPTH:
        raise InputError(f"an attribute is nested deeper than the limit of {MAX_DEPTH}.")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()  # Workbooks and DataFrames hold a day as its midnight.
    if isinstance(value, Mapping):
        return {ident(key, "an attribute's name"): plain(v, depth + 1) for key, v in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, int | Fraction) and max(abs(value.numerator), value.denominator) > WIDEST:
        raise InputError("an attribute is longer than the limit of 450 digits.")
    if isinstance(value, Decimal) and value.is_finite() and Decimal(repr(float(value))) == value:
        return float(value)
    if isinstance(value, float) and math.isfinite(value):
        return value
    if value is None or isinstance(value, int):
        return value
    return ident(str(value), "an attribute") if value != "" else ""


def clean_attributes(
    given: object, donors: Iterable[str], patients: Iterable[str], clubs: Iterable[str]
) -> Attributes:
    if given is None:
        return {}
    found = fields(plain(given), '"attributes"', "", "donors patients clubs pool")
    for role, names in ("donors", donors), ("patients", patients), ("clubs", clubs):
        known = set(names)
        for name, data in mapping(found.get(role, {}), f"the attributes of the {role}").items():
            mapping(data, f"the attributes of {quote(name)}")
            if name not in known:
                raise InputError(
                    f"there are attributes for {quote(name)}, who is not among the {role}."
                )
        found[role] = {name: data for name, data in found.get(role, {}).items() if data}
    mapping(found.get("pool", {}), "the attributes of the pool")
    return {role: data for role, data in found.items() if data}


def edge_attributes(given: object, place: str) -> dict[str, Any]:
    """Without the blanks."""
    found = mapping(plain(given), f"the attributes of {place}")
    return {name: value for name, value in found.items() if value is not None}


def key_among(data: Mapping[str, Any], *names: str) -> str | None:
    """The first of these attributes that a person has a value for, in any case and punctuation."""
    keys = {re.sub(r"[\W_]+", "", key.lower()): key for key in data if not missing(data[key])}
    return next((keys[name] for name in names if name in keys), None)


CPRA_BANDS = {"0–9%": 0, "10–84%": 10, "85–94%": 85, "95–100%": 95}
"""Each band's name, and the percentage at which it starts."""


def cpra_band(share: Fraction) -> str:
    return [name for name, least in CPRA_BANDS.items() if 100 * share >= least][-1]


BLOOD_GROUP = labels.BLOOD_GROUP


def blood_group(data: Mapping[str, Any]) -> str | None:
    """A person's, as O, A, B or AB."""
    key = key_among(data, *BLOOD_GROUP)
    return None if key is None else labels.blood_group(data[key])
