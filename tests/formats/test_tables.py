import csv
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import kxcore as kx

PEOPLE = "id,role,club,alpha,gamma\n007,donor,gift,,\nNA,patient,Zoë,1.5,\n"
PEOPLE += "1e5,donor,Zoë,,\n12,patient,wait,,\n"
MATCHES = "donor,patient,weight\n007,NA,2.5\n1e5,12,1\n"
CLUBS = [
    kx.Club("gift", "007", gamma=1),
    kx.Club("Zoë", "1e5", "NA", 1.5),
    kx.Club("wait", [], "12"),
]
CLEAN = kx.Pool(CLUBS, [("007", "NA", 2.5), ("1e5", "12")])
HABITS = {
    "clean": lambda text: text,
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "quoted decimal commas": lambda text: text.replace("2.5", '"2,5"'),
    "case and spaces": lambda text: text.replace("donor", " DONOR ").replace("id,", "Id\u00a0,"),
    "synonyms": lambda text: text.replace("patient", "Recipient").replace("weight", "Score"),
    "title and empty rows": lambda text: "Match run, March\n\n" + text.replace("\n", "\n,,\n"),
    "R's blanks": lambda text: re.sub(r"(?<=,)(?=,|\n)", "NA", text),
    "a header on each page": lambda text: text + text.splitlines()[0],
    "empty columns": lambda text: "".join(f",{line},\n" for line in text.splitlines()),
}


def read(here, people=PEOPLE, matches=MATCHES):
    (here / "people.csv").write_text(people, "utf-8")
    (here / "matches.csv").write_text(matches, "utf-8")
    return kx.read("matches.csv", people="people.csv")


@pytest.mark.parametrize("habit", HABITS)
def test_ordinary_files_give_the_clean_result(here, habit):
    assert read(here, HABITS[habit](PEOPLE), HABITS[habit](MATCHES)) == CLEAN


@pytest.mark.parametrize(
    "matrix",
    [
        ",NA,12\n007,2.5,\n1e5,,1\n",
        "Title\ndonor;12;NA\n007;0;2,5\n1e5;x;0\n",
        "source,NA,12\n007,2.5,NaN\n1e5,NA,1\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*crossed cell")
def test_a_matrix(here, matrix):
    assert read(here, matches=matrix) == CLEAN


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("NA,2.5", "NA,", "matches.csv, row 2: weight is blank"),
        ("2.5", '"1,234"', "row 2: .* ambiguous"),
        ("2.5", "2,5", "row 2: it has more cells"),
        ("weight", "wieght", 'is "wieght" the weight'),
        ("weight", "weight,score", "could each be the weight"),
        ("gamma", "gama", 'is "gama" the gamma'),
        ("1e5,donor,Zoë,", "1e5,donor,Zoë,2", "people.csv, row 4: .* alpha 2 here and 3/2 above"),
        ("12,patient,wait", "007,donor,wait", 'row 5: donor "007" is in clubs "gift" and "wait"'),
        ("patient,wait", "patient,", "row 5: the club is blank"),
        ("donor,gift", "donor,NA", 'row 2: the club is "NA", which stands for a blank'),
        ("NA,2.5", "NA,NA", 'row 2: weight is "NA"'),
        ("2.5", '"1,20.5"', "row 2: weight .* not a number"),
        ("patient,wait", "nurse,wait", 'row 5: the role is "nurse"'),
        (
            "007,NA,2.5\n1e5,12",
            "7,NA,2.5\n1e5,13",
            'row 2: donor "7" is in no club.*\n.*row 3: patient "13"',
        ),
    ],
)
def test_doubt_is_named_with_its_row(here, old, new, said):
    with pytest.raises(kx.InputError, match=said):
        read(here, PEOPLE.replace(old, new), MATCHES.replace(old, new))


def test_an_unknown_column_of_numbers_is_pointed_out(here):
    with pytest.warns(kx.InputWarning, match="every weight is 1"):
        read(here, matches=MATCHES.replace("weight", "benefit"))


