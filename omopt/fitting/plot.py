"""Fitted lifetimes against the Kaplan-Meier curve."""

import io
import logging
import math
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omopt.errors import InputError
from omopt.fitting.component_fit import ComponentFit
from omopt.plot_style import BLUE, VERMILION
from omopt.text import number, plural, printable

logger = logging.getLogger("omopt.fit")

MOST_PANELS = 48
_MOST_STEPS = 1000
# Without a date, the same fit gives the same file.
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def fit_figure(fits: Sequence[ComponentFit], time_unit: str | None) -> Figure:
    if len(fits) > MOST_PANELS:
        logger.warning(
            f"The plot shows the {MOST_PANELS} components with the most failures, of {len(fits):,}."
        )
        busiest = {fit.name for fit in sorted(fits, key=lambda fit: -fit.failures)[:MOST_PANELS]}
        fits = [fit for fit in fits if fit.name in busiest]
    columns = min(math.ceil(math.sqrt(len(fits))), 6)
    rows = math.ceil(len(fits) / columns)
    figure = Figure(figsize=(max(3.8 * columns, 6), max(2.9 * rows + 0.7, 4.2)), layout="constrained")
    for index, fit in enumerate(fits, start=1):
        _draw(figure.add_subplot(rows, columns, index), fit)
    unit = f" in {printable(plural(time_unit))}" if time_unit else ""
    figure.supxlabel(f"Age{unit}", fontsize=11, parse_math=False)
    figure.supylabel("Share of parts surviving", fontsize=11)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    return figure


def _draw(axes: Axes, fit: ComponentFit) -> None:
    sample = fit._sample
    first, last = sample.entry.min(), sample.time.max()
    ages, survival = sample.kaplan_meier()
    shown = np.unique(np.linspace(0, len(ages) - 1, _MOST_STEPS).astype(int))
    # No part was seen below the first entry, so the observed curve starts there from the fitted one.
    level = float(fit.lifetime.survival(first))
    axes.step(
        [first, *ages[shown], last],
        level * np.array([1, *survival[shown], survival[-1]]),
        where="post",
        color=BLUE,
        label="Observed (Kaplan-Meier)",
    )
    grid = np.linspace(0, 1.03 * last, 300)
    fitted = fit.lifetime.survival(grid)
    axes.plot(grid, fitted, color=VERMILION, linestyle="--", label="Fitted")
    lowest = min(fitted[-1], level * survival[-1])
    axes.set(
        xlim=(0, grid[-1]),
        ylim=(0, 1.03) if lowest < 0.7 else (1 - 1.3 * (1 - lowest), 1 + (1 - lowest) / 25),
    )
    name = textwrap.fill(printable(fit.name), 34, max_lines=2, placeholder="...")
    axes.set_title(name, loc="left", fontsize=10, fontweight="bold", pad=27, parse_math=False)
    parameters = ", ".join(f"{key} {number(value)}" for key, value in fit.parameters.items())
    counts = (
        f"{fit.failures:,} failed, {fit.censored:,} censored{'' if fit.wears_out else '; wear not shown'}"
    )
    axes.text(
        0,
        1.02,
        f"{fit.lifetime.distribution}: {parameters}\n{counts}",
        transform=axes.transAxes,
        fontsize=8.5,
        va="bottom",
    )
    axes.spines[["top", "right"]].set_visible(False)
    axes.locator_params(nbins=5)
    axes.grid(alpha=0.25)


def plot_file(path: Path, figure: Figure) -> bytes:
    """The content for `path`, in the format that its name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _UNDATED:
        raise InputError(f"{path}: a plot is written as .png, .svg or .pdf. End the name with one of them.")
    buffer = io.BytesIO()
    with (
        warnings.catch_warnings(record=True) as caught,
        matplotlib.rc_context({"svg.hashsalt": "omopt", "svg.fonttype": "none"}),
    ):
        warnings.simplefilter("always")
        figure.savefig(buffer, format=kind, dpi=130, metadata=_UNDATED[kind])
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        logger.warning(f"{path}: the font lacks some letters of the names. A plot in .svg shows them.")
    return buffer.getvalue()
