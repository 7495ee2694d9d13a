"""Tables that could be taken for another pool than the one that was meant."""

import datetime
import pickle
import warnings
from fractions import Fraction

import networkx as nx
import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import kxcore as kx
from kxcore.formats.pool_warnings import unheeded
from kxverify.cpra import cpra_shares

PAIRS = "da,donor,a,\npa,patient,a,\ndb,donor,b,\npb,patient,b,\n"
SWAP = [("a", "b"), ("b", "a")]


def read(here, people, matches, **how):
    """The pool, and all the warnings as one text."""
    (here / "x.people.csv").write_text(people)
    (here / "x.csv").write_text(matches)
    with warnings.catch_warnings(record=True, action="always") as heard:
        pool = kx.read("x.csv", **how)
    return pool, "\n".join(str(each.message) for each in heard)


@pytest.mark.parametrize(
    ("column", "yes"),
    [("altruistic", "yes"), ("NDD", "1"), ("Is altruist?", "x"), ("donor type", "Non-directed")],
)
@pytest.mark.parametrize("rows", ["dn,donor,,{0}\n", "dn,donor,n,{0}\npn,patient,n,{0}\n"])
def test_a_flag_is_heeded_where_it_has_one_reading(here, column, yes, rows):
    people = f"id,role,club,{column}\n{PAIRS}{rows.format(yes)}"
    pool, heard = read(here, people, "donor,patient\ndn,pa\nda,pb\n")
    assert pool.patients == ("pa", "pb") and (column in heard) == ("pn" in rows)
    assert kx.solve(pool, cycle_cap=2, chain_cap=2).objective == 2


def test_dummy_edges_into_a_placeholder_are_dropped(here):
    people = f"id,role,club,ndd\n{PAIRS}dn,donor,n,1\npn,patient,n,1\n"
    pool, _ = read(here, people, "donor,patient,weight\nda,pn,0\ndn,pa,3\n")
    assert list(pool.edges) == [kx.Edge("dn", "pa", 3)]


@pytest.mark.parametrize(
    ("rows", "match", "gives_freely"),
    [
        ("dn,donor,n,yes\npn,patient,n,no\n", "", False),
        ("dn,donor,n,yes\npn,patient,n,\n", "", False),
        ("dn,donor,n,\npn,patient,n,yes\n", "", False),
        ("dn,donor,n,yes\npn,patient,n,yes\n", "da,pn\n", False),
        ("dn,donor,n,perhaps\npn,patient,n,\n", "", False),
        ("dn,donor,n,no\n", "", True),
    ],
)
def test_a_flag_that_is_not_heeded_is_named(here, rows, match, gives_freely):
    pool, heard = read(here, f"id,role,club,ndd\n{PAIRS}{rows}", f"donor,patient\ndn,pa\n{match}")
    assert '"ndd"' in heard and '"dn"' in heard
    assert bool(pool.club_of_donor("dn").allowance(0)) == gives_freely


@pytest.mark.filterwarnings("ignore")
def test_a_flag_does_not_change_a_pool_that_kxcore_wrote(here):
    flags = {role: {"a": {"altruistic": True}} for role in ("donors", "patients")}
    pool = kx.Pool(map(kx.Club.pair, "ab"), [("a", "b")], flags)
    kx.write(pool, "x.csv")
    assert kx.read("x.csv") == pool


def test_chains_that_nobody_can_start_are_pointed_out():
    pairs, rules = [*map(kx.Club.pair, "ab")], {"cycle_cap": 3, "chain_cap": 2}
    clubs = [*pairs, kx.Club.altruist("n")]
    assert "has no altruist" in unheeded(kx.Pool(pairs, SWAP), rules)[0]
    assert "no altruist has an edge" in unheeded(kx.Pool(clubs, SWAP), rules)[0]
    with pytest.warns(kx.InputWarning, match="has no altruist"):
        kx.solve(kx.Pool(pairs, SWAP), **rules)
    assert not unheeded(kx.Pool(clubs, [("n", "a")]), rules)
    assert not unheeded(kx.Pool(pairs, SWAP), rules | {"chain_cap": 0})


