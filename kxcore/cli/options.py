"""Options that several commands share."""

import os
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import click

import kxcore as kx
from kxcore.cli.help import Option
from kxcore.errors import InputError, printable, quote

F = TypeVar("F", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _in(section: str) -> Callable[..., Callable[[Any], Any]]:
    return partial(click.option, cls=Option, section=section)


def _note(context: click.Context, option: click.Parameter, value: str | None) -> None:
    """Keep a value for `read_with_calendar`, so that no command has to pass it on."""
    context.meta[str(option.name)] = value


_reading, _frames = _in("Reading the pool"), _in("Rules: the frames, a standard batch, or both")
_objective, _requirement = _in("Rules: the objective"), _in("Rules: requirements")

reading = _together(
    _reading(
        "--people", metavar="FILE", help="The people table that goes with a table of matches."
    ),
    _reading("--encoding", metavar="NAME", help="The code page of text that is not Unicode."),
    _reading(
        "--format",
        metavar="NAME",
        expose_value=False,
        callback=_note,
        help="The pool's format, where its content does not show it. See `kx formats`.",
    ),
    _reading(
        "--zeros",
        type=click.Choice(["edges", "incompatible"]),
        expose_value=False,
        callback=_note,
        help="What a 0 means in a matrix of matches or in UNOS edge weights. The default is "
        "incompatible, except in MiniZinc's and Pansart's files.",
    ),
)
rules = _together(
    _in("Rules: a whole set")(
        "--policy",
        metavar="NAME-or-FILE",
        help="uk, a policy file, or pool for the caps that the pool's file states. The rules below "
        "override it, but its cycle and chain caps hold under --frames-file.",
    ),
    _frames(
        "--cap",
        type=int,
        metavar="K",
        help="Frames in a row, at most K transplants in each. The default is 3.",
    ),
    _frames("--frames", type=int, metavar="N", help="At most N such frames."),
    _frames("--discount", metavar="R", help="With --frames: frame t, from 0, is weighted by R^t."),
    _frames("--horizon", type=int, metavar="N", help="With --cap: plan N frames at a time."),
    _frames(
        "--frames-file",
        metavar="FILE",
        help="A calendar, or frames that each say which they follow.",
    ),
    _frames("--uncapped", is_flag=True, help="One frame with no cap."),
    _frames("--cycle-cap", metavar="L", help="A batch's cycles have at most L pairs."),
    _frames("--chain-cap", metavar="K", help="Its chains have at most K transplants, or inf."),
    _frames(
        "--max-donors",
        type=int,
        metavar="N",
        help="Up to N of a patient's donors may give for the one kidney that the patient gets.",
    ),
    _objective(
        "--maximize",
        metavar="LIST",
        help="Ranked, with commas: weight (default), transplants, sensitised or an attribute. In a "
        "batch also effective_two_ways, size, three_ways, back_arcs, uk_score, exchanges and "
        "-longest. A minus minimises.",
    ),
    _objective(
        "--formula",
        multiple=True,
        metavar="NAME=TEXT",
        help="A criterion for --maximize, as in 'points=edge.weight + patient.years'. Repeatable.",
    ),
    _objective(
        "--sensitised-at",
        metavar="CPRA",
        help="The cPRA from which a patient is sensitised. The default is 0.85.",
    ),
    _objective(
        "--success",
        metavar="CHANCE",
        help="In a batch, maximise the expected value. With 'edges', each edge has its own chance.",
    ),
    _requirement(
        "--require",
        multiple=True,
        metavar="PATIENT",
        help="Only plans that match this patient. Repeatable.",
    ),
    _requirement(
        "--exclude",
        multiple=True,
        metavar="TEXT",
        help="Forbid each transplant for which this is true, such as 'donor.age > 70'. Repeatable.",
    ),
    _requirement(
        "--keep",
        metavar="FILE",
        help="Only plans that hold the transplants of this plan or table, on their dates.",
    ),
    _requirement(
        "--balance",
        multiple=True,
        metavar="ATTRIBUTE=N",
        help="Each group gives within N of what it receives. Repeatable.",
    ),
    _requirement(
        "--max-distinct",
        multiple=True,
        metavar="ATTRIBUTE=N",
        help="In a batch, at most N values of the attribute in one exchange. Repeatable.",
    ),
)
parallel = _together(
    click.option(
        "--jobs",
        type=click.IntRange(1),
        metavar="N",
        help="Processes to use. The default is one for each core.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)


def events(what: str, required: bool = False) -> Callable[[F], F]:
    kinds = "promised, done, failed, postponed or withdrawn"
    table = f"A table with the columns event ({kinds}), donor, patient and perhaps date."
    return click.option("--events", required=required, metavar="FILE", help=f"{table} {what}")


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def output(what: str, required: bool = True) -> Callable[[F], F]:
    return click.option("-o", "--output", required=required, metavar="PATH", help=what)


def time_limit(what: str, default: float | None = None) -> Callable[[F], F]:
    return click.option(
        "--time-limit",
        type=click.FloatRange(0),
        metavar="S",
        default=default,
        show_default=True,
        help=what,
    )


def _assignments(option: str, texts: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not (name and value):
            raise InputError(f"{option} takes ATTRIBUTE=N, such as country=2, not {quote(text)}.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{option} is given twice for {quote(name)}.")
    return found


def _formulas(texts: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        name, _, formula = (part.strip() for part in text.partition("="))
        if not (name and formula) or formula.startswith("=") or name.endswith(("<", ">", "!")):
            example = "points=edge.weight + 1"
            raise InputError(f"--formula takes NAME=TEXT, such as {example}, not {quote(text)}.")
        if found.setdefault(name, formula) != formula:
            raise InputError(f"--formula is given twice for {quote(name)}.")
    return found


def stated(options: dict[str, Any]) -> dict[str, Any]:
    """The rule options that were given, as the library's keywords."""
    found = {
        key: value
        for key, value in options.items()
        if value is not None and value is not False and value != ()
    }
    for key in "balance", "max_distinct":
        if key in found:
            found[key] = _assignments(f"--{key.replace('_', '-')}", found[key])
    if "formula" in found:
        found["formulas"] = _formulas(found.pop("formula"))
    if "frames_file" in found:
        if "frames" in found:
            raise InputError("give --frames or --frames-file, not both.")
        found["frames"] = kx.read_frames(found.pop("frames_file"))
    return found


def read_with_calendar(
    path: str, people: str | None, encoding: str | None
) -> "tuple[kx.Pool, kx.Frames | None]":
    """The command's pool under its --format and --zeros, and its workbook's calendar if any."""
    from kxcore.formats import read_and_write

    noted = click.get_current_context().meta
    return read_and_write.read_with_calendar(
        path, people, encoding, noted.get("format"), noted.get("zeros")
    )


def read_pool(path: str, people: str | None = None, encoding: str | None = None) -> "kx.Pool":
    """The command's pool, in the --format that was given."""
    return read_with_calendar(path, people, encoding)[0]


def read_problem(
    path: str, people: str | None, encoding: str | None, rules: dict[str, Any]
) -> "kx.Problem":
    """A workbook's calendar gives the frames, unless the `stated` rules do."""
    from kxcore.formats.pool_warnings import unheeded
    from kxcore.model.rules import chooses_frames

    pool, calendar = read_with_calendar(path, people, encoding)
    if calendar is not None and not chooses_frames(rules):
        rules = rules | {"frames": calendar}
    problem = kx.Problem(pool, **rules)
    if calendar is not None and rules.get("frames") != calendar:
        text = "The workbook's calendar is not used, as the rules say which frames there are."
        if problem.parsed.cycle_cap is not None and not problem.parsed.has_frames:
            text += " To put the batch on it, give the workbook to --frames-file too."
        click.echo(f"Warning: {text}", err=True)
    for text in unheeded(pool, problem.rules):
        click.echo(f"Warning: {text}", err=True)
    return problem


def proof(text: str) -> Callable[[F], F]:
    return click.option("--proof", metavar="FILE", help=text)


def write_proof(found: "kx.Proof | None", path: str | None) -> None:
    if path is None:
        return
    if found is None:
        click.echo(f"{printable(path)} is not written, as there is no proof.", err=True)
    else:
        kx.write(found, path)


def time_left(time_limit: float | None, began: float) -> float | None:
    """Reading the files counts against a command's time limit."""
    return None if time_limit is None else max(time_limit - (time.monotonic() - began), 0.0)


def check_outputs(
    outputs: Iterable[str | None], inputs: Iterable[str | None], way_out: str = ""
) -> None:
    """Before any work: every output can be written, and none would replace an input or another."""
    from kxcore.formats.whole_files import check_writable

    taken = {os.path.realpath(path) for path in inputs if path}
    for path in (path for path in outputs if path is not None):
        if os.path.realpath(path) in taken:
            raise InputError(
                f"{quote(path)} is already an input or an output. Choose another name{way_out}."
            )
        taken.add(os.path.realpath(path))
        check_writable(path)
