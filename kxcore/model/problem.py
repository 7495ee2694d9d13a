"""A pool together with the rules under which it is cleared."""

import os
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, Unpack

from attrs import evolve, field, frozen

from kxcore.errors import InputError, Problems, quote, suggestion
from kxcore.model.criteria import weighted_by
from kxcore.model.limits import closing_totals
from kxcore.model.numbers import Mask
from kxcore.model.pool import Pool, replaced, with_edges
from kxcore.model.restrictions import forbidden, usable
from kxcore.model.rule_checks import check_against
from kxcore.model.rules import Rules, policy_name, whole_rules
from kxverify.validity import rules as typed

__all__ = [
    "Problem",
    "Rules",
    "as_problem",
    "as_ruled",
    "balances",
    "clubs_as_ruled",
    "excluded_edges",
    "levels",
]


@frozen(init=False, repr=False)
class Problem:
    """A pool and its rules. With no rules: frames in a row, at most three transplants in each.

    `rules` holds them as a plan file does, and `Problem(pool, **plan.rules)` rebuilds a problem.
    `parsed` is the same rules as a typed object, which is what the core reads.
    `policy` is the name of the policy that they came from, if any.
    """

    pool: Pool
    rules: Mapping[str, Any]
    parsed: typed.Rules = field(eq=False)
    policy: str | None = field(eq=False)
    _excluded: Mapping[str, Mask] = field(eq=False)
    _usable: Mask | None = field(eq=False)

    def __init__(self, pool: Pool | str | os.PathLike[str], **rules: Unpack[Rules]) -> None:
        if not isinstance(pool, Pool):
            from kxcore.formats.read_and_write import as_pool

            pool = as_pool(pool)
        found = whole_rules(pool, rules)
        parsed = typed.parse_rules(found)
        for patient in parsed.require:
            if patient not in pool.patients:
                hint = suggestion(patient, pool.patients)
                raise InputError(f"the required patient {quote(patient)} is not in the pool.{hint}")
        if "horizon" in found and parsed.require:
            raise InputError(
                "a limited horizon cannot promise a required patient. Drop one of them."
            )
        if "horizon" in found and parsed.limits:
            raise InputError("a limited horizon cannot keep a limit or a balance. Drop one.")
        if "horizon" in found and parsed.keep:
            raise InputError("a limited horizon cannot promise a kept transplant. Drop one.")
        check_against(pool, parsed, found.get("formulas", {}))
        excluded = forbidden(pool, parsed) if parsed.exclude else {}
        left = usable(pool, parsed, excluded) if parsed.exclude or parsed.keep else None
        self.__attrs_init__(pool, found, parsed, policy_name(pool, rules), excluded, left)
        if parsed.cycle_cap is not None:
            _check_batch(clubs_as_ruled(self))

    @property
    def horizon(self) -> int | None:
        """It says how a plan is found, not which are valid, so `parsed` lacks it."""
        found: int | None = self.rules.get("horizon")
        return found

    def __hash__(self) -> int:
        return hash(self.pool)

    def __repr__(self) -> str:
        return f"<Problem: {self.pool.summary()}; {self.parsed.describe()}>"


def _check_batch(pool: Pool) -> None:
    problems = Problems()
    for club in pool.clubs:
        if len(club.patients) > 1:
            cause = "several patients"
        elif club.patients and club.donors and (club.alpha < 1 or club.gamma >= 1):
            cause = "α < 1" if club.alpha < 1 else "a patient and γ ≥ 1"
        else:
            continue
        problems.add(
            f"club {quote(club.id)} has {cause}, and the standard batch takes only pairs and "
            "altruists. Use frames alone, with no cycle cap or chain cap."
        )
    problems.check()


def as_problem(subject: Pool | Problem, rules: Rules) -> Problem:
    if not isinstance(subject, Problem):
        return Problem(subject, **rules)
    if any(value is not None for value in rules.values()):
        raise InputError("give a Problem, or a Pool with rules, but not a Problem with rules.")
    return subject


def clubs_as_ruled(problem: Problem) -> Pool:
    """The pool, with `max_donors` applied."""
    pool, most = problem.pool, problem.parsed.max_donors
    if most is None:
        return pool
    clubs = [
        evolve(club, alpha=most) if len(club.patients) == 1 and len(club.donors) > 1 else club
        for club in pool.clubs
    ]
    return replaced(pool, clubs=tuple(clubs))


def as_ruled(problem: Problem) -> Pool:
    """The pool that is solved: `clubs_as_ruled`, less the edges that no schedule may use.

    Those are the excluded ones, and the rivals of kept transplants.
    """
    pool = clubs_as_ruled(problem)
    return pool if problem._usable is None else with_edges(pool, problem._usable)


def excluded_edges(problem: Problem) -> Mapping[str, Mask]:
    """By the name of each exclusion, the edges of `problem.pool` that it forbids in every frame."""
    return problem._excluded


def levels(problem: Problem) -> list[tuple[str, Pool]]:
    """Each criterion's name, and the pool whose weights are its values, before any failure.

    A criterion on whole exchanges has no such pool, and gets the problem's own.
    """
    pool, rules = as_ruled(problem), problem.parsed
    return [
        (c.label, pool if c.on_exchanges else weighted_by(pool, c, rules)) for c in rules.maximize
    ]


def balances(
    problem: Problem, transplants: Iterable[tuple[str, str]]
) -> dict[str, dict[str, Fraction]]:
    """For each balance, what each group has given less what it has got, after these transplants."""
    closing = closing_totals(problem.pool, problem.parsed, transplants)
    return {
        limit.name: {str(group): total for group, total in closing[limit.name].items()}
        for limit in problem.parsed.limits
        if limit.balance is not None
    }
