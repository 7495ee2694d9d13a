"""Rules that are given in place of a policy's or a plan's, and warnings of those that give way."""

import warnings
from collections.abc import Mapping
from typing import Any

from kxcore.errors import InputError, InputWarning, quote
from kxverify.validity.shape import CAPS, FRAMING, check_shape, replaced_keys

_BY_NAME = "formulas", "exclude"


def _fit_together(rules: Mapping[str, Any]) -> bool:
    """Whether the rules on frames say, in one way only, which frames there are."""
    framing = {key: value for key, value in rules.items() if key in FRAMING}
    try:
        check_shape(framing | {"frames": []} if _lists_frames(rules) else framing)
    except InputError:
        return False
    return True


def _lists_frames(rules: Mapping[str, Any]) -> bool:
    return not isinstance(rules.get("frames", 0), int | str)


def overridden(rules: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Rules replace a policy's one by one, unless they ask for another kind of problem.

    A policy's cycle and chain caps hold under a list of frames. Formulas and exclusions are added
    to its own, and replace only those of the same name.
    """
    dropped = replaced_keys(rules, given)
    if not CAPS.isdisjoint(given) or _lists_frames(given):
        dropped -= CAPS
    if not FRAMING.isdisjoint(given) and _fit_together({**rules, **given}):
        dropped -= FRAMING
    kept = {key: value for key, value in rules.items() if key not in dropped}
    joined = {
        key: {**rules[key], **given[key]} for key in _BY_NAME if key in rules and key in given
    }
    return kept | dict(given) | joined


def _named(rules: Mapping[str, Any]) -> str:
    """Each rule as a file states it, or by its key alone if its value is long."""
    named = []
    for key, value in rules.items():
        if isinstance(value, str):
            named.append(f"{quote(key)}: {quote(value)}")
        else:
            named.append(f"{quote(key)}: {value}" if type(value) is int else quote(key))
    return " and ".join(named)


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=2)


def _warn_of_dropped(owner: str, dropped: Mapping[str, Any], rules: Mapping[str, Any]) -> None:
    could_stay = CAPS.issubset(dropped) and rules.keys().isdisjoint({"uncapped", "horizon"})
    hint = " To keep the caps, give --cycle-cap and --chain-cap too." * could_stay
    if dropped:
        _warn(f"{owner} has {_named(dropped)}, which the given rules drop.{hint}")


def _plain(value: object) -> object:
    """A rule in a form in which "3" from a command line equals 3 from a file."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    items = value if isinstance(value, list | tuple) else str(value).split(",")
    return [str(item).strip() for item in items]


def is_amended(policy: Mapping[str, Any], rules: Mapping[str, Any]) -> bool:
    """Whether the `rules` that hold drop or replace any of a policy's."""
    return any(
        key not in rules or (rules[key] is not x and _plain(rules[key]) != _plain(x))
        for key, x in policy.items()
    )


def warn_of_overridden(name: str, policy: Mapping[str, Any], rules: Mapping[str, Any]) -> None:
    """Names each rule of a policy that is not among the `rules` that hold."""
    owner = f"the policy {quote(name)}"
    _warn_of_dropped(owner, {key: x for key, x in policy.items() if key not in rules}, rules)
    restated = {key: x for key, x in policy.items() if rules.get(key, x) is not x}
    for key in _BY_NAME:
        for title, stated in restated.pop(key, {}).items():
            if rules[key][title] != stated:
                _warn(f"{owner} has {quote(title)} in {quote(key)}, which the given rules replace.")
    if changed := {key: x for key, x in restated.items() if _plain(rules[key]) != _plain(x)}:
        _warn(f"{owner} has {_named(changed)}, which the given rules replace.")


def warn_of_lapsed(owner: str, stated: Mapping[str, Any], rules: Mapping[str, Any]) -> None:
    """Names each rule of a plan that is not checked, though none of its kind takes its place."""
    succeeded = {"uncapped"} if FRAMING.isdisjoint(rules) else FRAMING
    lapsed = {key: x for key, x in stated.items() if key not in rules and key not in succeeded}
    _warn_of_dropped(owner, lapsed, rules)
