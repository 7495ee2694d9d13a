"""Finding the proved checker, running it, and reading what it prints."""

import os
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from kxcore.checking.formal.numbering import number_ids
from kxcore.checking.formal.payments import find_payments
from kxcore.checking.formal.translation import Translation
from kxcore.checking.formal.trees import Tree, read_tree, write_tree
from kxcore.errors import BackendError, InputError, printable, quote
from kxverify.validity.plan import Transplants
from kxverify.validity.referee import Referee

LAYOUT = 2
"""The version of the input's layout, as in verify/formal/Program.v."""

IN_CLONE = Path(__file__).resolve().parents[3] / "verify" / "formal" / "build" / "kxformal"

HOW_TO_BUILD = (
    "Run `make formal` in a clone or the source archive of this release of kxcore. It needs Coq "
    "and OCaml (on Debian or Ubuntu: apt-get install coq ocaml-nox). If kxcore is installed "
    "elsewhere, put the program verify/formal/build/kxformal on the PATH, or set KXFORMAL to it."
)

_WITH_DEEP_STACK = 'ulimit -s "$(ulimit -H -s)" 2>/dev/null; exec "$0"'
"""Coq's functions on lists recurse once for each item, and a pool can have millions of edges."""


class Answer(NamedTuple):
    """What the proved checker said. A plan that breaks a clause has no values."""

    broken: tuple[str, ...]
    """The clauses of the specification that the plan was not shown to keep."""
    values: tuple[Fraction, ...] = ()
    levels: int = 0
    """On how many criteria, from the first, no valid plan is better."""


def find_program() -> Path:
    """The one that KXFORMAL names, or else that of this clone, or else one on the PATH."""
    if named := os.environ.get("KXFORMAL"):
        if found := shutil.which(os.path.expanduser(named)):
            return Path(found).absolute()
        raise InputError(f"KXFORMAL is {quote(named)}, which is no program. {HOW_TO_BUILD}")
    if found := shutil.which(IN_CLONE) or shutil.which("kxformal"):
        return Path(found).absolute()
    raise InputError(f"The proved checker is not built. {HOW_TO_BUILD}")


def _run(program: Path, text: str) -> str:
    command = ["/bin/sh", "-c", _WITH_DEEP_STACK] if os.name == "posix" else []
    ended = subprocess.run([*command, program], input=text.encode(), capture_output=True)
    if ended.returncode:
        said = printable(ended.stderr.decode(errors="replace").strip()[-300:])
        raise BackendError(
            f"The proved checker stopped with code {ended.returncode} and gave no verdict. {said}"
        )
    return ended.stdout.decode(errors="replace")


def _answer(printed: str) -> Answer:
    first, *rest = read_tree(printed)
    match bytes(first).decode(), rest:
        case "optimal", [values]:
            return Answer((), tuple(Fraction(*value) for value in values), len(values))
        case "valid", [values, int(levels)]:
            return Answer((), tuple(Fraction(*value) for value in values), levels)
        case "rejected", [[*clauses]] if clauses:
            return Answer(tuple(bytes(clause).decode() for clause in clauses))
        case "ill-formed", []:
            return Answer(("well_formed",))
    raise ValueError(printed)


def ask(referee: Referee, done: Transplants, hints: Tree = ()) -> Answer:
    """The proved checker's own answer. Of the referee it uses what was read, and no judgement."""
    program = find_program()
    numbers = number_ids(referee, done)
    translation = Translation(referee, numbers)
    payments = find_payments(referee, done, numbers)
    question = [LAYOUT, translation.problem(), translation.plan(done), payments, hints]
    printed = _run(program, write_tree(question))
    try:
        return _answer(printed)
    except (ValueError, TypeError, ZeroDivisionError):
        raise BackendError(
            f"{printable(str(program))} gave no verdict. It may be the proved checker of another "
            f"release. {HOW_TO_BUILD}"
        ) from None
