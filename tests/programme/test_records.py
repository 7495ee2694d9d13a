"""What a plan records for an auditor."""

import json
import re

import pytest

import kxcore as kx
from kxverify import verify_files
from tests.support import pool_of, run

PATIENTS = {"a": {"cpra": 97, "weight_kg": 70.5}, "b": {"cpra": 0.50, "notes": ["x", 1.0]}}


@pytest.mark.slow
def test_an_edit_to_any_attribute_is_named(here):
    kx.write(pool_of("a>b b>a", patients=PATIENTS), "pool.json")
    run("solve", "pool.json", "-o", "plan.json")
    for other in "pool.json", "pool.csv", "pool.xlsx":
        kx.write(kx.read("pool.json"), other)
        assert "changed" not in run("verify", other, "plan.json").stderr
    assert verify_files("pool.json", "plan.json").warnings == ()
    edited = {"a": {"cpra": 0, "age": 3}, "b": PATIENTS["b"]}
    kx.write(pool_of("a>b b>a", patients=edited), "pool.json")
    said = """the patients' "age" (new), the patients' "cpra", the patients' "weight_kg" (gone)."""
    assert said in run("verify", "pool.json", "plan.json", "-o", "again.json").stderr
    assert said in run("verify", "pool.json", "again.json").stderr
    assert said in verify_files("pool.json", "plan.json").warnings[0]


def test_a_plan_names_its_policy(here):
    pool = pool_of("a>b b>a")
    (here / "spring.json").write_text(
        json.dumps({"format": "kx-policy", "version": 1, "rules": {"cap": 2}})
    )
    kx.write(kx.solve(pool, policy="spring.json", require="a"), "plan.json")
    assert kx.read_plan("plan.json").policy == "spring"
    with pytest.warns(kx.InputWarning, match="replace"):
        assert kx.solve(pool, policy="spring.json", cap=3).policy == "spring (amended)"
    assert kx.solve(pool, cap=2).policy is None
    assert kx.review(pool, kx.read_plan("plan.json"), cap=4).plan.policy is None


def test_the_report_shows_a_committee_each_transplant_and_any_tie():
    people = {"a": {"Blood Group": "0 +ve", "age": 41, "cPRA": 97}, "b": {"centre": "<Hull>"}}
    pool = pool_of("n>a:7 n>b:7 n>c:2", patients=people, donors={"n": {"age": 63}})
    policy = {"format": "kx-policy", "version": 1, "name": "spring", "rules": {}}
    plans = kx.alternatives(pool, 2, policy=policy)
    pages = {p.transplants[0].patient: kx.report(pool, p, alternatives=plans) for p in plans}

    def cells(page):
        table = page[page.index('id="transplants"') :].split("</table>")[0]
        return [re.sub("<.*?>", "", cell) for cell in re.findall("<td.*?>(.*?)</td>", table)]

    assert cells(pages["a"]) == ["1", "n", "63", "a", "", "O", "41", "97%", "7"]
    assert cells(pages["b"])[3:5] == ["b", "&lt;Hull&gt;"]
    kept = kx.solve(pool, keep=[("n", "c")], formulas={"f": "edge.weight + 1"}, maximize="f,weight")
    assert cells(kx.report(pool, kept)) == ["●", "1", "n", "63", "c", "", "", "", "", "2", "3"]
    assert "spring" in pages["a"] and "Another plan ties" in pages["a"]
    assert "none ties" in pages["c"] and "ties" not in kx.report(pool, plans[0])
