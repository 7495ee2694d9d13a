"""Every kind of claim, on a tiny problem, held against brute force in both directions.

`python -m tests.proofs.claims N` runs the first N seeds, with the proved checker too.
"""

import random
import sys
import warnings
from collections import Counter
from fractions import Fraction

import kxcore as kx
from kxcore.checking.oracle.brute_force import valid_selections
from kxcore.checking.oracle.problem_kinds import batch_on_frames, drawn_problem


def tiny(seed):
    problem = batch_on_frames(seed) if seed % 5 == 0 else drawn_problem(seed)
    return problem if len(problem.pool.edges) <= 14 else None


def requiring(problem, patients):
    required = [*problem.rules.get("require", []), *patients]
    return kx.Problem(problem.pool, **{**problem.rules, "horizon": None, "require": required})


def best_by_brute_force(pool, claim):
    """The values of the best plan that the claim speaks of, or None if there is none."""
    aside = [set(pairs) for pairs in claim.besides]
    found = valid_selections(kx.Problem(pool, **claim.rules))
    others = (x for x, chosen in found if {(e.donor, e.patient) for e in chosen} not in aside)
    return max(others, default=None)


def is_true(pool, claim):
    best = best_by_brute_force(pool, claim)
    if best is None or claim.target is None:
        return best is None
    return tuple(best[: len(claim.target)]) <= claim.target


def proofs_of(problem, rng):
    """Each with its kind. It is None where the search found no proof."""
    pool = problem.pool
    try:
        kx.solve(requiring(problem, rng.sample(pool.patients, len(pool.patients) * 2 // 3)))
    except kx.InfeasibleError as error:
        yield "conflict", error.proof
    try:
        plans = kx.alternatives(requiring(problem, []), 2)
    except kx.InfeasibleError as error:
        yield "conflict", error.proof
        return
    yield from (("order", plan.order_proof) for plan in plans if plan.order)
    unmatched = set(pool.patients) - {patient for _, patient in plans[0].transplants}
    if unmatched:
        found = kx.explain(pool, plans[0], rng.choice(sorted(unmatched)), certify=True)
        yield "cost" if found.kind == "cost" else "never", found.proof


def check(seed, formal):
    """Returns how many proofs of each kind there were, and how many were lacking or loose."""
    counts, problem = Counter(), tiny(seed)
    for kind, proof in proofs_of(problem, random.Random(seed)) if problem else ():
        counts[kind if proof else f"no proof of {kind}"] += 1
        if proof is None:
            continue
        assert kx.verify_proof(problem.pool, proof, formal=formal), seed
        for claim in proof.claims:
            assert is_true(problem.pool, claim), seed
            best = best_by_brute_force(problem.pool, claim)
            counts["loose"] += best is not None and tuple(best) != claim.target
            if best is not None:
                lower = (best[0] - Fraction(1, 10**30),)
                false = claim._replace(target=lower, certificate=claim.certificate[:1])
                assert not kx.verify_proof(problem.pool, kx.Proof((false,))), seed
    return counts


def check_bound_with_no_time(seed, formal):
    """Returns whether there was a plan to check."""
    if (problem := tiny(seed)) is None:
        return False
    try:
        plan = kx.solve(problem, time_limit=0)
    except (kx.InfeasibleError, kx.TimeLimitError):
        return False
    verdict = kx.verify(problem.pool, plan)
    assert verdict.valid and None not in verdict.proven, seed
    best = max(values for values, _ in valid_selections(requiring(problem, [])))
    assert plan.objective <= best[0] <= plan.bound <= plan.proven_bound, seed
    assert not formal or kx.verify_formally(problem.pool, plan).bounds[0] == plan.proven_bound, seed
    return True


if __name__ == "__main__":
    warnings.simplefilter("ignore", kx.InputWarning)
    total = Counter()
    for number in range(int(sys.argv[1])):
        total += check(number, True) + Counter(bound=check_bound_with_no_time(number, True))
    print(dict(total))
