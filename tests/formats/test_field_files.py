"""Files and mistakes as the field makes them, each with the right reading or the right words."""

import tempfile
from fractions import Fraction
from pathlib import Path

import pytest

import kxcore as kx
from kxcore.model.numbers import show
from tests.support import pool_of

POOL = pool_of("a>b:2 b>a:3.5")

pytestmark = pytest.mark.usefixtures("here")


def saved(text, name="file.txt"):
    Path(name).write_text(text)
    return name


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "KPD Candidate ID,KPD Donor ID,Total Weight\nb,a,2\na,b,3.5\n",
        "donor,patient,weight\na,b,2\nb,a,3.5\nTotal,,5.5\n",
        "frame;donor;patient;weight\n1;a;b;2\n1;b;a;3,5\nSum;;;5,5\n",
    ],
)
def test_an_answer_may_have_unos_headings_or_totals(text):
    verdict = kx.verify(POOL, kx.read_plan(saved(text)))
    assert (verdict.valid, verdict.value) == (True, Fraction(11, 2))


def test_a_wrong_total_gets_a_warning_and_half_a_row_an_error():
    with pytest.warns(kx.InputWarning, match="row 4 is taken for totals"):
        kx.read_plan(saved("donor,patient,weight\na,b,2\nb,a,3.5\nTotal,,9\n"))
    with pytest.raises(kx.InputError, match="row 3: the patient"):
        kx.read_plan(saved("donor,patient,weight\na,b,2\nb,,3.5\n"))


def test_only_a_log_s_verdict_is_quoted_as_one():
    with pytest.raises(kx.InputError, match="no kind of answer"):
        kx.read_plan(saved("node 4 is infeasible\nfinished with 12\n"))
    with pytest.raises(kx.InputError, match='says "infeasible"'):
        kx.read_plan(saved("started\nThe problem is infeasible.\n"))


def test_edges_with_no_weights_count_one_each():
    pool = kx.read(saved("2 2\n0 1\n1 0\n"))
    assert [(e.donor, e.patient, e.weight) for e in pool.edges] == [("0", "1", 1), ("1", "0", 1)]
    for text in "2 2\n0 1 4\n1 0\n", "3 2\n0 1\n1 0\n2 0\n":
        with pytest.raises(kx.InputError):
            kx.read(saved(text))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"donors": [{"name": "x", "bloodType": "O"}]}'),
        ("a.json", '[{"id": 1, "hla": "A2"}]'),
        ("a.csv", "person,ABO,DR1\n1,A,4\n"),
    ],
)
def test_people_alone_are_no_pool(name, text):
    with pytest.raises(kx.InputError, match="lists people, but no matches"):
        kx.read(saved(text, name))


def test_theatres_are_whole():
    with pytest.raises(kx.InputError, match='"shut"; it must be a whole number, with 0 for closed'):
        kx.read_frames(saved("date,east\n2030-01-01,shut\n", "days.csv"))


@pytest.mark.parametrize("name", ["pool.json", "pool"])
def test_json_that_is_cut_is_called_json(name):
    for text in "{", "{\n ", '{\n "format": "kx-p':
        with pytest.raises(kx.InputError, match="JSON"):
            kx.read(saved(text, name))


def test_a_workbook_that_fails_on_the_way_is_named(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "nowhere")
    with pytest.raises(kx.InputError, match=r"pool\.xlsx: cannot be written"):
        kx.write(POOL, "pool.xlsx")


@pytest.mark.parametrize("name", ["plan.csv", "plan.tsv"])
def test_a_plan_is_a_table_only_if_it_reads_back(name):
    with pytest.raises(kx.InputError, match="would not read back"):
        kx.write(kx.Plan([kx.PlanFrame("1", [("a ", "b")])]), name)
    assert not Path(name).exists()
    kx.write(kx.Plan([]), name)
    with pytest.warns(kx.InputWarning, match="no rows"):
        assert kx.verify(POOL, kx.read_plan(name)).valid


def test_two_different_numbers_never_print_alike():
    large, third = Fraction(4 * 10**18), Fraction(10**40, 3)
    assert show(large) != show(large + 1)
    assert show(third) == show(third + 1) and show(third, third + 1) != show(third + 1, third)


def test_a_misspelt_setting_is_not_taken_for_a_rule():
    with pytest.raises(TypeError, match='Did you mean "time_limit"'):
        kx.solve(POOL, timelimit=5)
