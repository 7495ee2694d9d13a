"""Further columns of a table of matches."""

from pathlib import Path

import pytest
from attrs import evolve

import kxcore as kx
import kxverify

pytestmark = pytest.mark.usefixtures("here")

PEOPLE = "id,role,club\nn,altruist,\npa,patient,a\nda,donor,a\npb,patient,b\n"
MATCHES = (
    "donor,patient,weight,HLA mismatches,note,attribute:score\n"
    "n,pb,2,4,=1+1,\nn,pa,1,0,,0.5\nda,pb,1,1.5,007,\n"
)


def read(matches=MATCHES, people=PEOPLE):
    Path("pool.csv").write_text(matches)
    Path("pool.people.csv").write_text(people)
    return kx.read("pool.csv")


@pytest.mark.parametrize("name", ["copy.json", "copy.csv", "copy.xlsx"])
def test_they_survive_a_conversion(name):
    pool = read()
    assert pool.edges[pool.edge_index("n", "pa")].attributes == {"HLA mismatches": 0, "score": 0.5}
    kx.write(pool, name)
    assert kx.read(name) == pool


def test_they_survive_the_libraries_and_the_next_run():
    pool = read()
    assert kx.Pool.from_networkx(pool.to_networkx()) == pool
    assert kx.Pool.from_pandas(*pool.to_pandas()) == pool
    left = kx.advance(pool, kx.solve(pool, exclude="edge.hla_mismatches > 1"))
    assert [edge.attributes["HLA mismatches"] for edge in left.edges] == [1.5]


def test_a_format_that_loses_them_says_so():
    with pytest.warns(kx.InputWarning, match='the edges\' "HLA mismatches"'):
        kx.write(read(), "pool.xml")


def test_the_verifier_reads_them_for_itself():
    pool = read()
    kx.write(pool, "pool.json")
    kx.write(kx.solve(pool, formulas={"fit": "5 - edge.hla_mismatches"}, maximize="fit"), "p.json")
    verdict = kxverify.verify_files("pool.json", "p.json")
    assert (verdict.certified, verdict.value, verdict.warnings) == (True, 8.5, ())


@pytest.mark.filterwarnings("ignore:Attributes have changed")
def test_a_plan_that_was_made_without_them_still_verifies():
    pool = read()
    bare = kx.Pool(pool.clubs, [evolve(edge, attributes=None) for edge in pool.edges])
    assert kx.verify(pool, kx.solve(bare)).certified


def test_a_repeated_row_that_differs_is_named():
    with pytest.warns(kx.InputWarning, match='row 5 repeats row 2 with another "HLA mismatches"'):
        read(MATCHES + "n,pb,2,3,=1+1,\n")


def test_a_donor_whose_patient_is_missing_is_named():
    with pytest.warns(kx.InputWarning, match='donor "dc" is an altruist only because'):
        read(people=PEOPLE + "dc,donor,c\n")
