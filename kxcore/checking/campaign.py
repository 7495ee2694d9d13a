"""Cross-checking on random problems."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial

from attrs import evolve

from kxcore.backend.api import Backend
from kxcore.backend.isolation import Isolator
from kxcore.backend.machine import cores
from kxcore.backend.parallel import in_parallel
from kxcore.checking.cases import changed, random_problem
from kxcore.checking.compare import Comparison, chosen_backends
from kxcore.checking.reproducing import against_brute_force, shrunk
from kxcore.methods.auto import Auto, shortcuts_off
from kxcore.solving.solve import check_limit

CHUNK = 100
SHRUNK_EACH = 1
"""Disagreements that are shrunk in each chunk. One fault usually explains them all."""


def _effect(
    before: Comparison, after: Comparison, name: str, factors: Sequence[Fraction], grows: bool
) -> list[str]:
    found = []
    for old, new in zip(before.results, after.results, strict=True):
        if old.status == new.status == "optimal":
            expected = tuple(
                value * factor for value, factor in zip(old.values, factors, strict=True)
            )
            if new.values < expected or (new.values > expected and not grows):
                found.append(f"{old.name} changes its optimum after {name}.")
    return found


def _check(
    backends: list[Backend], time_limit: float | None, seeds: Sequence[int]
) -> list[tuple[int, Comparison]]:
    done: list[tuple[int, Comparison]] = []
    budget = SHRUNK_EACH
    with Isolator(fork=False) as isolator:
        for seed in seeds:
            found = against_brute_force(
                random_problem(seed), backends, isolator.run, time_limit, seed % 5 == 0
            )
            if found.agree:
                change = changed(found.problem, seed)
                after = against_brute_force(change.problem, backends, isolator.run, time_limit)
                effects = _effect(found, after, change.name, change.factors, change.grows)
                if effects or not after.agree or any(r.status == "failed" for r in after.results):
                    found = evolve(after, disagreements=(*after.disagreements, *effects))
            if budget and not found.agree:
                found, budget = shrunk(found, backends, time_limit, brute=True), budget - 1
            done.append(
                (seed, evolve(found, results=tuple(evolve(r, plan=None) for r in found.results)))
            )
    return done


def crosscheck_random(
    count: int,
    *,
    seed: int = 0,
    backends: Iterable[str | Backend] | None = None,
    time_limit: float | None = 60,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Comparison]:
    """Compare the backends with brute force on `count` small problems, and on a change of each.

    The first disagreement in each batch of problems comes back shrunk. `auto` also runs with each
    shortcut turned off. `scheduler` is a Dask address, and `progress` takes (done, total).
    """
    check_limit(time_limit, "time limit")
    chosen = chosen_backends(backends)
    chosen += shortcuts_off() if any(isinstance(backend, Auto) for backend in chosen) else []
    seeds = range(seed * 1_000_000, seed * 1_000_000 + count)
    # The chunks must not depend on the machine, as they decide what is shrunk.
    size = max(10, min(CHUNK, count // 8))
    chunks, found = [seeds[at : at + size] for at in range(0, count, size)], dict[int, Comparison]()
    for part in in_parallel(
        partial(_check, chosen, time_limit), chunks, jobs or cores(), scheduler
    ):
        found.update(part)
        if progress:
            progress(len(found), count)
    return [found[each] for each in seeds]
