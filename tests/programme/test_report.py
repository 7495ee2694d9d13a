import html
import json
import os
import re
import shutil
import subprocess

import pytest

import kxcore as kx
from kxcore.programme.reporting.batch_section import batch_exchanges
from tests.support import pool_of

HOSTILE = [
    "<script>document.title='run'</script>",
    '"><img src=x onerror=alert(1)>',
    "{{7*7}}&amp;",
]
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
# The page forbids scripts, so a second page looks at it through a frame.
PROBE = """<iframe width=1000 height=800 src="plan.html" onload="
const page = this.contentDocument, count = q => page.querySelectorAll(q).length;
document.body.textContent = JSON.stringify({
  title: page.title, foreign: count('script, img, link, iframe'), arrows: count('.transplant'),
  circles: count('circle.on'), squares: count('rect.person.on'), text: page.body.innerText,
  overflow: page.documentElement.scrollWidth > page.documentElement.clientWidth,
  smallest: Math.min(...[...page.querySelectorAll('.exchange text')]
    .map(t => t.getBoundingClientRect().height)),
})"></iframe>"""


def hostile():
    clubs = [
        kx.Club.altruist(HOSTILE[0]),
        *map(kx.Club.pair, HOSTILE[1:]),
        kx.Club.pair("</style>"),
    ]
    return kx.Pool(clubs, [HOSTILE[:2], HOSTILE[1:]])


def rendered(here, pool, plan):
    kx.report(pool, plan, here / "plan.html")
    (here / "probe.html").write_text(PROBE)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *flags.split(),
        f"--user-data-dir={here / 'profile'}",
        (here / "probe.html").as_uri(),
    ]
    page = subprocess.run(
        command, capture_output=True, encoding="utf-8", timeout=120, check=True
    ).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", page, re.S)[1]))


@pytest.mark.slow
@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
@pytest.mark.parametrize("case", ["hostile", "large"])
def test_in_a_browser(here, case):
    frames = [kx.Frame(HOSTILE[1], 1), kx.Frame("b", 1, HOSTILE[1]), kx.Frame(HOSTILE[0], 0)]
    pool = hostile() if case == "hostile" else kx.generate("uk", 1000, removed=0.7)
    plan = kx.solve(pool, **{"frames": frames} if case == "hostile" else {"cap": 4})
    seen = rendered(here, pool, plan)
    assert (seen["title"], seen["foreign"], seen["overflow"]) == ("Kidney exchange plan", 0, False)
    assert seen["arrows"] == len(plan.transplants) <= min(seen["circles"], seen["squares"])
    assert seen["smallest"] >= 10 and "certified optimal" in seen["text"][:200]
    assert all(patient in seen["text"] for patient in pool.patients)


def test_the_page_is_whole_and_does_not_repeat_a_false_claim():
    pool = pool_of("n>a a>b lone>c")
    page = kx.report(pool, kx.Plan([kx.PlanFrame("day", [("n", "a")])]))
    assert "No donor in the pool is compatible" in page and "No bound is proved" in page
    assert not re.search(r"https?:|src=|@import", page)
    with pytest.raises(kx.InputError, match="not valid"):
        kx.report(pool, kx.Plan([], certified=True))


def test_notebook_views_escape_ids():
    for view in hostile()._repr_html_(), kx.solve(hostile())._repr_html_():
        assert "&lt;script&gt;" in view and "<script" not in view and "<img" not in view


def words(page):
    body = re.sub(r"<style>.*?</style>", "", page, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def batch(pairs, **rules):
    steps = [tuple(pair.split(">")) for pair in pairs.split()]
    return kx.Plan([kx.PlanFrame("1", steps)], rules={"cycle_cap": 3, "chain_cap": 2} | rules)


def test_what_is_left_of_an_exchange_if_a_transplant_fails():
    twins = kx.Club.multi_donor("c", ["c", "c2"])
    pool = pool_of("a>b b>c c>a c2>b n>x x>y n>y y>x", twins)
    chain, cycle = batch_exchanges(pool, batch("a>b b>c c>a n>x x>y"), 3)
    assert cycle.back_arcs == [("c2", "b")] and set(chain.back_arcs) == {("y", "x"), ("n", "y")}
    left = {
        step: set(rest)
        for each in (chain, cycle)
        for step, rest in zip(each.steps, each.fallbacks, strict=True)
    }
    assert left["a", "b"] == left["c", "a"] == {("b", "c"), ("c2", "b")} and not left["b", "c"]
    assert left["x", "y"] == {("n", "y"), ("y", "x")} and len(left["n", "x"]) == 2


def test_a_batch_shows_its_levels_and_who_is_matched():
    patients = {"a": {"cPRA": 97, "bloodtype": "O+"}, "b": {"cPRA": 5}, "c": {"cPRA": 99}}
    pool = pool_of("a>b b>a b>c", patients=patients)
    text = words(
        kx.report(
            pool,
            batch("a>b b>a", maximize=["transplants", {"minimize": {"exchange": "exchanges"}}]),
        )
    )
    assert "transplants 2" in text and "least exchanges 1" in text and "Cycle of 2" in text
    assert "O 1 1 100% Not stated 2 1 50%" in text and "0–9% 1 1 100% 95–100% 2 1 50%" in text
    assert "from the plan" not in text


def test_values_that_the_plan_carries_are_pointed_out():
    def weight(edge):
        return 7

    pool = pool_of("a>b b>a")
    text = words(kx.report(pool, kx.solve(pool, maximize=weight)))
    assert "certified optimal , with values from the plan" in text
    assert "weight (values from the plan) 14" in text


def test_the_calendar_and_the_balances():
    where = {"n": HOSTILE[0], "a": HOSTILE[0], "b": "south"}
    pool = pool_of(
        "n>a a>b",
        clubs={club: {"centre": centre} for club, centre in where.items()},
        pool={"balances": {"centre": {"south": 2}}},
    )
    days = [
        {"id": "mon", "date": "2027-03-01", "theatres": {HOSTILE[0]: 3}},
        {
            "id": "tue",
            "date": "2027-03-02",
            "theatres": {HOSTILE[0]: 1, "south": 2},
            "after": ["mon"],
        },
    ]
    done = [[("n", "a")], [("a", "b")]]
    frames = [kx.PlanFrame(transplants=t, **day) for t, day in zip(done, days, strict=True)]
    page = kx.report(pool, kx.Plan(frames, rules={"frames": days, "balance": {"centre": 1}}))
    text = words(page)
    assert "Mon 2027-03-01 id mon 1 2 of 3 closed" in text and "tue 1 1 of 1 1 of 2" in text
    assert "3 of 4 (1 free) 1 of 2 (1 free)" in text and "south +2 0 1 +1" in text
    assert "<script" not in page


def test_chances_give_the_transplants_to_expect():
    pool = kx.Pool(map(kx.Club.pair, "ab"), [("a", "b", 1, 0.5), ("b", "a", 1, 0.75)])
    assert re.search(r"With failures \D*0.75\b", words(kx.report(pool, batch("a>b b>a"))))
    assert "With failures" not in kx.report(pool_of("a>b b>a"), batch("a>b b>a"))


def test_the_page_explains_only_what_it_shows():
    pool = pool_of("a>b b>a")
    frames = [kx.PlanFrame("1", [], 2), kx.PlanFrame("2", [("a", "b"), ("b", "a")], 2, ["1"])]
    text = words(kx.report(pool, kx.Plan(frames)))
    assert "0 of 2 No transplant" in text and "dashed box" not in text
    assert "dashed box" in kx.report(kx.demo_pool(), kx.solve(kx.demo_pool()))
