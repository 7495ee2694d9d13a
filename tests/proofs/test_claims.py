"""Proofs without a plan: that they are found, that they are true, and that forgeries fail."""

import copy
import json
import pickle
import random
from collections import Counter
from fractions import Fraction

import pytest

import kxcore as kx
from kxcore.solving import claims as finding
from kxverify.__main__ import main
from kxverify.claims import Claim
from tests.checking.formal.support import NOT_BUILT
from tests.proofs import claims
from tests.proofs.test_forgery import mutate
from tests.proofs.test_group_forgery import at, days
from tests.support import pool_of, run

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")

FORMAL = not NOT_BUILT
RIVALS = pool_of("n>a:3 n>b:2 n2>c a>d:2 x>y y>z z>x")


def refusal(pool, **rules):
    with pytest.raises(kx.InfeasibleError) as raised:
        kx.solve(pool, **rules)
    return raised.value


def holds(pool, claim, **rules):
    return bool(kx.verify_proof(pool, kx.Proof((claim,)), formal=FORMAL, **rules))


@pytest.mark.slow
def test_every_kind_of_claim_agrees_with_brute_force():
    counts = sum((claims.check(seed, FORMAL) for seed in range(30)), Counter())
    assert counts.keys() == {"conflict", "order", "cost", "never"}, counts


@pytest.mark.slow
def test_a_plan_with_no_time_has_a_checked_bound_on_every_criterion():
    assert sum(claims.check_bound_with_no_time(seed, FORMAL) for seed in range(40)) > 25


@pytest.mark.skipif(not FORMAL, reason="The proved checker is not built.")
def test_a_proof_that_rests_on_a_postponed_transplant_is_refused_formally_by_that_name():
    pool = pool_of("n>a")
    proof = refusal(
        pool,
        frames=[kx.Frame("mon", date="2027-03-01")],
        require=["a"],
        exclude={"ill": [{"donor": "n", "patient": "a", "until": "2027-03-01"}]},
    ).proof
    assert kx.verify_proof(pool, proof).infeasible
    with pytest.raises(kx.InputError, match="no exclusion of a single transplant until a date"):
        kx.verify_proof(pool, proof, formal=True)


def test_a_limited_horizon_with_no_time_has_one_too():
    plan = kx.solve(RIVALS, cap=1, horizon=1, maximize="transplants,weight", time_limit=0)
    assert None not in kx.verify(RIVALS, plan).proven


def test_the_plain_proof_counts_only_as_many_patients_as_there_are_places():
    class Idle(kx.Backend):
        name, capabilities = "idle", frozenset({"certificates"})

        def solve(self, task):
            return kx.Answer({})

    plan = kx.solve(RIVALS, cap=1, frames=2, backend=Idle())
    assert (plan.bound, plan.proven_bound) == (5, 5)


@pytest.mark.parametrize("backend", ["auto", "scip"])
def test_a_conflict_is_proved_under_its_own_requirements(backend):
    error = refusal(RIVALS, require=[*"cab"], backend=backend)
    [claim] = error.proof.claims
    assert error.patients == ("a", "b") and claim.rules["require"] == ["a", "b"]
    assert error.according_to is None and "certificate proves that there is no such" in str(error)
    assert holds(RIVALS, claim) and holds(RIVALS, claim, require=[*"cab"])
    assert not holds(RIVALS, claim, require=["a"])
    assert not holds(kx.Pool(RIVALS.clubs, [*RIVALS.edges, ("n2", "b")]), claim)
    assert pickle.loads(pickle.dumps(error)).proof == error.proof


def test_a_calendars_conflict_lifts_the_theatres_that_it_does_not_name():
    pool = pool_of("n>a n2>b n3>c", clubs=at(x="ab", y=["n", "n2", "n3"], z="c"))
    frames = days({"theatres": {"x": 1, "y": 3, "z": 1}}, {"theatres": {"y": 3}})
    error = refusal(pool, frames=frames, require=[*"abc"])
    [claim] = error.proof.claims
    assert len(error.limits) == 2 and error.according_to is None
    stated = [frame["theatres"] for frame in claim.rules["frames"]]
    assert stated == [{"x": 1, "y": 6, "z": 6}, {"y": 6, "z": 6}]
    assert holds(pool, claim) and holds(pool, claim, frames=frames)
    assert not holds(pool, claim, frames=days(*[{"theatres": {"x": 1, "y": 3}}] * 2))


