"""The exclusions and kept transplants that stand between a patient and a kidney."""

from collections.abc import Callable, Iterator

import numpy as np

from kxcore.errors import counted, quote
from kxcore.model.numbers import Mask
from kxcore.model.problem import Problem, excluded_edges
from kxcore.model.restrictions import usable

KEPT = "the kept transplants"


def exclusion_named(name: str) -> str:
    return f"the exclusion {quote(name)}"


def _causes(problem: Problem) -> dict[str, Mask]:
    """Each in words, with the edges of the pool that it rules out."""
    found = {exclusion_named(name): mask for name, mask in excluded_edges(problem).items()}
    found[KEPT] = ~usable(problem.pool, problem.parsed, {})
    return {text: mask for text, mask in found.items() if mask.any()}


def _left(masks: list[Mask], count: int) -> Mask:
    found: Mask = ~np.any([np.zeros(count, dtype=bool), *masks], axis=0)
    return found


def ruled_out(problem: Problem, reached: Callable[[Mask], Mask]) -> Iterator[tuple[str, str]]:
    """Each patient whom these rules alone put out of reach, with the reason.

    `reached` takes some of the pool's edges, and tells the patients whom they can serve.
    """
    pool, causes = problem.pool, _causes(problem)
    if not causes:
        return
    count, patients = len(pool.edges), len(pool.patients)

    def offered(edges: Mask) -> Mask:
        return np.bincount(pool.arrays.patient[edges], minlength=patients) > 0

    everything, left = _left([], count), _left([*causes.values()], count)
    bare = offered(everything) & ~offered(left)
    direct = {text: offered(mask) for text, mask in causes.items()}
    for p in np.flatnonzero(bare).tolist():
        names = " or ".join(text for text in causes if direct[text][p])
        yield pool.patients[p], f"Every compatible donor is ruled out, by {names}."
    cut_off = reached(everything) & ~reached(left) & ~bare
    without = {
        text: reached(_left([mask for other, mask in causes.items() if other != text], count))
        for text in (causes if cut_off.any() else ())
    }
    for p in np.flatnonzero(cut_off).tolist():
        names = " or ".join([text for text in causes if without[text][p]] or causes)
        yield pool.patients[p], f"Every cycle or chain that reaches them is ruled out, by {names}."


def donors_ruled_out(problem: Problem, patient: str) -> str:
    """A sentence for each exclusion that forbids some of a patient's transplants."""
    own = problem.pool.arrays.patient == problem.pool.patients.index(patient)
    total = counted(int(own.sum()), "compatible donor")
    return " ".join(
        f"The exclusion {quote(name)} rules out {count:,} of their {total}."
        for name, mask in excluded_edges(problem).items()
        if (count := int((mask & own).sum()))
    )
