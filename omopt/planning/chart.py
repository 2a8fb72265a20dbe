"""A schedule as a chart: a row for each component, or for each unit of a fleet, along the calendar."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from omopt.common.plot_style import (
    BLACK,
    COLOURS,
    GREY,
    ORANGE,
    REASONS,
    ROW,
    SKY,
    add_legend,
    label_axis,
    marker,
    name_rows,
    new_figure,
    short,
    styled,
)
from omopt.planning.timetable import PlannedCheck, PlannedStop, Timetable
from omopt.plant.dates import moment_of
from omopt.plant.seasons import MONTHS, month_count, month_start

_MOST_ROWS = 100
_CHECKS = {"round": ("Read on a round", ".", 2), "test": ("Tested", "|", 9)}
_CLOSED = "#e9e9e9"
_LANES = 0.6  # of a unit's row, over which its components are spread
_LANED_ROW = 1.25  # times the usual height

Key = tuple[Any, str]  # of the legend


class _Canvas(NamedTuple):
    axes: Axes
    timetable: Timetable
    rows: dict[str, int]  # of the components or the units
    place: Callable[[float], float]  # of a time

    def rows_of(self, entry: PlannedStop | PlannedCheck, components: list[str]) -> list[int]:
        names = components if entry.unit is None else [entry.unit] * bool(components)
        return [self.rows[name] for name in names if name in self.rows]

    def marks(self, points: list[tuple[float, float]], title: str, shape: str, **style: Any) -> Iterator[Key]:
        if points:
            times, rows = zip(*points, strict=True)
            yield self.axes.plot([*map(self.place, times)], rows, shape, **style)[0], title

    def bands(self, spans: list[tuple[float, float]], colour: str, **style: Any) -> None:
        """Across all rows, from each start to its end."""
        bars = [(self.place(start), self.place(end) - self.place(start)) for start, end in spans]
        height = len(self.rows) + len(self.timetable.fleet.shelf)
        self.axes.broken_barh(bars, (-1, height + 1), color=colour, **style)


def chart(timetable: Timetable) -> Figure:
    plant, first_day, per_day = timetable.plant, 0.0, 1.0
    if plant.start:
        first_day, per_day = float(dates.date2num(moment_of(plant.start))), plant.clocks.times_a_day or 1.0

    def place(time: float) -> float:
        return first_day + time / per_day

    names = _row_names(timetable)
    labels = [*names, *(f"Order {shelf}" for shelf in timetable.fleet.shelf)]
    with styled():
        figure = new_figure(1.5 + ROW * len(labels) * (_LANED_ROW if timetable.has_units else 1))
        axes = figure.add_subplot()
        canvas = _Canvas(axes, timetable, {name: row for row, name in enumerate(names)}, place)
        by_component = timetable.has_units and len(plant.names) <= len(COLOURS)
        keys = [*_stops(canvas), *_checks(canvas), *(_components if by_component else _reasons)(canvas)]
        keys += [*_waits(canvas), *_orders(canvas), *_campaigns_and_months(canvas)]
        name_rows(axes, labels)
        left_out = len(timetable.fleet.units) - len(names) if timetable.has_units else 0
        axes.set(
            xlim=(place(timetable.forecast.start), place(timetable.forecast.end)),
            title=f"{short(plant.name)}, if nothing fails"
            + " and parts wear at the mean pace" * timetable.goes_by_mean_wear
            + f" ({left_out:,} units are not shown)" * (left_out > 0),
        )
        if plant.start:
            locator = dates.AutoDateLocator()
            axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        else:
            label_axis(axes, "x", f"Time ({timetable.units})")
        axes.grid(axis="x", visible=False)
        axes.grid(axis="y")
        if keys:
            add_legend(figure, keys)
    return figure


def _row_names(timetable: Timetable) -> list[str]:
    if timetable.has_units:
        names, with_jobs = [*timetable.fleet.units], {stop.unit for stop in timetable.stops}
    else:
        names, with_jobs = (
            [*timetable.plant.names],
            {name for stop in timetable.stops for name in stop.replace},
        )
        with_jobs |= {name for check in timetable.checks for name in check.components}
    return [name for name in names if name in with_jobs or len(names) <= _MOST_ROWS][:_MOST_ROWS]


def _stops(canvas: _Canvas) -> Iterator[Key]:
    """Those of a fleet's units are too many, and too short, to be drawn across all rows."""
    for kind, colour in (("stop", GREY), ("shutdown", SKY))[canvas.timetable.has_units :]:
        spans = [
            (stop.time, stop.time + stop.duration) for stop in canvas.timetable.stops if stop.kind == kind
        ]
        if spans:
            canvas.bands(list(dict.fromkeys(spans)), colour, linewidth=0.8, zorder=1)
            yield Line2D([], [], color=colour), kind.capitalize()


