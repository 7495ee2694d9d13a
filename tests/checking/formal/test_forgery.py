"""The forgeries of tests/proofs, put to the proved checker with kxverify's verdict out of the way.

A forger may bring any hints. So each forgery is tried with the genuine plan's hints, and with hints
that are made afresh for the forgery wherever any can be.
"""

import copy
import random
from contextlib import suppress

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.checking.formal.checker_program import ask
from kxcore.checking.formal.hints import NoHints, make_hints
from kxcore.checking.formal.numbering import number_ids
from kxcore.checking.oracle.brute_force import valid_selections
from kxcore.solving.verification import checked_pool
from kxverify.validity.referee import Referee
from kxverify.validity.rules import parse_rules
from tests.checking.formal.agreement import drawn_problem
from tests.checking.formal.support import needs_program
from tests.proofs.test_forgery import mutate
from tests.support import pool_of

pytestmark = [needs_program, pytest.mark.filterwarnings("ignore:chains are allowed")]

SWAPS = "a>b b>a b>c c>b c>a a>c n>d:2 d>e"
AGED = pool_of(SWAPS, donors={name: {"age": 30 + 10 * i} for i, name in enumerate("abcden")})
BRANCHED = pool_of(SWAPS + " lone>e")


def schedule_of(plan):
    return {frame.id: [tuple(pair) for pair in frame.transplants] for frame in plan.frames}


class Genuine:
    """A plan that the proved checker finds optimal, and the means to misuse its proof."""

    def __init__(self, pool, **rules):
        self.pool, self.plan = pool, kx.solve(pool, certify=True, **rules)
        self.rules, self.done = dict(self.plan.rules), schedule_of(self.plan)
        self.certificate = list(self.plan.certificate)
        referee = Referee(checked_pool(pool), parse_rules(self.rules))
        self.values = ask(referee, self.done).values
        self.hints = make_hints(
            referee, self.values, self.certificate, number_ids(referee, self.done)
        )
        assert ask(referee, self.done, self.hints).levels == len(self.values)

    def proves(self, pool=None, rules=None, done=None, certificate=None):
        """Whether the forgery is found optimal. Only a valid schedule shows anything."""
        referee = Referee(checked_pool(pool or self.pool), parse_rules(rules or self.rules))
        done = done or self.done
        plain = ask(referee, done)
        assert not plain.broken
        tries = [] if certificate else [self.hints]
        with suppress(NoHints, kx.InputError):
            proofs = certificate or self.certificate
            tries.append(make_hints(referee, plain.values, proofs, number_ids(referee, done)))
        return any(ask(referee, done, hints).levels == len(plain.values) for hints in tries)


@pytest.fixture(scope="module")
def branched():
    return Genuine(BRANCHED, cap=2)


@pytest.fixture(scope="module")
def uk():
    return Genuine(AGED, policy="uk")


def test_a_changed_price(branched):
    [proof] = copy.deepcopy(branched.certificate)
    proof["tree"][-1]["prices"] = [0] * len(proof["tree"][-1]["prices"])
    assert not branched.proves(certificate=[proof])


def test_a_dropped_leaf(branched):
    [proof] = branched.certificate
    for tree in proof["tree"][:-1], proof["tree"][-1:]:
        assert not branched.proves(certificate=[{**proof, "tree": tree}])


def test_a_dropped_transplant(branched):
    fewer = {t: [pair for pair in pairs if pair[1] != "e"] for t, pairs in branched.done.items()}
    assert not branched.proves(done=fewer)


def test_a_raised_weight_and_an_added_edge(branched):
    used = set(branched.plan.transplants)
    raised = [e if (e.donor, e.patient) in used else evolve(e, weight=9) for e in BRANCHED.edges]
    assert not branched.proves(kx.Pool(BRANCHED.clubs, raised))
    assert not branched.proves(kx.Pool(BRANCHED.clubs, [*BRANCHED.edges, ("e", "lone")]))


def test_other_rules(branched):
    assert not branched.proves(rules={"cap": 3})


def test_proofs_for_the_wrong_levels(uk):
    assert not uk.proves(certificate=uk.certificate[::-1])
    assert not uk.proves(certificate=uk.certificate[:-1])


def test_an_edge_that_makes_an_exchange_that_the_solver_never_saw(uk):
    assert not uk.proves(
        kx.Pool(AGED.clubs, [*AGED.edges, ("e", "c"), ("c", "e")], AGED.attributes)
    )


