"""A schedule as a chart: a row for each component, along the calendar."""

from typing import Any

from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from omopt.common.plot_style import (
    BLACK,
    GREY,
    REASONS,
    ROW,
    SKY,
    add_legend,
    label_axis,
    name_rows,
    new_figure,
    short,
    styled,
)
from omopt.planning.timetable import Timetable
from omopt.plant.dates import moment_of

_MOST_ROWS = 100
_CHECKS = {"round": ("Read on a round", ".", 2), "test": ("Tested", "|", 9)}


def chart(timetable: Timetable) -> Figure:
    plant, stops = timetable.plant, timetable.stops
    first_day, per_day = 0.0, 1.0
    if plant.start:
        first_day, per_day = (
            float(dates.date2num(moment_of(plant.start))),
            plant.clocks.times_a_day or 1.0,
        )

    def place(time: float) -> float:
        return first_day + time / per_day

    with_jobs = {name for stop in stops for name in stop.replace}
    with_jobs |= {name for check in timetable.checks for name in check.components}
    names = [name for name in plant.names if name in with_jobs or len(plant.names) <= _MOST_ROWS][:_MOST_ROWS]
    with styled():
        figure = new_figure(1.5 + ROW * len(names))
        axes = figure.add_subplot()
        entries: list[tuple[Any, str]] = []
        for kind, colour in (("stop", GREY), ("shutdown", SKY)):
            spans = [(place(stop.time), stop.duration / per_day) for stop in stops if stop.kind == kind]
            if spans:
                axes.broken_barh(spans, (-1, len(names) + 1), color=colour, linewidth=0.8, zorder=1)
                entries.append((Line2D([], [], color=colour), kind.capitalize()))
        for kind, (title, marker, size) in _CHECKS.items():
            checks = [check for check in timetable.checks if check.kind == kind]
            marks = [
                (place(each.time), row)
                for each in checks
                for row, name in enumerate(names)
                if name in each.components
            ]
            if marks:
                (line,) = axes.plot(*zip(*marks, strict=True), marker, color=BLACK, markersize=size, zorder=3)
                entries.append((line, title))
        for reason, (title, colour, marker) in REASONS.items():
            marks = [
                (place(stop.time), row)
                for stop in stops
                for row, name in enumerate(names)
                if stop.replace.get(name) == reason
            ]
            if marks:
                (line,) = axes.plot(
                    *zip(*marks, strict=True), marker, color=colour, markersize=6, clip_on=False
                )
                entries.append((line, title))
        name_rows(axes, names)
        axes.set(
            xlim=(place(timetable.forecast.start), place(timetable.forecast.end)),
            title=f"{short(plant.name)}, if nothing fails"
            + " and parts wear at the mean pace" * timetable.goes_by_mean_wear,
        )
        if plant.start:
            locator = dates.AutoDateLocator()
            axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        else:
            label_axis(axes, "x", f"Time ({timetable.units})")
        axes.grid(axis="x", visible=False)
        axes.grid(axis="y")
        if entries:
            add_legend(figure, entries)
    return figure