def test_a_conflict_of_kept_transplants_keeps_only_those():
    keep = [{"donor": d, "patient": p} for d, p in [("n2", "c"), ("n", "b"), ("a", "d")]]
    error = refusal(RIVALS, keep=keep)
    [claim] = error.proof.claims
    assert {each["patient"] for each in claim.rules["keep"]} == {"b", "d"}
    assert error.according_to is None and holds(RIVALS, claim)


def test_a_balance_is_proved_whole_and_the_message_says_so():
    pool = pool_of("n>a n2>b", clubs={x: {"country": x} for x in ["n", "n2", "a", "b"]})
    error = refusal(pool, balance={"country": 0}, require=["a"])
    assert holds(pool, error.proof.claims[0])
    assert str(error).endswith("no plan exists. That these are the cause is the word of auto.")


def test_with_no_proof_the_message_says_whose_word_it_is():
    error = refusal(RIVALS, require=[*"ab"], backend="z3", certify=False)
    assert error.proof is None and str(error).endswith("the word of z3, with no certificate.")


class Refuter(kx.Backend):
    """Says that patient "b" cannot be matched, and prices that requirement."""

    name, capabilities = "refuter", frozenset({"side_rows", "certificates"})

    def __init__(self, price):
        self.price = price

    def solve(self, task):
        proof = {"view": "selection", "cycles": False, "unit": "1", "rows": [["require", "b"]]}
        proof["tree"] = [{"rows": [0], "prices": [self.price]}]
        return kx.Answer(None, "infeasible", certificate=proof)


def test_a_third_partys_proof_of_infeasibility_is_checked():
    pool = pool_of("b>a")
    assert refusal(pool, require=["b"], backend=Refuter(7)).proof.claims[0].certificate[0]["tree"]
    with pytest.warns(RuntimeWarning, match='"refuter" is not used.*does not rule out every'):
        error = refusal(pool, require=["b"], backend=Refuter(0))
    assert (error.proof, error.according_to) == (None, "refuter")


def test_a_false_infeasible_is_caught_by_the_search_for_its_proof():
    class Denier(kx.Backend):
        name, capabilities = "denier", frozenset({"side_rows"})

        def solve(self, task):
            return kx.Answer(None, "infeasible")

    with pytest.raises(kx.BackendError, match="a valid"):
        kx.solve(RIVALS, require=["b"], backend=Denier())


def test_the_order_of_alternatives_and_that_there_are_no_more():
    pool = pool_of("n>a:3 n>b:2")
    plans = kx.alternatives(pool, 5)
    assert [plan.order_proof.claims[0].target for plan in plans[1:]] == [(2,), (0,)]
    assert plans[1].order == "It is the next best, by a checked certificate."
    assert plans[2].order.endswith("There is no other plan, by a checked certificate.")
    for claim in [*plans[1].order_proof.claims, *plans[2].order_proof.claims]:
        assert holds(pool, claim)
        assert not holds(pool, claim._replace(besides=claim.besides[:-1]))
    assert not kx.verify_proof(pool, plans[2].order_proof).infeasible
    unproved = kx.alternatives(pool, 1, backend="z3", certify=False)[1]
    assert (unproved.order, unproved.order_proof) == ("It is the next best according to z3.", None)


def test_a_cost_is_proved_with_the_patient_required():
    found = kx.explain(RIVALS, kx.solve(RIVALS), "b")
    [claim] = found.proof.claims
    assert (found.cost, claim.target, claim.rules["require"]) == ((3,), (6,), ["b"])
    assert found.text.endswith("proves that no plan that matches them costs less.")
    assert holds(RIVALS, claim) and not holds(RIVALS, claim, require=["c"])
    unproved = kx.explain(RIVALS, kx.solve(RIVALS), "b", certify=False)
    assert unproved.proof is None and unproved.text.endswith("is the word of auto.")


def test_an_answers_shortfall_has_a_proved_ceiling():
    plan = kx.solve(RIVALS)
    poor = kx.Plan(plan.frames[:0], rules=plan.rules, certificate=plan.certificate)
    review = kx.review(RIVALS, poor, formal=FORMAL)
    assert "it is short by at most 9" in review.assessment.text
    assert not FORMAL or review.formal.bounds == (9,)


