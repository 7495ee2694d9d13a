"""Variations of a problem in which one patient must be matched."""

import contextlib
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from typing import Any

from attrs import evolve

from kxcore.errors import InfeasibleError, InputError, InputWarning, TimeLimitError, counted, quote
from kxcore.model.kept import for_good
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool, replaced
from kxcore.model.problem import Problem
from kxcore.programme.ruled_out import KEPT, exclusion_named
from kxcore.solving.settings import seconds_until
from kxcore.solving.solve import solve
from kxverify.validity.shape import CAPS, SHAPE

Rules = dict[str, Any]
MOST_CRITERIA = 20
_STAYING = "patients who stay matched"
OVERRUN_FOR_EACH_EDGE = 2e-6
"""About how long a solve takes that is given no time, until one has been timed."""
FIRST_SHARE, LATER_SHARE = 0.7, 0.5
"""Of the time that is left, what the solve for the cost may take, and what each later one may."""
_ANY = [{"name": "any plan", "values": []}]


def values(plan: Plan) -> tuple[Fraction, ...]:
    return tuple(level.value for level in plan.levels)


def _without(frames: list[dict[str, Any]], *keys: str) -> list[dict[str, Any]]:
    return [{key: value for key, value in f.items() if key not in keys} for f in frames]


def _marked(pool: Pool, matched: Collection[str]) -> Pool:
    """With an attribute that counts these patients, which is far smaller than a table of edges."""
    stated = pool.attributes.get("patients", {})
    marks = {p: {**stated.get(p, {}), _STAYING: int(p in matched)} for p in pool.patients}
    return replaced(pool, attributes={**pool.attributes, "patients": marks})


