import ast
import gzip
import hashlib
import json
import lzma
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import kxverify
from kxverify import InputError, reading
from kxverify.__main__ import USAGE, main
from kxverify.validity.pool import parse_pool
from tests.verifier import cases
from tests.verifier.documents import club, frame, judge, plan, pool


def refusal(function, *arguments):
    with pytest.raises(InputError) as raised:
        function(*arguments)
    return str(raised.value)


@pytest.mark.parametrize(
    ("given", "value"),
    [
        (2, 2),
        (" 4/2 ", 2),
        (Decimal("0.1"), Fraction(1, 10)),
        ("-.5", Fraction(-1, 2)),
        ("1E400", 10**400),
        ("9" * 4000, 10**4000 - 1),
    ],
    ids=range(6),
)
def test_numbers(given, value):
    assert (reading.number(given, "x"), type(reading.number(given, "x"))) == (value, type(value))


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (True, 'x is "True", not a number such as 2, 0.95 or "1/3".'),
        (0.5, 'x is "0.5", not a number such as 2, 0.95 or "1/3".'),
        ("٣", 'x is "٣", not a number such as 2, 0.95 or "1/3".'),
        ("1/0", 'x is "1/0", which divides by zero.'),
        ("1e-401", 'x is "1e-401"; exponents stop at ±400.'),
        ("9" * 4001, "x is longer than the limit of 4000 digits."),
    ],
    ids=range(6),
)
def test_what_is_no_number(given, said):
    assert refusal(reading.number, given, "x") == said


def test_equal_numbers_name_one_group():
    assert [*map(reading.label, (2, 2.0, Decimal("2.00"), 0.5))] == ["2", "2", "2", "1/2"]
    assert refusal(reading.label, Decimal("NaN")).startswith('an attribute is "NaN"')


def test_a_time_of_day_has_ascii_digits():
    assert "not a date" in refusal(reading.day, "2027-03-01T٣", "x")


def test_ids_and_quoting():
    assert [reading.ident(x, "x") for x in (12, "e\u0301", "\ud7ff\ue000")] == [
        "12",
        "é",
        "\ud7ff\ue000",
    ]
    for lone in "\ud800", "\udfff":
        assert (
            refusal(reading.ident, lone, "x")
            == f'x is "{ascii(lone)[1:-1]}", which is not valid Unicode.'
        )
    assert [reading.quote(x) for x in ("é\x1b\n", Fraction(1, 3), ["a"])] == [
        '"é\\x1b\\n"',
        '"1/3"',
        "\"['a']\"",
    ]
    assert [reading.quote("x" * n) for n in (80, 81)] == [f'"{"x" * 80}"', f'"{"x" * 77}..."']
    assert reading.suggestion("x" * 80 + "y" * 999, ["x" * 35]) == f' Did you mean "{"x" * 35}"?'
    assert not reading.suggestion("x" * 81, ["x" * 188])
    assert reading.suggestion("gama", ["gamma"] * 19_999) and not reading.suggestion(
        "gama", ["gamma"] * 20_000
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('{"a": 5, "b": 1, "b": 2}', 'the key "b" is repeated in the object that starts "a": "5".'),
        ('{\n "a" 1}', "line 2, column 6: not valid JSON (Expecting ':' delimiter)."),
        ("[" * 10**6, "the JSON is nested too deeply."),
        (b'"a\xff"', "byte 2: not Unicode text. Save it as UTF-8."),
        ("9" * 5000, "a number is longer than the limit of 4000 digits."),
        ("1e" + "9" * 30, "a number is longer than the limit of 4000 digits."),
    ],
    ids=range(6),
)
def test_bad_json(text, said):
    assert refusal(reading.parse_json, text) == said


