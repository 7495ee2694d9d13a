"""Running the proved checker, and reading what it prints."""

import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from kxcore.checking.formal.installation import find_program
from kxcore.checking.formal.numbering import number_ids
from kxcore.checking.formal.payments import find_payments
from kxcore.checking.formal.translation import Translation
from kxcore.checking.formal.trees import Tree, read_tree, write_tree
from kxcore.errors import BackendError, TimeLimitError, printable
from kxcore.external import subprocesses
from kxcore.solving.verification import NO_VERDICT_IN_TIME
from kxverify.validity.plan import Transplants
from kxverify.validity.referee import Referee

T = TypeVar("T")

LAYOUT = 2
"""The version of the input's layout, as in verify/formal/Program.v."""
TARGET, INFEASIBLE = range(2)


class Answer(NamedTuple):
    """What the proved checker said. A plan that breaks a clause has no values."""

    broken: tuple[str, ...]
    """The clauses of the specification that the plan was not shown to keep."""
    values: tuple[Fraction, ...] = ()
    levels: int = 0
    """On how many criteria, from the first, no valid plan is better."""


def _run(program: str, question: Tree, deadline: float | None) -> str:
    """The program is ended at the deadline, on Ctrl-C, and if this process dies."""
    with subprocesses.private_folder() as folder:
        (folder / "question").write_text(write_tree(question))
        left = None if deadline is None else deadline - time.monotonic()
        try:
            ended = subprocesses.run([program], folder, folder, left, folder / "question")
        except OSError as error:
            raise BackendError(f"{printable(program)} cannot be run: {error.strerror}.") from None
        if ended.late:
            raise TimeLimitError(NO_VERDICT_IN_TIME)
        if ended.code:
            said = " ".join(ended.last_words())
            raise BackendError(
                f"The proved checker stopped with code {ended.code} and gave no verdict. {said}"
            )
        return ended.output.read_text(errors="replace")


def _asked(question: Tree, read: Callable[[str, list[Any]], T], deadline: float | None) -> T:
    """`read` takes the verdict's word and what follows it, and raises ValueError on any other."""
    program = str(find_program())
    printed = _run(program, question, deadline)
    try:
        word, *rest = read_tree(printed)
        return read(bytes(word).decode(), rest)
    except (ValueError, TypeError, ZeroDivisionError):
        raise BackendError(
            f"{printable(program)} gave no verdict. It may be the proved checker of another "
            "release. Remove it, or unset KXFORMAL, and kxcore uses its own."
        ) from None


def _answer(word: str, rest: list[Any]) -> Answer:
    match word, rest:
        case "optimal", [values]:
            return Answer((), tuple(Fraction(*value) for value in values), len(values))
        case "valid", [values, int(levels)]:
            return Answer((), tuple(Fraction(*value) for value in values), levels)
        case "rejected", [[*clauses]] if clauses:
            return Answer(tuple(bytes(clause).decode() for clause in clauses))
        case "ill-formed", []:
            return Answer(("well_formed",))
    raise ValueError(word)


def ask(
    referee: Referee, done: Transplants, hints: Tree = (), deadline: float | None = None
) -> Answer:
    """The proved checker's own answer. Of the referee it uses what was read, and no judgement."""
    numbers = number_ids(referee, done)
    translation = Translation(referee, numbers)
    payments = find_payments(referee, done, numbers)
    question: Tree = [LAYOUT, translation.problem(), translation.plan(done), payments, hints]
    return _asked(question, _answer, deadline)


def _confirms(
    referee: Referee, claim: Tree, expected: str, hints: Tree, deadline: float | None
) -> bool:
    def read(word: str, rest: list[Any]) -> bool:
        if rest or word not in (expected, "unconfirmed"):
            raise ValueError(word)
        return word == expected

    problem = Translation(referee, number_ids(referee, {})).problem()
    return _asked([LAYOUT, problem, claim, hints], read, deadline)


def confirms_target(
    referee: Referee, target: Sequence[Fraction], hints: Tree, deadline: float | None = None
) -> bool:
    """Whether the proved checker finds that no valid schedule beats the target."""
    return _confirms(referee, [TARGET, list(map(Fraction, target))], "unbeaten", hints, deadline)


def confirms_infeasible(
    referee: Referee, below: Fraction, hints: Tree, deadline: float | None = None
) -> bool:
    """Whether it finds that there is no valid schedule. The hints reach the bound `below` 0."""
    return _confirms(referee, [INFEASIBLE, Fraction(below)], "infeasible", hints, deadline)
