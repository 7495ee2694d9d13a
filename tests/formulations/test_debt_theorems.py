"""Z3 proves that the formulations' credit-flow rows are the debt rule, on up to four frames.

The rows come from the real code, which the theorems in verify/formal do not cover. Counts are
symbolic: `gave[t]` kidneys given and `earned[t]` = α · received in frame t, and γ, are any
non-negative reals.
"""

import pytest
import z3

from kxcore.formulations.framed import credit_rows
from tests.verifier.test_debt import dags, moments, real_pasts

GAMMA = z3.Real("gamma")


class Club:
    def __init__(self, parents):
        self.parents, self.frames = parents, range(len(parents))
        self.gave, self.earned = z3.RealVector("g", len(parents)), z3.RealVector("e", len(parents))
        self.past = [{s for s in self.frames if bits >> s & 1} for bits in real_pasts(parents)]

    def holds_on(self, sets):
        return z3.And(
            [z3.Sum([0] + [self.gave[t] - self.earned[t] for t in done]) <= GAMMA for done in sets]
        )

    def counterexample(self, test):
        solver = z3.Then("qe", "smt").solver()
        solver.add([x >= 0 for x in [GAMMA, *self.gave, *self.earned]])
        solver.add(test != self.holds_on(moments(self.parents)))
        outcome = solver.check()
        assert outcome != z3.unknown
        return solver.model() if outcome == z3.sat else None

    def credit_flow_test(self):
        count, ends, drawn = credit_rows(self.parents)
        f = z3.RealVector("f", count)
        rows = [x >= 0 for x in f] + [z3.Sum([f[k] for k in drawn]) <= GAMMA]
        for t, (into, out) in enumerate(ends):
            rows.append(
                z3.Sum([self.gave[t], *(f[k] for k in out)])
                <= z3.Sum([self.earned[t], *(f[k] for k in into)])
            )
        return z3.Exists(f, z3.And(rows))


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_equivalent_to_every_moment_of_every_order(size):
    for club in map(Club, dags(size)):
        assert club.counterexample(club.credit_flow_test()) is None, club.parents


def test_the_ancestors_only_rule_is_refuted():
    """So the method can fail a wrong rule."""
    unordered, row = Club([[], []]), Club([[], [0]])
    model = unordered.counterexample(unordered.holds_on(unordered.past))
    assert z3.is_true(model.eval(z3.Sum(unordered.gave) > z3.Sum(unordered.earned) + GAMMA))
    assert row.counterexample(row.holds_on(row.past)) is None