def _checks(canvas: _Canvas) -> Iterator[Key]:
    for kind, (title, shape, size) in _CHECKS.items():
        checks = [check for check in canvas.timetable.checks if check.kind == kind]
        points = [
            (each.time, float(row)) for each in checks for row in canvas.rows_of(each, [*each.components])
        ]
        yield from canvas.marks(points, title, shape, color=BLACK, markersize=size, zorder=3)


def _reasons(canvas: _Canvas) -> Iterator[Key]:
    for reason, (title, colour, shape) in REASONS.items():
        points = [
            (stop.time, float(row))
            for stop in canvas.timetable.stops
            for row in canvas.rows_of(stop, [name for name, why in stop.replace.items() if why == reason])
        ]
        yield from canvas.marks(points, title, shape, color=colour, markersize=6, clip_on=False)


def _components(canvas: _Canvas) -> Iterator[Key]:
    """Each has a lane in every unit's row. A hollow mark is a part that only goes along."""
    names, goes_along = canvas.timetable.plant.names, False
    stops = [(stop, canvas.rows[stop.unit]) for stop in canvas.timetable.stops if stop.unit in canvas.rows]
    for i, name in enumerate(names):
        lane, style = _LANES * ((i + 0.5) / len(names) - 0.5), {"color": COLOURS[i], "markersize": 4.5}
        jobs = [(stop.time, row + lane, stop.jobs[name]) for stop, row in stops if name in stop.jobs]
        for is_along in (False, True):
            points = [
                (time, row) for time, row, why in jobs if (why in ("opportunity", "needed")) == is_along
            ]
            face = "white" if is_along else COLOURS[i]
            drawn = [
                *canvas.marks(points, name, marker(i), markerfacecolor=face, clip_on=False, zorder=3, **style)
            ]
            goes_along |= is_along and bool(drawn)
        if jobs:
            yield Line2D([], [], marker=marker(i), linestyle="", color=COLOURS[i]), name
    if goes_along:
        yield (
            Line2D([], [], marker="o", linestyle="", color=BLACK, markerfacecolor="white"),
            "Hollow: goes along",
        )


def _waits(canvas: _Canvas) -> Iterator[Key]:
    timetable = canvas.timetable
    waits = [
        (
            stop.unit,
            [name for name, why in stop.jobs.items() if why != "opportunity"],
            stop.time - stop.waited,
            stop.time,
        )
        for stop in timetable.stops
        if stop.waited
    ]
    waits += [
        (each.unit, [*each.parts], each.asked, timetable.forecast.end)
        for each in timetable.fleet.still_waiting
    ]
    lines = [
        (canvas.rows[name], canvas.place(start), canvas.place(end))
        for unit, parts, start, end in waits
        for name in (parts if unit is None else [unit])
        if name in canvas.rows
    ]
    if lines:
        rows, starts, ends = zip(*lines, strict=True)
        canvas.axes.hlines(rows, starts, ends, color=BLACK, linewidth=1.2, zorder=2)
        yield Line2D([], [], color=BLACK), "Waits for its stop"


def _orders(canvas: _Canvas) -> Iterator[Key]:
    fleet = canvas.timetable.fleet
    rows = {shelf: len(canvas.rows) + place for place, shelf in enumerate(fleet.shelf)}
    placed = [(each.time, rows[each.shelf] - 0.15) for each in fleet.orders if each.time is not None]
    coming = [(each.arrives, rows[each.shelf] + 0.15) for each in (*fleet.on_order, *fleet.orders)]
    yield from canvas.marks(placed, "Order", "v", color=BLACK, markersize=4, clip_on=False)
    yield from canvas.marks(coming, "Delivery", "|", color=GREY, markersize=6)


def _campaigns_and_months(canvas: _Canvas) -> Iterator[Key]:
    plant, forecast = canvas.timetable.plant, canvas.timetable.forecast
    begun = [(each.time, each.end) for each in canvas.timetable.fleet.campaigns if each.time is not None]
    if begun:
        spans = [(time, forecast.end if end is None else end) for time, end in begun]
        canvas.bands(spans, ORANGE, alpha=0.4, linewidth=0.8, zorder=1)
        yield Patch(color=ORANGE, alpha=0.4), "Campaign"
    if plant.seasons and plant.seasons.closed:
        months = plant.sharing.months
        counts = range(month_count(months, forecast.start), month_count(months, forecast.end) + 1)
        closed = [count for count in counts if count % MONTHS + 1 in plant.seasons.closed]
        canvas.bands(
            [(month_start(months, count), month_start(months, count + 1)) for count in closed],
            _CLOSED,
            zorder=0,
        )
        yield Patch(color=_CLOSED), "Closed"
