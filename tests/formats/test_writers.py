"""What other tools' formats keep, and what they are said to lose."""

import json
import warnings

import pytest

import kxcore as kx
from tests.formats.test_readers import SAMPLES, dynamic

CLINIC = kx.Pool(
    [
        kx.Club("p", ["d", "e"], "p"),
        kx.Club("q", "f", "q"),
        kx.Club.altruist("n"),
        kx.Club("w", [], "w"),
    ],
    [("d", "q", "0.0000001"), ("f", "p"), ("n", "w", 3)],
    {
        "donors": {"d": {"Age": "41", "Blood type": "a+"}, "e": {"age": "NA", "ABO": 0}},
        "patients": {
            "p": {"CPRA": 97, "centre": "north"},
            "q": {"Pra": "15%"},
            "w": {"cpra": "n/a"},
        },
    },
)


def losses(pool, path):
    with warnings.catch_warnings(record=True, action="always") as heard:
        kx.write(pool, path)
    return [str(each.message).split("loses ")[1].split(". Plain")[0] for each in heard]


@pytest.mark.parametrize("name", ["new.wmd", "both.input", "uk.json", "uk.xml", "uk.yaml"])
def test_a_format_is_silent_when_it_loses_nothing(here, name):
    (here / name).write_text(SAMPLES[name])
    pool = kx.read(name)
    assert losses(pool, "again." + name) == [] and kx.read("again." + name) == pool


def test_losses_are_named_exactly(here):
    signs = "the blood groups' rhesus signs and subgroups"
    assert losses(CLINIC, "a.uk.json") == [f"""the patients' "centre"; {signs}"""]
    assert losses(CLINIC, "a.xml") == [
        f"""the patients' "CPRA", "centre", "Pra", "cpra"; {signs}"""
    ]
    risky = kx.Pool([kx.Club("1", "d", "1"), kx.Club.pair("2")], [("d", "2", 1, 0.5)])
    assert losses(risky, "a.wmd") == ["the donors' ids; the edges' chances of success"]
    written = json.loads((here / "a.uk.json").read_text())
    assert written["recipients"] == {"p": {"cPRA": 0.97}, "q": {"cPRA": 0.15}, "w": {}}
    assert [written["data"][d].get("bloodgroup") for d in "def"] == ["A", "O", None]


def test_a_donor_with_two_recipients_is_not_written_for_kep_solver(here):
    with pytest.raises(kx.InputError, match="does not fit"):
        kx.write(kx.Pool([kx.Club("c", ["d"], ["p", "q"])]), "a.uk.json")


@pytest.mark.filterwarnings("ignore::kxcore.InputWarning")
@pytest.mark.parametrize("ending", ["uk.json", "xml", "yaml"])
def test_kep_solver_reads_what_is_written(here, ending):
    fileio = pytest.importorskip("kep_solver.fileio")
    (here / "dynamic.json").write_text(json.dumps(dynamic()))
    for pool in CLINIC, kx.generate("uk", 30, scores=True, ages=True), kx.read("dynamic.json"):
        kx.write(pool, f"pool.{ending}")
        theirs = fileio.read_file(f"pool.{ending}")
        edges = {(t.donor.id, t.recipient.id, t.weight) for t in theirs.transplants}
        assert edges == {(e.donor, e.patient, float(e.weight)) for e in pool.edges}
        assert {d.id for d in theirs.allNDDs()} == {c.donors[0] for c in pool.clubs if c.gamma}
