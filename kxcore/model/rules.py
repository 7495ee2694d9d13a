"""From the keywords that state a problem to the rules as a plan file holds them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from kxcore.errors import InputError, quote, suggestion
from kxcore.model.calendar import as_the_pool_spells
from kxcore.model.club import ids
from kxcore.model.criteria import Criterion, criterion_document
from kxcore.model.exchange_listing import altruists
from kxcore.model.frames import Frame, Frames, frame_document
from kxcore.model.kept import Exclude, Keep, exclusions_document, frames_needed, kept_document
from kxcore.model.limits import Limit, limit_document, number_document
from kxcore.model.numbers import Numeric, read_success
from kxcore.model.overriding import is_amended, overridden, warn_of_overridden
from kxcore.model.policy import PolicySource, is_pools_own, read_policy
from kxcore.model.pool import Pool
from kxcore.model.stated_caps import is_unlimited
from kxverify.validity.frames import MAX_FRAMES, parse_frames
from kxverify.validity.shape import CAPS, SHAPE, replaced_keys

DEFAULT_CAP = 3
_SETTINGS = "time_limit", "memory_limit", "backend", "certify", "isolate", "progress", "options"
"""The keywords that go beside the rules, so that a misspelt one arrives among them."""


class Rules(TypedDict, total=False):
    """The keywords that state a problem. None means "not given"."""

    policy: PolicySource | None
    cap: int | None
    frames: int | Iterable[Frame] | None
    discount: Numeric | None
    uncapped: bool | None
    cycle_cap: int | float | None
    chain_cap: int | float | None
    horizon: int | None
    max_donors: int | None
    maximize: Criterion | Iterable[Criterion] | None
    sensitised_at: Numeric | None
    require: Iterable[str] | None
    success: Numeric | None
    max_distinct: Mapping[str, int] | None
    balance: Mapping[str, Numeric] | None
    limits: Iterable[Limit | Mapping[str, Any]] | None
    opening_balance: Mapping[str, Mapping[str, Numeric]] | None
    formulas: Mapping[str, str] | None
    exclude: Exclude | None
    keep: Keep | None


def _given(rules: Mapping[str, Any]) -> dict[str, Any]:
    for key in rules:
        if key not in Rules.__annotations__:
            known = [*Rules.__annotations__, *_SETTINGS]
            hint = " It is a setting of `solve`." if key in _SETTINGS else suggestion(key, known)
            raise TypeError(f"{quote(key)} is no rule.{hint}")
    given = {k: v for k, v in rules.items() if v is not None and (k != "uncapped" or v)}
    if "exclude" in given:
        given["exclude"] = exclusions_document(given["exclude"])
    if not isinstance(given.get("formulas", {}), Mapping):
        example = '{"points": "edge.weight + 1"}'
        raise InputError(f"formulas is {quote(given['formulas'])}; give a mapping, as {example}.")
    return given


def _with_policy(rules: Mapping[str, Any], pool: Pool) -> dict[str, Any]:
    given = _given(rules)
    if "policy" not in given:
        return given
    policy = read_policy(given.pop("policy"), pool)
    stated = _given(policy.rules)
    merged = overridden(stated, given)
    warn_of_overridden(policy.name, stated, merged)
    return merged


def policy_name(pool: Pool, rules: Mapping[str, Any]) -> str | None:
    """What a plan records of its policy. Rules that are given as a mapping have no name."""
    given = _given(rules)
    source = given.pop("policy", None)
    if source is None or (isinstance(source, Mapping) and "name" not in source):
        return None
    policy = read_policy(source, pool)
    stated = _given(policy.rules)
    return policy.name + " (amended)" * is_amended(stated, overridden(stated, given))


def chooses_frames(rules: Mapping[str, Any]) -> bool:
    """Whether the rules, or their policy, say which frames there are, or give a batch's caps."""
    if is_pools_own(rules.get("policy")):
        return True
    given = _given(rules)
    if "policy" in given:
        given |= _given(read_policy(given["policy"]).rules)
    return not given.keys().isdisjoint(SHAPE.split())