def workbook(**changes):
    book = openpyxl.Workbook()
    for name, text in ("People", PEOPLE), (" matches ", MATCHES):
        sheet = book.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append([{"12": 12.0, "2.5": 2.5, "": None}.get(cell, cell) for cell in row])
    for cell, value in changes.items():
        book["People"][cell] = value
    book.save("pool.xlsx")
    return kx.read("pool.xlsx")


def test_a_workbook(here):
    import datetime

    assert workbook() == CLEAN
    with pytest.raises(kx.InputError, match=r'sheet "People", row 3: alpha .*no saved result'):
        workbook(D3="=1+1")
    with pytest.raises(kx.InputError, match="row 2: the id is stored as"):
        workbook(A2=datetime.date(2026, 3, 1))


IDS = st.sampled_from(
    ["=1+1", "'=x", "-1", "007", "1e5", "a,b", 'é"', "x\ny", "TRUE", "#N/A", "NA", "@", "'"]
)
VALUES = st.one_of(
    IDS,
    st.sampled_from(
        [0, 0.1, 1e-7, -3, 2**70, True, None, "", " a", "0,5", "12", [1, "x"], {"k": 1}]
    ),
)
NUMBERS = st.sampled_from([0, 1, "1/3", "1.234", "0.1234567890123456789", 10**20, "0.0000001"])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*one club called", "ignore:.*spell it one way")
@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx", "json"])
@settings(max_examples=30)
@given(
    st.lists(IDS, min_size=3, max_size=3, unique=True),
    st.lists(NUMBERS, min_size=3, max_size=3),
    st.dictionaries(
        st.sampled_from(["cpra", "id", "Role", "type", "gama", "=a", "Center"]), VALUES, min_size=1
    ),
)
def test_a_round_trip_loses_nothing(here, ending, names, numbers, data):
    a, b, c = names
    clubs = [kx.Club(a, [a, b], [c], numbers[0], numbers[1]), kx.Club(b, [c], gamma=0), kx.Club(c)]
    attributes = {"donors": {a: data}, "patients": {c: data}, "clubs": {b: data}, "pool": data}
    pool = kx.Pool(clubs, [(c, c, numbers[2], "1/3"), (a, c, -Fraction(numbers[1]))], attributes)
    kx.write(pool, f"pool.{ending}")
    assert kx.read(f"pool.{ending}") == pool


