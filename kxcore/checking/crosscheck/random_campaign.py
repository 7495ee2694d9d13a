"""Cross-checking on random problems."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any, TypeVar, Unpack

from attrs import evolve, field, frozen

from kxcore.backend import registry
from kxcore.backend.api import Backend
from kxcore.backend.declarations import scope_of
from kxcore.backend.parallel import in_parallel
from kxcore.checking.crosscheck.findings import (
    against_brute_force,
    against_each_other,
    is_small,
    kind_of,
)
from kxcore.checking.crosscheck.reproducers import shrunk
from kxcore.checking.crosscheck.timed_runner import check_comparable, chosen_backends, shared_runner
from kxcore.checking.oracle.aimed_problems import aimed_problem, takes
from kxcore.checking.oracle.known_changes import Change, changed
from kxcore.checking.oracle.problem_kinds import drawn_problem
from kxcore.checking.review.comparison import Comparison, findings_of, with_findings
from kxcore.checking.review.evidence import Finding
from kxcore.errors import BackendError, counted, quote
from kxcore.model.problem import Problem, Rules
from kxcore.solving.attempt import Runner
from kxcore.solving.settings import check_limit

Key = TypeVar("Key", int, str)

CHUNK = 250
"""The most problems in a job. Each job starts a process for the backends."""
SHRUNK = 5
"""The most findings that are shrunk. One fault usually explains many."""
GENERATED_SECONDS = 2.0
"""The longest that a backend gets on a generated pool, where not finishing is no finding."""


class UnfinishedError(BackendError):
    """The campaign was cut short. `found` holds the comparisons that were finished."""

    def __init__(self, message: str, found: list[Comparison]) -> None:
        super().__init__(message)
        self.found = found


class BarelyTriedWarning(RuntimeWarning):
    """A backend declined so many problems that agreement says little about it."""


def _effects(before: Comparison, after: Comparison, change: Change) -> list[Finding]:
    found, earlier = [], {result.name: result for result in before.results}
    for new in after.results:
        old = earlier[new.name]
        if old.status == new.status == "optimal":
            expected = tuple(v * f for v, f in zip(old.values, change.factors, strict=True))
            if new.values < expected or (new.values > expected and not change.grows):
                text = f"{old.name} changes its optimum after {change.name}."
                found.append(Finding("false claim", new.name, text))
    return found


def _without_plans(found: Comparison) -> Comparison:
    return evolve(found, results=tuple(evolve(result, plan=None) for result in found.results))


@frozen
class Campaign:
    backends: list[Backend]
    referees: list[Backend]
    """They stand in for brute force on the generated pools."""
    time_limit: float | None
    rules: Mapping[str, Any] = field(factory=dict)
    aims: Sequence[Backend | None] = (None,)
    """The backends that take turns to have a problem drawn for them. None stands for any."""

    def problem(self, seed: int) -> Problem:
        """The seed's usual problem, unless rules are given or its backend does not take it."""
        aim = self.aims[seed % len(self.aims)]
        if not self.rules:
            usual = drawn_problem(seed)
            if any(takes(backend, usual) for backend in ([aim] if aim else self.backends)):
                return usual
        return aimed_problem(seed, aim or self.backends[0], self.rules)

    @property
    def generated_limit(self) -> float:
        return min(GENERATED_SECONDS, self.time_limit or GENERATED_SECONDS)

    def compare(self, seed: int, runner: Runner) -> Comparison:
        """The extra checks take turns, on cycles of coprime lengths so that they meet."""
        problem, backends = self.problem(seed), list(self.backends)
        if seed % 3 == 0:
            backends += [variant for backend in self.backends for variant in backend.variants()]
        if not is_small(problem):
            everyone = [*backends, *self.referees]
            return against_each_other(problem, everyone, runner, self.generated_limit)
        found = against_brute_force(problem, backends, runner, self.time_limit, seed % 5 == 0)
        if found.agree and seed % 4 == 0 and not self.rules:
            change = changed(problem, seed)
            after = against_brute_force(change.problem, self.backends, runner, self.time_limit)
            effects = _effects(found, after, change)
            if effects or not after.agree or any(r.status == "failed" for r in after.results):
                return with_findings(after, [*findings_of(after), *effects])
        return found

    def check(self, seeds: Sequence[int]) -> list[tuple[int, Comparison]]:
        with shared_runner([*self.backends, *self.referees]) as runner, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Odd input is meant, and a late backend is a finding.
            return [(seed, _without_plans(self.compare(seed, runner))) for seed in seeds]

    def shrink(self, item: tuple[int, Comparison]) -> tuple[int, Comparison]:
        seed, found = item
        known = [each for b in (*self.backends, *self.referees) for each in (b, *b.variants())]
        parties = {name for each in findings_of(found) for name in (each.culprit, each.refuter)}
        named = [backend for backend in known if backend.name in parties]
        limit = self.time_limit
        if not is_small(found.problem):
            limit = self.generated_limit
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return seed, _without_plans(shrunk(found, named, limit, brute=True))


