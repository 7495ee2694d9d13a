"""Mutation fuzzing of every reader. A long run: python -m tests.formats.fuzzing 1000000"""

import io
import random
import re
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import kxcore as kx
import kxverify
from tests.formats.test_readers import SAMPLES

RELEASED = Path(__file__).with_name("released")
TOKENS = [
    *b'null true [] {} "" -1 0 1e999 NaN 1/0'.split(),
    *b", ; : \" ' < > &a *a # - [ { 1.5 1,5 \xff \x00 \n \r".split(b" "),
    *(
        b"9" * 5000,
        b"99999999999",
        b'"\\ud800"',
        b"[[1]]",
        b'{"a":1}',
        b"\t",
        "²٣".encode(),
        b"1e400",
    ),
]


def mutate(data, rng):
    parts = re.findall(rb'"[^"]*"|[\w.]+|.', data, re.S)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at, move = rng.randrange(len(parts) or 1), rng.random()
        if move < 0.6:  # Values are replaced most, since that keeps the syntax whole.
            at = rng.choice(
                [i for i, part in enumerate(parts) if part[:1].isalnum() or len(part) > 1] or [0]
            )
        new = [rng.choice(TOKENS if rng.random() < 0.6 else parts or TOKENS)]
        parts[at : at + (1 if move < 0.75 else rng.choice([0, 1, 9, 10**6]))] = (
            new if move < 0.9 else []
        )
    return b"".join(parts)


def mutate_workbook(data, rng):
    source, out = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    victim = rng.choice([name for name in source.namelist() if "sheet" in name or "shared" in name])
    with zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(
                name, mutate(source.read(name), rng) if name == victim else source.read(name)
            )
    return out.getvalue()


def fuzz(folder, count, seed=0):
    """Returns how often input was read and refused. Any error but InputError escapes."""
    files = {name: text.encode() for name, text in SAMPLES.items()}
    files |= {path.name: path.read_bytes() for path in RELEASED.glob("*.*")}
    files["new.dat"] = b"Pair,Patient,Donor,%Pra,Altruist\n1,O,A,0.45,0\n2,B,O,0.05,0\n3,A,A,0,1\n"
    files["matrix.csv"] = b",ash-p,elm-p\ngift-d,1,2.5\nash-d,,x\n"
    files["days.csv"] = b"date,centre,theatres,cap\n15/03/2027,a,1,2\nThu 4 March 2027,b,2,\n"
    files["grid.csv"] = b"date,a,b\n2027-03-01,1,\n46450,2,3\n"
    files["sets.txt"], files["sets.json"] = (
        b"1 2\n{}\n2,3\n",
        b'{"sets": [[1, 2], []], "items": [3]}',
    )
    for name, data in files.items():
        (folder / name).write_bytes(data)
    pool = kx.read(folder / "pool.json")
    readers = {
        "new.dat": lambda _: kx.read(folder / "new.wmd"),
        "pool.people.csv": lambda _: kx.read(folder / "pool.csv"),
        "matrix.csv": lambda path: kx.read(path, people=folder / "pool.people.csv"),
        **dict.fromkeys(["frames.json", "days.csv", "grid.csv"], kx.read_frames),
        "plan.json": lambda path: kx.verify(pool, kx.read_plan(path)).summary(),
        "pool.json": lambda path: (
            kxverify.verify_files(path, folder / "plan.json"),
            kx.read(path),
        ),
        "sets.txt": kx.set_packing.read,
        "sets.json": kx.set_packing.read,
    }
    rng, outcomes = random.Random(seed), Counter()
    for name in rng.choices(
        sorted(files),
        [{"pool.xlsx": 0.2, "plan.json": 3}.get(n, 1) for n in sorted(files)],
        k=count,
    ):
        (folder / name).write_bytes(
            (mutate_workbook if name.endswith("xlsx") else mutate)(files[name], rng)
        )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", kx.InputWarning)
                readers.get(name, kx.read)(folder / name)
            outcomes["read"] += 1
        except kx.InputError as error:
            assert str(error).replace("\n", "").isprintable(), ascii(str(error))
            outcomes["refused"] += 1
        (folder / name).write_bytes(files[name])
    return outcomes


if __name__ == "__main__":
    scratch = Path(tempfile.mkdtemp())
    print(f"If it fails, the input is left in {scratch}.")
    print(dict(fuzz(scratch, *map(int, sys.argv[1:]))))