def test_formulas_stay_text_in_a_plan(here):
    plan = kx.solve(kx.Pool([kx.Club.altruist("=1+1"), kx.Club.pair("@b")], [("=1+1", "@b")]))
    kx.write(plan, "plan.csv")
    kx.write(plan, "plan.xlsx")
    assert (here / "plan.csv").read_text().splitlines()[1] == "1,'=1+1,'@b"
    cell = openpyxl.load_workbook("plan.xlsx")["transplants"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize("blank", ["NA", "n/a", "#N/A", "NULL", "-"])
def test_altruists_with_no_club_stay_apart(here, blank):
    people = f"id,role,club,country\nm,altruist,{blank},NA\nn,ndd,{blank},\n12,patient,w,\n"
    pool = read(here, people, "donor,patient\nm,12\n")
    assert pool.clubs[:2] == (kx.Club.altruist("m"), kx.Club.altruist("n"))
    assert pool.attributes == {"donors": {"m": {"country": "NA"}}}


@pytest.mark.parametrize(
    ("first", "second", "values"),
    [
        ("1,200.5", "3,400", [1200.5, 3400]),
        ("1.200,5", "3.400", [1200.5, 3400]),
        ("1.200,5", "3,400", [1200.5, Fraction("3.4")]),
        ("1,200,000", "-1 200,25", [1200000, -1200.25]),
        ("1'200.5", "2", [1200.5, 2]),
    ],
)
def test_thousands(here, first, second, values):
    pool = read(here, matches=f'donor,patient,weight\n007,NA,"{first}"\n1e5,12,"{second}"\n')
    assert [edge.weight for edge in pool.edges] == values


def test_marks_for_incompatible_are_never_edges_in_silence(here):
    with pytest.warns(kx.InputWarning, match='2 negative cell.*"-1" in row 2 under "12"'):
        assert read(here, matches=",NA,12\n007,2.5,-1\n1e5,-2,1\n") == CLEAN
    with pytest.warns(kx.InputWarning, match='every donor is listed with every patient.*"-1"'):
        read(here, matches=MATCHES + "007,12,-1\n1e5,NA,-1\n")
    with pytest.warns(kx.InputWarning, match='whatever "compatible" says'):
        read(here, matches="donor,patient,compatible\n007,NA,TRUE\n1e5,12,FALSE\n")


def test_chances(here):
    pool = read(here, matches="donor,patient,success\n007,NA,70%\n1e5,12,NA\n007,12,0.125\n")
    assert [edge.success for edge in pool.edges] == [Fraction(7, 10), Fraction(1, 8), None]
    with pytest.raises(kx.InputError, match="row 2: success is 70; a chance is from 0 to 1"):
        read(here, matches="donor,patient,success\n007,NA,70\n")
    with pytest.raises(kx.InputError, match=r"row 3: .* another chance of success at row 2"):
        read(here, matches="donor,patient,success\n007,NA,0.1\n007,NA,0.2\n")


@pytest.mark.parametrize("cell", ["D3", "F3"])
def test_a_formula_that_was_never_calculated_is_not_zero(here, cell):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook("pool.xlsx") as book:
        for name, text in ("matches", MATCHES), ("people", PEOPLE.replace("gamma", "gamma,cpra")):
            sheet = book.add_worksheet(name)
            for i, row in enumerate(csv.reader(text.splitlines())):
                sheet.write_row(i, 0, row)
        sheet.write_formula(cell, "=1/2")
    with pytest.raises(kx.InputError, match=r"row 3: .*no saved result.*Recalculate"):
        kx.read("pool.xlsx")


def test_hidden_rows_are_pointed_out(here):
    workbook()
    book = openpyxl.load_workbook("pool.xlsx")
    book[" matches "].row_dimensions[3].hidden = True
    book.save("pool.xlsx")
    with pytest.warns(kx.InputWarning, match=r"1 hidden row.* \(3\)"):
        assert kx.read("pool.xlsx") == CLEAN


def test_a_strict_workbook(here):
    workbook()
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with zipfile.ZipFile("pool.xlsx") as source, zipfile.ZipFile("strict", "w") as target:
        for name in source.namelist():
            part = re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", source.read(name))
            target.writestr(name, part.replace(b"<workbook ", b'<workbook conformance="strict" '))
    assert kx.read("strict") == CLEAN


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("d,donor,Lee,\np,patient,lee,", '"d" is an altruist. If it is club "lee"'),
        ("d,donor,7.0,\np,patient,07,", '"d" is an altruist. If it is club "07"'),
        ("d,donor,7,0\np,patient,\uff17,", '"d" is unable to give'),
        ("d,donor,okafro,\np,patient,okafor,", 'If it is club "okafor"'),
        ("d,donor,Lee,0\ne,donor,lee,\np,patient,lee,", '"d" is unable to give'),
        ("d,altruist,none given,\ne,altruist,none given,\np,patient,a,", "2 donors .* one gift"),
        ("d,donor,0,\ne,donor,0,\np,patient,a,", '2 donors of club "0" have one gift'),
    ],
)
def test_gifts_that_may_not_be_meant_are_pointed_out(here, rows, said):
    with pytest.warns(kx.InputWarning, match=said):
        read(here, f"id,role,club,gamma\n{rows}\n", "donor,patient\nd,p\n")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "rows", ["d,altruist,Lee,", "d,donor,Lee,1", "d,donor,gift,1\ne,donor,gift,"]
)
def test_gifts_that_are_stated_are_not_doubted(here, rows):
    pool = read(here, f"id,role,club,gamma\n{rows}\np,patient,lee,\n", "donor,patient\nd,p\n")
    assert pool.club_of_donor("d").gamma == 1


