"""Random proofs with groups of frames, against a second checker and brute force."""

import random
from fractions import Fraction
from functools import cache

import pytest

from kxcore.checking.oracle.rule_definitions import is_on_exchanges
from kxcore.solving.lowering import offered_frames
from tests.verifier.reference_groups import GroupedEdges, GroupedExchanges
from tests.verifier.test_programme_certificates import (
    common_rows,
    compare,
    drawn,
    random_proof,
    some,
    some_layers,
    with_round_rows,
)


def random_groups(rng, frames):
    """Often one group for each discount. The groups, and the frames in them, come in any order."""
    groups, most = {}, rng.choice([1, 2, 3])
    for t in rng.sample(range(len(frames)), len(frames)):
        groups.setdefault((frames[t].discount, rng.randrange(most)), []).append(t)
    return list(groups.values())


def centre_rows(checker, cycles):
    return [
        [kind, t, centre]
        for t, frames in enumerate(checker.groups)
        if all(frame.theatres is not None for frame in frames)
        for centre in ("north", "south", "west")
        for kind in ["theatres"] + ["visits"] * bool(cycles)
    ]


def cycle_rows(rng, checker):
    rows, debtless = [], sorted(checker.clubs.keys() - checker.starters)
    for name, club in checker.clubs.items():
        inside = sorted({name, *some(rng, debtless)})
        patients = club.patients if name in debtless else []
        rows += [["reach", p, inside, some_layers(rng, checker)] for p in patients]
        rows += [["cycle", name], ["cycle", name, rng.randrange(len(checker.layers))]]
    return rows


def proof_by_edges(rng, problem, reached, view, cycles):
    groups, level = random_groups(rng, offered_frames(problem)), rng.randrange(len(reached))
    checker = GroupedEdges(problem, reached, groups, view, cycles)
    by_edge = [not is_on_exchanges(criterion) for _, criterion in checker.meaning.criteria]
    rows = common_rows(rng, checker, problem.pool) + centre_rows(checker, cycles)
    rows += cycle_rows(rng, checker) if cycles else []
    rows += [["level", i] for i in range(level) if by_edge[i]]
    if cycles == "listed":
        rows = with_round_rows(rng, checker, rows)
    proof, _, priced = random_proof(rng, checker, problem.pool, view, rows)
    bounds = (checker.bound(level, priced(leaf)) for leaf in proof["tree"][1:])
    fits = by_edge[level] and problem.parsed.success is None
    if view == "chains":
        fits = fits and checker.fits and problem.parsed.cycle_cap is not None
    return level, proof | {"cycles": cycles, "groups": groups}, max(bounds) if fits else None


def proof_by_exchanges(rng, problem, reached):
    groups, level = random_groups(rng, offered_frames(problem)), rng.randrange(len(reached))
    checker = GroupedExchanges(problem, reached, groups)
    rows = common_rows(rng, checker, problem.pool) + centre_rows(checker, True)
    rows += [["level", i] for i in range(level)]
    if len(groups) == 1:
        rows = with_round_rows(rng, checker, [*rows, ["odd", some(rng, checker.clubs)]])
    proof, leaf, priced = random_proof(rng, checker, problem.pool, "exchanges", rows)
    screening = ()
    if len(groups) == 1 and rng.random() < 0.6:
        proof["screen"] = screen = leaf() | {"loss": rng.randint(0, 3)}
        screening = priced(screen), screen["loss"] * Fraction(proof["unit"])
    bound = checker.bound(level, map(priced, proof["tree"][1:]), *screening)
    undiscounted = all(frame.discount == 1 for frame in checker.frames)
    return level, proof | {"groups": groups}, bound if undiscounted else None


@cache
def over_groups(kind, view):
    """Kept, so that a mutation run works them out once for all its mutants."""
    problems = []
    for seed in range(50):
        if found := drawn(kind, seed):
            rng = random.Random(seed)
            if view == "exchanges":
                proofs = [proof_by_exchanges(rng, *found) for _ in range(3)]
            else:
                roles = [True, "listed", view == "chains"]
                proofs = [proof_by_edges(rng, *found, view, cycles) for cycles in roles]
            problems.append((seed, *found, proofs))
    return problems


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "view"),
    [
        ("plain", "selection"),
        ("calendar", "selection"),
        ("on frames", "selection"),
        ("on frames", "chains"),
        ("on frames", "exchanges"),
    ],
)
def test_any_prices_with_groups(kind, view):
    compare(over_groups(kind, view))
