"""The table of events, and advancing a pool by it."""

import json
from datetime import date

import pandas
import pytest

import kxcore as kx
from kxcore.formats.tables.event_table import read_events
from kxcore.formats.tables.workbook_writing import workbook_bytes
from tests.support import pool_of, run

POOL = pool_of("n>a:9 a>b:9 b>c:9 x>y y>x a>c", patients={"c": {"cpra": 10}})
PLAN = kx.solve(POOL, cap=2)
MEANT = [("done", "d", "p", date(2027, 3, 14)), ("withdrawn", "", "q", None)]


@pytest.mark.parametrize(
    "text",
    [
        "event,donor,patient,date\ndone,d,p,2027-03-14\nwithdrawn,,q,\n",
        "March\n\nRecipient;Donor ID;Status;Day;Note\np;d;Completed;14.03.2027;ok\nq;;Withdrew;;\n",
        "\ufeffDATE\tEvent\tDonor\tPatient\r\n3/14/2027\t DONE \td\tp\r\nNA\tleft\t\tq\r\n",
    ],
)
def test_any_ordinary_table_is_read(here, text):
    (here / "events.csv").write_text(text, "utf-8")
    assert [event[:4] for event in read_events("events.csv")[1]] == MEANT


def test_a_workbook_a_dataframe_and_rows_are_read(here):
    header = ["event", "donor", "patient", "date"]
    rows = [[cell or None for cell in row] for row in MEANT]
    (here / "e.xlsx").write_bytes(workbook_bytes({"notes": [["a"]], "Sheet2": [header, *rows]}))
    for given in "e.xlsx", pandas.DataFrame(rows, columns=header), MEANT:
        assert [event[:4] for event in read_events(given)[1]] == MEANT


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("faild,n,a,", 'row 2: there is no event "faild". Did you mean "failed"'),
        ("postponed,,a,2027-03-01", "row 2: .* Name both"),
        ("withdrawn,,,", "row 2: nobody is named"),
        ("withdrawn,n,a,", "row 2: who withdrew"),
        ("withdrawn,,n,", 'patient "n" is not in the pool. It is a donor'),
        ("failed,n,b,", "row 2: .* no such match"),
        ("done,n,a,03/04/2027", "row 2: .* ambiguous"),
        ("done,n,a,\nfailed,n,a,", "row 2: .* is done, but by row 3, .* failed"),
        ("done,n,a,\ndone,a,b,\ndone,a,c,", "row 3: .* but by row 4"),
        ("done,n,a,2027-03-02\nwithdrawn,n,,2027-03-01", "row 2: .* but by row 3"),
        ("done,n,a,2027-03-02\npostponed,n,a,2027-03-02", "row 2: .* but by row 3"),
        ("done,x,y,", 'row 2: .* club "x" has not received'),
    ],
)
def test_a_bad_event_is_named_with_its_row(here, rows, said):
    (here / "events.csv").write_text(f"event,donor,patient,date\n{rows}\n")
    with pytest.raises(kx.InputError, match=f"events.csv, .*{said}"):
        kx.advance(POOL, PLAN, events="events.csv")


def test_a_date_under_another_heading_is_not_passed_over(here):
    (here / "events.csv").write_text("event,donor,patient,new date\npostponed,n,a,2027-03-01\n")
    with pytest.raises(kx.InputError, match='is "new date" the date'):
        read_events("events.csv")


def test_only_what_is_marked_done_counts():
    events = [("done", "n", "a"), ("failed", "a", "b"), ("postponed", "x", "y")]
    with pytest.warns(kx.InputWarning, match='1 transplant that no event marks .* "y" → "x"'):
        left = kx.advance(POOL, PLAN, events=[*events, ("withdrawn", "b", "")])
    assert left.patients == ("b", "c", "x", "y") and left.club_of_donor("a").gamma == 1
    assert {(e.donor, e.patient) for e in left.edges} == {("a", "c"), ("x", "y"), ("y", "x")}
    later = [("done", "n", "a"), ("promised", "a", "b"), ("postponed", "x", "y", "2027-09-01")]
    with pytest.warns(kx.InputWarning) as heard:
        kx.advance(POOL, PLAN, events=later)
    assert "no postponements" in str(heard[1].message) and "--keep" in str(heard[2].message)
    with pytest.raises(kx.InputError, match="not both"):
        kx.advance(POOL, PLAN, events=events, through="1")


