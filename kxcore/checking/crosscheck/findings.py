"""What counts against a backend. On a small problem, being slow or unproved does too."""

from collections.abc import Iterable, Iterator, Sequence
from math import prod

import numpy as np

from kxcore.backend.api import Backend
from kxcore.checking.crosscheck.timed_runner import chosen_backends, run_backend, shared_runner
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.review.comparison import Comparison
from kxcore.checking.review.evidence import Result, Values, disagreements
from kxcore.errors import InputError
from kxcore.model.problem import Problem
from kxcore.solving.attempt import Runner, proves

BRUTE_FORCE = "brute force"
NEXT_BEST = "For the next best plan, "
TIMED_OUT = "ran out of time on a small problem."
UNCERTIFIED = "left a small problem uncertified."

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


def kind_of(comparison: Comparison) -> str | None:
    """The gravest kind of finding, if there is one. Shrinking keeps to it."""
    found = comparison.disagreements
    if not all(text.endswith((TIMED_OUT, UNCERTIFIED)) for text in found):
        invalid = any(result.status == "invalid" for result in comparison.results)
        return "invalid answer" if invalid else "false claim"
    if any(text.endswith(TIMED_OUT) for text in found):
        return "timeout"
    return "uncertified" if found else None


def _late(result: Result) -> Iterator[str]:
    """A solver in floats may stop early with no proof on wide weights, and that is honest."""
    if result.cut_short:
        yield f"{result.name} {TIMED_OUT}"


def _shortfalls(backend: Backend, result: Result) -> list[str]:
    late = list(_late(result))
    if not late and proves(backend) and result.plan and not result.plan.certified:
        return [f"{result.name} {UNCERTIFIED}"]
    return late


def _truth(ranked: Sequence[Values]) -> Result:
    if not ranked:
        return Result(BRUTE_FORCE, "infeasible")
    return Result(BRUTE_FORCE, "optimal", ranked[0])


def against_each_other(
    problem: Problem, backends: Sequence[Backend], runner: Runner, time_limit: float | None
) -> Comparison:
    results = tuple(run_backend(problem, backend, runner, time_limit) for backend in backends)
    return Comparison(problem, results, tuple(disagreements(results)))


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
    found = list(disagreements(results))
    for backend, result in answers:
        found += _shortfalls(backend, result)
    for backend, first in answers if second and not found else ():
        if first.plan and first.values == ranked[0]:
            other = run_backend(problem, backend, runner, time_limit, [first.plan])
            texts = [*disagreements([other, _truth(ranked[1:])]), *_late(other)]
            found += [NEXT_BEST + text for text in texts]
            results += (other,) * (other.status == "failed")
    return Comparison(problem, results, tuple(found))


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
