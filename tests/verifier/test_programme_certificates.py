"""Random proofs in the views "chains" and "exchanges", against a second checker and brute force."""

import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import permutations

import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import batch_on_frames, problem_with
from kxcore.checking.oracle.rule_definitions import is_on_exchanges
from kxcore.checking.oracle.tiny_problems import random_problem
from kxcore.solving.verification import checked_pool
from kxverify import InputError
from kxverify.certificates.certificate import proven_bound
from kxverify.certificates.ranked import Ranked
from kxverify.validity.referee import Referee
from tests.verifier.reference_programmes import Chains, Exchanges


@cache
def drawn(kind, seed):
    """A small problem that has a plan, and its best values."""
    draw = {"plain": random_problem, "on frames": batch_on_frames}.get(kind)
    problem = draw(seed) if draw else problem_with(kind, seed)
    if len(problem.pool.edges) > 12 or not (best := best_values(problem)):
        return None
    return problem, best[0]


def some(rng, items):
    return rng.sample(sorted(items), rng.randint(0, len(items)))


def some_layers(rng, checker):
    count = len(checker.layers)
    return rng.choice([None, rng.sample(range(count), min(count, rng.randint(1, 2)))])


def common_rows(rng, checker, pool):
    rows = [["donor", d] for d in pool.donors] + [["patient", p] for p in pool.patients]
    rows += [["cap", t] for t in range(len(checker.layers))]
    rows += [["require", p] for p in checker.rules.require] + [[*name] for name in checker.limits]
    for name in checker.clubs:
        a, b = rng.randint(0, 3), rng.randint(1, 2)
        rows.append(["debt", name, a, b, None, None, some_layers(rng, checker)])
    return rows


def with_round_rows(rng, checker, rows):
    """Some of them round others of them."""
    checker.entries = rows = [*rows]
    for _ in range(4):
        parts = [*rng.choices(range(len(rows)), k=rng.randint(0, 5)), len(rows) - 1]
        rows.append(["round", rng.randint(1, 4), parts, [rng.randint(0, 3) for _ in parts]])
    return rows


def random_proof(rng, checker, pool, view, rows):
    """A proof with one branch, and a function from one of its leaves to (row, price) pairs."""
    event = [rng.choice([None, *pool.donors]), rng.choice(pool.patients), some_layers(rng, checker)]
    count, share = len(rows), rng.choice([0.1, 0.3, 0.6])
    rows = [*rows, ["take", *event], ["skip", *event]]
    unit = Fraction(rng.choice([1, 1, 3, 20]), rng.choice([1, 2, 7]))

    def leaf(*own):
        used = [i for i in range(count) if rng.random() < share] + [*own]
        return {"rows": used, "prices": [rng.randint(0, 3) for _ in used]}

    def priced(node):
        return [(rows[i], unit * y) for i, y in zip(node["rows"], node["prices"], strict=True)]

    tree = [event, leaf(count), leaf(count + 1)]
    return (
        {"view": view, "cycles": True, "unit": str(unit), "rows": rows, "tree": tree},
        leaf,
        priced,
    )


def compare(problems):
    """Each problem has (level, proof, bound) to check. With no bound, the view must be refused."""
    for seed, problem, reached, proofs in problems:
        ranked = Ranked(Referee(checked_pool(problem.pool), problem.parsed), reached)
        for level, proof, bound in proofs:
            if bound is None:
                with pytest.raises(InputError, match=r"does not fit|no groups|no sum over edges"):
                    proven_bound(ranked, level, proof)
            else:
                assert proven_bound(ranked, level, proof) == bound >= reached[level], seed
    assert sum(bound is not None for *_, proofs in problems for *_, bound in proofs) >= 16


