"""Cross-checking files: many pools, each with the answers that go with it."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from attrs import field, frozen

from kxcore.backend.api import Backend
from kxcore.checking.crosscheck.compare_backends import Panel
from kxcore.checking.crosscheck.outside_answers import Outside, by_rules, known_answer, read_answer
from kxcore.checking.crosscheck.pool_files import (
    MODELS,
    GivenPool,
    PoolFile,
    Reading,
    about,
    files_in,
    is_accessory,
    pool_files,
)
from kxcore.checking.review.comparison import Comparison
from kxcore.checking.review.verify_answer import examine
from kxcore.errors import InputError, TimeLimitError
from kxcore.formats.answers.built_in import SOLUTION
from kxcore.formats.arguments import PoolSource
from kxcore.formats.decoding import PathLike, suffix
from kxcore.formats.registry import fits
from kxcore.formats.source import Source, Zeros
from kxcore.model.pool import Pool
from kxcore.model.problem import Rules
from kxcore.model.rules import chooses_frames


@frozen
class Checked:
    """What came of one pool's file, or of one answer that has no pool.

    `answers` are the files that were paired with the pool. `unread` says of each file that could
    not be used why not. Without a `comparison` and with nothing unread, `path` has no partner.
    """

    path: str
    is_pool: bool = True
    answers: tuple[str, ...] = ()
    comparison: Comparison | None = None
    unread: Mapping[str, str] = field(factory=dict, hash=False)

    def __bool__(self) -> bool:
        """False if a file could not be used, or if the answers disagree."""
        return not self.unread and (self.comparison is None or self.comparison.agree)


class AnswerFile(NamedTuple):
    """`models` are the exports that it may be the solution of."""

    path: PathLike
    models: Sequence[PathLike]


def _stem_of(path: Path, stems: Iterable[str]) -> str | None:
    """The longest stem that the name starts with: "x" for x.sol and for x.cbc.sol."""
    fitting = [stem for stem in stems if f"{path.name}.".startswith(f"{stem}.")]
    return max(fitting, key=len, default=None)


def _models_for(answer: Path, models: Sequence[Path]) -> list[Path]:
    """For a solver's solution, those of its pool's `models` whose names are most like its own."""

    def likeness(model: Path) -> int:
        return len(set(model.name.split(".")) & set(answer.name.split(".")))

    with contextlib.suppress(InputError):  # Reading it as an answer reports the cause.
        if models and fits(SOLUTION, Source(answer)):
            most = max(map(likeness, models))
            return [model for model in dict.fromkeys(models) if likeness(model) == most]
    return []


def _is_pool(file: PoolFile, reading: Reading) -> bool:
    try:
        file.read({}, reading)
    except InputError:
        return False
    return True


def _without_answers(files: Sequence[PoolFile], folder: Path, reading: Reading) -> list[PoolFile]:
    """Where pools and answers share a folder, the answers are those that are no pool."""
    mixed = [file for file in files if os.path.samefile(file.path.parent, folder)]
    pools = [file for file in mixed if _is_pool(file, reading)]
    stems = [file.stem for file in pools]
    answers = {file for file in mixed if file not in pools and _stem_of(file.path, stems)}
    return [file for file in files if file not in answers]


def pair_up(
    files: Sequence[PoolFile], folder: Path, reading: Reading
) -> tuple[dict[PoolFile, list[AnswerFile]], list[Path]]:
    """Each pool's answers in the folder, and the answers that have no pool."""
    listed = files_in(folder)
    files = _without_answers(files, folder, reading)
    taken = {os.path.realpath(file.path) for file in files}
    nearby = {path for parent in {file.path.parent for file in files} for path in files_in(parent)}
    models = [path for path in [*listed, *sorted(nearby)] if suffix(path) in MODELS]
    by_stem: dict[str, list[AnswerFile]] = {file.stem: [] for file in files}
    unpaired = []
    for path in listed:
        if is_accessory(path) or os.path.realpath(path) in taken:
            continue
        if (stem := _stem_of(path, by_stem)) is None:
            unpaired.append(path)
        else:
            own = [model for model in models if _stem_of(model, by_stem) == stem]
            by_stem[stem].append(AnswerFile(path, _models_for(path, own)))
    return {file: by_stem[file.stem] for file in files}, unpaired


def _read(given: AnswerFile, pool: Pool, reading: Reading) -> Outside:
    """Of several models, a solution answers the one under which it is valid, or else the first."""
    for model in given.models if len(given.models) > 1 else ():
        with contextlib.suppress(InputError):
            answer = read_answer(given.path, pool, model, reading.encoding)
            if answer.plan is not None and examine(pool, answer.plan).verdict.valid:
                return answer
    return read_answer(given.path, pool, next(iter(given.models), None), reading.encoding)


