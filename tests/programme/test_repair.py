"""Repairing a plan, by hand and against brute force."""

import hashlib
import itertools
import random
from datetime import date

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.checking.oracle.brute_force import matchings
from kxcore.checking.oracle.problem_kinds import batch_on_frames, drawn_problem
from tests.support import pool_of, run

pytestmark = pytest.mark.filterwarnings("ignore:chains are allowed", "ignore:.*have passed")
DAYS = [date(2027, 3, day) for day in (1, 8, 15)]


def calendar(*caps, dated=True):
    return [
        kx.Frame(f"w{t}", cap, [f"w{t - 1}"] if t else [], date=DAYS[t] if dated else None)
        for t, cap in enumerate(caps)
    ]


def laid(plan):
    return " | ".join(" ".join(sorted(map(">".join, f.transplants))) for f in plan.frames)


def booked(pool, text, **rules):
    """A plan with these transplants in these frames."""
    frames = [
        kx.PlanFrame(f.id, [each.split(">") for each in part.split()], f.cap, f.after, date=f.date)
        for f, part in zip(rules["frames"], text.split("|"), strict=True)
    ]
    return kx.Plan(frames, rules=kx.Problem(pool, **rules).rules)


def changed(plan):
    return {each["patient"]: each["change"] for each in plan.repairs["changes"]}


# Brute force, on three weeks in a row. A schedule maps each transplant to its week.


def paid(pool, schedule, pair):
    club, week = pool.club_of_donor(pair[0]), schedule[pair]
    so_far = [each for each in schedule if schedule[each] <= week]
    given = sum(d in club.donors for d, _ in so_far)
    return given <= club.alpha * sum(p in club.patients for _, p in so_far) + club.gamma


def schedules(pool, caps):
    for edges in matchings(list(pool.edges)):
        for weeks in itertools.product(range(3), repeat=len(edges)):
            schedule = {(e.donor, e.patient): week for e, week in zip(edges, weeks, strict=True)}
            fits = all(weeks.count(t) <= cap for t, cap in enumerate(caps))
            if fits and all(paid(pool, schedule, pair) for pair in schedule):
                yield schedule, sum(edge.weight for edge in edges)


def weeks_of(plan):
    return {pair: t for t, frame in enumerate(plan.frames) for pair in frame.transplants}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_against_brute_force(seed):
    rng = random.Random(seed)
    arcs = [f"{a}>{b}:{rng.randint(1, 9)}" for a in "nxabcd" for b in "abcde" if a != b]
    arcs = [arc for arc in rng.sample(arcs, 11) if not arc.startswith("x>a")]
    pool, caps = (
        pool_of(" ".join(arcs), kx.Club("a", ["a", "x"], "a", 2)),
        (rng.randint(1, 2), 2, 2),
    )
    plan = kx.solve(pool, frames=calendar(*caps))
    old, passed = weeks_of(plan), rng.randint(0, 1)
    done = [pair for pair in old if old[pair] < passed]
    others = [(e.donor, e.patient) for e in pool.edges if (e.donor, e.patient) not in done]
    others.sort(key=lambda pair: rng.random() - (pair in old) / 2)
    failed, postponed, promised = rng.sample(others[:4], 3)
    promises = [promised] if promised in old and seed % 2 else []
    gone = rng.choice([p for p in pool.patients if p not in {p for _, p in done + promises}] + [""])
    events = [("done", *pair) for pair in done] + [("promised", *pair) for pair in promises]
    events += [("failed", *failed), ("postponed", *postponed, DAYS[1])]
    events += [("withdrawn", "", gone)] * bool(gone)

    def allowed(pair, week):
        return pair != failed and pair[1] != gone and (pair != postponed or week > 1)

    left = {pair: week for pair, week in old.items() if allowed(pair, week)}
    while unpaid := [pair for pair in left if not paid(pool, left, pair)]:
        del left[unpaid[0]]
    possible = [
        (schedule, worth)
        for schedule, worth in schedules(pool, caps)
        if all(
            allowed(*each) and (each[1] >= passed or each[0] in done) for each in schedule.items()
        )
        and all(schedule.get(pair) == old[pair] for pair in done + promises)
    ]
    for reopen in False, True:
        valid = [each for each in possible if reopen or left.items() <= each[0].items()]
        if not valid:
            with pytest.raises(kx.InfeasibleError, match=r"promised \(the events, row"):
                kx.repair(pool, plan, events, reopen=reopen, today=DAYS[passed])
            continue
        best = max((worth, len(old.keys() & each.keys()))[: 1 + reopen] for each, worth in valid)
        new = kx.repair(pool, plan, events, reopen=reopen, today=DAYS[passed], certify=True)
        assert weeks_of(new) in [schedule for schedule, _ in valid]
        assert kx.verify(pool, new).values == best and new.certified
        same_people = [each for each, _ in valid if each.keys() == weeks_of(new).keys()]
        unmoved = [len(old.items() & each.items()) for each in [weeks_of(new), *same_people]]
        assert unmoved[0] == max(unmoved)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(24))
