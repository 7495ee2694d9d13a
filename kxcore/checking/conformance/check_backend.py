"""Running the checks on a backend, and saying what they covered."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Literal

from attrs import field, frozen

from kxcore.backend.api import CAPABILITIES, PROVING, Backend
from kxcore.backend.declarations import capabilities_of, is_heuristic, scope_of
from kxcore.backend.isolation import Isolator
from kxcore.backend.registry import BackendSource, find_backend, info_of
from kxcore.backend.replies import unavailable
from kxcore.checking.conformance.contract_checks import GROUPS
from kxcore.checking.conformance.trial import Nonconformity, Trial
from kxcore.errors import BackendError, InputError, printable, quote
from kxcore.model.problem import Problem
from kxverify.terminal import for_terminal

Status = Literal["passed", "failed", "declined", "not declared"]
STATUSES: tuple[Status, ...] = "passed", "failed", "declined", "not declared"
MOST_FAILURES = 5
"""The suite stops at so many, since a backend that hangs takes over a minute for each."""
_TELLING = "known optima", "problems in its scope", "capabilities", "random clubs and frames"


@frozen
class Outcome:
    """Of one check. "declined" is the backend's own refusal of a task inside what it declares."""

    group: str
    name: str
    status: Status
    note: str
    trial: Trial = field(repr=False)

    def __str__(self) -> str:
        return f"{self.group}, {self.name}: {self.note}"


def described_problem(problem: Problem) -> str:
    """A small problem in full, so that its author can try it by hand."""
    pool = problem.pool
    lines = [f"The rules: {problem.parsed.describe()}. The pool: {pool.summary()}."]
    if 0 < len(pool.edges) <= 20:
        edges = ", ".join(f"{e.donor} → {e.patient} ({e.weight})" for e in pool.edges)
        lines.append(f"The edges: {edges}.")
    return "\n".join(lines)


class Session:
    """The outcomes of one backend's checks. None is run twice."""

    def __init__(self, backend: Backend, isolator: Isolator | None = None) -> None:
        self.backend, self.isolator = backend, isolator
        self.outcomes: dict[tuple[str, str], Outcome] = {}

    def outcome(self, group: str, name: str) -> Outcome:
        if (group, name) not in self.outcomes:
            trial = Trial(self.backend, self.isolator)
            status, note = self._run(group, name, trial)
            self.outcomes[group, name] = Outcome(group, name, status, note, trial)
        return self.outcomes[group, name]

    def _run(self, group: str, name: str, trial: Trial) -> tuple[Status, str]:
        try:
            with warnings.catch_warnings(action="ignore"):
                GROUPS[group][name](trial)
        except (Nonconformity, BackendError) as error:
            problem = "" if trial.problem is None else f"\n{described_problem(trial.problem)}"
            return "failed", f"{error}{problem}"
        except InputError as error:
            return ("declined", trial.refusal) if trial.refusal else ("not declared", str(error))
        return "passed", ""

    def _shown(self, holds: Callable[[Trial], bool]) -> bool:
        """Whether some check that it passes shows this. No more are run than it takes to see."""
        outcomes = (self.outcome(group, name) for group in _TELLING for name in GROUPS[group])
        return any(each.status == "passed" and holds(each.trial) for each in outcomes)

    def shortfalls(self) -> Iterator[str]:
        """Passing by refusing is no pass: it must solve something, and use all that it declares."""
        if not self._shown(lambda trial: trial.matched):
            yield "it solves nothing: on no problem did it return a plan worth more than 0."
            return
        for name in sorted(capabilities_of(self.backend) & CAPABILITIES.keys() - PROVING):
            if not self._shown(lambda trial: name in trial.used and trial.matched):  # noqa: B023
                yield f'it declares the capability "{name}", but solves no task that needs it.'

    def coverage(self) -> Iterator[str]:
        backend, outcomes = self.backend, list(self.outcomes.values())
        kind = "a heuristic" if is_heuristic(backend) else "exact"
        declared = [kind, *scope_of(backend).limits(), *sorted(capabilities_of(backend))]
        yield f"Backend {quote(backend.name)} declares: {'; '.join(declared)}.\n"
        counts = Counter((each.group, each.status) for each in outcomes)
        yield f"{'checks':<28}{'  '.join(STATUSES)}"
        for group in (group for group in GROUPS if any(each.group == group for each in outcomes)):
            cells = (f"{counts[group, status]:>{len(status)}}" for status in STATUSES)
            yield f"{group:<28}{'  '.join(cells)}"
        yield ""
        yield from _commonest([each.note for each in outcomes if each.status == "declined"])
        trials = [each.trial for each in outcomes if each.status == "passed"]
        possible = [trial for trial in trials if trial.could_match]
        yield (
            f"Of {len(possible)} problems that it took with a known optimum above 0, it matched "
            f"someone in {sum(trial.matched for trial in possible)}, and reached the optimum in "
            f"{sum(trial.reached_optimum for trial in possible)}."
        )


def _commonest(reasons: list[str]) -> Iterator[str]:
    """Reasons for declining that differ only in a club's name or in a number count as one."""
    alike: dict[str, list[str]] = {}
    for reason in reasons:
        alike.setdefault(re.sub(r'club "[^"]*"|\d+', "", reason), []).append(reason)
    for group in sorted(alike.values(), key=len, reverse=True)[:3]:
        such = ", as here" * (len(set(group)) > 1)
        yield printable(f"It declined {len(group)}{such}: {group[0]}")


@frozen
class Conformance:
    """What the suite found. `counts` has each group's checks by status, and `coverage` says it."""

    backend: str
    failures: tuple[str, ...]
    counts: Mapping[str, Mapping[str, int]] = field(hash=False)
    coverage: str

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def summary(self) -> str:
        failures = ["FAILED " + text.replace("\n", "\n  ") + "\n" for text in self.failures]
        verdict = "conforms" if self.passed else "does not conform"
        last = f"Backend {quote(self.backend)} {verdict} to what it declares."
        return for_terminal("\n".join([*failures, self.coverage, last]))


def check_backend(
    backend: BackendSource,
    options: Mapping[str, object] | None = None,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Conformance:
    """Run the conformance suite, with the backend in a process of its own.

    `progress` is told how many checks are done, and of how many.
    """
    found = find_backend(backend, options)
    if problem := info_of(found, "").problem:
        raise unavailable(found.name, problem)
    checks = [(group, name) for group in GROUPS for name in GROUPS[group]]
    failures: list[str] = []
    with Isolator() as isolator:
        session = Session(found, isolator)
        for done, check in enumerate(checks, 1):
            if (outcome := session.outcome(*check)).status == "failed":
                failures.append(str(outcome))
            if len(failures) == MOST_FAILURES:
                break
            if progress:
                progress(done, len(checks))
        failures = failures or [*session.shortfalls()]
    coverage = [*session.coverage()]
    if len(session.outcomes) < len(checks):
        coverage.append(f"The suite stopped after {MOST_FAILURES} failures.")
    counts = {group: dict.fromkeys(map(str, STATUSES), 0) for group in GROUPS}
    for each in session.outcomes.values():
        counts[each.group][each.status] += 1
    return Conformance(found.name, tuple(failures), counts, "\n".join(coverage))
