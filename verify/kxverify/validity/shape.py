"""Whether the rules say, in one way only, which frames there are."""

from collections.abc import Collection
from typing import Any

from kxverify.reading import InputError

SHAPE = "cap frames discount uncapped cycle_cap chain_cap horizon"
"""The keys that together say which frames there are, and whether the plan is a batch."""
CAPS = frozenset({"cycle_cap", "chain_cap"})
FRAMING = frozenset(SHAPE.split()) - CAPS

_NAMES = {
    "cap": "a cap (--cap)",
    "frames": "a number of frames (--frames)",
    "discount": "a discount (--discount)",
    "horizon": "a horizon (--horizon)",
    "listed": "a list of frames (--frames-file)",
    "uncapped": "one frame with no cap (--uncapped)",
    "cycle_cap": "a cycle cap (--cycle-cap)",
    "chain_cap": "a chain cap (--chain-cap)",
}
_PROBLEMS = (
    {"cap"},
    {"listed"},
    {"uncapped"},
    {"cap", "frames"},
    {"cap", "horizon"},
    {"cycle_cap", "chain_cap"},
    {"cap", "frames", "discount"},
    {"cycle_cap", "chain_cap", "cap"},
    {"cycle_cap", "chain_cap", "listed"},
    {"cycle_cap", "chain_cap", "cap", "frames"},
    {"cycle_cap", "chain_cap", "cap", "frames", "discount"},
)
"""The keys of each kind of problem, the simplest first."""


def _named(keys: set[str]) -> str:
    return " and ".join(name for key, name in _NAMES.items() if key in keys)


def _fault(given: set[str]) -> str:
    """What is missing from rules that are no problem, or which two of them clash."""
    if not given:
        return (
            f"the rules do not say which frames there are. Give {_NAMES['cap']}, "
            f"{_NAMES['listed']}, {_NAMES['uncapped']}, or {_named({'cycle_cap', 'chain_cap'})}."
        )
    for keys in _PROBLEMS:
        if given < keys:
            missing = keys - given
            hint = " Give 0 for no chains, or inf for any length." * (missing == {"chain_cap"})
            return f"with {_named(given)}, the rules also need {_named(missing)}.{hint}"
    pairs = [{a, b} for a in _NAMES for b in _NAMES if a != b and {a, b} <= given]
    clash = next(pair for pair in pairs if not any(pair <= keys for keys in _PROBLEMS))
    return f"{_named(clash)} belong to different kinds of problem. Leave one of them out."


def is_batch_on_frames(keys: Collection[str]) -> bool:
    """Whether rules with these keys speak of both a batch's caps and the frames."""
    return not (CAPS.isdisjoint(keys) or FRAMING.isdisjoint(keys))


def replaced_keys(stated: Collection[str], asked: Collection[str]) -> frozenset[str]:
    """The keys that give way, all together, when some rules are asked in place of those stated.

    A batch on frames has two parts, and keeps the one that is not asked about, if it can.
    """
    parts = [part for part in (CAPS, FRAMING) if not part.isdisjoint(asked)]
    rules_out_a_batch = "uncapped" in asked or "horizon" in asked
    if len(parts) == 1 and is_batch_on_frames(stated) and not rules_out_a_batch:
        return parts[0]
    return CAPS | FRAMING if parts else frozenset()


def check_shape(found: dict[str, Any]) -> None:
    given = {key for key in SHAPE.split() if key in found}
    if isinstance(found.get("frames"), list):
        given = given - {"frames"} | {"listed"}
    if given not in _PROBLEMS:
        raise InputError(_fault(given))
    if found.get("uncapped", True) is not True:
        raise InputError('"uncapped" is true or left out.')
