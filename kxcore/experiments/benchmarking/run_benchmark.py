"""`benchmark`: entering the pools and backends in a folder, running them, and concluding."""

import json
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from attrs import field, frozen

from kxcore.backend.api import Backend
from kxcore.backend.declarations import recorded_options, reference, solver_of
from kxcore.checking.crosscheck.pool_files import PoolFile, Reading, pool_files
from kxcore.checking.crosscheck.timed_runner import chosen_backends
from kxcore.errors import BackendError, InputError, InputWarning, counted, described, quote
from kxcore.experiments.benchmarking.benchmark_folder import Folder, file_name
from kxcore.experiments.benchmarking.benchmark_page import PAGE, check_room, write_page
from kxcore.experiments.benchmarking.experiment_file import experiment_among
from kxcore.experiments.benchmarking.pending_runs import Pools, Session
from kxcore.experiments.benchmarking.run_records import row_of, rows_of
from kxcore.experiments.benchmarking.scores import for_people, scores, summary
from kxcore.experiments.folder import reserved
from kxcore.formats.arguments import PoolSource
from kxcore.formats.decoding import PathLike, read_text
from kxcore.formats.source import Zeros
from kxcore.model.notebook import html_table
from kxcore.model.problem import Rules
from kxcore.solving.settings import check_limit
from kxcore.version import __version__

Row = dict[str, Any]


@frozen
class Benchmark:
    """All that a folder holds, from this call and from earlier ones.

    `runs` are the rows of runs.csv, and `table` those of summary.csv. `disagreements` names each
    wrong answer, and `unread` each pool that was left out, with the cause.
    """

    runs: list[Row] = field(repr=False)
    table: list[Row] = field(repr=False)
    disagreements: tuple[str, ...]
    unread: tuple[str, ...]
    page: Path

    def __bool__(self) -> bool:
        return not (self.disagreements or self.unread)

    def _repr_html_(self) -> str:
        faults = {"wrong answer": self.disagreements, "unread pool": self.unread}
        counts = [counted(len(found), noun) for noun, found in faults.items() if found]
        title = ", ".join([counted(len(self.runs), "run"), *counts])
        return html_table(title, *for_people(self.table), len(self.table))


def _file_of(backend: Backend) -> Any:
    """What its backend file says, if it has one."""
    path = Path(reference(backend))
    has_one = reference(backend) != backend.name and path.is_file()
    return json.loads(read_text(path)) if has_one else None


def _facts(backend: Backend) -> dict[str, Any]:
    """What must stay the same for a backend's runs to belong together."""
    try:
        version = str(backend.version())
    except Exception as error:
        cause = error if isinstance(error, BackendError) else described(error)
        raise BackendError(f"Backend {quote(backend.name)} is unavailable: {cause}") from None
    return {
        "version": version,
        "solver": None if solver_of(backend) == backend.name else solver_of(backend),
        "file": _file_of(backend),
        "options": recorded_options(backend),
        "kxcore": __version__,
    }


def _by_name(backends: Iterable[Backend]) -> dict[str, Backend]:
    """A backend's name is also that of its folder of plans, which may ignore letter case."""
    found: dict[str, Backend] = {}
    for backend in backends:
        if found.setdefault(file_name(backend.name).lower(), backend) is not backend:
            raise InputError(f"two backends are named {quote(backend.name)}. Rename one of them.")
    return {backend.name: backend for backend in found.values()}


def _check_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and not (isinstance(count, int) and count >= 1):
            raise InputError(f"{name} is {quote(count)}; it must be a whole number from 1.")


def _enter(
    home: Folder, backends: Mapping[str, Backend], files: Sequence[PoolFile], entered: Pools
) -> None:
    """Nothing is written until all of them are known to fit what the folder holds."""
    for name, backend in backends.items():
        home.add_backend(name, _facts(backend))
    for file in files:
        entered.enter(file, home)
    if not entered.sources:
        raise InputError("\n".join(entered.unread))
    for cause in entered.unread:
        warnings.warn(f"{cause} It is left out.", InputWarning, stacklevel=3)
    home.save()


def _conclude(home: Folder, unread: Sequence[str]) -> Benchmark:
    home.save()
    found = scores(home)
    table = summary(home, found)
    write_page(home, found, table)
    runs = rows_of(home.records)
    return Benchmark(runs, table, tuple(home.disagreements()), tuple(unread), home.path / PAGE)


def benchmark(
    pools: PoolSource | Iterable[PoolSource],
    folder: PathLike,
    *,
    backends: Iterable[str | Backend] | None = None,
    time_limit: float | None = None,
    repeats: int | None = None,
    give_up_after: int | None = None,
    memory_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int, Row], None] | None = None,
    people: PathLike | None = None,
    encoding: str | None = None,
    format: str | None = None,
    zeros: Zeros | None = None,
    **rules: Unpack[Rules],
) -> Benchmark:
    """Time backends on pools, their files, or folders of those, and write the results to `folder`.

    `pools` may be an experiment file, which supplies the settings that are not given here.
    Runs that the folder already has are not repeated. `time_limit` is for each run: by default the
    folder's, or 60 s. With `give_up_after`, a backend that has failed at so many sizes of a family
    in a row is not run on larger ones. `progress` takes (done, total, the run's row).
    """
    given = list(pools) if isinstance(pools, Iterable) and not isinstance(pools, str) else [pools]
    experiment = experiment_among(given)
    stated = experiment.settings if experiment else {}
    backends = stated.get("backends") if backends is None else backends
    time_limit = stated.get("time_limit") if time_limit is None else time_limit
    memory_limit = stated.get("memory_limit") if memory_limit is None else memory_limit
    give_up_after = stated.get("give_up_after") if give_up_after is None else give_up_after
    repeats = stated.get("repeats", 1) if repeats is None else repeats
    check_limit(time_limit, "time limit")
    check_limit(memory_limit, "memory limit")
    if time_limit == 0:
        raise InputError("a benchmark's time limit must be more than 0.")
    _check_counts(repeats=repeats, give_up_after=give_up_after, jobs=jobs)
    files, chosen = [] if experiment else pool_files(given), _by_name(chosen_backends(backends))
    if not (files or experiment) or not chosen:
        raise InputError("a benchmark needs at least one pool and one backend.")
    entered = Pools(rules, Reading(people, encoding, format, zeros))
    with reserved(folder, "benchmark") as place:
        home = Folder(place, time_limit)
        if not home.is_resumed:
            check_room(home.path)
        _enter(home, chosen, experiment.pools(home.path) if experiment else files, entered)
        if experiment:
            experiment.keep_copy(home.path)
        how = repeats, give_up_after, memory_limit, jobs, scheduler
        session = Session(home, entered, chosen, *how)
        wanted = session.keys(entered.sources)
        records = (record for batch in session.batches() for record in session.run(batch))
        for done, record in enumerate(records, 1 + sum(map(home.is_done, wanted))):
            if progress:
                progress(done, len(wanted), row_of(record))
        return _conclude(home, entered.unread)
