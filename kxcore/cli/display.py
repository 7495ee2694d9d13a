"""Tables and progress for a terminal. Users' text is escaped on the way."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import click

from kxcore.errors import printable

if TYPE_CHECKING:
    import kxcore as kx

WIDEST = 70
"""A longer cell pushes the rest of its own row along, and leaves its column as it is."""


def number(value: Fraction | None) -> str:
    from kxcore.model.numbers import show

    return "" if value is None else show(value)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [
        ["" if cell is None else printable(str(cell)) for cell in row] for row in [header, *rows]
    ]
    widths = [min(WIDEST, max(map(len, column))) for column in zip(*cells, strict=True)]
    widths[-1] = len(header[-1])
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _frames(plan: "kx.Plan") -> Iterator[tuple[str, Sequence[tuple[str, str]]]]:
    for frame in plan.frames:
        dated = frame.date is not None and str(frame.date) != frame.id
        yield f"{frame.id} ({frame.date})" if dated else frame.id, frame.transplants


def _exchanges(pool: "kx.Pool", plan: "kx.Plan") -> Iterator[tuple[str, Sequence[tuple[str, str]]]]:
    from kxcore.model.exchanges import walks

    pairs = {pool.edge_index(*pair): pair for pair in plan.transplants}
    for walk, closed in walks(pool.arrays, pairs):
        yield "cycle" if closed else "chain", [pairs[edge] for edge in walk]


def plan_table(pool: "kx.Pool", plan: "kx.Plan") -> str:
    """A batch is shown as its chains and cycles, and any other plan frame by frame.

    A batch on frames is shown frame by frame too, with the exchange that each transplant is in.
    """
    from kxcore.model.exchanges import numbered_exchanges
    from kxverify.validity.shape import is_batch_on_frames

    both = is_batch_on_frames(plan.rules or {})
    batch, rows = "cycle_cap" in (plan.rules or {}) and not both, []
    places = {
        pair: (count, step, f"{'cycle' if closed else 'chain'} {count}, {step} of {len(pairs)}")
        for count, pairs, closed in (numbered_exchanges(pool, plan.transplants) if both else ())
        for step, pair in enumerate(pairs, 1)
    }
    for name, transplants in _exchanges(pool, plan) if batch else _frames(plan):
        ordered = sorted(transplants, key=places.__getitem__) if both else transplants
        for i, (donor, patient) in enumerate(ordered):
            clubs = f"{pool.club_of_donor(donor).id} → {pool.club_of_patient(patient).id}"
            weight = number(pool.edges[pool.edge_index(donor, patient)].weight)
            exchange = [places[donor, patient][2]] if both else []
            rows.append(["" if i else name, *exchange, donor, patient, weight, clubs])
    groups = ["frame"] * (not batch) + ["exchange"] * (batch or both)
    return table([*groups, "donor", "patient", "weight", "clubs"], rows)


class Ticker:
    """A line on standard error once work has lasted a while: rewritten on a terminal, else rare."""

    def __init__(self) -> None:
        self.began, self.live = time.monotonic(), sys.stderr.isatty()
        self.due, self.width = self.began + (1 if self.live else 3), 0

    def __enter__(self) -> "Ticker":
        return self

    def __exit__(self, *_: object) -> None:
        if self.live and self.width:
            click.echo("\r" + " " * self.width + "\r", err=True, nl=False)

    def say(self, text: str) -> None:
        if (now := time.monotonic()) >= self.due:
            line = f"{now - self.began:.0f} s: {printable(text)}".ljust(
                self.width if self.live else 0
            )
            click.echo("\r" * self.live + line, err=True, nl=not self.live)
            self.due, self.width = now + (0.2 if self.live else 5), len(line)

    def solving(self, progress: "kx.Progress") -> None:
        from kxcore.model.plan import percent, relative_gap

        name, value, bound = progress
        gap = "" if value is None else f", gap {percent(relative_gap(value, bound))}"
        self.say(f"{name} {number(value) or 'none yet'}, bound {number(bound)}{gap}")

    def counting(self, done: int, total: int) -> None:
        self.say(f"{done:,} of {total:,} done")
