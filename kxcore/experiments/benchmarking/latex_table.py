"""The summary as a LaTeX table. It needs no package, and is ASCII whatever the names are."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

from kxcore.experiments.benchmarking.scores import ALL, SHIFT, grouped

Row = dict[str, Any]

_SPELLINGS = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "α": r"$\alpha$",
    "γ": r"$\gamma$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
    "æ": r"\ae{}",
}
_SPELLINGS |= {c: f"{{{c}}}" for c in "[*`"}  # These mean something after a line break or a "?".
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def _letter(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if " " <= character <= "~":
        return character
    parts = unicodedata.normalize("NFD", character)
    base, mark = parts[0], parts[1:]
    if base.isascii() and mark in _ACCENTS:
        return f"\\{_ACCENTS[mark]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def escaped(text: str) -> str:
    """Users' text as text. A character that plain LaTeX may lack is given by its code."""
    return "".join(map(_letter, unicodedata.normalize("NFC", text))).replace("--", "-{}-")


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cells(row: Row | None, fastest: float | None, with_gap: bool) -> list[str]:
    """One backend's part of a line."""
    if row is None or row["declined"] + row["not_run"] == row["pools"]:
        return ["--"] * (2 + with_gap)
    marks = r"$^\dagger$" if row["wrong"] or row["failed"] else ""
    seconds = f"{row['sgm']:.2f}"
    if row["solved"] and row["sgm"] == fastest:
        seconds = rf"\textbf{{{seconds}}}"
    gap = "--" if row["gap_percent"] is None else f"{row['gap_percent']:.2f}"
    if gap == "0.00" and row["gap_percent"]:
        gap = "$<$0.01"
    return [f"{row['solved']}/{row['pools']}{marks}", seconds, *[gap] * with_gap]


def _body(
    rows: Sequence[Row], backends: Sequence[str], keys: Sequence[str], gap: bool
) -> Iterator[str]:
    """Each set of rules is a heading, since a column of them would make the table too wide."""
    width = len(keys) + len(backends) * (2 + gap)
    for rules, block in grouped(rows, lambda row: row.get("rules")).items():
        yield r"\hline"
        if rules:
            yield _line([rf"\multicolumn{{{width}}}{{l}}{{\emph{{{escaped(rules)}}}}}"])
        for labels, members in grouped(block, lambda row: tuple(map(row.get, keys))).items():
            by_backend = {row["backend"]: row for row in members}
            fastest = min((row["sgm"] for row in members if row["solved"]), default=None)
            cells = ["all" if x == ALL else "" if x is None else escaped(str(x)) for x in labels]
            for name in backends:
                cells += _cells(by_backend.get(name), fastest, gap)
            yield _line(cells)


def _caption(rows: Sequence[Row], time_limit: float, with_gap: bool) -> str:
    sentences = [
        f"Pools solved to optimality within {time_limit:g}~s.",
        f"Times are geometric means in seconds, shifted by {SHIFT:g}~s, in which a pool that was "
        "not solved counts as the time limit.",
    ]
    if with_gap:
        sentences.append(r"The gap is the mean distance to the bound, in \%, or 100 with no plan.")
    if any(row["declined"] or row["not_run"] for row in rows):
        sentences.append("A pool that was declined or not run counts as not solved.")
    if any(row["wrong"] or row["failed"] for row in rows):
        sentences.append(r"$^\dagger$Some runs failed or gave a wrong answer.")
    return "\n  ".join(sentences)


def latex_table(rows: Sequence[Row], backends: Sequence[str], time_limit: float) -> str:
    """A line for each group of pools, with the backends side by side."""
    keys = [key for key in ("family", "size") if key in rows[0]]
    with_gap = any(row["gap_percent"] for row in rows)
    measures = ["solved", "time", *["gap"] * with_gap]
    names = [rf"\multicolumn{{{len(measures)}}}{{c}}{{{escaped(name)}}}" for name in backends]
    columns = "lr"[: len(keys)] + (r"@{\quad}" + "r" * len(measures)) * len(backends)
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{_caption(rows, time_limit, with_gap)}}}",
        r"\smallskip",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        _line([*[""] * len(keys), *names]),
        _line([*keys, *measures * len(backends)]),
        *_body(rows, backends, keys, with_gap),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