def test_under_any_rules_what_is_done_stays_and_comes_first(seed):
    rng, problem = random.Random(seed), (drawn_problem if seed % 4 else batch_on_frames)(seed)
    pool = problem.pool
    try:
        plan = kx.solve(problem, certify=False)
    except kx.InfeasibleError:
        return
    first = plan.frames[0] if len(plan.frames) > 1 else kx.PlanFrame("none", [])
    for reopen in rng.sample([False, True], 2):
        ahead = [pair for pair in plan.transplants if pair not in first.transplants]
        failed = rng.sample(ahead, min(1, len(ahead)))
        events = [("done", *t) for t in first.transplants] + [("failed", *t) for t in failed]
        try:
            new = kx.repair(pool, plan, events, reopen=reopen)
        except kx.InfeasibleError:
            assert problem.parsed.require or problem.parsed.limits
            return
        assert kx.verify(pool, new).valid and not {*failed} & {*new.transplants}
        if first.transplants:
            assert {*new.frames[0].transplants} == {*first.transplants}
        plan = new


POOL = pool_of("n>a:9 a>b:9 b>c:9 a>h:5 h>c:5 x>y:7 y>x:7 y>z:6 z>x:6 u>z:9 z>u:9")
BATCH = kx.solve(POOL, cycle_cap=3, chain_cap=3)


def test_what_no_event_touches_stays_unless_it_is_reopened():
    events = [("failed", "a", "b"), ("withdrawn", "u", "u")]
    plan = kx.repair(POOL, BATCH, events)
    assert laid(plan) == "a>h h>c n>a x>y y>x" and plan.certified
    assert changed(plan) == {
        "b": "lost",
        "u": "lost",
        "z": "lost",
        "h": "gained",
        "c": "another donor",
    }
    reopened = kx.repair(POOL, plan, [], reopen=True)
    assert changed(reopened) == {"z": "gained", "x": "another donor"}
    assert reopened.repairs["otherwise"] == [{"name": "weight", "value": "33"}]
    promised = kx.repair(POOL, BATCH, [*events, ("promised", "y", "x")], reopen=True)
    assert laid(promised) == laid(plan)
    again = kx.repair(POOL, reopened, [("failed", "z", "x")])
    assert laid(again) == laid(plan) and [name for name, _ in again.levels] == ["weight"]


def test_a_promise_that_cannot_be_kept_is_named_with_its_row():
    with pytest.raises(kx.InputError, match=r"row 1: .* by row 2, .* cannot be kept"):
        kx.repair(POOL, BATCH, [("promised", "a", "b"), ("withdrawn", "", "b")])
    with pytest.raises(
        kx.InfeasibleError, match=r'"b" → "c" is kept, as it is promised .*row 2.* by row 1'
    ):
        kx.repair(POOL, BATCH, [("failed", "a", "b"), ("promised", "b", "c")])


def test_an_earlier_promise_binds_until_a_new_row_overrides_it():
    plan = kx.repair(POOL, BATCH, [("promised", "b", "c")])
    with pytest.raises(kx.InfeasibleError, match="an earlier repair"):
        kx.repair(POOL, plan, [("failed", "a", "b")])
    with pytest.warns(kx.InputWarning, match="no longer holds"):
        plan = kx.repair(POOL, plan, [("failed", "a", "b"), ("postponed", "b", "c")])
    assert ("h", "c") in plan.transplants


def test_a_promise_outside_the_plan_displaces_what_it_must():
    assert laid(kx.repair(POOL, BATCH, [("promised", "a", "h")])) == "a>h h>c n>a u>z x>y y>x z>u"


@pytest.mark.parametrize("dated", [True, False])
def test_nothing_new_is_put_where_time_has_passed(dated):
    pool = pool_of("n>a a>b x>y y>x")
    plan = booked(pool, "| n>a | a>b", frames=calendar(2, 3, 1, dated=dated))
    assert laid(kx.repair(pool, plan, [("done", "n", "a")])) == " | n>a | a>b"
    assert len(kx.repair(pool, plan, []).transplants) == 4
    if dated:
        assert laid(kx.repair(pool, plan, [], today=DAYS[1])) == " | n>a x>y y>x | a>b"
        assert laid(kx.repair(pool, plan, [("failed", "a", "b", DAYS[0])])) == " | n>a x>y y>x | "
        with pytest.raises(kx.InputError, match=r"row 1: .* has passed"):
            kx.repair(pool, plan, [("promised", "x", "y", DAYS[0])], today=DAYS[1])
        with pytest.raises(kx.InputError, match=r"row 1: .* has not come"):
            kx.repair(pool, plan, [("done", "n", "a")], today=DAYS[0])


def test_a_transplant_that_was_done_late_takes_along_only_what_it_must():
    pool = pool_of("n>a a>b m>c", kx.Club.altruist("m"))
    plan = booked(pool, "n>a a>b | | m>c", frames=calendar(2, 2, 2))
    new = kx.repair(pool, plan, [("done", "n", "a", DAYS[1])])
    assert laid(new) == " | n>a | a>b m>c" and changed(new) == {"a": "moved", "b": "moved"}


