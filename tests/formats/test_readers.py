"""Other people's formats, from files written here by hand."""

import gzip
import json
import lzma
import unicodedata
import warnings

import pytest

import kxcore as kx
from kxcore.formats.pool_warnings import contents, unheeded
from tests.support import run

NEW_WMD = """# NUMBER ALTERNATIVES: 3
# NUMBER EDGES: 4
# ALTERNATIVE NAME 1: Pair 1
# ALTERNATIVE NAME 2: Pair 2
# ALTERNATIVE NAME 3: Alturist 3
1,2,1.0
2,1,2.5
1,3,0.0
3,1,1.0
"""
OLD_WMD = "3,4\n1,Pair 1 \n2,Pair 2 \n3,Altruist 3 \n0,1,1\n1,0,2.5\n0,2,0\n2,0,1\n"
INPUT, NDDS = "2 2\n0\t1\t1\n1\t0\t2.5\n-1\t-1\t-1\n", "1 1\n0 0 1\n-1 -1 -1\n"
UK = """{"data": {
"1": {"sources": [1], "dage": 50, "matches": [{"recipient": 2, "score": 1}]},
"2": {"sources": [2], "matches": [{"recipient": 1, "score": 2.5}]},
"3": {"altruistic": true, "matches": [{"recipient": 1, "score": 1}]}}}"""
SCHEMA_2 = """{"schema": 2,
"recipients": [{"id": "1", "cPRA": 85}, {"id": "2", "cPRA": 0.5}], "donors": [
{"id": "1", "paired_recipients": ["1"], "outgoing_transplants": [{"recipient": "2", "score": 1}]},
{"id": "2", "paired_recipients": ["2"], "outgoing_transplants": [{"recipient": "1", "score": 2.5}]},
{"id": "3", "paired_recipients": [], "outgoing_transplants": [{"recipient": "1", "score": 1}]}]}"""
XML = """<?xml version="1.0" encoding="utf-8"?>
<data><entry donor_id="1"><sources><source>1</source></sources>
<matches><match><recipient>2</recipient><score>1</score></match></matches></entry>
<entry donor_id="2"><sources><source>2</source></sources>
<matches><match><recipient>1</recipient><score>2.5</score></match></matches></entry>
<entry donor_id="3">
<matches><match><recipient>1</recipient><score>1</score></match></matches></entry></data>"""
YAML = """schema: 1
donors:
  1: {recipients: [1], matches: [{recipient_id: 2, score: 1}]}
  '2':
    recipients: ['2']
    matches:
    - recipient_id: '1'
      score: 2.5
  3: {recipients: [], matches: [{recipient_id: 1, score: 1}]}
"""
NATIVE = """{"format": "kx-pool", "version": 1,
"clubs": [{"id": "1", "donors": ["1"], "patients": ["1"]},
{"id": "2", "donors": ["2"], "patients": ["2"]}, {"id": "3", "donors": ["3"], "gamma": 1}],
"edges": [
{"donor": "1", "patient": "2"}, {"donor": "2", "patient": "1", "weight": "5/2"},
{"donor": "3", "patient": "1"}]}"""
ARCS = "(0,1), 0, 1\n(1,0), 0, 2.5\n(0,2), 0, 0\n(2,0), 0, 1\n"
COUNTS = "Nr_Pairs = 2\nNr_NDD = 1\nNr_Arcs = 4\n"
KEPLIB = """# Three nodes
problemData
maxChainLength,Infinity
maxCycleLength,3
cycleBonus,0.0
endProblemData
pairedNodes,2
a
b
endPairedNodes
rootNodes,1
n
endRootNodes
edges,3
e1,a,b,1
e2,b,a,2.5
e3,n,a,1
endEdges
"""
RECIPIENTS = '<recipients><recipient recip_id="1" cPRA="0.9" bloodtype="B"/></recipients></data>'
SAMPLES = {
    "counted.txt": COUNTS + "0\t0.1\n1\t0.9\n2\t0.0\n" + ARCS,
    "flagged.txt": COUNTS + "0,0,1,0,2\n1,0,2,3,0\n2,1,0,0,0\n" + ARCS,
    "lists.txt": "3 1 2 5\n[[2],\n[1],\n[1]]\n[[1],\n[2.5],\n[1]]\n[0, 1, 0]\n",
    "keplib.csv": KEPLIB, "open.input": "2 2\n0,1,1\n1,0,2.5\n1 1\n0,0,1\n",
    "listed.xml": XML.replace("</data>", RECIPIENTS),
    "new.wmd": NEW_WMD, "old.wmd": OLD_WMD, "both.input": INPUT + NDDS, "uk.json": UK,
    "two.json": SCHEMA_2, "uk.xml": XML, "uk.yaml": YAML, "native.json": NATIVE,
}  # fmt: skip
SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "gz": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


