import html
import json
import os
import re
import shutil
import subprocess

import pytest

import kxcore as kx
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
