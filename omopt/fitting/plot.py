"""Fitted lifetimes against the Kaplan-Meier curve."""

import io
import logging
import math
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omopt.errors import InputError
from omopt.fitting.component_fit import ComponentFit
from omopt.plot_style import BLUE, VERMILION, add_legend, label_axis, styled
from omopt.text import number, plural, printable

logger = logging.getLogger("omopt.fit")

MOST_PANELS = 48
_MOST_COLUMNS = 6
_MOST_STEPS = 1000  # of a Kaplan-Meier curve: more than a panel has pixels
_PANEL_WIDTH, _PANEL_HEIGHT, _MARGIN_HEIGHT = 3.8, 2.9, 0.7  # inches
_LEAST_WIDTH, _LEAST_HEIGHT = 6, 4.2
_ZOOM_ABOVE = 0.7  # where more than this share survives, the whole axis would show a flat line
# Without a date, the same fit gives the same file.
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def fit_figure(fits: Sequence[ComponentFit], time_unit: str | None) -> Figure:
    """A panel for each component, up to `MOST_PANELS`."""
    fits = _busiest(fits)
    columns = min(math.ceil(math.sqrt(len(fits))), _MOST_COLUMNS)
    rows = math.ceil(len(fits) / columns)
    width = max(_PANEL_WIDTH * columns, _LEAST_WIDTH)
    height = max(_PANEL_HEIGHT * rows + _MARGIN_HEIGHT, _LEAST_HEIGHT)
    unit = f" in {printable(plural(time_unit))}" if time_unit else ""
    with styled():
        figure = Figure(figsize=(width, height), layout="constrained")
        for index, fit in enumerate(fits, start=1):
            axes = figure.add_subplot(rows, columns, index)
            _draw_curves(axes, fit)
            _add_caption(axes, fit)
        figure.supxlabel(f"Age{unit}", fontsize="medium")
        figure.supylabel("Share of parts surviving", fontsize="medium")
        lines, labels = figure.axes[0].get_legend_handles_labels()
        add_legend(figure, list(zip(lines, labels, strict=True)))
    return figure


def _busiest(fits: Sequence[ComponentFit]) -> Sequence[ComponentFit]:
    if len(fits) <= MOST_PANELS:
        return fits
    logger.warning(f"The plot shows the {MOST_PANELS} components with the most failures, of {len(fits):,}.")
    by_failures = sorted(fits, key=lambda fit: -fit.failures)
    names = {fit.name for fit in by_failures[:MOST_PANELS]}
    return [fit for fit in fits if fit.name in names]


def _draw_curves(axes: Axes, fit: ComponentFit) -> None:
    sample = fit._sample
    first, last = sample.entry.min(), sample.time.max()
    ages, survival = sample.kaplan_meier()
    shown = np.unique(np.linspace(0, len(ages) - 1, _MOST_STEPS).astype(int))
    # No part was seen below the first entry, so the observed curve starts there from the fitted one.
    level = float(fit.lifetime.survival(first))
    observed = level * np.array([1, *survival[shown], survival[-1]])
    axes.step(
        [first, *ages[shown], last], observed, where="post", color=BLUE, label="Observed (Kaplan-Meier)"
    )

    grid = np.linspace(0, 1.03 * last, 300)
    fitted = fit.lifetime.survival(grid)
    axes.plot(grid, fitted, color=VERMILION, linestyle="--", label="Fitted")

    axes.set_xlim(0, grid[-1])
    lowest = min(fitted[-1], observed[-1])
    if lowest < _ZOOM_ABOVE:
        axes.set_ylim(0, 1.03)
    else:
        failed = 1 - lowest
        axes.set_ylim(1 - 1.3 * failed, 1 + 0.04 * failed)
    label_axis(axes, "x", "", ticks=5)
    label_axis(axes, "y", "")


def _add_caption(axes: Axes, fit: ComponentFit) -> None:
    name = textwrap.fill(printable(fit.name), 34, max_lines=2, placeholder="...")
    axes.set_title(name, fontweight="bold", pad=27)  # points, for the two lines below it
    parameters = ", ".join(f"{key} {number(value)}" for key, value in fit.parameters.items())
    counts = f"{fit.failures:,} failed, {fit.censored:,} censored"
    if not fit.wears_out:
        counts += "; wear not shown"
    caption = f"{fit.lifetime.distribution}: {parameters}\n{counts}"
    axes.text(0, 1.02, caption, transform=axes.transAxes, fontsize=8.5, va="bottom")


def plot_file(path: Path, figure: Figure) -> bytes:
    """The content for `path`, in the format that its name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _UNDATED:
        raise InputError(f"{path}: a plot is written as .png, .svg or .pdf. End the name with one of them.")
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(buffer, format=kind, dpi=130, metadata=_UNDATED[kind])
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        logger.warning(f"{path}: the font lacks some letters of the names. A plot in .svg shows them.")
    return buffer.getvalue()
