"""The template engine. Everything is escaped unless a template says otherwise."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from kxcore.errors import printable
from kxcore.model.numbers import show


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most // 2] + "…" + text[most // 2 + 1 - most :]


def _weekday(day: date) -> str:
    """In the page's language, whatever the locale."""
    return ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")[day.weekday()]


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Control and direction characters in an id are shown, not obeyed.
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(number=show, short=_short, weekday=_weekday)
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
