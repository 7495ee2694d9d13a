"""Other people's answers: reading them, finding their rules, and checking them as results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from attrs import evolve

from kxcore.checking.crosscheck.pool_files import PoolFile
from kxcore.checking.crosscheck.timed_runner import check_comparable
from kxcore.checking.review.evidence import Result
from kxcore.checking.review.verify_answer import Examined, examine
from kxcore.errors import InputError, located
from kxcore.formats.answers.read_plan import read_plan
from kxcore.formats.answers.submission import NoPlanError, Submission
from kxcore.formats.decoding import PathLike, warn
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, as_problem
from kxcore.model.rules import chooses_frames

_OTHER_RULES = "It was made under other rules."


class Outside(NamedTuple):
    """An answer that kxcore did not produce. With no `plan`, it claims that none exists.

    `rules` are those that it states. One that is `known` came with the pool, as x.plan.json.
    """

    name: str
    plan: Plan | None
    rules: Mapping[str, Any] | None
    known: bool = False


def read_answer(
    path: PathLike, pool: Pool, model: PathLike | None = None, encoding: str | None = None
) -> Outside:
    try:
        plan = read_plan(path, pool, model=model, encoding=encoding)
    except NoPlanError as error:
        if not error.infeasible:
            raise
        return Outside(str(path), None, error.rules)
    return Outside(str(path), plan, plan.rules)


def known_answer(file: PoolFile, pool: Pool) -> Outside | None:
    path = file.companion(".plan.json")
    return None if path is None else read_answer(path, pool)._replace(known=True)


class Case(NamedTuple):
    """A problem, where its rules are from, and what was made of the outside answers to it."""

    problem: Problem
    rules_from: str
    assumed: bool
    results: list[Result]


def _is_assumed(answer: Outside) -> bool:
    return isinstance(answer.plan, Submission) and answer.plan.assumed


def _examined(
    subject: Pool | Problem, answer: Outside, given: Mapping[str, Any], time_limit: float | None
) -> Examined | None:
    if answer.plan is None:
        return None
    with located(answer.name):
        return examine(subject, answer.plan, time_limit=time_limit, **given)


def _is_for_another_pool(examined: Examined | None) -> bool:
    return examined is not None and any(v.kind == "pool" for v in examined.verdict.violations)


def _first_with_rules(
    pool: Pool, answers: Sequence[Outside], given: Mapping[str, Any], time_limit: float | None
) -> tuple[Outside, Examined | None] | None:
    """Rules that an answer states go before those that are assumed for its kind."""
    for answer in sorted((answer for answer in answers if answer.rules), key=_is_assumed):
        examined = _examined(pool, answer, given, time_limit)
        if not _is_for_another_pool(examined):
            return answer, examined
    return None


def _amends_a_batch(pool: Pool, given: Mapping[str, Any], answers: Sequence[Outside]) -> bool:
    """Whether one cap is given that cannot stand alone, and another tool's answer has the other."""
    if len(given.keys() & {"cycle_cap", "chain_cap"}) != 1:
        return False
    try:
        Problem(pool, **given)
    except InputError:
        stated = (answer.rules for answer in answers if isinstance(answer.plan, Submission))
        return any("cycle_cap" in rules for rules in filter(None, stated))
    return False


def by_rules(pool: Pool, answers: Sequence[Outside]) -> list[list[Outside]]:
    """The answers, in groups that state the same rules. Those that state none join the first."""
    groups: list[tuple[Problem, list[Outside]]] = []
    for answer in answers:
        try:
            stated = None if _is_assumed(answer) or answer.known else answer.rules
            problem = Problem(pool, **stated) if stated else None
        except InputError:
            problem = None
        if problem is None:
            continue
        if same := [group for other, group in groups if other.parsed == problem.parsed]:
            same[0].append(answer)
        else:
            groups.append((problem, [answer]))
    later = [group for _, group in groups[1:]]
    apart = {answer.name for group in later for answer in group}
    return [[answer for answer in answers if answer.name not in apart], *later]


def case_of(
    subject: Pool | Problem,
    rules: Mapping[str, Any],
    answers: Sequence[Outside],
    time_limit: float | None,
) -> Case:
    """The given rules amend an answer's, unless they are a policy or choose the frames."""
    given: Any = {key: value for key, value in rules.items() if value is not None}
    first = found = None
    assumed = False
    if isinstance(subject, Problem) or (
        "policy" in given
        or (chooses_frames(given) and not _amends_a_batch(subject, given, answers))
    ):
        problem, policy = as_problem(subject, given), given.get("policy")
        rules_from = f"from {policy}" if isinstance(policy, Path) else "as asked"
    elif leading := _first_with_rules(subject, answers, given, time_limit):
        first, found = leading
        stated: Any = found.rules if found else {**(first.rules or {}), **given}
        with located(first.name):
            # A horizon says how a plan was found. The optimum is that of its frames.
            problem = Problem(subject, **{**stated, "horizon": given.get("horizon")})
        assumed = _is_assumed(first)
        rules_from = f"assumed for {first.name}" if assumed else f"from {first.name}"
        rules_from += ", except as asked" * bool(given)
    else:
        problem, assumed = Problem(subject, **given), True
        rules_from = "assumed, as no frames are given or stated"
    check_comparable(problem)
    results = [
        _result(problem, each, found if each is first else _examined(problem, each, {}, time_limit))
        for each in answers
    ]
    return Case(problem, rules_from, assumed, [result for result in results if result is not None])


def _result(problem: Problem, answer: Outside, examined: Examined | None) -> Result | None:
    """None for a known plan that is invalid only because it answers another problem."""
    own_rules = _is_assumed(answer) or _made_under(problem, answer)
    if examined is None:
        if not own_rules:
            with located(answer.name):
                raise InputError("it says that no plan exists, but under other rules than these.")
        return Result(answer.name, "infeasible", from_file=True)
    if examined.verdict.valid:
        remarks = [*examined.verdict.remarks, *[_OTHER_RULES] * (not own_rules)]
        return evolve(examined.result(answer.name), note=" ".join(remarks))
    if answer.known and (not own_rules or _is_for_another_pool(examined)):
        warn(Path(answer.name), "it was made for another pool or other rules, so it is not used.")
        return None
    if _is_for_another_pool(examined):  # Its other violations only follow from that.
        cause = next(v.message for v in examined.verdict.violations if v.kind == "pool")
        return evolve(examined.result(answer.name), note=cause)
    result = examined.result(answer.name)
    return result if own_rules else evolve(result, note=f"{result.note} {_OTHER_RULES}")


def _made_under(problem: Problem, answer: Outside) -> bool:
    """Whether the answer states the problem's rules, or none."""
    try:
        return not answer.rules or Problem(problem.pool, **answer.rules).parsed == problem.parsed
    except InputError:
        return False
