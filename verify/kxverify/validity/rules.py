"""The rules that a plan is held to."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from kxverify.reading import (
    InputError,
    Number,
    fields,
    ident,
    idents,
    listed,
    non_negative,
    number,
    printable,
    quote,
    whole,
)
from kxverify.validity.frames import MAX_FRAMES, Frame, parse_frames
from kxverify.validity.pool import Weights

SHAPE = "cap frames discount uncapped cycle_cap chain_cap horizon"
"""The keys that together say which frames there are."""


class Criterion(NamedTuple):
    name: str
    table: Weights | None = None


class Rules(NamedTuple):
    """Exactly one of `cap`, `frames` and `cycle_cap` is set, or none for the uncapped problem."""

    cap: int | None
    length: int | None
    discount: Number
    frames: tuple[Frame, ...] | None
    cycle_cap: int | None
    chain_cap: int
    max_donors: int | None
    maximize: tuple[Criterion, ...]
    sensitised_at: Number
    require: tuple[str, ...]

    def frames_named(self, names: Sequence[str]) -> tuple[Frame, ...]:
        """The frames on offer. Where the rules name none, the plan's names serve, in order."""
        if self.frames is not None:
            return self.frames
        return tuple(
            Frame(name, self.cap, tuple(names[i - 1 : i]), self.discount**i)
            for i, name in enumerate(names[: 1 if self.cap is None else self.length])
        )

    def describe(self) -> str:
        if self.frames is not None:
            parts = [f"{len(self.frames)} given frames"]
        elif self.cycle_cap is not None:
            parts = [f"standard batch, cycle cap {self.cycle_cap}, chain cap {self.chain_cap}"]
        elif self.cap is None:
            parts = ["one frame with no cap"]
        else:
            most = "" if self.length is None else f"at most {self.length} "
            parts = [f"{most}frames in a row, cap {self.cap}"]
        if self.discount != 1:
            parts.append(f"discount {self.discount}")
        if self.max_donors is not None:
            parts.append(f"α = {self.max_donors} for patients with several donors")
        parts.append("maximize " + " then ".join(printable(c.name) for c in self.maximize))
        if Criterion("sensitised") in self.maximize:
            parts.append(f"sensitised from cPRA {self.sensitised_at}")
        if self.require:
            parts.append("require " + ", ".join(map(quote, self.require)))
        return "; ".join(parts)


def _criterion(item: object) -> Criterion:
    if isinstance(item, str):
        return Criterion(ident(item, "a criterion"))
    found = fields(item, "a criterion", "name values")
    name = ident(found["name"], "a criterion's name")
    place = f"a value of criterion {quote(name)}"
    table: Weights = {}
    for entry in listed(found["values"], f"the values of criterion {quote(name)}"):
        if len(listed(entry, place)) != 3:
            raise InputError(f"{place} must be [donor, patient, value].")
        donor, patient, value = entry
        table.setdefault(ident(donor, place), {})[ident(patient, place)] = number(value, place)
    return Criterion(name, table)


def _check_shape(found: dict[str, Any]) -> None:
    given = {key for key in SHAPE.split() if key in found}
    counted = not isinstance(found.get("frames"), list)
    rows = [{"cap"}, {"cap", "frames"}, {"cap", "frames", "discount"}, {"cap", "horizon"}]
    if given not in (
        [*rows, {"uncapped"}, {"cycle_cap", "chain_cap"}] if counted else [{"frames"}]
    ):
        names = ", ".join(sorted(given)).replace("_", " ") or "none"
        raise InputError(
            f"these rules do not make a problem: {names}. Give a cap (alone, with a horizon, or "
            "with a number of frames and perhaps a discount), or a list of frames, or uncapped, "
            "or both a cycle cap and a chain cap."
        )
    if found.get("uncapped", True) is not True:
        raise InputError('"uncapped" is true or left out.')


def parse_rules(value: object) -> Rules:
    found = fields(value, '"rules"', "", SHAPE + " max_donors maximize sensitised_at require")
    _check_shape(found)

    def count(key: str, least: int) -> int | None:
        if key not in found:
            return None
        size = whole(found[key], key.replace("_", " "))
        if not least <= size <= MAX_FRAMES:
            raise InputError(f"{key.replace('_', ' ')} must be from {least} to {MAX_FRAMES:,}.")
        return size

    count("horizon", 1)
    dag = parse_frames(found["frames"]) if isinstance(found.get("frames"), list) else None
    length = count("frames", 1) if dag is None else None
    discount = non_negative(found.get("discount", 1), "discount")
    if length and (max(discount.numerator, discount.denominator) - 1).bit_length() * length > 5000:
        raise InputError(
            f"discount {quote(discount)} over {length} frames needs numbers longer than the "
            "limit of 1,500 digits. Use fewer frames or a shorter discount."
        )
    threshold = non_negative(found.get("sensitised_at", "0.85"), "the cPRA threshold")
    if threshold > 100:
        raise InputError("the cPRA threshold is a share up to 1, or a percentage up to 100.")
    maximize = tuple(map(_criterion, listed(found.get("maximize", ["weight"]), '"maximize"')))
    if not 1 <= len(maximize) <= 20:
        raise InputError("maximize takes from 1 to 20 criteria.")
    return Rules(
        count("cap", 1),
        length,
        discount,
        dag,
        count("cycle_cap", 0),
        count("chain_cap", 0) or 0,
        count("max_donors", 1),
        maximize,
        Fraction(threshold, 100) if threshold > 1 else threshold,
        idents(found.get("require", []), '"require"'),
    )
