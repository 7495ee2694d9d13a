"""From the keywords `keep` and `exclude` to the rules as a plan file holds them."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from kxcore.errors import InputError, InputWarning, quote
from kxcore.model.attributes import plain
from kxcore.model.club import Edge
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.pool import Pool
from kxverify.validity.choices import parse_kept
from kxverify.validity.frames import MAX_FRAMES

Keep = Plan | str | os.PathLike[str] | Iterable[Edge | tuple[Any, ...] | Mapping[str, Any]]
Exclude = str | Iterable[str] | Mapping[str, Any]
Shape = Mapping[str, Any]
"""Rules, as a plan states them, that say which frames there are."""
ANY_DAY = "(any day)"
"""In a table of transplants to keep, the frame of those whose date is left blank."""


def _entry(item: object, keys: tuple[str, ...], what: str) -> dict[str, Any]:
    if isinstance(item, Edge):
        item = item.donor, item.patient
    if isinstance(item, tuple | list) and 2 <= len(item) <= len(keys):
        item = dict(zip(keys, item, strict=False))
    if not isinstance(item, Mapping):
        raise InputError(
            f"{what} is {quote(item)}; give (donor, patient), or a mapping with the keys "
            f"{', '.join(keys)}."
        )
    return {key: plain(value) for key, value in item.items() if value is not None}


def exclusions_document(exclude: Exclude) -> dict[str, Any]:
    """A formula that is given without a name is its own name."""
    if not isinstance(exclude, Mapping):
        one = isinstance(exclude, str) or not isinstance(exclude, Iterable)
        texts = [exclude] if one else list(exclude)
        for text in (text for text in texts if not (isinstance(text, str) and text.strip())):
            raise InputError(
                f"the exclusion {quote(text)} is no formula. To list people or transplants, give "
                'a reason too, as in {"withdrawn": [{"donor": "d1"}]}.'
            )
        return {str(text): text for text in texts}
    found: dict[str, Any] = {}
    for name, value in exclude.items():
        if isinstance(value, Iterable) and not isinstance(value, str):
            what = f"an entry of exclusion {quote(name)}"
            items = [value] if isinstance(value, Mapping) else value
            value = [_entry(item, ("donor", "patient", "until"), what) for item in items]
        found[str(name)] = value
    return found


def for_good(exclusion: str | list[dict[str, str]]) -> str | list[dict[str, str]]:
    """An exclusion, as a plan states it, without the entries that end on a date."""
    return exclusion if isinstance(exclusion, str) else [x for x in exclusion if "until" not in x]


def _is_offered(name: str, shape: Shape) -> bool:
    frames = shape.get("frames")
    if isinstance(frames, list):
        return any(frame["id"] == name for frame in frames)
    in_a_row = name.isascii() and name.isdigit() and len(name) < 9 and name[0] != "0"
    return "cap" in shape and in_a_row and int(name) <= int(frames or MAX_FRAMES)


def _when(frame: PlanFrame, shape: Shape, by_name: bool) -> dict[str, str]:
    """A date binds. So does a frame's name, unless the frame of that name is on another date."""
    if frame.date is None:
        return {"frame": frame.id} if by_name and frame.id != ANY_DAY else {}
    listed = shape["frames"] if isinstance(shape.get("frames"), list) else []
    that_day = [each["id"] for each in listed if each.get("date") == str(frame.date)]
    one_of_several = frame.id in that_day and len(that_day) > 1
    return ({"frame": frame.id} if one_of_several else {}) | {"date": str(frame.date)}


def _from_plan(plan: Plan, shape: Shape, has_own_frames: bool) -> list[dict[str, str]]:
    undated = [f.id for f in plan.frames if f.transplants and f.date is None and f.id != ANY_DAY]
    by_name = has_own_frames and any(_is_offered(name, shape) for name in undated)
    if has_own_frames and not by_name and (len(undated) > 1 or undated[:1] not in ([], ["1"])):
        text = f"The rules have none of the kept transplants' frames, such as {quote(undated[0])}"
        warnings.warn(f"{text}, so they may go in any.", InputWarning, stacklevel=2)
    return [
        {"donor": donor, "patient": patient} | _when(frame, shape, by_name)
        for frame in plan.frames
        for donor, patient in frame.transplants
    ]


def kept_document(pool: Pool, keep: Keep, shape: Shape) -> list[dict[str, str]]:
    items: list[Any]
    if isinstance(keep, Plan | str | os.PathLike):
        from kxcore.formats.answers.read_plan import read_kept

        plan, has_own_frames = read_kept(keep, pool)
        items = _from_plan(plan, shape, has_own_frames)
    elif isinstance(keep, Iterable) and not isinstance(keep, Mapping):
        keys = "donor", "patient", "frame", "date"
        items = [_entry(item, keys, "a kept transplant") for item in keep]
    else:
        raise InputError(f"keep is {quote(keep)}; give a plan, a file or a list of transplants.")
    return [
        {key: str(value) for key, value in kept._asdict().items() if value is not None}
        for kept in parse_kept(items)
    ]


def frames_needed(pool: Pool, kept: list[dict[str, str]], shape: Shape) -> int | None:
    """For a row without end in which some frame is named: a length that loses no plan.

    After the last of those frames, neighbours that fit in one can be merged.
    """
    if "cap" not in shape or "frames" in shape:
        return None
    numbers = [int(each["frame"]) for each in kept if _is_offered(each.get("frame", ""), shape)]
    others = len(pool.patients) - len(numbers)
    return max(numbers) + 2 * (others // (int(shape["cap"]) + 1)) + 1 if numbers else None
