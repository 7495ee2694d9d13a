"""A folder of runs, as benchmarks, simulations and studies all have it.

It holds a JSON file that describes the runs, and runs.csv. A run is done once it has its row there,
so a killed command can resume. The only way into a folder is `reserved`, which locks it.
"""

import contextlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from attrs import frozen

from kxcore.errors import InputError, located
from kxcore.experiments.locking import locked
from kxcore.formats.decoding import PathLike, as_path, read_text
from kxcore.formats.whole_files import make_folder
from kxverify.reading import document, parse_json

RUNS = "runs"
Kind = Literal["benchmark", "simulation", "study"]


@frozen
class RunFolder:
    """A folder that this command has to itself."""

    path: Path
    kind: Kind

    @property
    def description(self) -> Path:
        return self.path / f"{self.kind}.json"

    @property
    def runs(self) -> Path:
        return self.path / f"{RUNS}.csv"

    def stated(self, keys: str) -> dict[str, Any] | None:
        """What the description says, which must have these keys. None in a folder with no runs."""
        with located(self.description):
            if self.description.exists():
                text = read_text(self.description)
                document(parse_json(text), f"kx-{self.kind}", keys, "")
                found: dict[str, Any] = json.loads(text)  # With floats, as they were written.
                return found
            if self.runs.exists():
                raise InputError(
                    f"it is missing, so the runs.csv here is not a {self.kind}'s. "
                    "Choose another folder."
                )
        return None

    def described(self, facts: Mapping[str, Any]) -> dict[str, Any]:
        """The whole description that states these facts."""
        return {"format": f"kx-{self.kind}", "version": 1, **facts}


@contextlib.contextmanager
def reserved(folder: PathLike, kind: Kind) -> Iterator[RunFolder]:
    """Make the folder and lock it. A new one that is still empty at the end is removed."""
    path = as_path(folder)
    is_new = not path.exists()
    try:
        with locked(make_folder(path)):
            yield RunFolder(path, kind)
    finally:
        if is_new:
            with contextlib.suppress(OSError, ValueError):
                path.rmdir()
