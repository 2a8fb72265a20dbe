"""Fitted lifetimes against the curves that the data show by themselves."""

import math
import textwrap
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omopt.common.arrays import Floats
from omopt.common.plot_style import (
    BLACK,
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    add_legend,
    label_axis,
    short,
    styled,
)
from omopt.common.text import number, plural, printable
from omopt.common.warnings import Logger
from omopt.fitting.component_fit import ComponentFit
from omopt.fitting.curves import kaplan_meier, nelson, turnbull
from omopt.fitting.wear import Wear
from omopt.plant.abstract_lifetime import Lifetime

logger = Logger("omopt.fit")
Fit = TypeVar("Fit", bound=ComponentFit)

MOST_PANELS = 48
_MOST_COLUMNS = 6
_MOST_STEPS = 1000  # of a Kaplan-Meier curve: more than a panel has pixels
_MOST_MARKERS = 30  # on a Turnbull curve
_MODE_STYLES = ((GREEN, "-."), (PURPLE, ":"), (ORANGE, (0, (6, 1))), (SKY, (0, (1, 3))), (BLACK, (0, (5, 4))))
_SURVIVING, _MEAN_FAILURES = "Share of parts surviving", "Mean failures of a mended part"
_WEAR_NOTES = {Wear.SHOWN: "", Wear.UNCLEAR: "wear unclear", Wear.RULED_OUT: "does not wear out"}
_PANEL_WIDTH, _PANEL_HEIGHT, _MARGIN_HEIGHT = 3.8, 2.9, 0.7  # inches
_LEAST_WIDTH, _LEAST_HEIGHT = 6, 4.2
_ZOOM_ABOVE = 0.7  # where more than this share survives, the whole axis would show a flat line


def fit_figure(fits: Sequence[ComponentFit], time_unit: str | None) -> Figure:
    """A panel for each component, up to `MOST_PANELS`."""
    fits = busiest(fits)
    columns = min(math.ceil(math.sqrt(len(fits))), _MOST_COLUMNS)
    rows = math.ceil(len(fits) / columns)
    width = max(_PANEL_WIDTH * columns, _LEAST_WIDTH)
    height = max(_PANEL_HEIGHT * rows + _MARGIN_HEIGHT, _LEAST_HEIGHT)
    unit = f" in {printable(plural(time_unit))}" if time_unit else ""
    with styled():
        figure = Figure(figsize=(width, height), layout="constrained")
        legend: dict[str, Artist] = {}
        for index, fit in enumerate(fits, start=1):
            axes = figure.add_subplot(rows, columns, index)
            _draw_curves(axes, fit)
            lines, labels = axes.get_legend_handles_labels()
            legend.update(zip(labels, lines, strict=True))
            _draw_modes(axes, fit)
            _add_caption(axes, fit)
        figure.supxlabel(f"Age{unit}", fontsize="medium")
        _name_heights(figure, fits)
        add_legend(figure, [(legend[label], label) for label in sorted(legend, reverse=True)])
    return figure


def busiest(fits: Sequence[Fit]) -> Sequence[Fit]:
    if len(fits) <= MOST_PANELS:
        return fits
    logger.warning(f"The plot shows the {MOST_PANELS} components with the most failures, of {len(fits):,}.")
    by_failures = sorted(fits, key=lambda fit: -fit.failures)
    names = {fit.name for fit in by_failures[:MOST_PANELS]}
    return [fit for fit in fits if fit.name in names]


def _name_heights(figure: Figure, fits: Sequence[ComponentFit]) -> None:
    titles = [_MEAN_FAILURES if fit.repaired else _SURVIVING for fit in fits]
    if len(set(titles)) == 1:
        figure.supylabel(titles[0], fontsize="medium")
        return
    for axes, title in zip(figure.axes, titles, strict=True):
        axes.set_ylabel(title, fontsize="small")


