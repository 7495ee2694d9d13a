"""A study's gains: their means with confidence intervals, and box plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kxcore.experiments.figures import pictures
from kxcore.experiments.studies.paper_experiments import SIZES, Experiment
from kxcore.model.numbers import Floats

RESAMPLES = 10_000
Runs = Sequence[Mapping[str, int]]


def _gains(runs: Runs, size: int, baseline: str) -> Floats:
    """In percent. A pool with a baseline of zero has no relative gain, and is left out."""
    return np.array(
        [
            100 * (r["transplants"] / r[baseline] - 1)
            for r in runs
            if r["size"] == size and r[baseline]
        ]
    )


def summarise(experiment: Experiment, runs: Runs) -> list[dict[str, Any]]:
    rows = []
    for baseline in experiment.baselines:
        for size in sorted({run["size"] for run in runs}):
            gains, same = _gains(runs, size, baseline), [r for r in runs if r["size"] == size]
            mean = low = high = None
            if len(gains):
                mean = round(float(gains.mean()), 2)
            if len(gains) > 1:
                means = np.random.default_rng(0).choice(gains, (RESAMPLES, len(gains))).mean(axis=1)
                low, high = np.percentile(means, [2.5, 97.5]).round(2).tolist()
            total = sum(run[baseline] for run in same)
            rows.append(
                {
                    "baseline": baseline,
                    "size": size,
                    "pools": len(same),
                    "zero_baseline": len(same) - len(gains),
                    "not_optimal": sum(not run["optimal"] for run in same),
                    "mean_gain": mean,
                    "ci_low": low,
                    "ci_high": high,
                    "pooled_gain": round(100 * sum(r["transplants"] for r in same) / total - 100, 2)
                    if total
                    else None,
                    "paper": dict(zip(SIZES, experiment.paper, strict=True)).get(size),
                }
            )
    return rows


def box_plots(experiment: Experiment, runs: Runs, source: str) -> dict[str, bytes]:
    from matplotlib.figure import Figure

    sizes, count = sorted({run["size"] for run in runs}), len(experiment.baselines)
    figure = Figure(figsize=(2 + 4 * count, 3.9), layout="constrained")
    paper = [
        (i, experiment.paper[SIZES.index(size)]) for i, size in enumerate(sizes, 1) if size in SIZES
    ]
    for axes, baseline in zip(
        figure.subplots(1, count, sharey=True, squeeze=False)[0], experiment.baselines, strict=True
    ):
        gains = [_gains(runs, size, baseline) for size in sizes]
        axes.boxplot(
            gains,
            tick_labels=list(map(str, sizes)),
            medianprops={"color": "black"},
            flierprops={"markersize": 3},
        )
        means = [(i, each.mean()) for i, each in enumerate(gains, 1) if len(each)]
        for points, style, color, label in (
            (means, "D", "#0072b2", "mean"),
            (paper, "x", "#d55e00", "the paper's mean (UNOS data)"),
        ):
            axes.plot(
                [x for x, _ in points], [y for _, y in points], style, color=color, label=label
            )
        axes.set(title=f"baseline: {baseline.replace('_', ' ')}", xlabel="clubs")
        axes.grid(axis="y", alpha=0.3)
    figure.axes[0].set_ylabel("more transplants (%)")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
    figure.suptitle(f"{experiment.title} ({source} pools)")
    return pictures(figure)