def _by_name(value: object, key: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f'{key} is {quote(value)}; give a mapping, such as {{"country": 2}}.')
    return {str(name): item for name, item in value.items()}


def _numbers(value: object, key: str) -> dict[str, int | str]:
    named = _by_name(value, key)
    return {name: number_document(x, f"{key} of {quote(name)}") for name, x in named.items()}


def _several(value: Any) -> list[Any]:
    one = isinstance(value, Mapping) or not isinstance(value, Iterable)
    return [value] if one else list(value)


def _rule(pool: Pool, key: str, value: Any) -> Any:
    if key == "uncapped":
        return True
    if key in ("formulas", "exclude"):
        return _by_name(value, key)
    if key == "require":
        return list(dict.fromkeys(ids(value, "a required patient")))
    if key == "frames" and isinstance(value, Iterable) and not isinstance(value, str):
        frames = list(value)
        if frames and all(isinstance(frame, dict) for frame in frames):
            frames = [Frame(*frame) for frame in parse_frames(frames)]
        return [frame_document(frame) for frame in as_the_pool_spells(pool, Frames(frames))]
    if is_unlimited(key, value):
        return min(max(len(pool.patients), 2), MAX_FRAMES)
    if key == "success":
        success = read_success(value)
        return success if success == "edges" else number_document(success, key)
    if key in ("max_distinct", "balance"):
        return _numbers(value, key)
    if key == "opening_balance":
        return {name: _numbers(totals, key) for name, totals in _by_name(value, key).items()}
    if key == "limits":
        return [limit_document(pool, limit) for limit in _several(value)]
    return number_document(value, key.replace("_", " "))


def _with_kept(
    pool: Pool, keep: Keep, found: Mapping[str, Any], stated: Mapping[str, Any]
) -> dict[str, Any]:
    """The kept transplants, and an end to a row of frames if they need one."""
    dropped = replaced_keys(stated, found)
    shape = {key: value for key, value in stated.items() if key not in dropped} | dict(found)
    if shape.keys().isdisjoint(SHAPE.split()):
        shape["cap"] = DEFAULT_CAP
    kept = kept_document(pool, keep, shape)
    if "horizon" in shape or (length := frames_needed(pool, kept, shape)) is None:
        return {"keep": kept}
    return {"keep": kept, "cap": shape["cap"], "frames": length}


def whole_rules(pool: Pool, rules: Mapping[str, Any]) -> dict[str, Any]:
    """The rules of a problem, which take nothing from any plan."""
    found = rules_document(pool, rules)
    return found if chooses_frames(found) else found | {"cap": DEFAULT_CAP}


def rules_document(
    pool: Pool, rules: Mapping[str, Any], stated: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The given rules as a plan file states them. `stated` are those that they will amend."""
    given = _with_policy(rules, pool)
    if given.keys() & CAPS == {"cycle_cap"} and not altruists(pool):
        given["chain_cap"] = (stated or {}).get("chain_cap", 0)  # Nobody could start a chain.
    found = {
        key: key in ("maximize", "keep") or _rule(pool, key, value) for key, value in given.items()
    }
    if "maximize" in given:
        criteria = given["maximize"]
        criteria = criteria.split(",") if isinstance(criteria, str) else _several(criteria)
        caps = {**(stated or {}), **found}
        found["maximize"] = [criterion_document(pool, each, caps) for each in criteria]
    if found.get("discount") == 1:
        del found["discount"]
    if found.keys() & {"frames", "horizon"} and not isinstance(found.get("frames"), list):
        found.setdefault("cap", DEFAULT_CAP)
    if "keep" in given:
        found |= _with_kept(pool, given["keep"], found, stated or {})
    return found