def most_telling(found: Mapping[Key, Comparison]) -> list[Key]:
    """The smallest finding of each kind, then the next smallest of each, up to `SHRUNK`."""
    by_kind: dict[str, list[Key]] = {}
    for key in sorted(found, key=lambda key: (len(found[key].problem.pool.edges), key)):
        if kind := kind_of(found[key]):
            by_kind.setdefault(kind, []).append(key)
    turns = zip_longest(*by_kind.values())
    return [key for turn in turns for key in turn if key is not None][:SHRUNK]


def barely_tried(found: Sequence[Comparison], names: Sequence[str]) -> Iterator[str]:
    """A sentence for each backend that took under half of its even share of the problems."""
    for name in names:
        results = [r for comparison in found for r in comparison.results if r.name == name]
        skipped = [result for result in results if result.status == "skipped"]
        taken = len(found) - len(skipped)
        if 2 * len(names) * taken < len(found):
            yield (
                f"Backend {quote(name)} took only {taken:,} of {counted(len(found), 'problem')}, "
                f"which is too few for a pass. {skipped[0].note}"
            )


def crosscheck_random(
    count: int,
    *,
    seed: int = 0,
    backends: Iterable[str | Backend] | None = None,
    time_limit: float | None = 60,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    referee: str | Backend | None = "scip",
    shrink: bool = True,
    **rules: Unpack[Rules],
) -> list[Comparison]:
    """Compare the backends on `count` random problems, with weights of every width.

    The problems lie within the backends' scopes, and have any `rules` that are given. Small ones
    are also solved by brute force, and larger ones by the `referee`. With `shrink`, five findings
    come back shrunk. `scheduler` is a Dask address, and `progress` takes (done, total). A backend
    that took too few problems for the run to test it gets a warning.
    """
    check_limit(time_limit, "time limit")
    chosen = chosen_backends(backends)
    referees = [] if referee is None else [registry.find_backend(referee)]
    referees = [other for other in referees if all(other.name != b.name for b in chosen)]
    aims: list[Backend | None] = [each for each in chosen if scope_of(each).limits()]
    if backends is None or not aims:
        aims.append(None)
    given = {key: value for key, value in rules.items() if value is not None}
    campaign = Campaign(chosen, referees, time_limit, given, aims)
    if given:
        with warnings.catch_warnings(action="ignore"):
            check_comparable(campaign.problem(0))
    seeds = range(seed * 1_000_000, seed * 1_000_000 + count)
    size = max(10, min(CHUNK, count // 8))
    chunks, found = [seeds[at : at + size] for at in range(0, count, size)], dict[int, Comparison]()
    try:
        for part in in_parallel(campaign.check, chunks, jobs, scheduler):
            found.update(part)
            if progress:
                progress(len(found), count)
        if shrink and (telling := [(key, found[key]) for key in most_telling(found)]):
            found.update(in_parallel(campaign.shrink, telling, jobs, scheduler))
    except BackendError as error:
        raise UnfinishedError(str(error), [found[key] for key in sorted(found)]) from None
    drawn = [found[key] for key in seeds]
    for text in barely_tried(drawn, [backend.name for backend in chosen]):
        warnings.warn(text, BarelyTriedWarning, stacklevel=2)
    return drawn