def test_a_proof_that_is_cut_short_or_is_for_another_pool():
    pool = pool_of("a>b b>a b>c c>b c>a a>c")
    plan = kx.solve(pool, cap=2, maximize="transplants,weight", certify=True)
    proof = finding.proof_of_plan(plan)
    [claim] = proof.claims
    first, second = claim.certificate
    assert holds(pool, claim) and not holds(pool, claim, cap=3)
    for forged in (first,), (first, None), (first | {"tree": first["tree"][:-1]}, second):
        assert not holds(pool, claim._replace(certificate=forged))
    assert not holds(pool, claim._replace(target=None, certificate=(first,)))
    assert not holds(pool, claim._replace(target=(*claim.target, Fraction(0))))
    assert "another pool" in kx.verify_proof(pool_of("a>b b>a"), proof).summary()


@pytest.mark.slow
def test_no_mutated_proof_shows_a_false_claim():
    tried = 0
    for seed in range(12):
        rng, problem = random.Random(seed), claims.tiny(seed)
        for _, proof in claims.proofs_of(problem, rng) if problem else ():
            claim = proof.claims[0]
            loose = claim._replace(rules=dict(problem.rules), besides=())
            if claims.is_true(problem.pool, loose):
                continue
            for _ in range(10):
                forged = copy.deepcopy(claim.certificate)
                mutate(rng.choice(forged), rng)
                assert not holds(problem.pool, loose._replace(certificate=forged)), seed
                tried += 1
    assert tried > 100


@pytest.mark.parametrize(
    "change, said",
    [
        ({"target": []}, "a target is a list"),
        ({"target": ["many"]}, "a target's value"),
        ({"besides": [[["n"]]]}, r"must be \[donor, patient\]"),
        ({"rules": {"cup": 3}}, "cup"),
        ({"certificate": None}, "certificate"),
    ],
)
def test_a_malformed_file_is_bad_input(change, said, here):
    claim = {"rules": {"cap": 1}, "target": "infeasible", "certificate": []} | change
    (here / "p.json").write_text(
        json.dumps({"format": "kx-proof", "version": 1, "claims": [claim]})
    )
    with pytest.raises(kx.InputError, match=f"p.json.*{said}"):
        kx.verify_proof(RIVALS, "p.json")


def test_a_check_that_time_cuts_short_is_no_verdict():
    proof = refusal(RIVALS, require=[*"ab"]).proof
    with pytest.raises(kx.TimeLimitError, match="nothing is confirmed"):
        kx.verify_proof(RIVALS, proof, time_limit=0)
    with pytest.raises(kx.InputError, match="no claim"):
        kx.verify_proof(RIVALS, kx.Proof(()))
    assert not holds(RIVALS, Claim({"cap": 1}, None, ()))


@pytest.mark.slow
def test_the_commands(here, capsys):
    kx.write(RIVALS, "pool.json")
    formal = ["--formal"] * FORMAL
    run("solve", "pool.json", "--require", "a", "--require", "b", "--proof", "no.json.gz", code=1)
    facts = json.loads(run("verify", "pool.json", "no.json.gz", "--json", *formal).stdout)
    assert facts["infeasible"] and facts.get("formal", "infeasible") == "infeasible"
    assert "NOT PROVED" in run("verify", "pool.json", "no.json.gz", "--require", "a", code=1).stdout
    assert main(["pool.json", "no.json.gz"]) == 0 and "no plan exists" in capsys.readouterr().out
    with pytest.raises(kx.InputError, match="it is a proof"):
        kx.read_plan("no.json.gz")

    run("solve", "pool.json", "--alternatives", 2, "-o", "plan.json", "--proof", "order.json")
    facts = json.loads(run("verify", "pool.json", "order.json", "--json", *formal).stdout)
    assert [claim["target"] for claim in facts["claims"]] == [["9"], ["8"], ["7"]]
    run("explain", "pool.json", "plan.json", "b", "--proof", "cost.json")
    assert kx.verify_proof("pool.json", "cost.json").bound == 6
    assert "no proof" in run("explain", "pool.json", "plan.json", "a", "--proof", "x.json").stderr
