"""Policies: sets of rules that have a name or a file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from kxcore.errors import InputError, located, quote
from kxverify.reading import document, fields, ident, mapping, parse_json, read_bytes
from kxverify.validity.rules import OTHERS, SHAPE, check_shape

PolicySource = str | os.PathLike[str] | Mapping[str, Any]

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


def _rules(value: object) -> dict[str, Any]:
    return fields(value, '"rules"', "", f"{SHAPE} {OTHERS}")


def _parse(value: object, name: str) -> Policy:
    top = document(value, "kx-policy", "rules", "name description simulation")
    simulation = mapping(top.get("simulation", {}), '"simulation"')
    return Policy(ident(top.get("name", name), '"name"'), _rules(top["rules"]), simulation)


def read_policy(source: PolicySource) -> Policy:
    """A policy by its name or file, or from a file's content or its rules alone."""
    if isinstance(source, Mapping):
        given = dict(source)
        return _parse(given, "policy") if "format" in given else Policy("policy", _rules(given), {})
    if isinstance(source, str) and source.lower() in NAMED:
        return Policy(source.lower(), NAMED[source.lower()], {})
    if not isinstance(source, str | os.PathLike) or not os.path.exists(source):
        known = ", ".join(NAMED)
        raise InputError(f"the policy {quote(source)} is no file and no known name ({known}).")
    with located(source):
        return _parse(parse_json(read_bytes(Path(source))), Path(source).name.split(".")[0] or "_")


def overridden(rules: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Rules replace a policy's one by one, unless they ask for another kind of frames."""
    merged, shape = {**rules, **given}, set(SHAPE.split())
    listed = not isinstance(given.get("frames", 0), int | str)
    try:
        check_shape(merged | {"frames": []} if listed else merged)
    except InputError:
        if given.keys() & shape:
            return {key: value for key, value in rules.items() if key not in shape} | dict(given)
    return merged