def test_numbers_that_grow_too_long_are_refused():
    long = "a result is longer than the limit of 4000 digits."
    wide = "the numbers' common denominator passes the limit of 2,000 digits."
    assert reading.sayable(1 - 10**3998) and refusal(reading.sayable, 10**3998) == long
    assert refusal(reading.sayable, Fraction(10**2000 + 1, 10**2000)) == long
    assert reading.grid([Fraction(6, 10**2000), 9]) == Fraction(3, 10**2000 // 2)
    assert reading.grid([Fraction(1, 10**2000)]) and reading.grid([0]) == 1
    odd = [f"1/{10**1200 + i}" for i in (0, 1)]
    assert refusal(judge, pool(f"n>a:{odd[0]} a>b:{odd[1]}"), plan(frame("1", "n>a a>b"))) == wide
    assert refusal(judge, pool(""), plan(*(frame(h, discount=h) for h in odd))) == wide


def test_json_has_no_floats():
    assert list(map(repr, reading.parse_json("[0.10, NaN]"))) == [
        "Decimal('0.10')",
        "Decimal('NaN')",
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
def test_files_up_to_the_limit(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(reading, "MAX_BYTES", 2**20)
    monkeypatch.setattr(reading, "_CHUNK", 2**10)
    path, opened, chunks = tmp_path / "file", [], reading._chunks
    monkeypatch.setattr(reading, "_chunks", lambda path: opened.append(path) or chunks(path))
    for size, passes in (2**17, 1), (2**17 + 1, 2), (2**20, 2):
        path.write_bytes(pack(b"x" * size))
        opened.clear()
        assert (reading.read_bytes(path), len(opened)) == (b"x" * size, passes)
    assert max(map(len, chunks(path))) == 2**10
    path.write_bytes(pack(b"x" * (2**20 + 1)))
    assert refusal(reading.read_bytes, path) == "larger than the limit of 1 MiB, uncompressed."


def test_the_digest_is_as_specified():
    document = pool(
        "y>q:1/2 y>p:2.0 x>p", club("b", "y x z", "q p", alpha="0.5"), club("a", gamma=2)
    )
    text = '["a", [], [], "1", "2"]["b", ["x", "y", "z"], ["p", "q"], "1/2", "0"]'
    text += '["x", ["p"], [1]]["y", ["p", "q"], [2, "1/2"]]'
    assert parse_pool(document).digest() == "sha256:" + hashlib.sha256(text.encode()).hexdigest()
    assert judge(document, plan(pool=parse_pool(document).digest())).valid


@pytest.mark.parametrize(
    ("limit", "needed", "said"),
    [
        ("validity.frames.MAX_FRAMES", 2, "there are 2 frames; the limit is 1."),
        ("certificates.view.MAX_CELLS", 14, "it has more columns than the checker's limit."),
        ("certificates.certificate.MAX_CELLS", 33, "its rows are larger than the checker's limit."),
        ("certificates.certificate.MAX_NODES", 3, "its tree has more than the limit of 2 nodes."),
        (
            "certificates.charges.MAX_CELLS",
            7,
            "a leaf prices more sets of layers than the checker's limit.",
        ),
        ("certificates.budget.MAX_WORK", 83, "checking it takes more than the limit of 82 steps."),
    ],
)
def test_each_limit_holds_exactly(monkeypatch, limit, needed, said):
    def outcome(most):
        monkeypatch.setattr(f"kxverify.{limit}", most)
        try:
            return judge(
                cases.POOL
                | {
                    "edges": [
                        *cases.POOL["edges"],
                        {"donor": "b", "patient": "a"},
                        {"donor": "d", "patient": "b"},
                    ]
                },
                cases.PLAN,
            ).summary()
        except InputError as error:
            return str(error)

    assert outcome(needed).startswith("Valid")
    assert (
        outcome(needed - 1).splitlines()[:2][-1].removeprefix("The certificate is refused: ")
        == said
    )


def test_the_command(here, capsys):
    documents = {
        "pool": pool("n>é"),
        "good": plan(frame("1", "n>é")),
        "bad": plan(frame("1", "é>é")),
    }
    for name, document in documents.items():
        (here / name).write_text(json.dumps(document))
    (here / "cut").write_bytes(gzip.compress(b"{}")[:-9])

    def ran(*words):
        return main(list(words)), *capsys.readouterr()

    assert ran("pool", "good") == (0, kxverify.verify_files("pool", "good").summary() + "\n", "")
    assert ran("pool", "bad") == (1, kxverify.verify_files("pool", "bad").summary() + "\n", "")
    assert ran("pool", "\x1b") == (2, "", "\\x1b: cannot be read: No such file or directory.\n")
    assert ran("cut", "good")[2].startswith("cut: cannot be read: Compressed file ended")
    assert ran("-h") == ran("--help") == (0, USAGE + "\n", "") and ran() == (2, "", USAGE + "\n")
    sys.stdout.reconfigure(encoding="ascii")
    assert '"\\xe9"' in ran("pool", "bad")[1]


def test_it_runs_with_the_standard_library_alone(here):
    home = Path(kxverify.__file__).parent
    for path in home.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = (
                [node.module]
                if isinstance(node, ast.ImportFrom)
                else [a.name for a in node.names]
                if isinstance(node, ast.Import)
                else []
            )
            assert {name.split(".")[0] for name in names} <= {*sys.stdlib_module_names, "kxverify"}
    (here / "pool").write_text(json.dumps(cases.POOL))
    (here / "plan").write_text(json.dumps(cases.PLAN))
    command = [sys.executable, "-S", "-m", "kxverify", here / "pool", here / "plan"]
    assert subprocess.run(
        command, cwd=home.parent, capture_output=True, check=True
    ).stdout.startswith(b"Valid")
