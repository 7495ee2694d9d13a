"""A plan file: a schedule, and what is claimed of it."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from kxverify.reading import (
    InputError,
    Number,
    document,
    fields,
    ident,
    listed,
    mapping,
    number,
    quote,
    whole,
)
from kxverify.validity.attribute_digests import Digests, parse_digests
from kxverify.validity.frames import Frame, parse_frames

Transplants = dict[str, list[tuple[str, str]]]
"""A frame's id to its (donor, patient) pairs."""

_OPTIONAL = (
    "status objective bound proven_bound certified certified_levels levels rules pool attributes "
    "backend bound_by proved_by method versions instead_of options statistics certificate "
    "all_attributes policy repairs"
)
_FLOAT_NOISE = Fraction(1, 10**12)
"""The share of a sum by which adding thousands of floats can move it."""


class Plan(NamedTuple):
    frames: tuple[Frame, ...]
    transplants: Transplants
    rules: dict[str, Any] | None
    pool: str | None
    optimal: bool
    objective: Number | None
    bound: Number | None
    proven_bound: Number | None
    levels: list[tuple[str, Number]] | None
    certified: bool
    certified_levels: int
    certificate: list[Any]
    attributes: str | None = None
    exact: bool = True
    """False for a plan that kxcore did not write, whose numbers may have been floats."""
    all_attributes: Digests | None = None


def is_rounding(stated: Number, true: Number, slack: Number) -> bool:
    """Whether the arithmetic of floats, and the `slack` of printing, explain the difference."""
    size = max(stated, -stated, true, -true, 1)
    floats_are_exact = stated.denominator == true.denominator == 1 and size < 2**53
    noise = 0 if floats_are_exact else size * _FLOAT_NOISE
    return abs(Fraction(stated - true)) <= slack + noise


def last_digit_slack(value: Number) -> Fraction:
    """Half a unit of a decimal's last digit. A whole number or a ratio such as 1/3 has none."""
    for places in range(41):
        if 10**places % value.denominator == 0:
            return Fraction(1, 2 * 10**places) if places else Fraction(0)
    return Fraction(0)


def _transplant(item: object, place: str) -> tuple[str, str]:
    found = fields(item, place, "donor patient")
    return ident(found["donor"], f"{place}: donor"), ident(found["patient"], f"{place}: patient")


def _level(item: object) -> tuple[str, Number]:
    found = fields(item, "a level", "name value")
    return ident(found["name"], "a level's name"), number(found["value"], "a level's value")


def parse_record(value: object, key: str) -> dict[str, Any]:
    """A backend's options or statistics. They say how a plan was found, and claim nothing."""
    found = {} if value is None else mapping(value, quote(key))
    for name, item in found.items():
        finite = isinstance(item, float | Decimal) and math.isfinite(item)
        if not (finite or isinstance(item, int | str)):
            raise InputError(f"{quote(key)}: {quote(name)} is not a number, text, true or false.")
    return found


def _by_kxcore(top: dict[str, Any]) -> bool:
    versions = top.get("versions")
    signed = isinstance(versions, dict) and "kxcore" in versions
    return signed or "pool" in top or "certificate" in top


def parse_plan(value: object) -> Plan:
    whole_file = document(value, "kx-plan", "frames", _OPTIONAL)
    top = {key: item for key, item in whole_file.items() if item is not None}
    frames = parse_frames(whole_file["frames"], "transplants")
    transplants = {}
    for frame, item in zip(frames, top["frames"], strict=True):
        place = f"frame {quote(frame.id)}"
        entries = listed(item.get("transplants", []), f"{place}: transplants")
        transplants[frame.id] = [
            _transplant(entry, f"{place}, transplant {i}") for i, entry in enumerate(entries, 1)
        ]
    if top.get("status", "feasible") not in ("optimal", "feasible"):
        raise InputError(f'"status" is "optimal" or "feasible", not {quote(top["status"])}.')
    if not isinstance(top.get("certified", False), bool):
        raise InputError(f'"certified" is true or false, not {quote(top["certified"])}.')
    for key in "options", "statistics":
        parse_record(top.get(key), key)

    def stated(key: str) -> Number | None:
        return number(top[key], quote(key)) if key in top else None

    return Plan(
        frames,
        transplants,
        mapping(top["rules"], '"rules"') if "rules" in top else None,
        ident(top["pool"], '"pool"') if "pool" in top else None,
        top.get("status") == "optimal",
        stated("objective"),
        stated("bound"),
        stated("proven_bound"),
        list(map(_level, listed(top["levels"], '"levels"'))) if "levels" in top else None,
        top.get("certified", False),
        whole(top.get("certified_levels", 0), '"certified_levels"'),
        listed(top.get("certificate", []), '"certificate"'),
        ident(top["attributes"], '"attributes"') if "attributes" in top else None,
        _by_kxcore(top),
        parse_digests(top["all_attributes"]) if "all_attributes" in top else None,
    )
