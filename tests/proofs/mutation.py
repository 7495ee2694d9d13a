"""Mutation testing of kxverify, by mutmut: `make mutation`.

It fails if a mutant survives that `equivalent.txt` does not explain. Arguments limit it to some
modules: `python -m tests.proofs.mutation certificates.chains validity`.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SETUP = """[mutmut]
source_paths = kxverify
also_copy = tests
timeout_multiplier = 5
pytest_add_cli_args_test_selection = tests/verifier
pytest_add_cli_args =
    --deselect=tests/verifier/test_reading.py::test_it_runs_with_the_standard_library_alone
"""
SHOW = """import sys
from mutmut.__main__ import cli
for name in sys.argv[1:]:
    cli(["show", name], standalone_mode=False)
"""


def main(folder, modules=()):
    def python(*words):
        return subprocess.run(
            [sys.executable, *words],
            cwd=folder,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            check=True,
        ).stdout

    # mutmut wants the package at the top of its working folder.
    shutil.copytree(ROOT / "verify/kxverify", folder / "kxverify", dirs_exist_ok=True)
    shutil.copytree(ROOT / "tests", folder / "tests", dirs_exist_ok=True)
    (folder / "setup.cfg").write_text(SETUP)
    launch = "-c", "from mutmut.__main__ import cli; cli()"
    prefixes = tuple(f"kxverify.{module}." for module in modules) or ("kxverify.",)
    python(*launch, "run", *(f"{prefix}*" for prefix in prefixes))
    fates = dict(
        line.strip().split(": ")
        for line in python(*launch, "results", "--all", "true").splitlines()
        if line.strip().startswith(prefixes)
    )
    alive = [name for name, fate in fates.items() if fate not in ("killed", "timeout", "segfault")]
    explained = set((HERE / "equivalent.txt").read_text("utf-8").splitlines())
    unexplained = 0
    for shown in re.split(r"^# (?=kxverify\.)", python("-c", SHOW, *alive), flags=re.M)[1:]:
        removed, added = (
            " ".join(" ".join(re.findall(rf"^{sign}(?!{sign}{sign})(.*)", shown, re.M)).split())
            for sign in ("-", "[+]")
        )
        line = f"{shown.partition(':')[0].split('.')[-2]}: {added or 'without ' + removed}"
        if line not in explained:
            unexplained += 1
            print(line)
    print(f"{len(fates)} mutants: {dict(Counter(fates.values()))}. {unexplained} unexplained.")
    return int(unexplained > 0 or not fates)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch), sys.argv[1:]))
