"""MiniZinc, Pansart, `n m cap`, UNOS and CMU files, and the caps that files state."""

import random
import warnings
from fractions import Fraction

import openpyxl
import pytest

import kxcore as kx
from kxcore.formats.detection import is_companion
from kxcore.formats.pool_warnings import contents, unheeded

DZN = """% three pairs
K = 2;
V = 3;
edge_weight = [| 0, 4, -1
               | 0, 0, 5
               | 6, -1, 0 |];
"""
PANSART = """// pairs
3

// altruists
1
// cycles
2
// chains
3
// matrix
7\t-1\t-1\t
-1\t4\t-1\t
0\t-1\t5\t
6\t-1\t-1
"""
CAPPED = "3 4 2\n0 1 4\n1 0 0.0\n1 2 5\n2 0 6\n"
UNOS = """\
KPD Match Run ID,KPD Candidate ID,Candidate's KPD Pair ID,KPD Donor ID,Donor's KPD Pair ID,\
Total Weight
9,31,11,52,12,4
9,32,12,51,11,2.5
9,32,12,61,21,3
9,31,21,52,12,4
9,31,11,70,,8
9,32,12,54,14,100
9,,,52,12,0
"""
CMU = (
    "3 5\n0 1 4.0 0 0.7\n1 0 2.5 0 1.0E-1\n2 0 8.0 0 0.0\n0 2 0.0 1 0.0\n1 2 0.0 1 0.0\n-1 -1 -1\n"
)
DETAILS = """\
ID ABO-Patient ABO-Donor Wife-Patient? PRA In-Degree Out-degree Is-altruist? Marginalized?
0 A O 0 0.9 2 2 0 1
1 B A 0 0.1 1 2 0 0
2 Unk O 0 0 2 1 1 0
"""
SAMPLES = {"dzn": DZN, "pansart": PANSART, "capped": CAPPED, "unos": UNOS, "cmu": CMU}


def read(here, text, name="pool", **how):
    (here / name).write_text(text)
    return kx.read(name, **how)


def edges(pool):
    return {(edge.donor, edge.patient): edge.weight for edge in pool.edges}


@pytest.mark.parametrize("text", [DZN, PANSART])
def test_the_user_can_say_that_a_bare_matrixs_zeros_are_incompatible(here, text):
    positive = {ends: weight for ends, weight in edges(read(here, text)).items() if weight}
    assert edges(read(here, text, zeros="incompatible")) == positive != edges(read(here, text))


def test_a_bare_matrix_in_which_everyone_is_compatible_is_doubted(here):
    with pytest.warns(kx.InputWarning, match="3 zero cells everyone is compatible"):
        read(here, DZN.replace("-1", "0"))


def test_zeros_that_cannot_be_heeded_are_named(here):
    with pytest.warns(kx.InputWarning, match="an edge of weight 0 is still read"):
        assert len(read(here, CAPPED, zeros="incompatible").edges) == 4


@pytest.mark.parametrize("filler", ["0", "-1", "NDD"])
def test_a_filled_in_pair_id_of_a_unos_altruist_is_named(here, filler):
    with pytest.warns(kx.InputWarning, match=f'no candidate has the pair id "{filler}"'):
        read(here, UNOS.replace("70,,", f"70,{filler},"))


def test_unos_edge_weights_saved_as_a_workbook(here):
    book = openpyxl.Workbook()
    for line in UNOS.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save("run.xlsx")
    assert kx.read("run.xlsx") == read(here, UNOS)


def test_unos_edge_weights_without_their_header_are_told_the_columns(here):
    with pytest.raises(kx.InputError, match="no header row has the columns KPD Candidate ID"):
        read(here, UNOS.partition("\n")[2], "9_edgeweights.csv")


def test_a_zero_is_an_edge_in_minizinc_but_not_on_the_diagonal(here):
    pool = read(here, DZN)
    assert edges(pool) == {("1", "2"): 4, ("2", "1"): 0, ("2", "3"): 5, ("3", "1"): 6}
    flat = "edge_weight = array2d(1..V, 1..V, [0,4,-1, 0,0,5, 6,-1,0,]); /* ; */ V=3; K=2"
    assert read(here, flat) == pool


def test_pansarts_altruists_come_first_and_count_in_a_chain(here):
    pool = read(here, PANSART)
    assert pool.clubs[0] == kx.Club.altruist("1")
    assert edges(pool)["1", "2"] == 7 and edges(pool)["3", "2"] == 0
    assert kx.Problem(pool, policy="pool").rules == {"cycle_cap": 2, "chain_cap": 2}
    assert read(here, "\n".join(x for x in PANSART.split("\n") if "//" not in x)) == pool


@pytest.mark.parametrize(
    ("name", "own", "longer"), [("dzn", 4, 15), ("capped", 4, 15), ("pansart", 11, 15)]
)
def test_the_policy_pool_applies_the_stated_caps(here, name, own, longer):
    kx.write(read(here, SAMPLES[name]), "native.json")
    pool = kx.read("native.json")
    assert "It states a cycle cap of 2" in contents(pool)
    assert "--policy pool" in unheeded(pool, {"cap": 3})[0]
    plan = kx.solve(pool, policy="pool")
    assert plan.objective == own and kx.verify(pool, plan, policy="pool").valid
    assert kx.solve(pool, policy="pool", cycle_cap=3).objective == longer