def test_an_age_that_makes_another_exchange_better():
    def pool(age):
        ages = {"a": {"age": 30}, "b": {"age": 45}, "c": {"age": age}}
        return pool_of("a>b b>a a>c c>a", donors=ages)

    assert not Genuine(pool(70), policy="uk").proves(pool(30))


@pytest.mark.parametrize("listed", [True, False])
def test_another_chance(listed):
    class Unlisted(type(kx.find_backend("auto"))):
        capabilities = kx.find_backend("auto").capabilities - {"exchanges"}

    pool, backend = pool_of("n>a:10 n>b:1 b>c:30"), "auto" if listed else Unlisted()
    genuine = Genuine(pool, cycle_cap=2, chain_cap=2, success="0.1", backend=backend)
    assert not genuine.proves(rules=genuine.rules | {"success": "0.9"})


def test_a_limit_that_is_lifted():
    countries = {"n": {"country": "fr"}, "a": {"country": "fr"}, "b": {"country": "it"}}
    plain = pool_of("n>a n>b:9")
    pool = kx.Pool(plain.clubs, plain.edges, {"clubs": countries})
    genuine = Genuine(pool, cap=1, balance={"country": 0})
    assert not genuine.proves(rules=genuine.rules | {"balance": {"country": 1}})
    assert not genuine.proves(rules={"cap": 1})


def test_a_patient_who_is_back_from_a_journey():
    def pool(last_day):
        return pool_of("n>a n>b:9", patients={"b": {"available_until": last_day}})

    genuine = Genuine(pool("2027-02-28"), frames=[kx.Frame("1", 1, date="2027-03-01")])
    assert not genuine.proves(pool("2027-03-01"))


def test_a_screen_that_drops_the_best_exchanges_still_counts_them():
    genuine = Genuine(pool_of("n>a n>b:9"), cycle_cap=2, chain_cap=1, success="1")
    for price in 0, 1, 5, 9, 11:
        for loss in -9, -1, 0, 1, 8, 9:
            proof = {"view": "exchanges", "cycles": True, "unit": "1", "rows": [["donor", "n"]]}
            proof["screen"] = {"rows": [0], "prices": [price], "loss": loss}
            proof["tree"] = [{"rows": [0], "prices": [1]}]
            assert not genuine.proves(done={"1": [("n", "a")]}, certificate=[proof])


def as_lists(tree):
    return [as_lists(child) for child in tree] if isinstance(tree, list | tuple) else tree


def mutate_hints(node, rng):
    place = rng.randrange(len(node))
    value = node[place]
    if isinstance(value, list) and value and rng.random() < 0.9:
        mutate_hints(value, rng)
    elif isinstance(value, list):
        node[place : place + 1] = rng.choice([[], [value, value], [[]]])
    else:
        node[place] = rng.choice([0, value - 1, value + 1, value // 2, 2 * value, -value])


def worse_schedule(genuine, referee):
    """The genuine schedule less some transplants, if any such is valid and worth less."""
    for _, chosen in valid_selections(kx.Problem(genuine.pool, **genuine.rules)):
        kept = {(edge.donor, edge.patient) for edge in chosen}
        done = {t: [pair for pair in pairs if pair in kept] for t, pairs in genuine.done.items()}
        faults, values = referee.judge(done)
        if not faults and values < genuine.values:
            return done
    return None


@pytest.mark.slow
def test_no_mutated_proof_or_hint_makes_a_worse_plan_optimal():
    tried = 0
    for seed in range(24):
        rng, problem = random.Random(seed), drawn_problem(seed)
        try:
            genuine = Genuine(problem.pool, **problem.rules)
        except (kx.InfeasibleError, NoHints):
            continue
        referee = Referee(checked_pool(problem.pool), parse_rules(genuine.rules))
        if not any(genuine.certificate) or not (done := worse_schedule(genuine, referee)):
            continue
        for _ in range(5):
            proofs, hints = copy.deepcopy(genuine.certificate), as_lists(genuine.hints)
            mutate(rng.choice([proof for proof in proofs if proof]), rng)
            mutate_hints(hints, rng)
            assert not genuine.proves(done=done, certificate=proofs), seed
            assert ask(referee, done, hints).levels < len(genuine.values), seed
            tried += 1
    assert tried >= 40
