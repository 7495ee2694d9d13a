"""Each page's examples run in order, in an empty folder.

`python` and `sh` blocks are run. A block whose fence names a file is saved under that name first.
A `text` block straight after an example must appear in what the example printed. Only `console`
blocks, which install things or take minutes, are left out.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import kxcore as kx
from kxcore.cli.help import COMMANDS, load_command
from tests.checking.formal.support import NOT_BUILT
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OUTSIDE_PROGRAMS = ["cbc", "glpsol", "cvc5", "cadical", "clasp"]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, here):
    text, names, printed = page.read_text("utf-8"), {}, ""
    for program in OUTSIDE_PROGRAMS:
        if re.search(rf'^{program} |"{program}"', text, re.M) and not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    if NOT_BUILT and re.search(r"^kx .*--formal|kx\.verify_formally\(", text, re.M):
        pytest.skip("run `make formal` first")
    path = str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]
    installed = {info.name for info in kx.backends()}
    for kind, file, code in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.M | re.S):
        if file:
            (here / file).write_text(code, "utf-8")
        elif kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as out:
                exec(code, names)
            printed = out.getvalue()
        elif kind == "sh":
            env = os.environ | {"PATH": path, "PYTHONUTF8": "1"}
            done = subprocess.run(
                ["sh", "-ec", code], env=env, capture_output=True, encoding="utf-8"
            )
            assert done.returncode == 0, code + done.stdout + done.stderr
            printed = done.stdout
        elif kind == "text":
            assert code.strip() in printed
        else:
            assert kind == "console"
    for name in {info.name for info in kx.backends()} - installed:
        kx.unregister(name)
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_every_command_and_option_is_in_the_reference():
    reference = (ROOT / "docs/cli.md").read_text("utf-8")
    for name in COMMANDS:
        assert f"kx {name}" in reference
        for option in load_command(name).params:
            assert option.param_type_name == "argument" or any(
                flag in reference for flag in option.opts
            ), option


def test_the_architecture_names_every_package_and_only_files_that_exist():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    for package in (ROOT / "kxcore").glob("*/__init__.py"):
        assert f"      {package.parent.name}/ " in text
    for path in re.findall(r"`(\w+/[\w/.]+)`", text):
        assert path == "build/manual" or (ROOT / path).exists() or (ROOT / "kxcore" / path).exists()