def shape(pool):
    pool = kx.Pool(sorted(pool.clubs, key=lambda club: not club.patients), pool.edges)
    arrays = pool.arrays
    edges = sorted(
        zip(
            arrays.giver.tolist(),
            arrays.taker.tolist(),
            (e.weight for e in pool.edges),
            strict=True,
        )
    )
    return [(len(c.donors), len(c.patients), c.alpha, c.gamma) for c in pool.clubs], edges


EXPECTED = [(1, 1, 1, 0), (1, 1, 1, 0), (1, 0, 1, 1)], [(0, 1, 1), (1, 0, 2.5), (2, 0, 1)]


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_however_it_was_saved(here, name, saving):
    path = here / (f"{name}.{saving}" if saving in ("gz", "xz") else name)
    path.write_bytes(SAVINGS[saving](SAMPLES[name]))
    assert shape(kx.read(path)) == EXPECTED


def test_companion_files(here):
    (here / "a.input").write_text(INPUT)
    (here / "a.ndds").write_text(NDDS)
    assert shape(kx.read("a.input")) == EXPECTED
    (here / "a.wmd").write_text(OLD_WMD.replace("Altruist", "Pair"))
    (here / "a.dat").write_text(
        "Pair,Patient,Donor,%Pra,Altruist\n1,O,A,0.45,0\n2,B,O,0.05,0\n3,A,A,0,1\n"
    )
    pool = kx.read("a.wmd")
    assert shape(pool) == EXPECTED and pool.attributes["patients"]["1"] == {
        "blood_group": "O",
        "pra": 0.45,
    }


def test_uk_details(here):
    (here / "a.json").write_text(SCHEMA_2)
    assert kx.read("a.json").attributes["patients"] == {"1": {"cpra": 0.85}, "2": {"cpra": 0.005}}
    donors = {
        "x": {"sources": ["p", "q"]},
        "y": {"sources": ["q"]},
        "p": {"matches": [{"recipient": "p"}]},
    }
    (here / "a.json").write_text(json.dumps({"data": donors}))
    assert kx.read("a.json").clubs == (
        kx.Club("p", ["x", "y"], ["p", "q"]),
        kx.Club.altruist("altruist-p", "p"),
    )
    (here / "a.yaml").write_text(
        "donors:\n  007: {recipients: [NO], matches: [{recipient_id: 1e5, score: 1}]}"
    )
    with pytest.warns(kx.InputWarning, match="only the matches name"):
        pool = kx.read("a.yaml")
    assert (pool.donors, pool.patients) == (("007",), ("NO", "1e5"))


