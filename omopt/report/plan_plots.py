"""Plots of what a plan does to the plant."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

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
from omopt.report.plot_data import AgeCurves, TimelineStop
from omopt.wording.plan_rows import PlanRow, plan_rows

_HEADROOM = 1.7  # an age panel's height, over the highest usual age in it


def timeline(material: Material) -> Figure:
    names, history = material.costliest(), material.plot_data.timeline
    figure = new_figure(1.1 + ROW * len(names))
    axes = figure.add_subplot()
    entries = _draw_stops(axes, history.stops, len(names))
    tests = [(time, row) for row, name in enumerate(names) for time in (history.tests or {}).get(name, ())]
    if tests:
        (ticks,) = axes.plot(*np.transpose(tests), ".", color=BLACK, markersize=2.5)
        entries.append((ticks, "Test"))
    for reason, (title, colour, marker) in REASONS.items():
        times, rows = [], []
        for stop in history.stops:
            for row, name in enumerate(names):
                if stop.replaced.get(name) == reason:
                    times.append(stop.time)
                    rows.append(row)
        if times:
            edge = 2 if marker in "x+1" else 0  # a cross is all edge
            size = 9 if marker in "*pX" else 6  # these fill little of their box
            (marks,) = axes.plot(
                times, rows, marker, color=colour, markersize=size, markeredgewidth=edge, clip_on=False
            )
            entries.append((marks, title))
    name_rows(axes, names)
    label_axis(axes, "x", f"Time ({material.calendar_units})")
    axes.grid(axis="x", visible=False)
    axes.grid(axis="y")
    end = material.plant.on_calendar.horizon
    if history.stops and not history.whole:
        end = history.stops[-1].time
    axes.set_xlim(0, end or None)
    add_legend(figure, entries)
    return figure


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