@pytest.mark.parametrize(
    ("name", "first", "second", "said"),
    [
        ("crossmatch", "Positive", "negative", 'whatever "crossmatch" says'),
        ("status", "ok", "not compatible", 'whatever "status" says'),
        ("p_fail", "0.1", "0.2", '"p_fail" is not read'),
        ("", "", "5", 'column 4 has no header.*"5" in row 3'),
    ],
)
def test_columns_that_would_change_the_answer_are_named(here, name, first, second, said):
    matches = f"donor,patient,weight,{name}\n007,NA,2.5,{first}\n1e5,12,1,{second}\n"
    with pytest.warns(kx.InputWarning, match=said):
        edges = read(here, matches=matches).edges
    assert [evolve(edge, attributes=None) for edge in edges] == list(CLEAN.edges)


def test_row_names_without_a_header_are_explained(here):
    with pytest.raises(kx.InputError, match=r"write\.table"):
        read(here, matches="donor,patient\n1,007,NA\n2,1e5,12\n")


def test_a_pivot_is_never_read_the_wrong_way_round(here):
    pytest.importorskip("pandas")
    pool = kx.Pool(map(kx.Club.pair, "abc"), [("a", "b", 2), ("b", "c", 3)])
    people, matches = pool.to_pandas()
    right = matches.pivot(index="donor", columns="patient")
    wrong = matches.pivot(index="patient", columns="donor")
    assert read(here, people.to_csv(index=False), right.to_csv()) == pool
    for table in wrong, wrong["weight"]:
        with pytest.raises(kx.InputError, match='rows are headed "patient"'):
            read(here, people.to_csv(index=False), table.to_csv())
    with pytest.raises(kx.InputError, match="donors across the top"):
        kx.Pool.from_pandas(people, wrong["weight"].rename_axis(index=None))


@pytest.mark.parametrize("corner", ["", "donor"])
def test_a_matrix_may_stand_anywhere(here, corner):
    assert read(here, matches=f"Title\n,,{corner},NA,12\n,,007,2.5,\n,,1e5,,1\n") == CLEAN


def test_a_cell_that_is_merged_down_stands_for_each_row(here):
    workbook(F1="centre", F3="north")
    book = openpyxl.load_workbook("pool.xlsx")
    for cells in "C3:C4", "F3:F9":
        book["People"].merge_cells(cells)
    book.save("pool.xlsx")
    pool, north = kx.read("pool.xlsx"), {"centre": "north"}
    assert pool.clubs == CLEAN.clubs
    assert pool.attributes == {"donors": {"1e5": north}, "patients": {"NA": north, "12": north}}


def test_the_workbook_of_a_batch(here):
    edges = [("n", "c"), ("a", "b"), ("b", "a")]
    pool = kx.Pool([*map(kx.Club.pair, "abc"), kx.Club.altruist("n")], edges)
    plan = kx.solve(pool, cycle_cap=2, chain_cap=1, maximize=["transplants", "-exchanges"])
    kx.write(plan, "plan.xlsx", pool=pool)
    book = openpyxl.load_workbook("plan.xlsx")
    assert list(book["exchanges"].values)[1:] == [
        (1, "chain of 1", 1, "n", "c"),
        (2, "cycle of 2", 1, "a", "b"),
        (2, "cycle of 2", 2, "b", "a"),
    ]
    levels = list(book["summary"].values)[2:5]
    assert levels == [("transplants", 3), ("bound", 3), ("exchanges (minimised)", 2)]
    kx.write(plan, "plan.xlsx", pool=CLEAN)
    assert "exchanges" not in openpyxl.load_workbook("plan.xlsx")


def test_a_club_that_looks_like_a_blank_is_pointed_out(here):
    with pytest.warns(kx.InputWarning, match='"12" is read as one club called "NaN"'):
        read(here, PEOPLE.replace("wait,,", "NaN,1,0"))