class Inquiry:
    """All its solves share one time limit."""

    def __init__(self, problem: Problem, patient: str, deadline: float | None) -> None:
        self.problem, self.patient = problem, patient
        self.deadline = deadline
        self._overrun = len(problem.pool.edges) * OVERRUN_FOR_EACH_EDGE
        self.rules = {key: value for key, value in problem.rules.items() if key != "horizon"}
        self.rules["require"] = [*self.rules.get("require", []), patient]
        self.shape = {key: value for key, value in self.rules.items() if key in SHAPE.split()}
        """The frames and the batch's caps, with no calendar."""
        self.caps = {key: value for key, value in self.rules.items() if key in CAPS}
        if isinstance(frames := self.shape.get("frames"), list):
            self.shape["frames"] = _without(frames, "date", "theatres")

    def _solved(self, pool: Pool, changes: Rules, share: float, certify: bool | None) -> Plan:
        began, seconds = time.monotonic(), self._seconds(share)
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # Said before.
                varied = Problem(pool, **self.rules | changes)
            return solve(varied, time_limit=seconds, certify=certify)
        finally:
            overrun = 0 if seconds is None else time.monotonic() - began - seconds
            self._overrun = max(self._overrun, overrun)

    def _seconds(self, share: float) -> float | None:
        """For one solve. None begins unless there is time for it to overrun as others have."""
        left = seconds_until(self.deadline)
        if left is None:
            return None
        if left <= self._overrun:
            raise TimeLimitError
        return share * (left - self._overrun)

    def best(self, certify: bool | None) -> Plan:
        """A best plan that matches the patient, with its proof. Raises InfeasibleError if none."""
        return self._solved(self.problem.pool, {}, FIRST_SHARE, certify)

    def solve(self, pool: Pool | None = None, **changes: Any) -> Plan:
        return self._solved(
            self.problem.pool if pool is None else pool, changes, LATER_SHARE, False
        )

    def attempt(self, pool: Pool | None = None, **changes: Any) -> Plan | None:
        try:
            return self.solve(pool, **changes)
        except InfeasibleError:
            return None

    def possible(self, **rules: Any) -> bool:
        """Under these rules and the clubs' own, and no others."""
        dropped = dict.fromkeys(self.rules.keys() - {"max_donors"})
        changes: Rules = {**dropped, "require": [self.patient], "maximize": _ANY, **rules}
        return bool(self.attempt(**changes))

    def _capped(self, cap: int) -> Rules:
        frames = self.shape.get("frames")
        if not isinstance(frames, list):
            return self.shape | {"cap": cap}
        return self.caps | {
            "frames": [f if f["cap"] is None else f | {"cap": max(f["cap"], cap)} for f in frames]
        }

    def least_cap(self) -> int | None:
        """The least cap that would do, if the frames stay and none has a lower one."""
        low, high, step = self.shape.get("cap", 0), len(self.problem.pool.patients), 1
        if high <= low or not self.possible(**self._capped(high)):
            return None
        while high - low > 1:
            middle = min(low + step, (low + high) // 2)
            low, high = (low, middle) if self.possible(**self._capped(middle)) else (middle, high)
            step *= 2
        return high

    def shortest_exchanges(self) -> tuple[int | None, int | None]:
        """The transplants in the shortest cycle through the patient, and in the shortest chain."""
        pool, givers = self.problem.pool, defaultdict(set)
        for giver, taker in zip(
            pool.arrays.giver.tolist(), pool.arrays.taker.tolist(), strict=True
        ):
            givers[taker].add(giver)
        home = pool.clubs.index(pool.club_of_patient(self.patient))
        steps, layer, length = dict[int, int](), {home}, 0
        while layer:
            length += 1
            layer = {giver for taker in layer for giver in givers[taker]} - steps.keys()
            steps |= dict.fromkeys(layer, length)
        chains = (n for k, n in steps.items() if pool.clubs[k].gamma >= 1)
        return steps.get(home), min(chains, default=None)

    def keeping_most(self, best: Plan, matched: Collection[str]) -> Plan:
        """A plan as good as `best`, in which as many as can be of those `matched` stay so."""

        pool = _marked(self.problem.pool, matched)

        def count(plan: Plan) -> int:
            return sum(patient in matched for _, patient in plan.transplants)

        def better(plan: Plan | None, than: Plan) -> bool:
            as_good = plan is not None and values(plan)[: len(best.levels)] >= values(best)
            return plan is not None and as_good and count(plan) > count(than)

        found, criteria = best, self.rules.get("maximize", ["weight"])
        ranked = count(found) < len(matched) and len(criteria) < MOST_CRITERIA
        with contextlib.suppress(TimeLimitError):
            if ranked and better(other := self.solve(pool, maximize=[*criteria, _STAYING]), found):
                found = other
            # A discount or a chance weighs every criterion, that last one too, but not a limit.
            while count(found) < len(matched) and (self._weighted() or not ranked):
                floor = {"name": _STAYING, "sum": _STAYING, "at_least": count(found) + 1}
                more = self.attempt(pool, limits=[*self.rules.get("limits", []), floor])
                if more is None or not better(more, found):
                    break
                found = more
        levels = found.levels[: len(best.levels)]
        return evolve(best, frames=found.frames, levels=levels, objective=levels[0].value)

    def _weighted(self) -> bool:
        frames = self.rules.get("frames")
        discounted = isinstance(frames, list) and any("discount" in frame for frame in frames)
        return discounted or bool(self.rules.keys() & {"discount", "success"})

    def relaxations(self) -> Iterator[tuple[str, Rules]]:
        """Each limit in words, with the changes to the rules that lift it."""
        rules, frames = self.rules, self.rules.get("frames")
        openings = rules.get("opening_balance", {})

        def other(stated: dict[str, Any], name: str) -> dict[str, Any] | None:
            return {key: value for key, value in stated.items() if key != name} or None

        for name in rules.get("balance", {}):
            lifted = {"balance": other(rules["balance"], name)}
            yield f"the balance {quote(name)}", lifted | {"opening_balance": other(openings, name)}
        for limit in rules.get("limits", []):
            rest = [each for each in rules["limits"] if each is not limit]
            changes = {"limits": rest or None, "opening_balance": other(openings, limit["name"])}
            yield f"the limit {quote(limit['name'])}", changes
        for name, most in rules.get("max_distinct", {}).items():
            text = f"the limit of {counted(most, 'value')} of {quote(name)} in an exchange"
            yield text, {"max_distinct": other(rules["max_distinct"], name)}
        for name in rules.get("exclude", {}):
            yield exclusion_named(name), {"exclude": other(rules["exclude"], name)}
        if rules.get("keep"):
            yield KEPT, {"keep": None}
        for key, text in ("theatres", "the limits on theatres"), ("date", "people's dates"):
            if isinstance(frames, list) and any(key in frame for frame in frames):
                yield text, {"frames": _without(frames, key)}

    def _lifted(self, changes: Rules) -> Plan | None:
        """Another rule may need the lifted one, as a formula needs an exclusion of blanks."""
        try:
            return self.attempt(**changes)
        except InputError:
            return None

    def excluded_by(self) -> tuple[str, ...]:
        """For a patient whom no plan matches: the exclusions at fault, if any are."""
        stated = self.rules.get("exclude", {})

        def possible_under(exclude: dict[str, Any]) -> bool:
            lasting = {name: for_good(each) for name, each in exclude.items()}
            with contextlib.suppress(InputError):  # A formula may need a list to exclude blanks.
                return self.possible(**self.shape, exclude=lasting)
            return False

        if not stated or possible_under(stated) or not possible_under({}):
            return ()
        alone = [x for x in stated if possible_under({y: stated[y] for y in stated if y != x})]
        return tuple(map(exclusion_named, alone or stated))

    def decisive(self, enough: Callable[[Plan], bool]) -> tuple[str, ...]:
        """The limits without any one of which a plan that is good `enough` matches the patient."""
        found = []
        with contextlib.suppress(TimeLimitError):
            for text, changes in self.relaxations():
                if (plan := self._lifted(changes)) and enough(plan):
                    found.append(text)
        return tuple(found)
