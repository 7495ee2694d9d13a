"""Running several backends on one problem, and setting their answers beside other people's."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from attrs import evolve, frozen

from kxcore.backend.api import Backend
from kxcore.backend.machine import cores
from kxcore.checking.crosscheck.outside_answers import Outside, case_of, read_answer
from kxcore.checking.crosscheck.timed_runner import Run, chosen_backends, run_all
from kxcore.checking.review.comparison import Comparison, with_findings
from kxcore.checking.review.evidence import Finding, Result, faults, has_plan, invalid_answer
from kxcore.errors import InputError, TimeLimitError, printable, quote
from kxcore.formats.arguments import PoolSource, as_subject
from kxcore.formats.decoding import PathLike
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules
from kxcore.solving.attempt import proves
from kxcore.solving.settings import check_limit


def _spared(backend: Backend) -> Result:
    note = "not needed, as the optimum is certified"
    return Result(backend.name, "skipped", note=note, spared=True)


@frozen
class Panel:
    """The backends that are to answer, and how they are run. `named` says who chose them."""

    backends: Sequence[Backend]
    named: bool
    time_limit: float | None
    memory_limit: float | None
    jobs: int
    formal: bool

    @classmethod
    def of(
        cls,
        backends: Iterable[str | Backend] | None,
        time_limit: float | None,
        memory_limit: float | None,
        jobs: int | None,
        formal: bool,
    ) -> "Panel":
        check_limit(time_limit, "time limit")
        check_limit(memory_limit, "memory limit")
        if formal:
            from kxcore.checking.formal.installation import find_program

            find_program()
        chosen, jobs = chosen_backends(backends), max(1, jobs or cores())
        return cls(chosen, backends is not None, time_limit, memory_limit, jobs, formal)

    def _run(self, problem: Problem, positions: Sequence[int]) -> dict[int, Result]:
        limits = self.time_limit, self.memory_limit
        runs = [Run(problem, self.backends[position], *limits) for position in positions]
        return {positions[done.position]: done.result for done in run_all(runs, self.jobs)}

    def _results(self, problem: Problem, only_to_judge: bool) -> list[Result]:
        """To judge an answer, a certificate is enough, so those who can write one go first."""
        everyone = range(len(self.backends))
        first = [i for i in everyone if proves(self.backends[i]) or not only_to_judge]
        rest, found = [i for i in everyone if i not in first], self._run(problem, first)
        if any(result.certified for result in found.values()):
            found |= {i: _spared(self.backends[i]) for i in rest}
        else:
            found |= self._run(problem, rest)
        return [found[i] for i in everyone]

    def compare(
        self, subject: Pool | Problem, rules: Mapping[str, Any], answers: Sequence[Outside]
    ) -> Comparison:
        case = case_of(subject, rules, answers, self.time_limit)
        only_to_judge = not self.named and any(not answer.known for answer in answers)
        results = [*self._results(case.problem, only_to_judge), *case.results]
        found = list(faults(results))
        if self.formal:
            results = [
                _asked_formally(case.problem, result, found, self.time_limit) for result in results
            ]
        comparison = Comparison(
            case.problem, tuple(results), (), rules_from=case.rules_from, rules_assumed=case.assumed
        )
        return with_findings(comparison, found)


def _asked_formally(
    problem: Problem, result: Result, found: list[Finding], time_limit: float | None
) -> Result:
    """Where the two checkers differ, that joins what was `found` and the answer counts for none."""
    from kxcore.checking.formal.both_checkers import DisagreementError, verify_formally

    if result.plan is None or not has_plan(result):
        return result
    try:
        agreed = verify_formally(problem.pool, result.plan, time_limit=time_limit)
        return evolve(result, formal=agreed.status)
    except TimeLimitError:
        return evolve(result, formal="nothing in time")
    except DisagreementError as error:
        note = printable(" ".join(str(error).split()))
        refused = Result(result.name, "invalid", note=note, from_file=result.from_file)
        found.append(invalid_answer(refused))
        return refused


def _answer(name: str, given: Plan | PathLike, pool: Pool, model: PathLike | None) -> Outside:
    if isinstance(given, Plan):
        return Outside(name, given, given.rules)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{quote(given)} is no Plan and no file's name.")
    return read_answer(given, pool, model)._replace(name=name)


def crosscheck(
    pool: PoolSource | Problem,
    *,
    backends: Iterable[str | Backend] | None = None,
    plans: Mapping[str, Plan | PathLike] | None = None,
    model: PathLike | None = None,
    time_limit: float | None = 60,
    memory_limit: float | None = None,
    jobs: int | None = None,
    formal: bool = False,
    **rules: Unpack[Rules],
) -> Comparison:
    """Give one problem to each backend, by default all, in parallel and in isolation.

    `plans` are other solvers' answers by name, as plans or as files, and `model` is the export
    that such a file answers. With no rules given, those that an answer states are taken. With
    `plans` and no `backends`, a certified optimum spares the other backends. `time_limit` is for
    each backend, and `formal` also gives every plan to the proved checker.
    """
    pool = as_subject(pool)
    panel = Panel.of(backends, time_limit, memory_limit, jobs, formal)
    people = pool.pool if isinstance(pool, Problem) else pool
    answers = [_answer(name, given, people, model) for name, given in (plans or {}).items()]
    return panel.compare(pool, rules, answers)
