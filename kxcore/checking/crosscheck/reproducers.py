"""Shrinking a disagreement, and saving it with the command that shows it again."""

import shlex
import time
from collections.abc import Sequence
from pathlib import Path

from kxcore.backend.api import Backend
from kxcore.backend.declarations import reference
from kxcore.backend.registry import AUTO, default_backend
from kxcore.checking.crosscheck.findings import (
    BRUTE_FORCE,
    against_brute_force,
    against_each_other,
    is_small,
    kind_of,
)
from kxcore.checking.crosscheck.timed_runner import shared_runner
from kxcore.checking.oracle.shrinking import shrink
from kxcore.checking.review.comparison import Comparison, findings_of
from kxcore.formats.read_and_write import write
from kxcore.formats.whole_files import json_text, make_folder, write_file
from kxcore.model.problem import Problem

SHRINK_SECONDS = 120


def culprits(comparison: Comparison) -> list[str]:
    """The backends that are at fault. A file cannot answer a smaller problem, so none is here."""
    # Where a verified plan refutes brute force, its backend is the one that shows that again.
    blamed = (
        finding.refuter if finding.culprit == BRUTE_FORCE else finding.culprit
        for finding in findings_of(comparison)
    )
    backends = {result.name for result in comparison.results if not result.from_file}
    return [name for name in dict.fromkeys(blamed) if name and name in backends]


def _needed(comparison: Comparison, backends: Sequence[Backend]) -> list[Backend]:
    """The culprits, and a backend to refute them: the one that did, or else the default one."""
    at_fault = culprits(comparison)
    holders = [r.name for r in comparison.results if r.values == comparison.best]
    sound = [b for b in backends if b.name in holders and b.name not in at_fault]
    needed = [backend for backend in backends if backend.name in at_fault]
    return needed + [b for b in (sound or [default_backend()])[:1] if b.name not in at_fault]


def shrunk(
    comparison: Comparison,
    backends: Sequence[Backend],
    time_limit: float | None,
    brute: bool = False,
) -> Comparison:
    """The smallest problem, found in about two minutes, that shows the same kind of finding.

    With `brute`, brute force takes part wherever the problem is small enough. A finding that the
    backends do not show again by themselves comes back as it is.
    """
    if not culprits(comparison):
        return comparison
    until, best, kind = time.monotonic() + SHRINK_SECONDS, comparison, kind_of(comparison)
    second = any(finding.next_best for finding in findings_of(comparison))
    if not (brute and is_small(comparison.problem)):
        backends = _needed(comparison, backends)
    with shared_runner(backends) as runner:

        def compared(problem: Problem) -> Comparison:
            if brute and is_small(problem):
                return against_brute_force(problem, backends, runner, time_limit, second)
            return against_each_other(problem, backends, runner, time_limit)

        def fails(problem: Problem) -> bool:
            nonlocal best
            if time.monotonic() > until:
                return False
            if kind_of(again := compared(problem)) == kind:
                best = again
            return best is again

        if any(result.from_file for result in comparison.results):
            kind = kind_of(compared(comparison.problem))
        if kind is not None:
            shrink(comparison.problem, fails)
    return best


def save(
    comparison: Comparison,
    folder: Path,
    more: Sequence[str] = (),
    time_limit: float | None = None,
    backends: Sequence[Backend] = (),
) -> str:
    """Write the problem to a new folder, and return the command that runs it again.

    The command gets the words `more`, and names each of the `backends` as it was given.
    """
    problem, number = comparison.problem, 1
    while (folder / f"case-{number}").exists():
        number += 1
    home = make_folder(folder / f"case-{number}")
    write(problem.pool, home / "pool.json")
    policy = {"format": "kx-policy", "version": 1, "rules": dict(problem.rules)}
    write_file(home / "policy.json", json_text(policy))
    words = ["kx", "crosscheck", str(home / "pool.json"), "--policy", str(home / "policy.json")]
    words += more
    if any(result.name == BRUTE_FORCE for result in comparison.results):
        words.append("--brute-force")
    if time_limit is not None:
        words += ["--time-limit", f"{time_limit:g}"]
    given = {backend.name: reference(backend) for backend in backends}
    names = [result.name for result in comparison.results if result.seconds is not None]
    for name in dict.fromkeys([*names, AUTO]):
        words += ["--backend", given.get(name, name)]
    command = shlex.join(words)
    write_file(home / "reproduce.txt", "\n".join([command, "", *comparison.disagreements, ""]))
    return command
