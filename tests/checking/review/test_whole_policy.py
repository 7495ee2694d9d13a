"""A verdict is about the rules that were asked for, and says what they were."""

import json
import warnings
from contextlib import suppress

import pytest

import kxcore as kx
from tests.checking.formal.support import NOT_BUILT
from tests.support import pool_of

POOL = pool_of(
    "n>a:3 a>b:2 b>c c>d d>c n>e",
    clubs={name: {"age": 30 + i, "site": "xy"[i % 2]} for i, name in enumerate("nabcde")},
)
POLICY = {
    "formulas": {"points": "edge.weight + patient.age / 10"},
    "maximize": "points",
    "exclude": {"old": "patient.age > 34"},
}
NARROWER = [
    {"limits": [kx.Limit("few", at_most=1)]},
    {"balance": {"site": 0}, "limits": [kx.Limit("few", at_most=2)]},
    {"exclude": {"old": "patient.age > 32"}},
    {"exclude": {"more": [("n", "a")]}},
    {"formulas": {"points": "-edge.weight"}},
    {"maximize": "-points"},
    {"maximize": [{"name": "points", "values": [["c", "d", 1], ["n", "a", -1]]}]},
    {"cap": 1, "frames": 2},
    {"cap": 3, "frames": 1},
    {"cycle_cap": 2, "chain_cap": 1},
    {"frames": [kx.Frame("1", 3, discount=0), kx.Frame("2", 1)]},
    {"keep": [("n", "e")], "exclude": {"old": "0"}},
]

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")


def called_optimal(plan, **how):
    found = kx.review(POOL, plan, policy=POLICY, **how)
    formally = found.formal is not None and found.formal.status == "optimal"
    return found.verdict.certified or found.assessment.verdict == "optimal" or formally


def test_the_best_plan_is_called_optimal():
    assert called_optimal(kx.solve(POOL, policy=POLICY))


@pytest.mark.parametrize("own", NARROWER)
def test_a_plans_own_rules_do_not_survive_a_policy(own):
    worse = kx.solve(POOL, policy=POLICY, **own)
    assert kx.verify(POOL, worse).certified
    assert not called_optimal(worse, certify=True, formal=not NOT_BUILT)
    assert kx.verify(POOL, worse, policy=POLICY).rules.endswith("34) (as asked)")


def test_no_field_of_the_best_plan_makes_a_worse_one_optimal(tmp_path):
    path = tmp_path / "plan.json"

    def document(**own):
        kx.write(kx.solve(POOL, policy=POLICY, **own), path)
        return json.loads(path.read_text())

    best, worse = document(), document(**NARROWER[0])
    edits = [best | {"frames": worse["frames"]}]
    for key in (best.keys() | worse.keys()) - {"frames"}:
        edits += [worse | {key: best.get(key)}, worse | {key: None}]
        edits += [edits[0] | {key: worse.get(key)}, worse | {"rules": best["rules"], key: None}]
    for edit in edits:
        path.write_text(json.dumps(edit))
        with suppress(kx.InputError):
            assert not called_optimal(kx.read_plan(path))


def test_a_cross_check_takes_nothing_from_a_plan_either():
    worse = kx.solve(POOL, limits=[kx.Limit("few", at_most=1)])
    found = kx.crosscheck(
        POOL, plans={"worse": worse}, policy={"maximize": "weight"}, backends=["auto"]
    )
    assert found.problem.rules == {"maximize": ["weight"], "cap": 3}


def test_merged_rules_say_where_each_came_from():
    plan = kx.solve(POOL, max_donors=2, limits=[kx.Limit("few", at_most=1)])
    said = kx.verify(POOL, plan, cap=2).rules
    assert said.endswith("(as asked: cap; from the plan: max donors, limits)")


def test_given_frames_are_shown_in_full():
    frames = [kx.Frame("a", 3, discount=0), kx.Frame("b", 1)]
    assert kx.verify(POOL, kx.solve(POOL, frames=frames)).rules.startswith(
        '2 given frames (none after another; cap 1 in "b"; cap 3 in "a"; discount 0 in "a")'
    )


@pytest.mark.parametrize(
    ("column", "cells"),
    [("Include in run", (1, 0)), ("on hold", (None, "yes")), ("status", ("active", "Suspended"))],
)
def test_solve_and_verify_give_the_exclusion_that_a_column_seems_to_ask_for(column, cells):
    pool = pool_of("n>a n>b:2", patients={x: {column: c} for x, c in zip("ab", cells, strict=True)})
    with pytest.warns(kx.InputWarning, match=f'"{column}" seems to take 1 patient') as caught:
        plan = kx.solve(pool)
    with pytest.warns(kx.InputWarning, match=f'"{column}" seems to take 1 patient'):
        kx.verify(pool, plan)
    with warnings.catch_warnings(action="error"):
        heeded = kx.solve(pool, exclude=str(caught[0].message).split("'")[1])
    assert heeded.transplants == (("n", "a"),)
