"""Which format a pool's file is in, and which format a file is to be written in.

Plugins are looked for only where the built-in formats leave room for one, as that is slow.
"""

from pathlib import Path

from kxcore.errors import InputError, quote
from kxcore.formats.api import Format, Job
from kxcore.formats.decoding import beside, suffix, uncompressed
from kxcore.formats.registry import (
    FORMATS,
    broken_names,
    by_ending,
    ending_of,
    fits,
    formats_that,
    is_built_in,
    known_names,
    recognised,
)
from kxcore.formats.source import Source

_PLAIN_ENDINGS = ("", ".txt")
"""These say nothing about a format."""


def _main_file(kind: Format, path: Path, companion: str) -> Path | None:
    """The file of this format beside which `path` is read, such as x.wmd for x.dat."""
    name = uncompressed(path).name
    stem = path.with_name(name[: -len(companion)] + ".x")
    return next(filter(None, (beside(stem, ending) for ending in kind.endings)), None)


def _companion_of(path: Path, kinds: list[Format]) -> Format | None:
    name = uncompressed(path).name.lower()
    for kind in kinds:
        for companion in (x for x in kind.companions if name.endswith(x.lower())):
            if not companion.startswith(".") or _main_file(kind, path, companion):
                return kind
    return None


def is_companion(path: Path) -> bool:
    """Whether a file in a folder of pools is only there to be read beside another."""
    return _companion_of(path, formats_that("read_pool")) is not None


def _refuse_companion(source: Source) -> None:
    ending, name = suffix(source.path), uncompressed(source.path).name.lower()
    main = {".ndds": ".input", ".dat": ".wmd"}.get(ending)
    if main and source.beside(main):
        raise InputError(f"it is read with the {main} file beside it. Give that one.")
    if ending == ".ndds":
        raise InputError("it holds only altruists. Give the .input file that goes with it.")
    if name.endswith("details.input") and not source.head[:1].isdigit():
        raise InputError("it holds only the vertices. Give the .input file that has the edges.")


def plugin_for(source: Source) -> Format | None:
    """A plugin's format that claims the file: by its ending and sign, or else by either."""
    others = [kind for kind in formats_that("read_pool") if not is_built_in(kind)]
    signed = [kind for kind in others if fits(kind, source)]
    named = by_ending(source.path, formats_that("read_pool"))
    if found := by_ending(source.path, signed):
        return found
    return named if named in others else next(iter(signed), None)


def _built_in_for(source: Source, named: Format | None) -> Format | None:
    """The content decides. The ending settles ties, and says whose errors a damaged file gets."""
    fitting = recognised(source, "read_pool", plugins=False)
    names, tables = [kind.name for kind in fitting], FORMATS.built_in()["tables"]
    # A table's title may look like the start of anything.
    tabular = named in (None, tables) and "xlsx" not in names
    if tabular and (source.people is not None or source.beside(".people" + suffix(source.path))):
        return tables
    if named is tables and uncompressed(source.path).name.lower().endswith("edgeweights.csv"):
        return fitting[0] if fitting else FORMATS.built_in()["unos"]
    # Without its names a .wmd looks like an .input, whose altruists would be read as pairs.
    if named and (named in fitting or (named.name, names) == ("preflib", ["input"])):
        return named
    return fitting[0] if fitting else named


def format_of(source: Source) -> Format:
    """The format of a pool's file."""
    _refuse_companion(source)
    named = by_ending(source.path, formats_that("read_pool", plugins=False))
    if named is None and suffix(source.path) not in _PLAIN_ENDINGS:
        plugin = plugin_for(source)
        if plugin and ending_of(plugin, source.path):
            return plugin
    if found := _built_in_for(source, named) or plugin_for(source):
        return found
    if not source.head:
        raise InputError("the file is empty.")
    raise InputError(
        "its content is in no known format. A table of matches needs --people. "
        f"Or give --format, to hear what is wrong with it. {known_names('read_pool')}"
    )


def writer_for(path: Path, job: Job) -> Format | None:
    """The format that the file's name asks for."""
    found = by_ending(path, formats_that(job, plugins=False))
    may_be_longer = len(uncompressed(path).suffixes) > 1
    return found if found and not may_be_longer else by_ending(path, formats_that(job))


def no_pool_writer(path: Path) -> InputError:
    endings = ", ".join(x for kind in formats_that("write_pool") for x in kind.endings)
    only_read = by_ending(path, formats_that("read_pool"))
    cause = "is read, but not written" if only_read else "names no pool format"
    return InputError(
        f"the ending {quote(suffix(path))} {cause}. Known: {endings}.{broken_names()}"
    )
