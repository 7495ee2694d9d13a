"""What counts against a backend. On a small problem, being slow or unproved does too."""

from collections.abc import Iterable, Iterator, Sequence
from math import prod
from typing import get_args

import numpy as np
from attrs import evolve

from kxcore.backend.api import Backend
from kxcore.backend.declarations import is_heuristic
from kxcore.checking.crosscheck.timed_runner import chosen_backends, run_backend, shared_runner
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.review.comparison import Comparison, findings_of, with_findings
from kxcore.checking.review.evidence import Finding, Kind, Result, Values, faults
from kxcore.errors import InputError
from kxcore.model.problem import Problem
from kxcore.solving.attempt import Runner

BRUTE_FORCE = "brute force"

SMALL_PATIENTS, SMALL_CHOICES, SMALL_FRAMES = 6, 20_000, 5


def is_small(problem: Problem) -> bool:
    """Whether brute force can try every schedule in a moment."""
    offers = np.bincount(problem.pool.arrays.patient)
    frames = problem.rules.get("frames", 1)
    return (
        len(problem.pool.patients) <= SMALL_PATIENTS
        and prod(offer + 1 for offer in offers.tolist()) <= SMALL_CHOICES
        and (frames if isinstance(frames, int) else len(frames)) <= SMALL_FRAMES
    )


def kind_of(comparison: Comparison) -> Kind | None:
    """The gravest kind of finding, if there is one. Shrinking keeps to it."""
    kinds = (finding.kind for finding in findings_of(comparison))
    return min(kinds, key=get_args(Kind).index, default=None)


def _late(result: Result) -> Iterator[Finding]:
    """A solver in floats may stop early with no proof on wide weights, and that is honest."""
    if result.cut_short:
        yield Finding("timeout", result.name, f"{result.name} ran out of time on a small problem.")


def _shortfalls(backend: Backend, result: Result, has_limits: bool) -> list[Finding]:
    late = list(_late(result))
    if (
        not late
        and "certificates" in backend.capabilities
        and result.plan
        and not result.plan.certified
    ):
        text = f"{result.name} left a small problem uncertified."
        return [Finding("uncertified", result.name, text)]
    # With a limit on wide weights, a solver in floats can honestly end with nothing.
    if not late and result.found_nothing and not is_heuristic(backend) and not has_limits:
        text = f"{result.name} found no plan for a small problem."
        return [Finding("timeout", result.name, text)]
    return late


def _about_the_next_best(finding: Finding) -> Finding:
    return evolve(finding, text=f"For the next best plan, {finding.text}", next_best=True)


def _truth(ranked: Sequence[Values]) -> Result:
    if not ranked:
        return Result(BRUTE_FORCE, "infeasible")
    return Result(BRUTE_FORCE, "optimal", ranked[0])


def against_each_other(
    problem: Problem, backends: Sequence[Backend], runner: Runner, time_limit: float | None
) -> Comparison:
    results = tuple(run_backend(problem, backend, runner, time_limit) for backend in backends)
    return with_findings(Comparison(problem, results, ()), faults(results))


def against_brute_force(
    problem: Problem,
    backends: Sequence[Backend],
    runner: Runner,
    time_limit: float | None,
    second: bool = False,
) -> Comparison:
    """With `second`, each backend's next best plan is compared too."""
    ranked = best_values(problem)
    answers = [(b, run_backend(problem, b, runner, time_limit)) for b in backends]
    results = (*(result for _, result in answers), _truth(ranked))
    found = list(faults(results))
    for backend, result in answers:
        found += _shortfalls(backend, result, bool(problem.parsed.limits))
    for backend, first in answers if second and not found else ():
        if first.plan and first.values == ranked[0]:
            other = run_backend(problem, backend, runner, time_limit, [first.plan])
            more = [*faults([other, _truth(ranked[1:])]), *_late(other)]
            found += map(_about_the_next_best, more)
            results += (other,) * (other.status == "failed")
    return with_findings(Comparison(problem, results, ()), found)


def by_brute_force(
    problem: Problem, backends: Iterable[str | Backend] | None, time_limit: float | None
) -> Comparison:
    """Check a tiny problem as a random campaign would."""
    if "horizon" in problem.rules or not is_small(problem):
        raise InputError(
            f"brute force takes up to {SMALL_PATIENTS} patients with few edges, "
            f"up to {SMALL_FRAMES} frames, and no horizon."
        )
    chosen = chosen_backends(backends)
    with shared_runner(chosen) as runner:
        return against_brute_force(problem, chosen, runner, time_limit, second=True)
