"""Options that several commands share."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

import kxcore as kx
from kxcore.errors import InputError, quote

F = TypeVar("F", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


reading = _together(
    click.option(
        "--people", metavar="FILE", help="The people table that goes with a table of matches."
    ),
    click.option("--encoding", metavar="NAME", help="The code page of text that is not Unicode."),
)
rules = _together(
    click.option(
        "--policy", metavar="NAME|FILE", help="A set of rules: uk, or a file. Options override it."
    ),
    click.option(
        "--cap",
        type=int,
        metavar="K",
        help="Frames in a row, at most K transplants in each. The default is 3.",
    ),
    click.option("--frames", type=int, metavar="N", help="At most N such frames."),
    click.option(
        "--discount", metavar="R", help="With --frames: frame t, from 0, is weighted by R^t."
    ),
    click.option("--frames-file", metavar="FILE", help="Any DAG of frames."),
    click.option("--uncapped", is_flag=True, help="One frame with no cap."),
    click.option("--cycle-cap", metavar="L", help="The standard batch: cycles of at most L."),
    click.option(
        "--chain-cap",
        metavar="K",
        help="The standard batch: chains of at most K transplants, or inf.",
    ),
    click.option("--horizon", type=int, metavar="N", help="With --cap: plan N frames at a time."),
    click.option(
        "--max-donors",
        type=int,
        metavar="N",
        help="Set α = N for each patient with several donors.",
    ),
    click.option(
        "--maximize",
        metavar="LIST",
        help="Ranked, with commas: weight (default), transplants, sensitised, an attribute; in a "
        "batch also effective_two_ways, size, three_ways, back_arcs, uk_score, exchanges, "
        "-longest. A minus minimises.",
    ),
    click.option(
        "--success",
        metavar="CHANCE",
        help="In a batch, maximise the expected value. With 'edges', each edge has its own chance.",
    ),
    click.option(
        "--sensitised-at",
        metavar="CPRA",
        help="The cPRA from which a patient is sensitised. The default is 0.85.",
    ),
    click.option(
        "--require",
        multiple=True,
        metavar="PATIENT",
        help="Only plans that match this patient. Repeatable.",
    ),
    click.option(
        "--balance",
        multiple=True,
        metavar="ATTRIBUTE=N",
        help="Each group gives within N of what it receives. Repeatable.",
    ),
    click.option(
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
    if "frames_file" in found:
        if "frames" in found:
            raise InputError("give --frames or --frames-file, not both.")
        found["frames"] = kx.read_frames(found.pop("frames_file"))
    return found


def check_outputs(
    outputs: Iterable[str | None], inputs: Iterable[str | None], way_out: str = ""
) -> None:
    """Before any work: every output can be written, and none would replace an input or another."""
    from kxcore.formats.output import check_writable

    taken = {os.path.realpath(path) for path in inputs if path}
    for path in (path for path in outputs if path is not None):
        if os.path.realpath(path) in taken:
            raise InputError(
                f"{quote(path)} is already an input or an output. Choose another name{way_out}."
            )
        taken.add(os.path.realpath(path))
        check_writable(path)