def test_accents_and_code_pages(here):
    text = NATIVE.replace('"donors": ["1"]', '"donors": ["Zoë"]')
    (here / "a.json").write_text(
        text.replace('"donor": "1"', unicodedata.normalize("NFD", '"donor": "Zoë"')), "utf-8"
    )
    assert kx.read("a.json").edges[0].donor == "Zoë"
    (here / "a.json").write_text(text.replace('"donor": "1"', '"donor": "Zoë"'), "cp1252")
    with pytest.warns(kx.InputWarning, match="Windows-1252"):
        assert kx.read("a.json").donors[0] == "Zoë"
    assert kx.read("a.json", encoding="cp1251").donors[0] == "Zoл"


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("new.wmd", "3,1,1.0\n", "", "declares 4 edges but holds 3"),
        ("new.wmd", "3,1,1.0", "4,1,1.0", "line 9: vertex 4 is not among 1 to 3"),
        ("new.wmd", "3,1,1.0", "3,1.5,1.0", "line 9: .* is not: from, to, weight"),
        ("new.wmd", "2.5", "2,5", "line 7: .* is not: from, to, weight"),
        ("new.wmd", "2.5", "nan", "line 7: weight"),
        ("new.wmd", "ALTERNATIVES: 3", "ALTERNATIVES: 4", "declares 4 vertices"),
        ("old.wmd", "3,4", "4,4", "line 5: .* is not the next of 4 names"),
        ("both.input", "0 0 1\n-1 -1 -1\n", "", "declares 1 edge but holds 0"),
        ("open.input", "2 2", "2 1", "declares 1 edge but holds 2"),
        ("old.wmd", "1,Pair 1 \n2,Pair 2 \n3,Altruist 3 \n", "", "not the next of 3 names"),
        ("counted.txt", "(2,0), 0, 1\n", "", "declares 4 edges but holds 3"),
        ("counted.txt", "(2,0), 0, 1", "(2,0), 1", "line 10: .* is not: .from,to."),
        ("counted.txt", "1\t0.9\n", "", "line 5: .* is not vertex 1"),
        ("flagged.txt", "2,1,0", "2,0,0", "declares 1 altruists but flags 0"),
        ("lists.txt", "[2.5]", "[]", "vertex 2 has 1 successors but 0 weights"),
        ("lists.txt", "[[2]", "[[0]", 'the successor "0" is not among 1 to 3'),
        ("lists.txt", "2 5", "2 4", "declares 4 arcs but holds 3"),
        ("keplib.csv", "endEdges\n", "", "edges is never closed"),
        ("keplib.csv", "edges,3", "edges,4", 'declares "4" but holds 3'),
        ("keplib.csv", "endEdges", "endEdges\nedgeConstraint,0,leq,1", "Side constraints"),
        ("keplib.csv", "e3,n,a", "e3,a,n", 'line 17: patient "n" is in no club'),
        ("uk.json", '"sources": [2]', '"patient": 2', 'donor "2" has "patient"'),
        ("uk.json", '"sources": [2]', '"for": 2', 'donor "2" has "for"'),
        ("uk.json", '"sources": [2]', '"sources": [], "partner": "x"', 'has "partner"'),
        ("uk.json", '"sources": [2]', '"ndd": "no"', '"altruistic" is false'),
        ("uk.json", '[2], "matches"', '[2], "arcs"', 'under "arcs"'),
        ("uk.json", '{"data"', '{"edges": [], "data"', "some other kind of file"),
        ("uk.json", UK, '{"data": [{"id": 1, "label": "a"}]}', "not in the UK layout"),
        ("uk.xml", "<sources><source>2</source></sources>", "<patient>2</patient>", '"patient"'),
        ("both.input", "2 2", "2 3", "declares 3 edges"),
        ("uk.json", '"2": {', '"1": {', 'key "1" is repeated'),
        ("uk.json", ', "score": 2.5', "", 'match from "2" to "1": weight'),
        ("uk.json", '"sources": [2]', '"source": [2]', 'Did you mean "sources"'),
        ("uk.json", '"altruistic": true', '"altruistic": true, "sources": [1]', "altruistic"),
        ("two.json", '"schema": 2', '"schema": 4', "schema 4"),
        ("uk.xml", "<score>2.5</score>", "<score/>", "weight"),
        ("uk.xml", 'donor_id="2"', 'donor_id="1"', "listed twice"),
        ("uk.xml", "</data>", "", "not valid XML"),
        ("uk.yaml", "'2':", "1:", 'key "1" is repeated'),
        ("native.json", '"gamma"', '"gama"', 'unknown key "gama". Did you mean "gamma"'),
        ("native.json", '"5/2"', "null", "edge 2: weight"),
        ("native.json", '"5/2"', "1e999999999", "exponents stop"),
        ("native.json", '"version": 1', '"version": 2', "Upgrade"),
    ],
)
def test_nothing_is_passed_over_in_silence(here, name, old, new, said):
    assert old in SAMPLES[name]
    (here / name).write_text(SAMPLES[name].replace(old, new))
    with pytest.raises(kx.InputError, match=f"{name}.*{said}"):
        kx.read(name)


@pytest.mark.filterwarnings("ignore::kxcore.InputWarning")
@pytest.mark.parametrize("ending", ["wmd", "input", "uk.json", "xml", "yaml", "json.xz", "tsv.gz"])
def test_what_is_written_reads_back(here, ending):
    pool = kx.generate("saidman", 30, scores=True)
    kx.write(pool, f"pool.{ending}")
    assert shape(kx.read(f"pool.{ending}")) == shape(pool)


@pytest.mark.parametrize("ending", ["wmd", "input", "uk.json", "xml", "yaml"])
def test_a_format_that_would_change_the_pool_refuses_it(here, ending):
    with pytest.raises(kx.InputError, match='club "twins" does not fit'):
        kx.write(kx.demo_pool(), f"pool.{ending}")
    assert not list(here.iterdir())


