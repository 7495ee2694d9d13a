"""How pools and plans show in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

from kxcore.errors import printable

ROWS = 12


def abridged(names: Sequence[str]) -> str:
    return ", ".join([*names[:ROWS], *["…"] * (len(names) > ROWS)])


def html_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> str:
    """`rows` are the first of `total`. Text is escaped, and kept from being typeset as TeX."""

    def line(tag: str, cells: Iterable[str]) -> str:
        shown = (f'<{tag} style="text-align:left">{escape(printable(c))}</{tag}>' for c in cells)
        return f"<tr>{''.join(shown)}</tr>\n"

    body = line("th", header) + "".join(line("td", row) for row in rows)
    more = f"<p>and {total - len(rows):,} more</p>\n" if total > len(rows) else ""
    return (
        '<div class="tex2jax_ignore mathjax_ignore">\n'
        f"<p><strong>{escape(printable(title))}</strong></p>\n<table>\n{body}</table>\n{more}</div>"
    )
