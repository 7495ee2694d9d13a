"""Dates as they are typed, calendars as tables, and a plan's sheet for each centre."""

from datetime import date, datetime

import openpyxl
import pytest

import kxcore as kx
from kxcore.formats.tables.dates import date_reader
from tests.support import run

DAYS = [
    kx.Frame("2027-03-04", date="2027-03-04", theatres={"north": 2, "south": 0}),
    kx.Frame(
        "2027-03-15", after="2027-03-04", date="2027-03-15", theatres={"north": 1, "south": 1}
    ),
]
LISTED = "date,centre,theatres\n15/03/2027,north,1\n04/03/2027,north,2\n"
LISTED += "04/03/2027,south,0\n15/03/2027,south,1\n"
PEOPLE = "id,role,club,Centre,Available to\nn,altruist,,north,NA\na,patient,a,north,03/04/2027\n"
PEOPLE += "a,donor,a,north,03/15/2027\nb,patient,b,south,\n"


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-04", "2027/3/4", "20270304", "2027-03-04T09:30:00Z", "2027-03-04 00:00:00"),
        *("4 March 2027", "Mar 4th, 2027", "04-Mar-27", "Thursday, the 4th of March 2027"),
        *("4.3.2027", "04.03.27", "Thu 04/03/2027", "Thu 3/4/27 9:00 AM", 46450, "46450.5"),
        *(date(2027, 3, 4), datetime(2027, 3, 4, 8)),
    ],
)
def test_a_date_however_it_is_typed(cell):
    assert date_reader([])(cell, "it") == date(2027, 3, 4)


@pytest.mark.parametrize(
    "cell",
    ["31/02/2027", "4 March", "Fri 4 March 2027", "27-03-04", "27/03/04", 12, True, "3/2027"],
)
def test_what_is_no_date(cell):
    with pytest.raises(kx.InputError, match="no date"):
        date_reader([])(cell, "it")


def test_a_column_settles_the_order_only_if_it_agrees():
    assert date_reader(["13/04/2027"])("03/04/2027", "it") == date(2027, 4, 3)
    assert date_reader(["04/13/2027"])("03/04/2027", "it") == date(2027, 3, 4)
    for column in [], ["04/04/2027", "2027-04-13"], ["13/04/2027", "04/13/2027"]:
        with pytest.raises(kx.InputError, match=r"ambiguous. Write 2027-04-03 or 2027-03-04"):
            date_reader(column)("03/04/2027", "it")


@pytest.mark.parametrize(
    "text",
    [
        LISTED,
        "date,north,south,Total\n2027-03-04,2,0,2\n2027-03-15,1,1,2\n",
        "Theatres in March\nDay;Date;north;south\nThu;4.3.2027;2;\nMon;15.3.2027;1;1\n",
    ],
)
def test_a_calendar_is_a_row_of_frames(here, text):
    (here / "days.csv").write_text(text)
    assert list(kx.read_frames("days.csv")) == DAYS


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_calendar_that_is_written_reads_back(here, ending):
    kx.write(kx.Frames(DAYS), f"days.{ending}")
    assert list(kx.read_frames(f"days.{ending}")) == DAYS


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("15/03", "05/03", "row 2: the date .* ambiguous"),
        ("south,0", "north,0", 'row 4: "north" is listed twice for 2027-03-04'),
        ("south,0", "North,0", 'row 4: "North" is "north" above'),
        ("south,0", ",0", "row 4: the centre is blank"),
        ("south,0", "south,", "row 4: the number of theatres .* blank"),
        ("south,0", "south,1.5", "row 4: .* whole number"),
        ("theatres", "free", "no header row has the columns date, centre and theatres"),
    ],
)
def test_a_faulty_calendar_is_named_with_its_row(here, old, new, said):
    (here / "days.csv").write_text(LISTED.replace(old, new))
    with pytest.raises(kx.InputError, match=f"days.csv.*{said}"):
        kx.read_frames("days.csv")


def pool(here, people=PEOPLE):
    (here / "pool.people.csv").write_text(people)
    (here / "pool.csv").write_text("donor,patient\nn,a\na,b\n")
    return kx.read("pool.csv")


def test_the_dates_of_people_become_iso(here):
    attributes = pool(here).attributes
    assert attributes["patients"]["a"] == {"Centre": "north", "available_until": "2027-03-04"}
    with pytest.raises(kx.InputError, match=r"row 3: .* ambiguous"):
        pool(here, PEOPLE.replace("03/15", "03/05"))
    with pytest.warns(kx.InputWarning, match=r"row 4: .* is no date"):
        pool(here, PEOPLE.replace("03/04", "03/14").replace("03/15", "02/30"))
    with pytest.raises(kx.InputError, match='is "Availble until" available_until'):
        pool(here, PEOPLE.replace("Available to", "Availble until"))


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["Calendar", "March"])
def test_from_one_workbook_to_a_sheet_for_each_centre(here, sheet):
    kx.write(pool(here), "pool.xlsx")
    book = openpyxl.load_workbook("pool.xlsx")
    days = book.create_sheet(sheet)
    days.append(["Date", "Hospital", "Theaters"])
    for frame in DAYS:
        for slot in frame.theatres.items():
            days.append([frame.date, *slot])
    book.save("pool.xlsx")
    assert list(kx.read_frames("pool.xlsx")) == DAYS
    with pytest.warns(kx.InputWarning, match="calendar is no part of the pool"):
        kx.read("pool.xlsx")
    assert "loses the calendar" in run("convert", "pool.xlsx", "pool.json").stderr
    run("solve", "pool.xlsx", "--backend", "scip", "-o", "plan.xlsx")
    plan = openpyxl.load_workbook("plan.xlsx")
    assert [row[3:5] for row in plan["north"].values][1:] == [
        ("donor", "n"),
        ("patient", "a"),
        ("donor", "a"),
    ]
    assert list(plan["south"].values)[1:] == [
        (datetime(2027, 3, 15), "2027-03-15", "south", "patient", "b", "a", "north")
    ]


def test_any_centre_can_name_a_sheet(here):
    centres = ["Summary", "a/b", "a?b", "'=x'", "x" * 40, "x" * 41]
    plan = kx.Plan([kx.PlanFrame("1", [], theatres=dict.fromkeys(centres, 1))])
    kx.write(plan, "plan.xlsx", pool=kx.Pool())
    names = openpyxl.load_workbook("plan.xlsx").sheetnames[3:]
    assert names == ["_=x_", "Summary (2)", "a_b", "a_b (2)", "x" * 31, "x" * 24 + " (2)"]


def test_a_calendars_other_columns_are_named(here):
    (here / "days.csv").write_text("date,centre,theatres,booked,notes\n2027-03-04,north,2,1,x\n")
    with pytest.warns(kx.InputWarning, match='"booked" is not read') as said:
        assert kx.read_frames("days.csv")[0].theatres == {"north": 2}
    assert len(said) == 1
