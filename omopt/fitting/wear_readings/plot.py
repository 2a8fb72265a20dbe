"""The paths that were read, against the gamma process that was fitted to them."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from omopt.common.plot_style import BLACK, BLUE, VERMILION, add_legend, label_axis, short, styled
from omopt.common.text import number, plural, printable
from omopt.fitting.plot import busiest
from omopt.fitting.wear_readings.wear_fit import WearFit
from omopt.tables.table import counted

_MOST_COLUMNS = 6
_MOST_PATHS = 100
_PANEL_WIDTH, _PANEL_HEIGHT, _MARGIN_HEIGHT = 4.2, 3.2, 0.7  # inches
_LEAST_WIDTH, _LEAST_HEIGHT = 7, 4.6
_BAND = (0.05, 0.95)
_FURTHEST = 4  # times the highest age read: the axis ends there, even if the limit is not reached


def wear_figure(fits: Sequence[WearFit], time_unit: str | None) -> Figure:
    fits = busiest(fits)
    columns = min(math.ceil(math.sqrt(len(fits))), _MOST_COLUMNS)
    rows = math.ceil(len(fits) / columns)
    size = (
        max(_PANEL_WIDTH * columns, _LEAST_WIDTH),
        max(_PANEL_HEIGHT * rows + _MARGIN_HEIGHT, _LEAST_HEIGHT),
    )
    with styled():
        figure = Figure(figsize=size, layout="constrained")
        for index, fit in enumerate(fits, start=1):
            legend = _draw(figure.add_subplot(rows, columns, index), fit)
        figure.supxlabel(f"Age in {printable(plural(time_unit))}" if time_unit else "Age", fontsize="medium")
        figure.supylabel("Level", fontsize="medium")
        add_legend(figure, legend)
    return figure


def _draw(axes: Axes, fit: WearFit) -> list[tuple[Artist, str]]:
    process, way = fit.process, fit.process.limit - fit.process.new
    oldest = float(fit._sample.time.max())
    ages = np.linspace(0, 1.03 * max(oldest, min(1.1 * process.scale, _FURTHEST * oldest)), 300)
    mean = (ages / process.scale) ** process.power
    shapes = np.maximum(process.shape * mean, 1e-9)
    low, high = (process.new + way * special.gammaincinv(shapes, end) / process.shape for end in _BAND)
    band = axes.fill_between(ages, low, high, color=VERMILION, alpha=0.13, linewidth=0)
    shown = fit.lives[:: math.ceil(len(fit.lives) / _MOST_PATHS)]
    for life in shown:
        [path] = axes.plot(
            life.ages, life.levels, ".-", color=BLUE, alpha=0.55, linewidth=0.7, markersize=2.5
        )
        if life.failed_at > 0:
            axes.plot(life.failed_at, process.limit, "x", color=BLUE, markersize=4)
    [fitted] = axes.plot(ages, process.new + way * mean, color=VERMILION, linestyle="--", linewidth=1.8)
    limit = axes.axhline(process.limit, color=BLACK, linestyle=":", linewidth=1.2)

    levels = np.concatenate([[process.new, process.limit], *(life.levels for life in shown)])
    margin = 0.06 * np.ptp(levels)
    axes.set_xlim(0, ages[-1])
    axes.set_ylim(levels.min() - margin, levels.max() + margin)
    label_axis(axes, "x", "", ticks=5)
    label_axis(axes, "y", "")
    axes.set_title(short(fit.name), fontweight="bold", pad=27)  # points, for the two lines below it
    values = ", ".join(f"{key} {number(fit.parameters[key])}" for key in ("shape", "scale", "power", "noise"))
    parts = counted(len(fit.lives), "part") + f", {len(shown)} shown" * (len(shown) < len(fit.lives))
    caption = f"{values}\n{counted(fit.readings, 'reading')} of {parts}"
    axes.text(0, 1.02, caption, transform=axes.transAxes, fontsize=8.5, va="bottom")
    return [(path, "Readings"), (fitted, "Fitted mean"), (band, "90% of true levels"), (limit, "Limit")]