@pytest.mark.parametrize(
    ("zeros", "count", "doubt"), [(None, 1, True), ("incompatible", 1, False), ("edges", 2, False)]
)
def test_the_user_settles_what_a_zero_means(here, zeros, count, doubt):
    people = f"id,role,club,x\n{PAIRS}dn,altruist,,\n"
    pool, heard = read(here, people, ",pa,pb\nda,0,7\ndb,0,0\ndn,-1,no\n", zeros=zeros)
    assert len(pool.edges) == count and ("--zeros" in heard) == doubt


@pytest.mark.parametrize("cell", [44_986, "44986", datetime.date(2027, 3, 2)])
def test_a_workbook_on_the_1904_system(here, cell):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    sheets = {
        "people": [["id", "role", "club", "available_from"], ["n", "altruist", None, cell]],
        "matches": [["donor", "patient"]],
        "calendar": [["date", "north"], [cell, 2]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("x.xlsx")
    assert kx.read_frames("x.xlsx")[0].date == datetime.date(2027, 3, 2)
    with warnings.catch_warnings(action="ignore"):
        assert kx.read("x.xlsx").attributes["donors"]["n"] == {"available_from": "2027-03-02"}


@pytest.mark.parametrize(
    ("key", "high", "low"),
    [("cPRA (%)", 90, 1), ("%PRA", "85", 0.9), ("c_pra", 0.9, 0.1), ("CPRA", "90,5 %", "1%")],
)
def test_solver_verifier_and_report_read_one_cpra(key, high, low):
    patients = {"a": {key: high}, "b": {key: low}}
    pool = kx.Pool(map(kx.Club.pair, "ab"), SWAP, {"patients": patients})
    plan = kx.solve(pool, maximize="sensitised")
    assert plan.objective == 1 and kx.verify(pool, plan).valid
    assert cpra_shares(patients)["b"] <= Fraction(1, 10)


def test_shares_under_a_percent_sign_are_pointed_out(here):
    people = "id,role,club,cPRA (%)\nda,donor,a,\npa,patient,a,0.97\n"
    assert "over 1%" in read(here, people, "donor,patient\nda,pa\n")[1]


def test_a_calendars_centres_may_be_in_capitals(here):
    (here / "c.csv").write_text("DATE,NORTH,ST MARY\n2027-03-01,2,2\n")
    at = {"a": {"centre": "north"}, "b": {"centre": "St Mary"}}
    pool = kx.Pool(map(kx.Club.pair, "ab"), SWAP, {"clubs": at})
    plan = kx.solve(pool, frames=kx.read_frames("c.csv"))
    assert plan.objective == 2 and plan.frames[0].theatres == {"north": 2, "St Mary": 2}
    assert kx.verify(pool, plan, frames=kx.read_frames("c.csv")).valid


@pytest.mark.parametrize(
    ("stated", "wanted", "same"),
    [
        (0.9, "0.9", True),
        ("0.90", 0.9, True),
        (1, "1.0", True),
        ("007", 7, False),
        (0.9, "0.09", False),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_a_filter_matches_a_number_however_it_is_written(stated, wanted, same):
    pool = kx.Pool(map(kx.Club.pair, "ab"), SWAP, {"patients": {"a": {"x": stated}}})
    limits = [kx.Limit("none", patients={"x": wanted}, at_most=0)]
    assert kx.solve(pool, limits=limits).objective == (0 if same else 2)
    assert kx.verify(pool, kx.solve(pool), limits=limits).valid != same


@pytest.mark.parametrize("save", [nx.write_graphml, nx.write_graphml_xml])
@pytest.mark.parametrize("parallel", [[], [("d2", "b", 2.5)]])
def test_a_graph_goes_through_graphml(here, save, parallel):
    clubs = [kx.Club("a", ["d1", "d2"], ["p"], "4/3"), kx.Club.pair("b"), kx.Club.altruist("n")]
    edges = [("d1", "b", "1/3", 0.5), ("b", "p", 2), ("n", "p", 0.1, "2/3"), *parallel]
    pool = kx.Pool(clubs, edges, {"patients": {"p": {"cpra": 0.9, "hla": ["A1", None]}}})
    graph = pickle.loads(pickle.dumps(pool.to_networkx()))
    assert graph.nodes["a"]["donors"] == ["d1", "d2"]
    assert graph.graph["attributes"] == pool.attributes
    for same in graph, graph.copy(), graph.subgraph("abn").copy(), nx.relabel_nodes(graph, {}):
        save(same, "x.graphml")
        assert kx.Pool.from_networkx(nx.read_graphml("x.graphml")) == pool


def test_an_id_that_looks_like_a_workbooks_escape(here):
    pool = kx.Pool(map(kx.Club.pair, ["run_x0041_", "runA"]), [("runA", "run_x0041_")])
    kx.write(pool, "x.xlsx")
    assert kx.read("x.xlsx") == pool


@pytest.mark.parametrize(("saved_again_by", "name"), [(None, "d_x0041_"), ("someone", "dA")])
def test_openpyxl_escapes_nothing_but_a_spreadsheet_program_does(here, saved_again_by, name):
    book = openpyxl.Workbook()
    book.properties.lastModifiedBy = saved_again_by
    people, matches = book.create_sheet("people"), book.create_sheet("matches")
    for row in ["id", "role", "club"], ["d_x0041_", "donor", "a"], ["p", "patient", "a"]:
        people.append(row)
    for row in ["donor", "patient"], ["d_x0041_", "p"]:
        matches.append(row)
    book.save("x.xlsx")
    assert kx.read("x.xlsx").donors == (name,)


THREE = f"id,role,club,note\n{PAIRS}dc,donor,c,\npc,patient,c,\n"


@pytest.mark.parametrize("edge", ["4", "1", "yes"])
def test_an_x_beside_other_edges_is_doubted(here, edge):
    _, heard = read(here, THREE, f"donor,pa,pb\nda,X,{edge}\ndb,{edge},X\n")
    assert '2 crossed cells, such as "X" in row 2 under "pa"' in heard


@pytest.mark.parametrize("none", ["", "0", "no"])
def test_an_x_alone_is_a_tick(here, none):
    pool, heard = read(here, THREE, f"donor,pa,pb\nda,{none},x\ndb,X,{none}\n")
    assert [(edge.donor, edge.patient) for edge in pool.edges] == [("da", "pb"), ("db", "pa")]
    assert not heard


@pytest.mark.parametrize(("cell", "doubted"), [("-", True), ("1", False)])
def test_a_dash_off_the_diagonal_puts_zeros_in_doubt(here, cell, doubted):
    _, heard = read(here, THREE, f"donor,pa,pb,pc\nda,-,4,{cell}\ndb,3,-,0\n")
    assert ("--zeros" in heard) == doubted


def test_a_matrix_listed_without_its_diagonal_is_doubted(here):
    rows = "da,pb,4\nda,pc,-1\ndb,pa,3\ndb,pc,-1\ndc,pa,2\n"
    assert not read(here, THREE, f"donor,patient,weight\n{rows}")[1]
    assert "3 rows" in read(here, THREE, f"donor,patient,weight\n{rows}dc,pb,-1\n")[1]


@pytest.mark.parametrize(
    ("column", "yes", "no", "heeded"),
    [
        ("Alturist", "1", "0", True),
        ("NDAD", "✓", "", True),
        ("altruistic", "WAHR", "FALSCH", True),
        ("altruiste", "oui", "non", False),
        ("alt", "1", "0", False),
        ("directed", "no", "yes", False),
        ("donor type", "Unspecified", "Specified", False),
    ],
)
def test_other_ways_to_mark_an_altruist_are_heeded_or_named(here, column, yes, no, heeded):
    pairs = PAIRS.replace(",\n", f",{no}\n")
    people = f"id,role,club,{column}\n{pairs}dn,donor,n,{yes}\npn,patient,n,{yes}\n"
    pool, heard = read(here, people, "donor,patient\ndn,pa\n")
    assert ("pn" not in pool.patients) == heeded
    assert column in heard and "1 donor" in heard


def test_a_formulas_error_in_csv_makes_no_altruist(here):
    with pytest.raises(kx.InputError, match='row 2: the club is "#REF!"'):
        read(here, "id,role,club\nda,donor,#REF!\npa,patient,a\n", "donor,patient\n")