@pytest.mark.parametrize("stated", [2_147_483_647, "Infinity"])
def test_keplib_may_state_that_there_is_no_cap(stated):
    clubs = [kx.Club.altruist("n"), *map(kx.Club.pair, "abc")]
    caps = {"pool": {"maxCycleLength": 3, "maxChainLength": stated}}
    pool = kx.Pool(clubs, [("n", "a"), ("a", "b"), ("b", "c")], caps)
    assert kx.solve(pool, policy="pool").objective == 3


def test_the_policy_pool_needs_caps():
    with pytest.raises(kx.InputError, match="states none"):
        kx.solve(kx.demo_pool(), policy="pool")


def test_a_unos_candidate_and_all_their_donors_are_one_club(here):
    pool = read(here, UNOS, "9_edgeweights.csv")
    assert pool.club_of_patient("31").donors == ("51", "61")
    assert pool.club_of_donor("70").allowance(0) == 1
    assert pool.club_of_donor("54").allowance(0) == 0  # Their candidate is not in the file.
    assert kx.solve(pool, cycle_cap=2, chain_cap=2).objective == 11
    assert read(here, UNOS.replace(",52,12,", ",52,12.0,")) == pool


def test_a_unos_weight_of_zero_is_named(here):
    text = UNOS + "9,32,12,70,,0\n9,31,11,54,14,-1\n"
    with pytest.warns(kx.InputWarning) as heard:
        assert len(read(here, text).edges) == 5
        assert len(read(here, text, zeros="edges").edges) == 6
    assert sum("--zeros" in str(each.message) for each in heard) == 1


@pytest.mark.parametrize(
    ("name", "details"),
    [("run.input", "run-vertex-details.input"), ("g_1_maxcard.input", "g_1_details.input")],
)
def test_cmu_with_its_details(here, name, details):
    (here / details).write_text(DETAILS)
    (here / "run2-vertex-details.input").write_text("another pool's")
    with warnings.catch_warnings(action="error"):
        pool = read(here, CMU, name)
    assert pool.clubs[2] == kx.Club.altruist("2")
    assert [edge.success for edge in pool.edges] == [Fraction(3, 10), Fraction(9, 10), 1]
    assert pool.attributes["patients"]["0"]["pra"] == 0.9
    assert is_companion(here / details) and not is_companion(here / name)
    with pytest.raises(kx.InputError, match="only the vertices"):
        kx.read(details)


def test_cmu_without_details_finds_altruists_by_their_dummies(here):
    with pytest.warns(kx.InputWarning, match="dummy edges"):
        assert read(here, CMU, "run.input").clubs[2] == kx.Club.altruist("2")


def test_cmu_details_must_agree_with_the_dummies(here):
    (here / "run-details.input").write_text(DETAILS.replace("1 1 0\n", "1 0 0\n"))
    with pytest.raises(kx.InputError, match="line 5: a dummy edge leads to 2"):
        read(here, CMU, "run.input")


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("dzn", "0, 0, 5", "0, 5", "row 2: it has 2 cells"),
        ("dzn", "0 |];", "", "cut short"),
        ("dzn", "6,", "six,", "row 3, column 1"),
        ("dzn", "V = 3;", "V = 3; V = 4;", "line 3: .V. is given twice"),
        ("pansart", "6\t-1\t-1\n", "", "3 rows"),
        ("pansart", "0\t-1\t5", "0\t5", "line 13: it has 2 weights"),
        ("capped", "2 0 6\n", "", "declares 4 edges"),
        ("capped", "2 0 6", "3 0 6", "line 5: vertex 3"),
        ("unos", "9,32,12,54,14", "8,32,12,54,14", "match runs"),
        ("unos", "9,32,12,54,14", "9,32,12,70,14", 'row 7: donor "70"'),
        ("unos", "9,32,12,54,14", "9,33,12,54,14", 'row 7: pair "12"'),
        ("unos", ",100", ",", "row 7: the weight is blank"),
        ("cmu", "0.7", "1.7", "line 2: failure chance"),
        ("cmu", "2 0 8.0 0 0.0\n", "", "declares 5 edges"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_a_fault_is_named_with_its_place(here, name, old, new, cause):
    with pytest.raises(kx.InputError, match=cause):
        read(here, SAMPLES[name].replace(old, new))


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.filterwarnings("ignore")
def test_damage_is_never_a_crash(here, name):
    rng, refused = random.Random(name), 0
    for _ in range(150):
        text = SAMPLES[name]
        at = rng.randrange(len(text))
        noise = rng.choice(["", "0", "-", "\n", ",", "x", "99999999999", "|", ";", "1e999"])
        try:
            read(here, text[:at] + noise + text[at + rng.choice([0, 1, 5, 500]) :], format=name)
        except kx.InputError:
            refused += 1
    assert 0 < refused < 150
