"""Random proofs: the checker agrees with a second one, and never bounds below the optimum."""

import random
from fractions import Fraction
from functools import cache

import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import batch_on_frames
from kxcore.checking.oracle.tiny_problems import random_problem
from kxcore.solving.verification import checked_pool
from kxverify.certificates.certificate import proven_bound
from kxverify.certificates.ranked import Ranked
from kxverify.certificates.view import offered
from kxverify.validity.objective import edge_values
from kxverify.validity.referee import Referee
from kxverify.validity.rules import parse_rules
from tests.support import pool_of
from tests.verifier.reference import Reference


def some(rng, items):
    return rng.sample(list(items), rng.randint(0, len(items)))


def uneven_problem(seed):
    """What random problems rarely have: cycles with a surplus, and an altruist who owes two."""
    rng, donors = random.Random(seed), kx.Club("n", ["n", "m"], gamma=2)
    if seed % 3 == 0:
        return kx.Problem(pool_of("n>a:4 m>b:5 a>b", donors), cycle_cap=2, chain_cap=2)
    big = kx.Club("c", ["x", "y", "z"], ["p", "q"], rng.choice(["3/2", 2]))
    return kx.Problem(pool_of("x>a:3 a>p:4 y>b:2 b>q:5 z>w:9 n>v:2", donors, big), cap=2)


def random_rows(rng, reference, levels):
    pool, rules, count = reference.pool, reference.rules, len(reference.layers)

    def layers():
        return rng.choice([None, rng.sample(range(count), min(count, rng.randint(1, 2)))])

    rows = [["donor", d] for d in pool.giver] + [["patient", p] for p in pool.taker]
    rows += [["cap", t] for t in range(count)] + [["require", p] for p in rules.require]
    for name, club in pool.clubs.items():
        people = [rng.choice([None, some(rng, group)]) for group in (club.donors, club.patients)]
        rows.append(["debt", name, rng.randint(0, 3), rng.randint(1, 2), *people, layers()])
        rows += [["cycle", name]] * reference.cycles
        rows += [["flow", name, k] for k in range(2, count) if reference.view == "batch"]
        if reference.cycles and reference.view != "batch" and name not in reference.starters:
            inside = sorted({name, *some(rng, sorted(pool.clubs.keys() - reference.starters))})
            rows += [["reach", p, inside, layers()] for p in club.patients]
    if reference.view == "frames" or all(frame.discount == 1 for frame in reference.frames):
        rows += [["level", i] for i in range(levels)]
    return rows, layers


@cache
def cases(first):
    """Kept, so that a mutation run works them out once for all its mutants."""
    found = []
    for seed in range(first, first + 100):
        draw = {600: uneven_problem, 700: batch_on_frames}.get(first, random_problem)
        rng, problem = random.Random(seed), draw(seed)
        if problem.parsed.by_exchange:
            continue
        rules, pool = parse_rules(problem.rules), checked_pool(problem.pool)
        pool = pool if rules.max_donors is None else pool.with_max_donors(rules.max_donors)
        best = best_values(problem)
        weights = [edge_values(pool, rules, criterion) for criterion in rules.maximize]
        floors = list(zip(weights[:-1], best[0] if best else [0] * 9, strict=False))
        frames = offered(pool, rules)
        as_batch = rules.cycle_cap is not None and all(frame.discount == 1 for frame in frames)
        view = rng.choice(
            ["selection", "frames", *["batch"] * (1 if first == 700 else 4) * as_batch]
        )
        cycles = view == "batch" or rng.random() < 0.8
        reference = Reference(pool, rules, frames, view, cycles)
        rows, layers = random_rows(rng, reference, len(floors))
        event = [rng.choice([None, *pool.giver]), rng.choice(list(pool.taker)), layers()]
        rows += [["take", *event], ["skip", *event]]
        unit, leaves, bounds = Fraction(1, rng.choice([1, 2, 7])), [], []
        for own in len(rows) - 2, len(rows) - 1:
            used = [i for i in range(len(rows) - 2) if rng.random() < 0.5] + [own]
            leaves.append({"rows": used, "prices": [rng.randint(0, 3) for _ in used]})
            priced = [
                (rows[i], unit * price) for i, price in zip(*leaves[-1].values(), strict=True)
            ]
            bounds.append(reference.bound(weights[-1], floors, priced))
        proof = {
            "view": view,
            "cycles": cycles,
            "unit": str(unit),
            "rows": rows,
            "tree": [event, *leaves],
        }
        assert not best or max(bounds) >= best[0][-1], seed
        found.append((seed, pool, rules, [total for _, total in floors], proof, max(bounds)))
    return found


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 800, 100))
def test_any_prices_give_the_specified_bound_and_a_true_one(first):
    for seed, pool, rules, totals, proof, bound in cases(first):
        assert proven_bound(Ranked(Referee(pool, rules), totals), len(totals), proof) == bound, seed
