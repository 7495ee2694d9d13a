"""A third party's backend returns a certificate, by the public contract alone."""

import pytest

import kxcore as kx
from tests.support import pool_of

POOL = pool_of("n>a:2 n>b:3 lone>a:50")


class Proving(kx.Backend):
    name = "proving"
    capabilities = frozenset({"certificates"})

    def __init__(self, price=3, patient="b", status="feasible"):
        self.price, self.patient, self.status, self.tasks = price, patient, status, []

    def solve(self, task):
        self.tasks.append(task)
        leaf = {"rows": [0], "prices": [self.price]}
        proof = {"view": "selection", "cycles": True, "unit": "1", "rows": [["donor", "n"]]}
        return kx.Answer(
            {task.frames[0].id: [("n", self.patient)]},
            self.status,
            certificate=None if task.effort == "optimum" else proof | {"tree": [leaf]},
            bound_by="Oracle",
        )


@pytest.mark.parametrize("isolate", [False, True])
def test_its_own_proof_certifies_the_plan(isolate):
    plan = kx.solve(POOL, cap=2, backend=Proving(), isolate=isolate)
    assert (plan.status, plan.certified, plan.bound_by) == ("optimal", True, None)
    assert plan.certificate[0]["tree"] == [{"rows": [0], "prices": [3]}]
    assert kx.verify(POOL, plan).certified


@pytest.mark.parametrize("certify, effort", [(None, "proof"), (True, "full"), (False, "optimum")])
def test_it_gets_the_whole_pool_and_the_effort(certify, effort):
    backend = Proving()
    plan = kx.solve(POOL, cap=2, backend=backend, certify=certify)
    assert [(len(task.pool.edges), task.effort) for task in backend.tasks] == [(3, effort)]
    assert plan.certified == (certify is not False)


def test_a_weak_proof_leaves_the_claim_on_the_solvers_word():
    plan = kx.solve(POOL, cap=2, backend=Proving(price=7, status="optimal"))
    assert (plan.certified, plan.proven_bound, plan.bound_by) == (False, 7, "Oracle")


@pytest.mark.parametrize("price", [0, 2, -1, "2"])
def test_no_price_certifies_a_worse_plan(price):
    plan = kx.solve(POOL, cap=2, backend=Proving(price, patient="a"))
    assert (plan.objective, plan.status, plan.certified) == (2, "feasible", False)
