"""More rights leave every old plan valid, so they must never give a much worse one."""

import pytest

from tests.engine.support import days, placed_pool, solve_briefly

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")

LADDERS = {
    "calendar": [
        {"frames": days(10), "balance": {"country": 1}},
        {"frames": days(10)},
        {"frames": days(10), "max_donors": 2},
        {"frames": days(10, north=3), "max_donors": 2},
    ],
    "row of frames": [
        {"cap": 3, "frames": 12, "balance": {"country": 0}},
        {"cap": 3, "frames": 12, "balance": {"country": 0}, "max_donors": 2},
        {"cap": 3, "frames": 12, "balance": {"country": 2}, "max_donors": 2},
    ],
    "batch": [
        {"cycle_cap": 2, "chain_cap": 2, "balance": {"country": 0}},
        {"cycle_cap": 3, "chain_cap": 2, "balance": {"country": 0}},
        {"cycle_cap": 3, "chain_cap": 5, "balance": {"country": 1}},
    ],
}


@pytest.mark.parametrize("altruists", [0, 0.05])
@pytest.mark.parametrize("ladder", LADDERS)
def test_more_rights_never_give_a_much_worse_plan(monkeypatch, ladder, altruists):
    pool, best = placed_pool(200, seed=1, altruists=altruists), 0
    for rules in LADDERS[ladder]:
        plan = solve_briefly(monkeypatch, 300, pool, **rules)
        assert plan.objective >= 0.95 * best, rules
        assert plan.objective >= 0.8 * plan.bound, rules
        best = max(best, plan.objective)
