"""The tables that the jobs of a study or a simulation fill, saved after each job."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar

from attrs import frozen

from kxcore.backend.parallel import in_parallel
from kxcore.errors import InputError, located
from kxcore.experiments.folder import RUNS, RunFolder
from kxcore.formats.tables.delimited import read_rows, table_text
from kxcore.formats.whole_files import write_files
from kxverify.reading import whole

Row = dict[str, Any]
Tables = Mapping[str, list[Row]]
"""The rows that one job adds to each table."""
Job = TypeVar("Job", bound=tuple[Any, ...])


def _text(path: Path, columns: Sequence[str], rows: Sequence[Row]) -> str:
    return table_text(path, [columns, *([row[key] for key in columns] for row in rows)])


@frozen
class JobTables:
    """Each table is a CSV file of whole numbers, except in the `text` columns.

    The `key` columns say which job a row is from. A job is done once it has its row in "runs",
    which is replaced last. Tables from an earlier release may lack the `added` columns, which come
    last. Their cells are then None, and are written blank.
    """

    folder: RunFolder
    columns: Mapping[str, Sequence[str]]
    key: Sequence[str]
    text: Collection[str] = ()
    added: Collection[str] = ()

    def _cell(self, column: str, cell: str, number: int) -> str | int | None:
        if column in self.text:
            return cell
        return None if column in self.added and not cell else whole(cell, f"row {number}: {column}")

    def _read(self, table: str) -> list[Row]:
        path, columns = self.folder.path / f"{table}.csv", list(self.columns[table])
        earlier = [column for column in columns if column not in self.added]
        with located(path):
            rows = [(number, row) for number, row in read_rows(path, None) if any(row)]
            header = earlier if rows and rows[0][1] == earlier else columns
            for number, row in rows:
                if len(row) != len(header) or (number == rows[0][0] and row != header):
                    raise InputError(f"row {number}: the columns must be {', '.join(columns)}.")
            return [
                {
                    column: self._cell(column, cell, number)
                    for column, cell in zip_longest(columns, row, fillvalue="")
                }
                for number, row in rows[1:]
            ]

    def _job(self, row: Row) -> tuple[Any, ...]:
        return tuple(row[column] for column in self.key)

    def _earlier(self) -> dict[tuple[Any, ...], Tables]:
        if not self.folder.runs.exists():
            return {}
        done: dict[tuple[Any, ...], Tables] = {
            self._job(run): {table: [] for table in self.columns} for run in self._read(RUNS)
        }
        for table in self.columns:
            for row in self._read(table):
                if self._job(row) in done:
                    done[self._job(row)][table].append(row)
        return done

    def _joined(self, parts: Sequence[Tables]) -> Tables:
        last = sorted(self.columns, key=lambda table: table == RUNS)
        return {table: [row for part in parts for row in part[table]] for table in last}

    def run(
        self,
        work: Callable[[Job], Tables],
        wanted: Sequence[Job],
        jobs: int | None,
        scheduler: str | None,
        progress: Callable[[int, int], None] | None,
    ) -> Tables:
        """Do the jobs that are not done, saving after each. Returns the wanted rows, in order."""
        done = self._earlier()
        todo = [job for job in wanted if job not in done]
        outcomes = in_parallel(work, todo, jobs, scheduler)
        for count, outcome in enumerate(outcomes, len(wanted) - len(todo) + 1):
            done[self._job(outcome[RUNS][0])] = outcome
            files: dict[Path, str | bytes] = {}
            for table, rows in self._joined([done[job] for job in sorted(done)]).items():
                path = self.folder.path / f"{table}.csv"
                files[path] = _text(path, self.columns[table], rows)
            write_files(files)
            if progress:
                progress(count, len(wanted))
        return self._joined([done[job] for job in sorted(wanted)])

    def conclude(self, summary: Sequence[Row], name: str, pictures: Mapping[str, bytes]) -> None:
        path = self.folder.path / "summary.csv"
        files = {self.folder.path / f"{name}.{kind}": data for kind, data in pictures.items()}
        write_files({path: _text(path, list(summary[0]), summary), **files})
