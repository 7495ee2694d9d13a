"""The policies side by side, over time."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from kxcore.errors import printable
from kxcore.experiments.figures import pictures
from kxcore.experiments.job_tables import Row

_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", "--", "-.", ":")
_PANELS = {
    "waiting": "waiting at the period's end",
    "transplanted": "transplanted so far",
    "departed": "departed so far",
}


def over_time(policies: Sequence[str], rows: Sequence[Row]) -> dict[str, bytes]:
    """A line is the mean over seeds, and its band their range."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    seeds = len({row["seed"] for row in rows})
    figure = Figure(figsize=(11, 3.9), layout="constrained")
    for axes, (column, title) in zip(figure.subplots(1, 3), _PANELS.items(), strict=True):
        for policy, colour, dash in zip(policies, cycle(_COLOURS), cycle(_DASHES), strict=False):
            values = np.reshape([r[column] for r in rows if r["policy"] == policy], (seeds, -1))
            values = values if column == "waiting" else values.cumsum(axis=1)
            periods, marker = np.arange(values.shape[1]), "o" * (values.shape[1] == 1)
            axes.fill_between(periods, values.min(0), values.max(0), color=colour, alpha=0.1, lw=0)
            axes.plot(periods, values.mean(axis=0), dash + marker, color=colour)
        axes.set(title=title, xlabel="period")
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 4, 5]))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("patients")
    legend = figure.legend(
        figure.axes[0].get_lines(),
        [printable(policy) for policy in policies],
        loc="outside lower center",
        ncols=min(4, len(policies)),
        frameon=False,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    figure.suptitle(f"Mean and range over {seeds} seed{'s' * (seeds != 1)}")
    return pictures(figure)
