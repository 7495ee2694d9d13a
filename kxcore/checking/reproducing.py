"""Shrinking a disagreement, and saving it with the command that shows it again."""

import shlex
import time
from collections.abc import Sequence
from pathlib import Path

from kxcore.backend.api import Backend
from kxcore.backend.isolation import Isolator
from kxcore.checking.brute import best_values
from kxcore.checking.compare import Comparison, Result, disagreements, plan_values, run_backend
from kxcore.checking.shrink import shrink
from kxcore.formats.files import write
from kxcore.formats.output import make_folder, write_file
from kxcore.model.frames import Frame, Frames
from kxcore.model.problem import Problem
from kxcore.solving.attempt import Runner

SHRINK_SECONDS = 120


def against_brute_force(
    problem: Problem,
    backends: Sequence[Backend],
    runner: Runner,
    time_limit: float | None,
    second: bool = False,
) -> Comparison:
    """With `second`, each backend's next best plan is compared too."""
    ranked = best_values(problem)
    results = [run_backend(problem, backend, runner, time_limit) for backend in backends]
    results.append(
        Result("brute force", "optimal", ranked[0])
        if ranked
        else Result("brute force", "infeasible")
    )
    found = list(disagreements(results))
    for backend, first in zip(backends if second and not found else (), results, strict=False):
        if first.plan and plan_values(first.plan) == ranked[0]:
            truth = (
                Result("brute force", "optimal", ranked[1])
                if ranked[1:]
                else Result("brute force", "infeasible")
            )
            pair = [run_backend(problem, backend, runner, time_limit, [first.plan]), truth]
            found += [f"For the next best plan, {text}" for text in disagreements(pair)]
    return Comparison(problem, tuple(results), tuple(found))


def shrunk(
    comparison: Comparison,
    backends: Sequence[Backend],
    time_limit: float | None,
    brute: bool = False,
) -> Comparison:
    """The smallest problem, found in about two minutes, on which the backends still disagree."""
    until, best = time.monotonic() + SHRINK_SECONDS, comparison
    second = any(text.startswith("For the next") for text in comparison.disagreements)
    with Isolator(fork=False) as isolator:

        def fails(problem: Problem) -> bool:
            nonlocal best
            if time.monotonic() > until:
                return False
            if brute:
                again = against_brute_force(problem, backends, isolator.run, time_limit, second)
            else:
                results = tuple(run_backend(problem, b, isolator.run, time_limit) for b in backends)
                again = Comparison(problem, results, tuple(disagreements(results)))
            best = best if again.agree else again
            return not again.agree

        shrink(comparison.problem, fails)
    return best


def save(comparison: Comparison, folder: Path, plans: Sequence[str] = ()) -> str:
    """Write the problem to a new folder, and return the command that runs it again."""
    problem, number = comparison.problem, 1
    while (folder / f"case-{number}").exists():
        number += 1
    home = make_folder(folder / f"case-{number}")
    write(problem.pool, home / "pool.json")
    words = ["kx", "crosscheck", str(home / "pool.json")]
    for key, value in problem.rules.items():
        flag = "--" + key.replace("_", "-")
        if key == "frames" and isinstance(value, list):
            write(Frames(Frame(**frame) for frame in value), home / "frames.json")
            words += ["--frames-file", str(home / "frames.json")]
        elif key == "require":
            words += [f"{flag}={patient}" for patient in value]
        else:
            words += (
                [flag]
                if value is True
                else [flag, ",".join(map(str, value)) if key == "maximize" else str(value)]
            )
    words += [f"--plan={path}" for path in plans]
    names = [result.name for result in comparison.results if result.seconds is not None]
    # Some result must refute the false one, and `auto` stands in for brute force.
    words += [word for name in dict.fromkeys([*names, "auto"]) for word in ("--backend", name)]
    command = shlex.join(words)
    write_file(home / "reproduce.txt", "\n".join([command, "", *comparison.disagreements, ""]))
    return command
