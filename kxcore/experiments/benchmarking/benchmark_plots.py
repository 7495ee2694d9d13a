"""The cactus plot, the performance profile, and how good the plans are."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from kxcore.errors import printable
from kxcore.experiments.benchmarking.scores import Score, grouped
from kxcore.experiments.figures import pictures

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000", "#56b4e9")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vP"
KINDS = "png", "svg", "pdf"
RESOLUTION = 0.001
"""Shorter times are drawn as this one, since they are noise and a ratio needs more than 0."""


class _Plot:
    """One pair of axes, on which a backend has the same look as in every other plot."""

    def __init__(self, backends: Sequence[str], **labels: str) -> None:
        from matplotlib.figure import Figure

        self.figure = Figure(figsize=(8.5, 4), layout="constrained")
        self.axes: Any = self.figure.subplots()
        self.axes.set(**labels)
        self.axes.grid(alpha=0.3)
        looks = zip(cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS), strict=False)
        self.looks = dict(zip(backends, looks, strict=False))
        self.lines: dict[str, Any] = {}

    def draw(self, backend: str, x: Sequence[float], y: Sequence[float], **style: Any) -> None:
        colour, dash, marker = self.looks[backend]
        style = {"marker": marker, "markersize": 4, "fillstyle": "none"} | style
        (self.lines[backend],) = self.axes.plot(x, y, color=colour, linestyle=dash, **style)

    def draw_shares(self, backend: str, points: list[float], pools: int, span: Any) -> None:
        """The share of the pools whose point is at most x, for each x in the `span`."""
        x = [span[0], *sorted(points), span[1]]
        y = [100 * reached / pools for reached in (*range(len(points) + 1), len(points))]
        first = points.count(span[0])  # The line starts at its height, and not from the floor.
        self.draw(backend, x[first:], y[first:], drawstyle="steps-post", markevery=[0, -1])
        self.axes.set_ylim(-3, 103)

    def pictures(self) -> dict[str, bytes]:
        names = [printable(name)[:40] for name in self.lines]
        legend = self.figure.legend(
            list(self.lines.values()), names, loc="outside right upper", frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
        return pictures(self.figure, KINDS)


def _plain_numbers(axis: Any) -> None:
    from matplotlib.ticker import FuncFormatter, NullFormatter

    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _times(found: Sequence[Score], backend: str) -> dict[str, float]:
    """The time for each pool that the backend solved."""
    return {
        each.run.pool: max(RESOLUTION, each.seconds)
        for each in found
        if each.run.backend == backend and each.seconds is not None
    }


def _pools(found: Sequence[Score]) -> int:
    return len(grouped(found, lambda each: each.run.pool))


def cactus(found: Sequence[Score], backends: Sequence[str], limit: float) -> dict[str, bytes]:
    from matplotlib.ticker import MaxNLocator

    pools = _pools(found)
    plot = _Plot(backends, xlabel=f"pools solved, of {pools:,}", ylabel="seconds", yscale="log")
    fastest = limit / 10
    for backend in backends:
        times = sorted(_times(found, backend).values())
        plot.draw(backend, range(1, len(times) + 1), times)
        fastest = min([fastest, *times])
    plot.axes.axhline(limit, color="#535b66", linewidth=0.8)
    plot.axes.text(0.01, limit, "time limit", va="bottom", color="#535b66", fontsize=9,
                   transform=plot.axes.get_yaxis_transform())  # fmt: skip
    plot.axes.set(xlim=(0, pools + 0.5), ylim=(fastest / 1.5, 2 * limit))
    plot.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    _plain_numbers(plot.axes.yaxis)
    return plot.pictures()


def time_ratios(found: Sequence[Score], backends: Sequence[str]) -> dict[str, list[float]]:
    """For each pool that a backend solved, its time over the fastest backend's."""
    times = {backend: _times(found, backend) for backend in backends}
    return {
        backend: [
            seconds / min(other.get(pool, math.inf) for other in times.values())
            for pool, seconds in times[backend].items()
        ]
        for backend in backends
    }


def profile(found: Sequence[Score], backends: Sequence[str]) -> dict[str, bytes]:
    """The performance profile of Dolan and Moré (2002)."""
    plot = _Plot(backends, xlabel="time ÷ the fastest backend's", ylabel="pools solved (%)")
    ratios = time_ratios(found, backends)
    widest = 2 * max((ratio for each in ratios.values() for ratio in each), default=1)
    for backend in backends:
        plot.draw_shares(backend, ratios[backend], _pools(found), (1, widest))
    plot.axes.set_xscale("log", base=2)
    _plain_numbers(plot.axes.xaxis)
    return plot.pictures()


def quality(found: Sequence[Score], backends: Sequence[str]) -> dict[str, bytes]:
    """A heuristic proves little, so this is the plot in which it can be compared."""
    plot = _Plot(backends, xlabel="short of the best verified plan (%)", ylabel="pools (%)")
    shorts: dict[str, list[float]] = {backend: [] for backend in backends}
    for each in found:
        if each.short is not None:
            shorts[each.run.backend].append(100 * float(each.short))
    widest = 1.1 * max((short for each in shorts.values() for short in each), default=0) or 1
    for backend in backends:
        plot.draw_shares(backend, shorts[backend], _pools(found), (0, widest))
    return plot.pictures()