@pytest.mark.parametrize("name", ["pool", "pool.txt", "pool.json", "pool.csv"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_the_content_tells_the_format(here, sample, name):
    (here / name).write_text(SAMPLES[sample])
    assert shape(kx.read(name)) == EXPECTED


def test_a_named_format_and_standard_input(here):
    (here / "pool.txt").write_text("a title\n" + INPUT)
    with pytest.raises(kx.InputError, match="no known format"):
        kx.read("pool.txt")
    with pytest.raises(kx.InputError, match=r"line 1: .* is not the two counts"):
        kx.read("pool.txt", format="input")
    with pytest.raises(kx.InputError, match='Did you mean "preflib"'):
        kx.read("pool.txt", format="preflb")
    (here / "packed").write_bytes(gzip.compress(NEW_WMD.encode()))
    with open("packed") as packed:
        run("convert", "-", "pool.json", stdin=packed)
    assert shape(kx.read("pool.json")) == EXPECTED
    (here / "a.ndds").write_text(NDDS)
    with pytest.raises(kx.InputError, match="only altruists"):
        kx.read("a.ndds")


@pytest.mark.parametrize(
    ("text", "said", "edges"),
    [
        ("2 2\n0 1 1\n1 0 2\n0.3\n0.1 0.5\n0.9\n", "from line 4 on", 2),
        ("2 2\n0 1 1\n1 0 2", "cut short", 2),
        ("2 0\n", "no edges", 0),
        ("Nr_Pairs = 2\nNr_NDD = 1\n(0,1), 0.5, 1\n(2,0), 0.5, 1\n", "no line Nr_Arcs", 2),
        (NEW_WMD.replace("1,3,0.0", "1,3,4"), r"1 of them had a weight \(line 8", 3),
        (UK.replace('"altruistic": true', '"sources": [-1]'), '"-1" is read as a recipient', 3),
        (UK.replace('"altruistic": true', '"sources": ["NA"]'), '"NA" is read as a recipient', 3),
        ('{"data": {}}', "no people", 0),
        (UK.replace('"score"', '"gain"'), '"gain" are not read. Every weight is 1', 3),
        (UK.replace('{"data"', '{"max_cycle": 2, "data"'), 'not read: "max_cycle"', 3),
    ],
)
def test_what_is_not_read_is_named(here, text, said, edges):
    (here / "pool").write_text(text)
    with pytest.warns(kx.InputWarning, match=said):
        assert len(kx.read("pool").edges) == edges


def test_details_of_the_benchmark_formats(here):
    for name, text in SAMPLES.items():
        (here / name).write_text(text)
    flagged = kx.read("flagged.txt").attributes
    assert flagged["donors"]["1"] == {"blood_group": "B"}
    assert flagged["patients"]["1"] == {"blood_group": "AB", "pra_band": 0}
    assert kx.read("listed.xml").attributes["patients"] == {"1": {"cpra": 0.9, "blood_group": "B"}}
    pool = kx.read("keplib.csv")
    assert contents(pool) == (
        "3 clubs (1 altruist), 3 donors, 2 patients and 3 edges. "
        "It states a cycle cap of 3 and a chain cap of inf"
    )
    assert "--policy pool" in unheeded(pool, {"cap": 3})[0]
    assert not unheeded(pool, {"cycle_cap": 3})


def dynamic():
    document = json.loads(UK)
    stay = {"arrival": 0, "departure": 4, "temporary_departures": [2]}
    document["data"]["3"] |= stay
    failing = [{"donor": 3, "recipient": 1}]
    return document | {"recipients": {"1": stay, "2": stay}, "failing_transplants": failing}


@pytest.mark.parametrize("ending", ["json", "csv", "uk.json", "yaml"])
def test_events_over_time_are_kept_and_pointed_out(here, ending):
    (here / "a.json").write_text(json.dumps(dynamic()))
    pool = kx.read("a.json")
    assert pool.attributes["pool"] == {"failing_transplants": [{"donor": "3", "patient": "1"}]}
    (notice,) = unheeded(pool, {"cap": 3})
    assert "arrivals, departures, temporary departures and failing transplants" in notice
    with warnings.catch_warnings(action="error"):
        kx.write(pool, f"b.{ending}")
        assert kx.read(f"b.{ending}") == pool


@pytest.mark.parametrize("name", ["NDD 3", "ndd3", "Non-directed donor"])
def test_other_names_for_an_altruist(here, name):
    (here / "a.wmd").write_text(NEW_WMD.replace("Alturist 3", name))
    assert kx.read("a.wmd").clubs[2] == kx.Club.altruist("3")


def test_counted_text_without_lines_for_the_vertices(here):
    (here / "pool").write_text("Nr_Pairs = 1\nNr_NDD = 1\nNr_Arcs = 1\n(1,0), 0.5, 4\n")
    assert kx.read("pool") == kx.Pool([kx.Club.pair("0"), kx.Club.altruist("1")], [("1", "0", 4)])


def test_altruists_in_two_places(here):
    (here / "a.input").write_text(SAMPLES["both.input"])
    (here / "a.ndds").write_text("5 0\n-1 -1 -1\n")
    with pytest.warns(kx.InputWarning, match='"a.ndds" is not read'):
        assert len(kx.read("a.input").clubs) == 3


def test_shares_where_percentages_belong(here):
    donors = [{"id": "d", "outgoing_transplants": [{"recipient": "a", "score": 1}]}]
    donors[0]["paired_recipients"] = ["b"]
    recipients = [{"id": "a", "cPRA": 0.97}, {"id": "b", "cPRA": 0}]
    (here / "pool").write_text(
        json.dumps({"schema": 3, "donors": donors, "recipients": recipients})
    )
    with pytest.warns(kx.InputWarning, match="they are percentages"):
        assert kx.read("pool").attributes["patients"]["a"] == {"cpra": 0.0097}
