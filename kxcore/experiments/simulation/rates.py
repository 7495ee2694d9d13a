"""How a simulated world behaves. docs/simulation.md says where each default comes from."""

from fractions import Fraction
from typing import Any, Literal

from attrs import frozen

from kxcore.errors import InputError, quote
from kxcore.model.numbers import Numeric, chance, non_negative
from kxverify.reading import whole

MAX_PERIODS = 10_000
CPRA_FAILURE = (0.1, 0.5)
"""The chance of failure at a cPRA of 0 and of 100%, for the bare word "cpra"."""

Failure = float | tuple[float, float] | Literal["edges"]
"""One chance for all, a line from a cPRA of 0 to one of 100%, or each edge's own."""


def _share(value: Numeric, name: str) -> float:
    text = str(value).strip()
    if text.endswith("%"):
        return float(chance(non_negative(text[:-1], name) / 100, name))
    return float(chance(value, name))


def _failure(stated: Numeric) -> Failure:
    if stated == "edges":
        return "edges"
    if stated == "cpra":
        return CPRA_FAILURE
    if not str(stated).startswith("cpra:"):
        try:
            return _share(stated, "the failure")
        except InputError as error:
            raise InputError(f"{error} Give a chance, cpra, cpra:LOW,HIGH or edges.") from None
    ends = [_share(end, "the failure") for end in str(stated).removeprefix("cpra:").split(",")]
    if len(ends) != 2:
        raise InputError(f"the failure {quote(stated)} needs two chances, as in cpra:0.1,0.5.")
    return ends[0], ends[1]


@frozen(kw_only=True)
class Rates:
    """Chances are for one period. With None, a generator or a master pool keeps its own share."""

    periods: int = 20
    initial: int = 275
    arrivals: float = 60.0
    altruists: float | None = None
    multi_donor: float | None = None
    removed: float = 0.0
    departure: float = 0.12
    away: float = 0.0
    withdrawal: float = 0.05
    failure: Failure = 0.0

    @classmethod
    def of(cls, **given: Numeric | None) -> "Rates":
        found: dict[str, Any] = {}
        for key, value in given.items():
            name = key.replace("_", "-")
            if value is None:
                continue
            if key in ("periods", "initial"):
                found[key] = whole(str(value), name)
            elif key == "arrivals":
                found[key] = float(min(non_negative(value, name), Fraction(10**9)))
            else:
                found[key] = _failure(value) if key == "failure" else _share(value, name)
        if not 1 <= found.get("periods", 1) <= MAX_PERIODS:
            raise InputError(f"a simulation has from 1 to {MAX_PERIODS:,} periods.")
        return cls(**found)