@pytest.mark.parametrize("dated", [True, False])
def test_reopening_leaves_dates_alone_where_it_can(dated):
    pool = pool_of("a>b b>a x>y y>x y>z:5 z>x:5 u>z:9 z>u:9")
    plan = booked(pool, "u>z z>u | x>y y>x | a>b b>a", frames=calendar(3, 3, 3, dated=dated))
    new = kx.repair(pool, plan, [("failed", "u", "z")], reopen=True)
    assert laid(new) == " | x>y y>z z>x | a>b b>a" and new.certified


def test_in_a_row_without_end_credit_that_was_spent_stays_spent():
    """The new gift could take the debt if what is done came later, and then earn it back."""
    pool = pool_of("d>a e>b b>p", kx.Club("k", ["d", "e"], "p", gamma=1))
    plan = kx.Plan([kx.PlanFrame("1", [("d", "a")], 1)], rules={"cap": 1})
    assert len(kx.repair(pool, plan, [("promised", "d", "a")], reopen=True).transplants) == 3
    assert laid(kx.repair(pool, plan, [("done", "d", "a")])).strip(" |") == "d>a"


@pytest.mark.filterwarnings("ignore:The repair drops")
def test_a_repair_that_went_through_a_workbook_forgets_no_failure(here):
    kx.write(kx.repair(POOL, BATCH, [("failed", "a", "b"), ("withdrawn", "", "u")]), "plan.xlsx")
    plan = kx.review(POOL, kx.read_plan("plan.xlsx")).plan
    with pytest.warns(kx.InputWarning, match="lost its record"):
        again = kx.repair(POOL, plan, [("failed", "a", "h")], reopen=True)
        assert kx.advance(POOL, plan).patients == ("b", "z")
    assert laid(again) == "n>a x>y y>z z>x"


def test_a_required_patient_who_withdrew_is_let_go():
    plan = kx.solve(POOL, require="h")
    with pytest.warns(kx.InputWarning, match="no longer required"):
        assert "require" not in kx.repair(POOL, plan, [("withdrawn", "", "h")]).rules


@pytest.mark.slow
def test_the_command_and_what_follows_it(here):
    kx.write(POOL, "pool.json")
    kx.write(BATCH, "plan.json")
    (here / "events.csv").write_text("event,donor,patient\nfailed,a,b\nwithdrawn,,u\n")
    words = "--events", "events.csv", "--reopen", "-o", "new.json", "--report", "new.html"
    said = run("repair", "pool.json", "plan.json", *words).stdout
    assert "Reopening gains: weight from 33 to 38." in said
    assert "lost: 2, gained: 1, given another donor: 3, moved: 0" in said
    assert "What the repair changed" in (here / "new.html").read_text("utf-8")
    new = kx.read_plan("new.json")
    assert hashlib.sha256((here / "plan.json").read_bytes()).hexdigest() in new.repairs["plan"]
    assert kx.verify(POOL, new).certified
    assert not kx.verify(POOL, kx.Plan(BATCH.frames, rules=new.rules)).valid
    assert kx.advance(POOL, new).patients == ("b",)
    why = {each.patient: each for each in kx.explain(POOL, new)}
    assert why["u"].text == "They withdrew."
    assert why["b"].donors == (
        ("a", 'gives to h; this match is ruled out by "failed after the match run"'),
    )


@pytest.mark.parametrize("frame", ["", "1"])
def test_an_approved_list_is_booked_with_such_dates_as_it_has(here, frame):
    pool = pool_of("n>a x>y y>x", clubs={name: {"centre": "hull"} for name in "naxy"})
    rows = [f"{frame},{row}" for row in ("n,a,15 March 2027", "x,y,", "y,x,")]
    (here / "approved.csv").write_text("\n".join(["frame,donor,patient,date", *rows]))

    def weeks(*theatres):
        each = zip(calendar(None, None, None), theatres, strict=True)
        return [evolve(week, theatres={"hull": count}) for week, count in each]

    assert laid(kx.solve(pool, keep="approved.csv", frames=weeks(2, 4, 2))) == " | x>y y>x | n>a"
    with pytest.raises(kx.InfeasibleError, match=r'(?s)"[xy]" → "[xy]".*centre "hull"'):
        kx.solve(pool, keep="approved.csv", frames=weeks(2, 2, 2))


@pytest.mark.slow
def test_the_clock_decides_nothing_but_prompts_a_warning(here):
    pool, long_ago = pool_of("n>a:5 n>b"), [kx.Frame("day", date="2001-03-01")]
    kx.write(pool, "pool.json")
    kx.write(kx.solve(pool, frames=long_ago), "plan.json")
    (here / "events.csv").write_text("event,donor,patient\nfailed,n,a\n")
    words = "repair", "pool.json", "plan.json", "--events", "events.csv"
    said = run(*words)
    assert "gained: 1" in said.stdout and "2001-03-01, which has passed" in said.stderr
    assert "gained: 0" in run(*words, "--today", "2 March 2001").stdout
    assert "give --today" in said.stdout
    assert "give --today" not in run(*words, "--today", "2001-02-01").stdout
