"""The proved checker's own word on targets and on infeasibility, with kxverify out of the way."""

import random
from contextlib import suppress
from fractions import Fraction

import pytest

import kxcore as kx
from kxcore.checking.formal import both_checkers
from kxcore.checking.formal.checker_program import confirms_infeasible, confirms_target
from kxcore.checking.formal.hints import NoHints, make_hints
from kxcore.checking.formal.numbering import number_ids
from kxcore.checking.review import verify_proof
from kxcore.solving.verification import checked_pool
from kxverify.claims import Ruling, ranked_for, rules_of
from kxverify.validity.referee import Referee
from tests.checking.formal.support import needs_program
from tests.checking.formal.test_forgery import as_lists, mutate_hints
from tests.proofs import claims
from tests.proofs.test_claims import RIVALS, refusal

pytestmark = [needs_program, pytest.mark.filterwarnings("ignore::kxcore.InputWarning")]
BELOW = Fraction(-1, 10**9)


def hints_for(pool, claim):
    referee = ranked_for(checked_pool(pool), claim).referee
    return make_hints(referee, claim.target or [BELOW], claim.certificate, number_ids(referee, {}))


def confirmed(pool, claim, hints, below=BELOW):
    referee = Referee(checked_pool(pool), rules_of(checked_pool(pool), claim))
    if claim.target is None:
        return confirms_infeasible(referee, below, hints)
    return confirms_target(referee, claim.target, hints)


def falsified(problem, claim):
    """The claim moved to looser rules, made of all plans, and with a lower target."""
    yield claim._replace(rules=dict(problem.rules))
    yield claim._replace(besides=claim.besides[:-1])
    if claim.target:
        yield claim._replace(target=(*claim.target[:-1], claim.target[-1] - BELOW**4))
        yield claim._replace(target=None, certificate=claim.certificate[:1])


@pytest.mark.slow
def test_no_hints_confirm_a_claim_that_brute_force_refutes():
    tried = 0
    for seed in range(12):
        rng, problem = random.Random(seed), claims.tiny(seed)
        for _, proof in claims.proofs_of(problem, rng) if problem else ():
            pool, [genuine, *_] = problem.pool, proof.claims
            hints = hints_for(pool, genuine)
            assert confirmed(pool, genuine, hints), seed
            for false in (x for x in falsified(problem, genuine) if not claims.is_true(pool, x)):
                tries = [hints, as_lists(hints)]
                mutate_hints(tries[1], rng)
                with suppress(NoHints):
                    tries.append(hints_for(pool, false))
                assert not any(confirmed(pool, false, each) for each in tries), seed
                tried += 1
    assert tried > 40


def test_a_bound_of_0_does_not_show_infeasibility():
    [claim] = refusal(RIVALS, require=[*"ab"]).proof.claims
    unpriced = claim.certificate[0] | {"rows": [], "tree": [{"rows": [], "prices": []}]}
    assert not confirmed(RIVALS, claim, hints_for(RIVALS, claim), Fraction(0))
    empty = claim._replace(rules={"cap": 3}, certificate=(unpriced,))
    assert not any(confirmed(RIVALS, empty, hints_for(RIVALS, empty), x) for x in (0, BELOW))


def test_a_claim_that_only_kxverify_accepts_is_an_error(monkeypatch):
    proof = refusal(RIVALS, require=[*"ab"]).proof
    monkeypatch.setattr(verify_proof, "rule_on", lambda _, x, __: [Ruling(x[0], (Fraction(-1),))])
    with pytest.raises(kx.DisagreementError, match="no plan exists, but the proved checker does"):
        kx.verify_proof(RIVALS, proof, formal=True, require=["a"])


def test_a_bound_that_only_kxverify_accepts_is_an_error(monkeypatch):
    best = kx.solve(RIVALS)
    empty = kx.Plan([], rules=best.rules, certificate=best.certificate)
    fooled = kx.verify(RIVALS, empty)._replace(proven=(Fraction(8),))
    monkeypatch.setattr(both_checkers, "verify", lambda *_: fooled)
    with pytest.raises(kx.DisagreementError, match="certifies the bound 8"):
        kx.verify_formally(RIVALS, empty)
