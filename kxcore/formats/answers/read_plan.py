"""`read_plan`: anyone's answer, known by its content."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from kxcore.errors import InputError, located, printable, quote
from kxcore.formats.answers.built_in import NATIVE, SOLUTION
from kxcore.formats.answers.submission import NoPlanError, Submission, listed_answer, on_pool
from kxcore.formats.api import Format
from kxcore.formats.decoding import PathLike, suffix
from kxcore.formats.read_and_write import PoolSource, as_pool
from kxcore.formats.registry import by_ending, contained, fits, formats_that, is_built_in
from kxcore.formats.source import Source
from kxcore.model.plan import Plan, PlanFrame, plan_from_document
from kxcore.model.pool import Pool
from kxverify.claims import is_proof
from kxverify.reading import ident, parse_json

_UNSOLVED = r"\b(infeasible|no (feasible )?solution)\b"
_VERDICT = (
    r"\W*(?:(?:status|result|the|problem|model|instance|is|was|proven|proved|integer)\W+)*"
    rf"{_UNSOLVED}(?:\W+(?:was|found|exists|available))*\W*"
)
"""A last line that says only this. Elsewhere in a log, the word may be about one branch."""


def read_native(source: Source, pool: Pool | None) -> Plan:
    document = parse_json(source.text)
    if isinstance(document, dict) and document.keys() & {"clubs", "edges", "donors", "data"}:
        raise InputError('it is a pool; for a plan, "format" must be "kx-plan".')
    if is_proof(document):
        raise InputError("it is a proof, and holds no plan. `kx verify POOL FILE` checks it.")
    status = document.get("status") if isinstance(document, dict) else None
    if isinstance(status, str) and re.search(_UNSOLVED, status, re.IGNORECASE):
        rules = document.get("rules") if isinstance(document.get("rules"), dict) else None
        text = f"it holds no plan, and says {quote(status)}. That claim is not checked."
        raise NoPlanError(text, infeasible=status.lower() == "infeasible", rules=rules)
    return plan_from_document(document)


def _format_of(source: Source, expected: Format | None) -> Format:
    """A plugin's sign goes before the built-in ones, which are broad, but for a native plan."""
    for kind in filter(None, (NATIVE, expected)):
        if fits(kind, source):
            return kind
    kinds = formats_that("read_answer")
    named = by_ending(source.path, kinds)
    if named and (named.sign is None or fits(named, source)):
        return named
    for kind in sorted(kinds, key=is_built_in):
        if fits(kind, source):
            return kind
    if found := named or expected:
        return found
    if said := re.fullmatch(_VERDICT, source.text.strip().rpartition("\n")[2], re.IGNORECASE):
        raise NoPlanError(f"it holds no plan, and says {quote(said[1])}.")
    if source.text.lstrip().startswith("{") or suffix(source.path) == ".json":
        return NATIVE
    raise InputError(
        "it is no kind of answer that is known, or it is cut short. An answer is a native plan, "
        'UK results, what kidney_solver prints, a table with the columns "donor" and "patient", '
        "or, with --model, a solver's solution."
    )


def _pairs(items: Iterable[Any]) -> list[tuple[str, str]]:
    return [(ident(donor, "a donor"), ident(patient, "a patient")) for donor, patient in items]


def _as_plan(found: Any, kind: Format) -> Plan:
    """A plugin may return a list of transplants, a list of frames, or frames by their ids."""
    if isinstance(found, Plan):
        return found
    if found is None:
        raise NoPlanError(f"it holds no plan, according to the format {quote(kind.name)}.")
    if not isinstance(found, Mapping):
        items = [list(item) for item in found]
        if all(item and isinstance(item[0], str | int) for item in items):
            return listed_answer([PlanFrame("1", _pairs(items))], kind.name, ordered=False)
        found = dict(enumerate(items, 1))
    frames = [PlanFrame(ident(name, "a frame"), _pairs(pairs)) for name, pairs in found.items()]
    return listed_answer(frames, kind.name, ordered=True)


@contextmanager
def _in_file(source: Source) -> Iterator[None]:
    """Like `located`, but an answer with no plan keeps its claim, to be cross-checked."""
    unsolved = None
    with located(source.path):
        try:
            yield
        except NoPlanError as error:
            unsolved = error
    if unsolved is not None:
        text = f"{printable(str(source.path))}: {unsolved}"
        raise NoPlanError(text, unsolved.infeasible, unsolved.rules)


def _read(source: Source, pool: Pool | None, model: PathLike | None) -> Plan:
    if model is not None:
        from kxcore.formats.answers.legend import read_legend
        from kxcore.formats.answers.solution_to_plan import read_solution

        with located(model):
            legend = read_legend(Source(model).text)
    with _in_file(source):
        kind = _format_of(source, SOLUTION if model else None)
        if model is not None and kind is SOLUTION:
            return read_solution(source, legend)
        if model is not None:
            source.warn(f"it is no solver's solution, so {quote(model)} is not used.")
        if is_built_in(kind):
            return _as_plan(kind.function("read_answer")(source, pool), kind)
    with contained(kind, source.path):
        return _as_plan(kind.function("read_answer")(source, pool), kind)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def read_plan(
    path: PathLike,
    pool: PoolSource | None = None,
    *,
    model: PathLike | None = None,
    encoding: str | None = None,
) -> Plan:
    """Read a native plan, or another tool's answer. It holds claims until `verify` checks them.

    A solver's solution needs the `model` that `export` wrote. With the `pool`, an answer that
    numbers its vertices gets the pool's ids at once. `encoding` is for text that is not Unicode.
    Raises InputError for a file that is cut short or holds no plan.
    """
    pool = None if pool is None else as_pool(pool)
    source = Source(path)
    with located(source.path):
        source.encoding = None if encoding is None or _is_utf8(source.data) else encoding
    plan = _read(source, pool, model)
    return plan if pool is None else on_pool(plan, pool)


def read_kept(source: Plan | PathLike, pool: Pool) -> tuple[Plan, bool]:
    """A plan whose transplants are to be kept, and whether anyone chose its frames.

    The one frame of a batch, and those of a row without end, are only numbered by whoever solved.
    """
    if not isinstance(source, Plan):
        file = Source(source)
        file.to_keep = True
        source = _read(file, pool, None)
    plan = on_pool(source, pool)
    if isinstance(plan, Submission) and plan.assumed:
        return plan, plan.ordered
    return plan, plan.rules is None or "frames" in plan.rules
