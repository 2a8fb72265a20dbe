"""Plots of what a plan does to the plant."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from omopt.common.plot_style import (
    BLACK,
    BLUE,
    GREY,
    REASONS,
    ROW,
    SKY,
    VERMILION,
    add_legend,
    label_axis,
    name_rows,
    new_figure,
    short,
)
from omopt.report.material import MOST_AGE_PANELS, Material
from omopt.report.plot_data import AgeCurves, Timeline, TimelineStop
from omopt.wording.plan_rows import PlanRow, plan_rows

_PALE_GREEN, _PALE_ORANGE = "#b3e2d5", "#f5d999"
_HEADROOM = 1.7  # an age panel's height, over the highest usual age in it


def timeline(material: Material) -> Figure:
    names, history = material.costliest(), material.plot_data.timeline
    figure = new_figure(1.1 + ROW * len(names))
    axes = figure.add_subplot()
    entries = _draw_stops(axes, history.stops, len(names)) + shade_campaigns(axes, history, len(names))
    waits = [(wait.time, wait.duration) for wait in history.waits or ()]
    entries += _shade(axes, waits, len(names), _PALE_ORANGE, "Down, and waiting")
    tests = [(time, row) for row, name in enumerate(names) for time in (history.tests or {}).get(name, ())]
    if tests:
        (ticks,) = axes.plot(*np.transpose(tests), ".", color=BLACK, markersize=2.5)
        entries.append((ticks, "Test"))
    marks = [
        (stop.replaced[name], stop.time, row)
        for stop in history.stops
        for row, name in enumerate(names)
        if name in stop.replaced
    ]
    finish_timeline(material, figure, names, entries + draw_marks(axes, marks))
    return figure


def draw_marks(axes: Axes, marks: list[tuple[str, float, int]], scale: float = 1.0) -> list[tuple[Any, str]]:
    """Each is a reason, a time and a row. Returns the legend's entries."""
    entries = []
    for reason, (title, colour, marker) in REASONS.items():
        if places := [(time, row) for why, time, row in marks if why == reason]:
            edge = 2 if marker in "x+1" else 0  # a cross is all edge
            size = 9 if marker in "*pX" else 6  # these fill little of their box
            look: dict[str, Any] = {"markersize": scale * size, "markeredgewidth": scale * edge}
            (line,) = axes.plot(*np.transpose(places), marker, color=colour, clip_on=False, **look)
            entries.append((line, title))
    return entries


def shade_campaigns(axes: Axes, history: Timeline, rows: int) -> list[tuple[Any, str]]:
    return _shade(axes, history.campaigns or [], rows, _PALE_GREEN, "Campaign")


def _shade(
    axes: Axes, spans: list[tuple[float, float]], rows: int, colour: str, title: str
) -> list[tuple[Any, str]]:
    if not spans:
        return []
    axes.broken_barh(spans, (-1, rows + 1), color=colour, linewidth=1, zorder=0.8)
    return [(Patch(color=colour), title)]


def finish_timeline(
    material: Material, figure: Figure, names: Sequence[str], entries: list[tuple[Any, str]]
) -> None:
    [axes], history = figure.axes, material.plot_data.timeline
    name_rows(axes, names)
    label_axis(axes, "x", f"Time ({material.calendar_units})")
    axes.grid(axis="x", visible=False)
    axes.grid(axis="y")
    end = material.plant.on_calendar.horizon
    if history.stops and not history.whole:
        end = history.stops[-1].time
    axes.set_xlim(0, end or None)
    if entries:
        add_legend(figure, entries)


def _draw_stops(axes: Axes, stops: list[TimelineStop], rows: int) -> list[tuple[Any, str]]:
    """A line for each, as wide as it is long. Returns the legend's entries."""
    entries = []
    for is_shutdown, title, colour in ((False, "Stop", GREY), (True, "Shutdown", SKY)):
        spans = [
            (stop.time, stop.duration) for stop in stops if stop.is_stop and stop.shutdown == is_shutdown
        ]
        if spans or not is_shutdown:
            axes.broken_barh(spans, (-1, rows + 1), color=colour, linewidth=0.5 + is_shutdown, zorder=1)
            entries.append((Line2D([], [], color=colour, linewidth=0.8 + is_shutdown), title))
    return entries


def ages(material: Material) -> Figure:
    """A `lookahead` plan as ages over time, beside the best fixed thresholds."""
    plant, recorded = material.plant, material.plot_data.ages
    assert recorded is not None
    rivals = [plan for plan in material.results.results if plan.policy == "thresholds"]
    fixed = {}
    if rivals:
        fixed = {row.component: row for row in plan_rows(plant, rivals[0])}
    names = material.costliest(MOST_AGE_PANELS)
    columns = 3 if len(names) in (5, 6) else min(len(names), 4)
    rows = math.ceil(len(names) / columns)
    figure = new_figure(1.1 + 1.5 * rows)
    entries: dict[str, tuple[Any, str]] = {}
    for index, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, index + 1)
        first_age = plant.components[plant.positions[name]].age if plant.horizon else math.inf
        end = plant.horizon or recorded.components[name].time[-1] or plant.reporting_period
        height = _draw_ages(axes, recorded.components[name], fixed.get(name), first_age, entries)
        if not height:
            axes.text(0.5, 0.5, "not replaced by age", transform=axes.transAxes, ha="center", color=GREY)
        axes.set(xlim=(0, end), ylim=(0, _HEADROOM * height or end), title=short(name, 20))
        at_bottom, at_left = index >= len(names) - columns, index % columns == 0
        label_axis(axes, "x", f"Time ({material.units})" if at_bottom else "", 2)
        label_axis(axes, "y", f"Age ({material.units})" if at_left else "", 3)
    add_legend(figure, [entries[key] for key in sorted(entries)])
    return figure


def _draw_ages(
    axes: Axes,
    curves: AgeCurves,
    fixed: PlanRow | None,
    first_age: float,
    entries: dict[str, tuple[Any, str]],
) -> float:
    """One component's panel. It adds to the legend's `entries`, and returns the highest usual age drawn."""
    fixed = fixed or PlanRow("", math.inf, math.inf, math.inf)
    time = np.array([0, *curves.time])
    height = 0.0
    for key, curve, level, colour, width, words in (
        ("own_stop", curves.own_stop, fixed.interval, VERMILION, 2.2, "stop for it at"),
        ("opportunity", curves.opportunity, fixed.opportunity, BLUE, 1.2, "at a stop, from"),
    ):
        age = np.array([curve[0], *curve])
        # There is none, or no part can be that old yet.
        age[np.isinf(age) | (age > time + first_age)] = np.nan
        (line,) = axes.plot(time, age, color=colour, linewidth=width)
        entries[key] = line, f"lookahead: {words}"
        if np.isfinite(age).any():
            height = max(height, float(np.nanmedian(age)))
        if level < math.inf:
            line = axes.axhline(level, color=colour, linestyle=":", linewidth=width)
            entries[f"fixed {key}"] = line, f"thresholds: {words}"
            height = max(height, level)
    return height
