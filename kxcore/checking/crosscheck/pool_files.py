"""The pools that files and folders stand for, each with the rules and the plan beside it."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from attrs import field, frozen

from kxcore.errors import InputError, located, printable
from kxcore.formats.arguments import PoolSource, as_pool
from kxcore.formats.decoding import PathLike, beside, suffix, uncompressed, warn
from kxcore.formats.detection import is_companion
from kxcore.formats.native import pool_text
from kxcore.formats.pool_warnings import unheeded
from kxcore.formats.read_and_write import read_with_calendar
from kxcore.formats.source import Zeros
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem
from kxcore.model.rules import chooses_frames

MODELS = (".lp", ".mps", ".wcnf", ".opb", ".cnf", ".smt2")
"""The endings of exported models."""
_DOCUMENTS = re.compile(r"\..*|readme.*|licen[cs]e.*|.*\.(md|html|tex|png|svg|pdf|py|sh)", re.I)
_BESIDE_A_POOL = ".policy.json", ".frames.json", ".optimum.json"
_RESULTS = "runs.csv", "summary.csv"
_OTHER_NATIVE = re.compile(rb'"format"\s*:\s*"kx-(?!pool")')


class Reading(NamedTuple):
    """How pools are read, as `read` takes it."""

    people: PathLike | None = None
    encoding: str | None = None
    format: str | None = None
    zeros: Zeros | None = None


class Labels(NamedTuple):
    """What a benchmark calls a pool, and what an experiment calls its family and its rules."""

    name: str
    family: str | None = None
    rules: str = ""


@frozen
class PoolFile:
    path: Path

    @property
    def stem(self) -> str:
        """The name without its endings: "x" for x.wmd, x.json.gz and x.uk.json."""
        return re.sub(r"(?<=.)\.(kx|uk)$", "", uncompressed(self.path).stem)

    @property
    def labels(self) -> Labels:
        return Labels(self.stem)

    @property
    def folder_name(self) -> str:
        return os.path.basename(os.path.dirname(os.path.abspath(self.path)))

    @property
    def can_be_read_twice(self) -> bool:
        return self.path.is_file()

    def companion(self, ending: str) -> Path | None:
        """The file beside this one that has its stem and that ending."""
        return beside(self.path, ending) or beside(self.path.parent / f"{self.stem}.json", ending)

    def read(self, rules: Mapping[str, Any], reading: Reading) -> tuple[Pool, dict[str, Any]]:
        """The pool and its rules. Those given override a workbook's calendar and x.policy.json."""
        pool, calendar = read_with_calendar(self.path, *reading)
        found = {key: value for key, value in rules.items() if value is not None}
        if policy := self.companion(".policy.json"):
            found.setdefault("policy", policy)
        if calendar is not None and chooses_frames(found) and found.get("frames") != calendar:
            warn(self.path, "its calendar is not used, as the rules say which frames there are.")
        elif calendar is not None:
            found["frames"] = calendar
        return pool, found

    def warn_of_unheeded(self, problem: Problem) -> None:
        """Say what the pool states that the problem's rules pass over, such as its own caps."""
        for text in unheeded(problem.pool, problem.rules):
            warn(self.path, text)


@frozen
class GivenPool(PoolFile):
    """A Pool among the files. It has no companions, and its `path` is a name from its content."""

    pool: Pool = field(eq=False)

    @classmethod
    def of(cls, pool: Pool) -> "GivenPool":
        return cls(Path(f"pool-{hashlib.sha256(pool_text(pool).encode()).hexdigest()[:10]}"), pool)

    @property
    def folder_name(self) -> str:
        return ""

    @property
    def can_be_read_twice(self) -> bool:
        return True

    def companion(self, ending: str) -> None:
        return None

    def read(self, rules: Mapping[str, Any], reading: Reading) -> tuple[Pool, dict[str, Any]]:
        return self.pool, {key: value for key, value in rules.items() if value is not None}


def about(path: PathLike, error: Exception) -> str:
    """The error's message, starting with the file that it kept from being used."""
    name = printable(str(path))
    return str(error) if str(error).startswith(name) else f"{name}: {error}"


def files_in(folder: Path) -> list[Path]:
    """A folder's own files in the order of their names, without hidden ones and documents."""
    with located(folder):
        try:
            paths = sorted(folder.iterdir())
        except OSError as error:
            raise InputError(f"cannot be read as a folder: {error.strerror}.") from None
    return [path for path in paths if not path.is_dir() and not _DOCUMENTS.fullmatch(path.name)]


def is_accessory(path: Path) -> bool:
    """Whether its name says that a file is neither pool nor answer, but goes with one."""
    name = uncompressed(path).name.lower()
    return suffix(path) in MODELS or name.endswith(_BESIDE_A_POOL) or is_companion(path)


def _is_other_native_file(path: Path) -> bool:
    """A plan, a policy or a backend file says what it is, whatever its name."""
    try:
        with path.open("rb") as file:
            return bool(_OTHER_NATIVE.search(file.read(200)))
    except OSError:
        return False  # Reading it as a pool reports the cause.


def _may_be_a_pool(path: Path) -> bool:
    is_plan = uncompressed(path).name.lower().endswith(".plan.json")
    is_result = path.name in _RESULTS and path.with_name("benchmark.json").exists()
    return not (is_plan or is_result or is_accessory(path) or _is_other_native_file(path))


def _pools_at(given: PoolSource) -> list[PoolFile]:
    if not isinstance(given, str | os.PathLike):
        return [GivenPool.of(as_pool(given))]
    paths = [path := Path(given)]
    if path.is_dir():
        paths = [each for each in files_in(path) if _may_be_a_pool(each)]
    with located(path):
        if not paths:
            raise InputError("there is no pool in this folder.")
        if str(path) != "-" and not os.path.lexists(path):
            raise InputError("there is no such file or folder.")
    return [PoolFile(each) for each in paths]


def pool_files(pools: PoolSource | Iterable[PoolSource]) -> list[PoolFile]:
    """Each pool once. A folder stands for the pools in it, and not for those of its subfolders."""
    several = pools if isinstance(pools, Iterable) and not isinstance(pools, str) else [pools]
    found: dict[str, PoolFile] = {}
    for given in several:
        for file in _pools_at(given):
            found.setdefault(os.path.abspath(file.path), file)
    return list(found.values())
