"""Help pages with options in sections, and with summaries that are never cut off."""

import re
from importlib import import_module
from typing import Any

import click

COMMANDS = (
    "solve",
    "verify",
    "demo",
    "expect",
    "explain",
    "repair",
    "advance",
    "simulate",
    "crosscheck",
    "benchmark",
    "backends",
    "convert",
    "formats",
    "export",
    "generate",
    "packing",
    "study",
)
"""In the order of the help page. Each is the function of that name in the module of that name."""


class Option(click.Option):
    def __init__(self, *names: Any, section: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


def _without_range(text: str) -> str:
    """click adds a number's bounds, as in "[x>=0]". They are told when they are broken."""
    return re.sub(r"\s*\[x>=?\d+\]|; x>=?\d+|x>=?\d+; ", "", text)


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                title = parameter.section if isinstance(parameter, Option) else "Options"
                sections.setdefault(title, []).append((record[0], _without_range(record[1])))
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


class Group(click.Group):
    """Imports a command only when it is asked for, which keeps the start short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            # click suggests the nearest of the commands that it holds.
            self.commands = {name: load_command(name) for name in COMMANDS}
            return None
        return load_command(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = [(name, load_command(name).get_short_help_str(500)) for name in COMMANDS]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


def load_command(name: str) -> click.Command:
    command: click.Command = getattr(import_module(f"kxcore.cli.{name}"), name)
    return command
