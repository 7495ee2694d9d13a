"""A policy as the simulation runs it: its rules, and the terms on which it may plan and operate."""

from collections.abc import Mapping
from numbers import Number
from typing import Any

from attrs import frozen

from kxcore.errors import InputError, counted, located, quote, suggestion
from kxcore.model.kept import exclusions_document
from kxcore.model.policy import read_policy
from kxcore.model.pool import Pool
from kxverify.reading import fields, whole
from kxverify.validity.shape import CAPS, is_batch_on_frames

RECOURSES = ("none", "exchange", "pool", "repair")
_COUNTS = ("every", "frames_per_period", "capacity", "rounds")
_LAST_GIFT = ("size", {"exchange": "size"})


@frozen
class Terms:
    """docs/simulation.md gives the meaning of each key of a policy's "simulation" object."""

    name: str
    rules: Mapping[str, Any]
    every: int = 1
    frames_per_period: int | None = None
    capacity: int | None = None
    recourse: str = "none"
    rounds: int = 1
    bridge_donors: bool = True

    def _room(self) -> int | None:
        """The most transplants in one plan, if the rules have only so many capped frames."""
        frames = self.rules.get("frames")
        if isinstance(frames, int):
            return frames * int(self.rules.get("cap", 3))
        caps = [each.get("cap") if isinstance(each, Mapping) else each.cap for each in frames or ()]
        if not caps or None in caps:
            return None
        return sum(whole(str(cap), "cap") for cap in caps)

    def conditions(self) -> dict[str, str]:
        """What must be alike for two policies' rules to be compared fairly."""
        most = [] if self.capacity is None else [self.capacity]
        if self.frames_per_period is not None:
            most.append(self.frames_per_period * self.every * int(self.rules.get("cap", 3)))
        if (room := self._room()) is not None:
            most.append(room * (1 if self.recourse in ("none", "repair") else 1 + self.rounds))
        return {
            "match runs": f"every {counted(self.every, 'period')}",
            "capacity": f"{min(most)} transplants a run" if most else "unlimited",
            "recourse": self.recourse + f" × {self.rounds}" * (self.recourse != "none"),
        }


def _checked(stated: Mapping[str, Any]) -> dict[str, Any]:
    keys = " ".join([*_COUNTS, "recourse", "bridge_donors"])
    found = {k: v for k, v in fields(stated, '"simulation"', "", keys).items() if v is not None}
    for key in (key for key in _COUNTS if key in found):
        found[key] = whole(str(found[key]), quote(key))
        if found[key] < 1:
            raise InputError(f"{quote(key)} is at least 1.")
    if (recourse := found.get("recourse", "none")) not in RECOURSES:
        raise InputError(
            f"there is no recourse {quote(recourse)}.{suggestion(str(recourse), RECOURSES)} "
            f"Known: {', '.join(RECOURSES)}."
        )
    if not isinstance(found.get("bridge_donors", True), bool):
        raise InputError('"bridge_donors" is true or false.')
    return found


def _plain(stated: Mapping[str, Any]) -> dict[str, Any]:
    """A null is no rule, and a count is an int however it was written."""
    rules = {key: value for key, value in stated.items() if value is not None}
    for key in "cap", "frames":
        if isinstance(rules.get(key), str | Number):
            rules[key] = whole(str(rules[key]), key)
    return rules


def _listed(criteria: object) -> list[Any]:
    if isinstance(criteria, str):
        return [name.strip() for name in criteria.split(",")]
    return list(criteria) if isinstance(criteria, list | tuple) else [criteria]


def terms_of(
    policy: Any, name: str | None, overrides: Mapping[str, Any], pool: Pool | None = None
) -> Terms:
    """`policy` is whatever `solve` takes as one. `overrides` replace its own terms."""
    read = read_policy(policy, pool)
    name = name or read.name
    with located(f"policy {quote(name)}"):
        rules = _plain(read.rules)
        given = {key: value for key, value in overrides.items() if value is not None}
        # A policy that counts each last donor's gift to the waiting list keeps none of them.
        keeps = not any(criterion in _LAST_GIFT for criterion in _listed(rules.get("maximize")))
        terms = Terms(name, rules, **_checked({"bridge_donors": keeps, **read.simulation, **given}))
        if rules.get("require"):
            raise InputError("a simulation cannot require patients, who come and go.")
        listed = (
            not isinstance(x, str) for x in exclusions_document(rules.get("exclude", {})).values()
        )
        if rules.get("keep") or any(listed):
            raise InputError(
                "a simulation cannot keep or exclude people by name, as they come and go. "
                "Exclude by a formula."
            )
        plain_batch = not (CAPS.isdisjoint(rules) or is_batch_on_frames(rules))
        others = plain_batch or rules.keys() & {"uncapped", "horizon"}
        if terms.frames_per_period and (others or not isinstance(rules.get("frames", 1), int)):
            raise InputError(
                '"frames_per_period" needs frames in a row, with no horizon. '
                '"capacity" limits the transplants under any rules.'
            )
        if terms.recourse == "repair" and (terms.frames_per_period or "horizon" in rules):
            raise InputError(
                'the recourse "repair" mends a plan once all of its frames were tried, so it goes '
                'with no "frames_per_period" and no horizon. Use the recourse "pool".'
            )
    return terms