@cache
def over_chains(kind):
    """Kept, so that a mutation run works them out once for all its mutants."""
    problems = []
    for seed in range(50):
        if not (found := drawn(kind, seed)):
            continue
        rng, (problem, reached) = random.Random(seed), found
        level = rng.randrange(len(reached))
        checker = Chains(problem, reached)
        fits = checker.fits and not is_on_exchanges(checker.meaning.criteria[level][1])
        fits = fits and problem.parsed.success != "edges"
        if problem.parsed.cycle_cap is not None:
            fits = fits and all(frame.discount == 1 for frame in checker.frames)
        rows, pool = common_rows(rng, checker, problem.pool), problem.pool
        debtless = [name for name in checker.clubs if not checker.allowed(name, 0)]
        for name in checker.clubs:
            inside = sorted({name, *some(rng, debtless)})
            patients = checker.clubs[name].patients if name in debtless else []
            rows += [["reach", p, inside, some_layers(rng, checker)] for p in patients]
            rows.append(["cycle", name])
        earlier = enumerate(checker.meaning.criteria[:level])
        rows += [["level", i] for i, (_, criterion) in earlier if not is_on_exchanges(criterion)]
        problems.append((seed, problem, reached, proofs := []))
        for _ in range(4):
            proof, _, priced = random_proof(rng, checker, pool, "chains", rows)
            bounds = (checker.bound(level, priced(leaf)) for leaf in proof["tree"][1:])
            proofs.append((level, proof, max(bounds) if fits else None))
        for _ in range(2):
            more = with_round_rows(rng, checker, rows)
            proof, _, priced = random_proof(rng, checker, pool, "chains", more)
            bounds = (checker.bound(level, priced(leaf), True) for leaf in proof["tree"][1:])
            timed = fits and problem.parsed.cycle_cap is None
            proofs.append((level, proof | {"cycles": "listed"}, max(bounds) if timed else None))
    return problems


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["plain", "calendar", "balance", "success", "policy", "on frames"])
def test_any_prices_in_the_view_of_chains(kind):
    compare(over_chains(kind))


@cache
def over_exchanges(kind, first):
    problems = []
    for seed in range(first, first + 50):
        if not (found := drawn(kind, seed)) or not found[0].parsed.by_exchange:
            continue
        rng, (problem, reached) = random.Random(seed), found
        checker = Exchanges(problem, reached)
        problems.append((seed, problem, reached, proofs := []))
        for level in [*range(len(reached))] * 3:
            rows = common_rows(rng, checker, problem.pool) + [["level", i] for i in range(level)]
            rows += [["odd", some(rng, checker.clubs)] for _ in range(3)]
            rows = with_round_rows(rng, checker, rows)
            proof, leaf, priced = random_proof(rng, checker, problem.pool, "exchanges", rows)
            screening = ()
            if rng.random() < 0.6:
                proof["screen"] = screen = leaf() | {"loss": rng.randint(0, 3)}
                screening = priced(screen), screen["loss"] * Fraction(proof["unit"])
            bound = checker.bound(level, map(priced, proof["tree"][1:]), *screening)
            proofs.append((level, proof, bound))
    return problems


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["policy", "success"])
@pytest.mark.parametrize("first", [0, 50])
def test_any_prices_in_the_view_of_exchanges(kind, first):
    compare(over_exchanges(kind, first))


def test_any_prices_in_the_view_of_exchanges_on_frames():
    compare(over_exchanges("on frames", 0))


def orderable(pool, cap, pairs, idle):
    """By trying every order of the pairs, cut into frames in every way."""
    lacking = [patient for _, patient in pairs] + idle

    def solvent(done):
        for club in pool.clubs:
            received = sum(p not in lacking or p in [x for _, x in done] for p in club.patients)
            if sum(giver == club.id for giver, _ in done) > club.allowance(received):
                return False
        return True

    def finishes(order, done):
        ends = range(done + 1, min(done + cap, len(order)) + 1)
        return done == len(order) or any(solvent(order[:n]) and finishes(order, n) for n in ends)

    return any(finishes(order, 0) for order in permutations(pairs))


@pytest.mark.slow
def test_a_deadlock_is_accepted_just_when_its_pairs_cannot_be_ordered():
    outcomes = Counter()
    for seed in range(400):
        rng, names = random.Random(seed), "abc"
        clubs = [
            kx.Club(
                name,
                [name + "1", name + "2", name + "3"],
                [name + "x", name + "y"],
                rng.choice(["1/2", 1, 1, 1, 2]),
                rng.choice([0, 0, 0, 0, 1]),
            )
            for name in names
        ]
        pool, cap = kx.Pool(clubs), rng.randint(1, 3)
        people, count = rng.sample(pool.patients, 6), rng.randint(1, 5)
        pairs = [[rng.choice(names.replace(p[0], "")), p] for p in people[:count]]
        idle = [patient for patient in people[count:] if rng.random() < 0.7]
        plan = kx.Plan([], rules={"cap": cap}, certificate=(one_leaf(["deadlock", pairs, idle]),))
        refused = not kx.verify(pool, plan).valid
        assert refused == orderable(pool, cap, pairs, idle), seed
        outcomes[refused] += 1
    assert min(outcomes[True], outcomes[False]) > 50


def one_leaf(*rows, view="selection"):
    leaf = {"rows": list(range(len(rows))), "prices": [1] * len(rows)}
    return {"view": view, "cycles": True, "unit": "1", "rows": list(rows), "tree": [leaf]}