def _answers(
    file: PoolFile, pool: Pool, given: Sequence[AnswerFile], reading: Reading
) -> tuple[list[Outside], dict[str, str]]:
    """The answers that can be read, with any plan beside the pool, and why the others cannot."""
    answers, unread = [], {}
    for each in given:
        try:
            answers.append(_read(each, pool, reading))
        except InputError as error:
            unread[str(each.path)] = about(each.path, error)
    beside, paths = file.companion(".plan.json"), [os.path.realpath(x.path) for x in given]
    if beside and (answers or not given) and os.path.realpath(beside) not in paths:
        try:
            answers += filter(None, [known_answer(file, pool)])
        except InputError as error:
            unread[str(beside)] = about(beside, error)
    return answers, unread


def _check(
    file: PoolFile,
    given: Sequence[AnswerFile],
    panel: Panel,
    rules: Mapping[str, Any],
    reading: Reading,
    apart: bool = False,
) -> Iterator[Checked]:
    """With `apart`, answers that state different rules are each compared under their own."""
    path, names = str(file.path), tuple(str(each.path) for each in given)
    try:
        pool, rules = file.read(rules, reading)
        answers, unread = _answers(file, pool, given, reading)
        groups = (
            by_rules(pool, answers)
            if apart and not ("policy" in rules or chooses_frames(rules))
            else [answers]
        )
    except InputError as error:
        yield Checked(path, answers=names, unread={path: about(path, error)})
        return
    for group in groups:
        own = {answer.name for answer in group} | unread.keys()
        comparison = None
        try:
            if group or not given:
                comparison = panel.compare(pool, rules, group)
                file.warn_of_unheeded(comparison.problem)
        except (InputError, TimeLimitError) as error:
            unread[path] = about(path, error)
        paired = tuple(name for name in names if name in own)
        yield Checked(path, answers=paired, comparison=comparison, unread=unread)
        unread = {}


def _with_models(plans: Sequence[PathLike], models: Sequence[PathLike]) -> list[AnswerFile]:
    if len(models) < 2:
        return [AnswerFile(plan, models) for plan in plans]
    if len(models) != len(plans):
        raise InputError("give one model, or one for each plan in the same order.")
    return [AnswerFile(plan, [model]) for plan, model in zip(plans, models, strict=True)]


def crosscheck_files(
    pools: PoolSource | Iterable[PoolSource],
    *,
    plans: PathLike | Sequence[PathLike] = (),
    models: Sequence[PathLike] = (),
    backends: Iterable[str | Backend] | None = None,
    time_limit: float | None = 60,
    memory_limit: float | None = None,
    jobs: int | None = None,
    formal: bool = False,
    people: PathLike | None = None,
    encoding: str | None = None,
    format: str | None = None,
    zeros: Zeros | None = None,
    **rules: Unpack[Rules],
) -> Iterator[Checked]:
    """Cross-check pools' files, or folders of them, one by one, and go on past a bad file.

    `plans` is a folder of answers, which are paired with the pools by stem. Unless frames are
    given, a pool then comes once for each set of rules that its answers state. Or it is a list of
    answers to the only pool, with the exported `models` that they answer: one for all, or one
    each. The other arguments are those of `crosscheck` and `read`.
    """
    files, reading = pool_files(pools), Reading(people, encoding, format, zeros)
    panel = Panel.of(backends, time_limit, memory_limit, jobs, formal)
    if models and (isinstance(plans, str | os.PathLike) or not plans):
        raise InputError(
            "a model goes with a list of plans. In a folder, put x.lp beside the solution x.sol."
        )
    if not isinstance(plans, str | os.PathLike):
        if plans and len(files) != 1:
            raise InputError("a list of plans goes with exactly one pool.")
        for file in files:
            yield from _check(file, _with_models(plans, models), panel, rules, reading)
        return
    if any(isinstance(file, GivenPool) for file in files):
        raise InputError(
            "the answers in a folder are paired with pools by their files' names, and a Pool has "
            "none. Give the pool's file, or a list of answers."
        )
    paired, unpaired = pair_up(files, Path(plans), reading)
    for file, given in paired.items():
        if given:
            yield from _check(file, given, panel, rules, reading, apart=True)
        else:
            yield Checked(str(file.path))
    yield from (Checked(str(path), is_pool=False) for path in unpaired)
