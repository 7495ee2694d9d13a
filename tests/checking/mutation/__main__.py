"""How many planted bugs do the conformance suite and 200 random problems catch?

`make mutation-backends` runs this. Each mutant stops at its first catch. It fails if the suite
misses a mechanical one that `equivalent.txt` does not explain. Arguments choose among Batch,
Frames and others.
"""

import sys
import warnings
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import kxcore as kx
from kxcore.backend.replies import call
from kxcore.checking.conformance.check_backend import Session
from kxcore.checking.conformance.contract_checks import GROUPS
from kxcore.checking.crosscheck import findings
from kxcore.checking.crosscheck.random_campaign import Campaign, barely_tried
from kxcore.checking.crosscheck.timed_runner import run_backend
from tests.checking.mutation import by_hand, solvers
from tests.checking.mutation.mutants import mutants

PROBLEMS = 200
REFEREE = kx.find_backend("scip")
_problems, _refereed = {}, {}


def suite_catches(backend):
    session = Session(backend)
    for group in GROUPS:
        for name in GROUPS[group]:
            if session.outcome(group, name).status == "failed":
                return f"{group}, {name}"
    return next(session.shortfalls(), None)


class Remembering(Campaign):
    """Every mutant of a solver gets the same problems, so they are drawn once."""

    def problem(self, seed):
        key = self.backends[0].name, seed
        if key not in _problems:
            _problems[key] = super().problem(seed)
        return _problems[key]


def refereed_once(problem, backend, *how):
    if backend is not REFEREE:
        return run_backend(problem, backend, *how)
    if problem not in _refereed:
        _refereed[problem] = run_backend(problem, backend, *how)
    return _refereed[problem]


def random_problems_catch(backend):
    campaign, found = Remembering([backend], [REFEREE], 60, {}, [backend]), []
    for seed in range(PROBLEMS):
        found.append(campaign.compare(seed, call))
        if not found[-1].agree or any(r.status == "failed" for r in found[-1].results):
            return f"problem {seed + 1}"
    return next(barely_tried(found, [backend.name]), None)


def equivalents():
    lines = Path(__file__).with_name("equivalent.txt").read_text("utf-8").splitlines()
    return {line for line in lines if line and not line.startswith("#")}


def measure(title, bugs):
    """Returns how many the suite missed."""
    harmless, total, skipped, by_suite, by_random = equivalents(), 0, 0, 0, 0
    for name, backend in bugs:
        if name in harmless:
            skipped += 1
            continue
        suite, drawn = suite_catches(backend), random_problems_catch(backend)
        total, by_suite, by_random = total + 1, by_suite + bool(suite), by_random + bool(drawn)
        if not (suite and drawn) or title == "others":
            print(f"  {name}\n    suite: {suite}; random: {drawn}", flush=True)
    print(
        f"{title}: {total + skipped} bugs, of which {total} can change an answer. The suite caught "
        f"{by_suite}, and {PROBLEMS} random problems caught {by_random}.",
        flush=True,
    )
    return total - by_suite


def main(chosen):
    sets = {name: partial(mutants, name) for name in ("Batch", "Frames")}
    sets["others"] = by_hand.planted
    missed = 0
    for title in chosen or sets:
        if right := getattr(solvers, title, None):
            alarm = suite_catches(right()) or random_problems_catch(right())
            assert alarm is None, f"the right solver is caught by {alarm}"
            missed += measure(title, sets[title]())
        else:
            measure(title, sets[title]())
    return bool(missed)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with patch.multiple(
        findings, best_values=cache(findings.best_values), run_backend=refereed_once
    ):
        sys.exit(main(sys.argv[1:]))
