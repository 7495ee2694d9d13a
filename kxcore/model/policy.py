"""Policies: sets of rules that have a name or a file."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from kxcore.errors import InputError, located, quote
from kxcore.model.numbers import exact, read_success
from kxcore.model.pool import Pool
from kxcore.model.stated_caps import is_unlimited, stated_caps
from kxverify.reading import document, fields, ident, mapping, parse_json, read_bytes, whole
from kxverify.validity.choices import parse_exclusions, parse_kept
from kxverify.validity.criteria import parse_criterion, parse_formulas
from kxverify.validity.frames import parse_frames
from kxverify.validity.rules import OTHERS, parse_balances, parse_limit
from kxverify.validity.shape import SHAPE

PolicySource = str | os.PathLike[str] | Mapping[str, Any]

_COUNTS = "cap", "cycle_cap", "chain_cap", "horizon", "max_donors"

_PARSERS: dict[str, Callable[[object], object]] = {
    "opening_balance": parse_balances,
    "formulas": parse_formulas,
    "exclude": parse_exclusions,
    "keep": parse_kept,
}

NAMED: dict[str, dict[str, Any]] = {
    "uk": {
        "cycle_cap": 3,
        "chain_cap": 2,
        "maximize": [
            {"exchange": "effective_two_ways"},
            {"exchange": "size"},
            {"minimize": {"exchange": "three_ways"}},
            {"exchange": "back_arcs"},
            {"exchange": "uk_score"},
        ],
    }
}


class Policy(NamedTuple):
    """`simulation` says how the policy is run over time. Clearing one pool does not use it."""

    name: str
    rules: Mapping[str, Any]
    simulation: Mapping[str, Any]


def _check_single(key: str, value: object) -> None:
    """The rules whose value is one number or word."""
    place = quote(key)
    if key == "uncapped" and not isinstance(value, bool):
        raise InputError(f"{place} is true or false, without quotes, not {quote(value)}.")
    if key in ("discount", "sensitised_at"):
        exact(value, place)
    elif key == "success":
        read_success(value)
    elif key in _COUNTS and not is_unlimited(key, value):
        whole(str(exact(value, place)) if isinstance(value, float) else str(value), place)


def _check_nested(key: str, value: object) -> None:
    """The other rules, as JSON holds them. What depends on the pool is checked with the pool."""
    place = quote(key)
    several = value if isinstance(value, list) else [value]
    if key == "frames" and isinstance(value, list):
        with located(place):
            parse_frames(value)
    elif key == "frames":
        whole(value, place)
    elif key == "require":
        for patient in several:
            ident(patient, f"a patient in {place}")
    elif key == "maximize":
        for criterion in several:
            if not isinstance(criterion, str):
                with located(place):
                    _check_criterion(criterion)
    elif key == "limits":
        with located(place):
            for limit in several:
                _check_limit(limit)
    elif key in ("balance", "max_distinct"):
        for name, most in mapping(value, place).items():
            (exact if key == "balance" else whole)(most, f"{place} of {quote(name)}")
    elif key in _PARSERS:
        with located(place):
            _PARSERS[key](value)


def _check_criterion(value: object) -> None:
    while isinstance(value, dict) and value.keys() == {"minimize"}:
        value = value["minimize"]
    if not isinstance(value, str):
        parse_criterion(value)


def _check_limit(value: object) -> None:
    stated = {key: x for key, x in mapping(value, "a limit").items() if x is not None}
    _check_criterion(stated.pop("sum", "transplants"))
    parse_limit(stated)


def _rules(value: object, from_file: bool = False) -> dict[str, Any]:
    """In Python, the nested rules may hold functions and objects too."""
    rules = fields(value, '"rules"', "", f"{SHAPE} {OTHERS}")
    for key, given in rules.items():
        if given is not None:
            _check_single(key, given)
            if from_file:
                _check_nested(key, given)
    return rules


def _parse(value: object, name: str, from_file: bool = False) -> Policy:
    top = document(value, "kx-policy", "rules", "name description simulation")
    simulation = mapping(top.get("simulation", {}), '"simulation"')
    rules = _rules(top["rules"], from_file)
    return Policy(ident(top.get("name", name), '"name"'), rules, simulation)


def is_pools_own(source: object) -> bool:
    return isinstance(source, str) and source.lower() == "pool"


def _pools_own(pool: Pool | None) -> Policy:
    if pool is None:
        raise InputError('the policy "pool" needs a pool that was read from a file.')
    if not (caps := stated_caps(pool)):
        raise InputError(
            'the policy "pool" applies the caps that the pool states, and this one states none. '
            "Give a cycle cap and a chain cap instead."
        )
    return Policy("pool", caps, {})


def read_policy(source: PolicySource, pool: Pool | None = None) -> Policy:
    """A policy by its name or file, or from a file's content or its rules alone.

    The policy "pool" is the caps that `pool` states.
    """
    if is_pools_own(source):
        return _pools_own(pool)
    if isinstance(source, Mapping):
        given = dict(source)
        return _parse(given, "policy") if "format" in given else Policy("policy", _rules(given), {})
    if isinstance(source, str) and source.lower() in NAMED:
        return Policy(source.lower(), NAMED[source.lower()], {})
    if not isinstance(source, str | os.PathLike) or not os.path.exists(source):
        known = ", ".join([*NAMED, "pool"])
        raise InputError(f"the policy {quote(source)} is no file and no known name ({known}).")
    with located(source):
        name = Path(source).name.split(".")[0] or "_"
        return _parse(parse_json(read_bytes(Path(source))), name, from_file=True)