def _draw_curves(axes: Axes, fit: ComponentFit) -> None:
    observed = _draw_observed(axes, fit)
    grid, fitted = _fitted_curve(fit, fit.lifetime)
    axes.plot(grid, fitted, color=VERMILION, linestyle="--", label="Fitted")

    axes.set_xlim(0, grid[-1])
    lowest = min(fitted[-1], observed[-1])
    if fit.repaired:
        axes.set_ylim(bottom=0)
    elif lowest < _ZOOM_ABOVE:
        axes.set_ylim(0, 1.03)
    else:
        failed = 1 - lowest
        axes.set_ylim(1 - 1.3 * failed, 1 + 0.04 * failed)
    label_axis(axes, "x", "", ticks=5)
    label_axis(axes, "y", "")


def _draw_observed(axes: Axes, fit: ComponentFit) -> Floats:
    """Returns the heights drawn."""
    sample = fit._sample
    # No part was seen below the first entry, so the observed curve starts there from the fitted one.
    first, last = sample.entry.min(), sample.time.max()
    if fit.repaired:
        level = float(fit.lifetime.cumulative_hazard(first))
        ages, failures = nelson(sample)
        name, heights = "Nelson", level + failures
    elif sample.has_spans:
        ages, survival = turnbull(sample)
        heights = fit.lifetime.survival(first) * survival
        # Not steps: the data do not say where, between two inspections, the curve falls.
        marker = "o" if len(ages) <= _MOST_MARKERS else ""
        axes.plot(ages, heights, color=BLUE, marker=marker, markersize=4, label="Observed (Turnbull)")
        return heights
    else:
        level = float(fit.lifetime.survival(first))
        ages, survival = kaplan_meier(sample)
        name, heights = "Kaplan-Meier", level * survival
    shown = np.unique(np.linspace(0, len(ages) - 1, _MOST_STEPS).astype(int))
    heights = np.array([level, *heights[shown], heights[-1]])
    axes.step([first, *ages[shown], last], heights, where="post", color=BLUE, label=f"Observed ({name})")
    return heights


def _fitted_curve(fit: ComponentFit, lifetime: Lifetime) -> tuple[Floats, Floats]:
    """The curve of `lifetime` in the panel of `fit`."""
    grid = np.linspace(0, 1.03 * fit._sample.time.max(), 300)
    return grid, lifetime.cumulative_hazard(grid) if fit.repaired else lifetime.survival(grid)


def _draw_modes(axes: Axes, fit: ComponentFit) -> None:
    """Each of the commonest modes as if it were the only one."""
    commonest = sorted(fit.modes, key=lambda mode: -mode.failures)
    lines, labels = [], []
    for mode, (colour, dashes) in zip(commonest, _MODE_STYLES, strict=False):
        lines += axes.plot(*_fitted_curve(fit, mode.lifetime), color=colour, linestyle=dashes, linewidth=1.1)
        labels.append(f"{short(mode.name, 18)} alone: {_parameters(mode)}")
    if lines:
        axes.legend(lines, labels, fontsize=7.5, loc="upper left" if fit.repaired else "lower left")


def _add_caption(axes: Axes, fit: ComponentFit) -> None:
    name = textwrap.fill(printable(fit.name), 34, max_lines=2, placeholder="...")
    axes.set_title(name, fontweight="bold", pad=27)  # points, for the two lines below it
    lifetime = f"{fit.lifetime.distribution}: {_parameters(fit)}"
    if fit.repaired:
        lifetime += "; minimal repair"
    counts = f"{fit.failures:,} {'failures' if fit.repaired else 'failed'}, {fit.censored:,} censored"
    note = _WEAR_NOTES.get(fit._wear, fit._wear.value)
    if note:
        counts += f"; {note}"
    axes.text(0, 1.02, f"{lifetime}\n{counts}", transform=axes.transAxes, fontsize=8.5, va="bottom")


def _parameters(fit: ComponentFit) -> str:
    if fit.modes:
        return f"{len(fit.modes):,} modes"
    return ", ".join(f"{key} {number(value)}" for key, value in fit.parameters.items())
