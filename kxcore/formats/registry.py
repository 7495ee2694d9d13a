"""The formats that are installed, and calls into them that contain a plugin's faults."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from kxcore.errors import InputError, described, located, quote, suggestion
from kxcore.formats.api import JOBS, Format, Job, check_format
from kxcore.formats.decoding import uncompressed
from kxcore.formats.source import Source
from kxcore.hooks import GROUP, Catalogue

_BUILT_IN = ["kxcore.formats.built_in", "kxcore.formats.answers.built_in"]
FORMATS = Catalogue("kx_formats", Format, _BUILT_IN, check_format)


def formats_that(job: Job, *, plugins: bool = True) -> list[Format]:
    """The built-in ones first. Looking for plugins is slow, so try without them where you can."""
    found = FORMATS.all() if plugins else FORMATS.built_in()
    return [kind for kind in found.values() if kind.does(job)]


def is_built_in(kind: Format) -> bool:
    return FORMATS.built_in().get(kind.name) is kind


def ending_of(kind: Format, path: Path) -> str:
    """The longest of the format's endings that the name has, or ""."""
    name = uncompressed(path).name.lower()
    return max((x for x in kind.endings if name.endswith(x.lower())), key=len, default="")


def by_ending(path: Path, kinds: list[Format]) -> Format | None:
    """The longest ending wins, as ".uk.json" does over ".json", and then the first format."""
    fitting = [kind for kind in kinds if ending_of(kind, path)]
    return max(fitting, key=lambda kind: len(ending_of(kind, path)), default=None)


def known_names(job: Job) -> str:
    """For the end of a message. A broken plugin may hold the format that was wanted."""
    names = f"Known: {', '.join(kind.name for kind in formats_that(job))}."
    return names + broken_names()


def broken_names() -> str:
    broken = ", ".join(quote(each.name) for each in FORMATS.broken())
    return f" Unavailable: {broken}; `kx formats` says why." if broken else ""


def format_named(name: str, job: Job) -> Format:
    """An ending will do for a name, as in "wmd" and "csv"."""
    for plugins in False, True:
        kinds = formats_that(job, plugins=plugins)
        named = (kind for kind in kinds if kind.name.lower() == name.lower())
        if found := next(named, None) or by_ending(Path("x." + name.lstrip(".")), kinds):
            return found
    if name in FORMATS.all():
        task = job.replace("_", " ")
        raise InputError(f"the format {quote(name)} does not {task}s. {known_names(job)}")
    for each in FORMATS.broken():
        if each.name == name:
            raise InputError(f"the format {quote(name)} is unavailable: {each.problem}")
    hint = suggestion(name, [kind.name for kind in kinds])
    raise InputError(f"{quote(name)} is no format.{hint} {known_names(job)}")


def fits(kind: Format, source: Source) -> bool:
    """Whether the content bears the format's sign. A sign that fails fits nothing."""
    head = source.head
    try:
        if isinstance(kind.sign, str):
            return bool(re.match(kind.sign, head, re.IGNORECASE))
        return kind.sign is not None and bool(kind.sign(source))
    except InputError:
        return False
    except Exception as error:
        source.warn(f"{_whose(kind)} is passed over, as its sign failed: {described(error)}")
        return False


def recognised(source: Source, job: Job, *, plugins: bool = True) -> list[Format]:
    return [kind for kind in formats_that(job, plugins=plugins) if fits(kind, source)]


def _whose(kind: Format) -> str:
    return f"the format {quote(kind.name)} from {FORMATS.source(kind.name)}"


@contextmanager
def contained(kind: Format, path: Path) -> Iterator[None]:
    """Around a call to a plugin: its errors name the file, and its crash names the plugin."""
    if is_built_in(kind):
        yield
        return
    with located(path), redirect_stdout(sys.stderr):
        try:
            yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"{_whose(kind)} failed: {described(error)}") from error


class FormatInfo(NamedTuple):
    """A line of `kx formats`. `source` is the distribution that provides the format.

    `jobs` are among "read_pool", "write_pool", "read_answer" and "write_answer". A format that
    cannot be used has none, and a `problem`. One that lost an ending to another has both.
    """

    name: str
    summary: str
    endings: tuple[str, ...]
    jobs: tuple[str, ...]
    source: str
    problem: str | None


def _fault(kind: Format) -> str | None:
    """What shows only once a plugin's functions are imported and its sign is compiled."""
    try:
        with redirect_stdout(sys.stderr):
            for job in filter(kind.does, JOBS):
                kind.function(job)
        if isinstance(kind.sign, str):
            re.compile(kind.sign)
    except (Exception, SystemExit) as error:
        return f"failed to load: {described(error)}"
    return None


def _clash(kind: Format) -> str | None:
    for job in filter(kind.does, JOBS):
        for ending in kind.endings:
            first: Any = by_ending(Path("x" + ending), formats_that(job))
            if first is not kind:
                return (
                    f"the ending {ending} is taken by {quote(first.name)}, so ask for it by name."
                )
    return None


def file_formats() -> list[FormatInfo]:
    """Every format, the built-in ones first, and then whatever could not be loaded."""
    found = []
    for kind in FORMATS.all().values():
        source, jobs = FORMATS.source(kind.name), tuple(filter(kind.does, JOBS))
        fault = None if source == GROUP else _fault(kind)
        problem = None if source == GROUP else fault or _clash(kind)
        listed = kind.name, str(kind.summary), tuple(kind.endings), () if fault else jobs
        found.append(FormatInfo(*listed, source, problem))
    return found + [FormatInfo(x.name, "", (), (), x.source, x.problem) for x in FORMATS.broken()]
