"""A generated instance, and writing it as a pool with its companions."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from kxcore.errors import InputWarning
from kxcore.formats.decoding import PathLike, uncompressed, warn
from kxcore.formats.read_and_write import plan_text, read, write
from kxcore.formats.whole_files import Files, check_writable, json_text, write_files
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool


def companion(pool: PathLike, role: str) -> Path:
    """Beside `x.json`, the file `x.ROLE.json`."""
    return uncompressed(Path(pool)).with_suffix(f".{role}.json")


def _survives(pool: Pool, path: Path) -> bool:
    """Whether the file holds the same clubs and edges. Some formats renumber everyone."""
    if uncompressed(path).suffixes == [".json"]:
        return True
    from kxcore.solving.verification import checked_pool

    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return checked_pool(read(path)).digest() == checked_pool(pool).digest()


@frozen
class Instance:
    """A generated pool, with its rules and a verified best plan where the generator gives them."""

    pool: Pool
    rules: Mapping[str, Any] | None = None
    plan: Plan | None = None

    def write(self, path: PathLike) -> list[str]:
        """Write `x.json`, and beside it `x.policy.json` and `x.plan.json`. Returns the names."""
        path = Path(path)
        check_writable(path)
        policy, plan = companion(path, "policy"), companion(path, "plan")
        files: Files = {}
        # A stream, such as /dev/stdout, has nothing beside it.
        if path.is_file() or not path.exists():
            if self.rules is not None:
                rules = dict(self.rules)
                files[policy] = json_text({"format": "kx-policy", "version": 1, "rules": rules})
            if self.plan is not None:
                files[plan] = plan_text(self.plan)
        for each in files:
            check_writable(each)
        write(self.pool, path)
        if plan in files and not _survives(self.pool, path):
            del files[plan]
            warn(path, "this format changes the ids, so no plan is written. Use .json to get one.")
        write_files(files)
        for stale in policy, plan:
            if stale not in files and stale.exists():
                warn(
                    stale, "this is from an earlier pool, but will be taken to go with the new one."
                )
        return [str(path), *map(str, files)]