@pytest.mark.filterwarnings("ignore:The plan has")
def test_a_failed_match_never_comes_back(here):
    kx.write(kx.advance(POOL, PLAN, events=[("failed", "x", "y")]), "second.csv")
    second = kx.read("second.csv")
    with pytest.warns(kx.InputWarning, match="1 match that has failed"):
        third = kx.advance(second, kx.solve(second), events=[], arrivals=POOL)
    assert third == second and len(third.edges) == len(POOL.edges) - 1


def test_arrivals_bring_news_of_those_who_are_there(here):
    kx.write(POOL, "pool.json")
    kx.write(PLAN, "plan.json")
    (here / "events.csv").write_text("event,donor,patient\ndone,n,a\n")
    (here / "new.csv").write_text("donor,patient,weight\na,e,4\na,c,7\ne,x,2\n")
    (here / "new.people.csv").write_text("id,role,club,cPRA\ne,patient,e,5\ne,donor,e,\nc,p,c,99\n")
    words = "--events", "events.csv", "--arrivals", "new.csv", "-o", "next.json"
    said = run("advance", "pool.json", "plan.json", *words).stderr
    assert 'change 1 weight, such as "a" → "c" from 1 to 7' in said
    assert 'change 1 attribute: "cpra" of 1 patient' in said
    left = kx.read("next.json")
    assert left.attributes == {"patients": {"c": {"cpra": 99}, "e": {"cpra": 5}}}
    assert {kx.Edge("a", "c", 7), kx.Edge("a", "e", 4), kx.Edge("e", "x", 2)} < set(left.edges)


@pytest.mark.filterwarnings("ignore:.*altruist")
def test_a_bridge_donor_who_is_listed_alone_keeps_the_debt(here):
    (here / "new.csv").write_text("donor,patient\nc,e\n")
    (here / "new.people.csv").write_text("id,role,club\nc,donor,c\ne,patient,e\n")
    for arrivals in "new.csv", kx.read("new.csv"):
        left = kx.advance(POOL, PLAN, arrivals=arrivals)
        assert left.club_of_donor("c").gamma == 1 and list(left.edges) == [kx.Edge("c", "e")]
    with pytest.raises(kx.InputError, match="already has"):
        kx.advance(POOL, PLAN, arrivals=kx.Pool([kx.Club.altruist("x", "stranger")]))


def test_a_withdrawal_from_a_transplant_that_counts_as_done_is_pointed_out():
    with pytest.warns(kx.InputWarning, match='"x" → "y".* --events'):
        assert kx.advance(POOL, PLAN, withdrawn_donors="x").patients == ()


@pytest.mark.slow
def test_everyone_unmatched_is_explained(here):
    twins = kx.Club.multi_donor("t", ["t1", "t2"], "t")
    pool = pool_of("n>t:5 t1>a:5 n>b t2>b a>b c>b", twins)
    kx.write(pool, "pool.json")
    kx.write(kx.solve(pool, cycle_cap=2, chain_cap=2), "plan.json")
    b, c = json.loads(run("explain", "pool.json", "plan.json", "--json", "-o", "u.csv").stdout)
    assert (b["kind"], c["kind"], c["donors"]) == ("competing", "no_donor", [])
    assert dict(b["donors"]) == {
        "n": "gives to t",
        "t2": "does not give, as t1 of the same club does",
        "a": "ends a chain, and gives to nobody in this plan",
        "c": "does not give, as their own patient c is unmatched",
    }
    assert list(pandas.read_csv("u.csv")["patient"]) == [*"bbbbc"]
    assert "2 patients are unmatched" in run("explain", "pool.json", "plan.json").stdout
