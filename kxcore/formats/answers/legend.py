"""The comments of an exported model, which say all that is needed to read a solution back.

    \\ kxcore: a plan is worth the objective
    \\ model: {"version": 1, "pool": "sha256:…", "rules": {"cap": 3}, …}
    \\ x1 frame, donor, patient: ["1", "d3", "p1"]

They are ASCII. Solvers read lines into short buffers, so a long one is broken: it ends with "&",
and goes on after a "&" on the next.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from attrs import frozen

from kxcore.errors import InputError
from kxverify.reading import fields, ident, idents, mapping, number, parse_json, whole
from kxverify.validity.rules import parse_rules

Use = tuple[str, str, str]
"""A frame, a donor and a patient."""

_WIDTH = 200
_COMMENT = re.compile(r"^[\\*;c] (.*?)[ \t]*$", re.MULTILINE)
_USE = re.compile(r"x(\d{1,9}) frame, donor, patient: (.*)")
_NUMBERS = "scale", "constant", "heaviest", "error"


@frozen(kw_only=True)
class Legend:
    """A plan is worth `constant` + `scale` · (the file's objective), to within `error`.

    `uses[j]` is what x(j + 1) = 1 does. The file has more `variables`, which mean nothing in a
    plan. No one variable is worth more than `heaviest`. With `loosened`, some rows were rounded so
    that they allow a little more. `tells_apart` says that the solvers of this kind of file can
    tell any two different values apart. `level` counts the ranked criteria from 1.
    """

    uses: Sequence[Sequence[Use]]
    variables: int
    scale: Fraction
    constant: Fraction
    heaviest: Fraction
    error: Fraction = Fraction(0)
    loosened: bool = False
    tells_apart: bool = True
    at_least: Fraction | None = None
    level: int = 1
    rules: Mapping[str, Any] | None = None
    pool: str | None = None
    attributes: str | None = None


def _wrapped(line: str) -> Iterator[str]:
    for at in range(0, len(line), _WIDTH):
        yield "&" * (at > 0) + line[at : at + _WIDTH] + "&" * (at + _WIDTH < len(line))


def legend_lines(legend: Legend) -> Iterator[str]:
    """Each goes behind the format's comment mark and a space."""
    facts = {
        "version": 1,
        "pool": legend.pool,
        "attributes": legend.attributes,
        "rules": legend.rules and dict(legend.rules),
        "level": legend.level,
        "at_least": legend.at_least,
        "choices": len(legend.uses),
        "variables": legend.variables,
        **{key: getattr(legend, key) for key in _NUMBERS},
        "loosened": legend.loosened,
        "tells_apart": legend.tells_apart,
    }
    stated = {key: value for key, value in facts.items() if value is not None}
    yield from _wrapped(f"model: {json.dumps(stated, default=str)}")
    for j, uses in enumerate(legend.uses, 1):
        for use in uses:
            yield from _wrapped(f"x{j} frame, donor, patient: {json.dumps(use)}")


def _uses(comments: list[str], count: int) -> list[list[Use]]:
    found: dict[int, list[Use]] = {}
    for match in filter(None, map(_USE.fullmatch, comments)):
        names = idents(parse_json(match[2]), f"the comment on x{match[1]}")
        if len(names) != 3:
            raise InputError(f"the comment on x{match[1]} is no frame, donor and patient.")
        found.setdefault(int(match[1]), []).append((names[0], names[1], names[2]))
    if len(found) != count or max(found, default=0) != count or 0 in found:
        raise InputError(
            f"its comments explain {len(found):,} of its {count:,} choices. Is it cut short?"
        )
    return [found[j] for j in range(1, count + 1)]


def read_legend(text: str) -> Legend:
    comments = "\n".join(_COMMENT.findall(text)).replace("&\n&", "").split("\n")
    header = next((line for line in comments if line.startswith("model: ")), None)
    if header is None:
        if any(line.startswith("kxcore: ") for line in comments):
            raise InputError("it does not state its rules and pool. Export it again, as it is old.")
        raise InputError("it is no model that `kx export` wrote, or its comments were removed.")
    place = 'its "model" comment'
    facts = mapping(parse_json(header.removeprefix("model: ")), place)
    if facts.get("version") != 1:
        raise InputError("a later release wrote it. Upgrade kxcore.")
    needed = f"version level choices variables loosened tells_apart {' '.join(_NUMBERS)}"
    fields(facts, place, needed, "pool attributes rules at_least")
    level = whole(facts["level"], "its level")
    if "rules" in facts and not 1 <= level <= len(parse_rules(facts["rules"]).maximize):
        raise InputError(f"its rules have no level {level}.")
    scale, constant, heaviest, error = (Fraction(number(facts[key], key)) for key in _NUMBERS)
    return Legend(
        uses=_uses(comments, whole(facts["choices"], "its choices")),
        variables=whole(facts["variables"], "its variables"),
        scale=scale,
        constant=constant,
        heaviest=heaviest,
        error=error,
        loosened=bool(facts["loosened"]),
        tells_apart=bool(facts["tells_apart"]),
        at_least=Fraction(number(facts["at_least"], "at_least")) if "at_least" in facts else None,
        level=level,
        rules=facts.get("rules"),
        pool=ident(facts["pool"], "its pool") if "pool" in facts else None,
        attributes=ident(facts["attributes"], "attributes") if "attributes" in facts else None,
    )
