"""The command group, and the one place where errors become exit codes."""

import io
import os
import signal
import sys
import warnings

import click

from kxcore.cli.help import Group
from kxcore.errors import BackendError, InfeasibleError, InputError, printable
from kxcore.version import __version__
from kxverify.terminal import RESPELL


class _ClosedPipeError(Exception):
    """Whoever read the output, such as `head`, has stopped reading."""


class _Kx(Group):
    """Keeps a closed pipe from click, which would exit with 1, the code of an invalid plan."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except BrokenPipeError:
            raise _ClosedPipeError from None

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise _ClosedPipeError from None


def _version(context: click.Context, _: object, asked: bool) -> None:
    if asked:
        from kxcore.backend.registry import backends
        from kxcore.checking.formal.installation import describe

        click.echo(f"kxcore {__version__}")
        for info in backends():
            click.echo(printable(f"{info.name}: {info.version or 'unavailable'}"))
        click.echo(printable(f"proved checker: {describe()}"))
        context.exit()


@click.group(
    cls=_Kx, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_version,
    help="Show the versions of kxcore, its solvers and the proved checker.",
)
def kx() -> None:
    """Clear kidney exchanges with clubs and operation frames, and prove the answer.

    \b
    kx demo
    kx solve pool.wmd --cap 4 -o plan.json
    kx verify pool.wmd plan.json

    Exit codes: 0 done; 1 an invalid plan, a disagreement or unmet requirements; 2 bad input;
    3 a backend failed, a cluster was lost, an audit failed or time ran out with no plan;
    130 interrupted; 141 the output was closed.
    """


_said: set[str] = set()


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    """A command may pose the same problem several times, and says each thing once."""
    if str(message) not in _said:
        _said.add(str(message))
        click.echo(f"Warning: {message}", err=True)


def _answer(arguments: list[str]) -> int:
    try:
        return int(kx.main(arguments, "kx", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return 130
    except (InfeasibleError, InputError, BackendError) as error:
        click.echo(str(error), err=True)
        return (
            1 if isinstance(error, InfeasibleError) else 2 if isinstance(error, InputError) else 3
        )
    except MemoryError:
        click.echo("There is not enough memory for this input.", err=True)
        return 2


def _discard(descriptor: int) -> None:
    """Otherwise Python would try again at its exit to write what is left, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def run(arguments: list[str]) -> int:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=RESPELL)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    _said.clear()
    warnings.showwarning = _warn
    try:
        return _answer(arguments)
    except (BrokenPipeError, _ClosedPipeError):
        _discard(1)
        _discard(2)
        return 141  # What a shell reports for any program that is cut off in this way.
    except OSError as error:  # Files are handled where they are written, so this is the output.
        _discard(1)
        click.echo(f"The system refused: {error}.", err=True)
        return 2
