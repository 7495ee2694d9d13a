"""Help pages with options in sections, and with summaries that are never cut off."""

import re
from typing import Any

import click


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
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = [(name, each.get_short_help_str(500)) for name, each in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)
