"""The timeline of a fleet, with a row for each unit."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from omopt.common.plot_style import BLACK, ORANGE, REASONS, ROW, SKY, new_figure
from omopt.report.material import Material
from omopt.report.plan_plots import draw_marks, finish_timeline, shade_campaigns
from omopt.report.plot_data import units_shown

_BAR = 0.7  # of a row


def timeline(material: Material) -> Figure:
    """A stop has the mark of its most pressing reason, since its parts share a row."""
    names, history = units_shown(material.plant), material.plot_data.timeline
    rows = {name: row for row, name in enumerate(names)}
    figure = new_figure(1.3 + ROW * len(names))
    axes = figure.add_subplot()
    entries = shade_campaigns(axes, history, len(names))
    waits = [(rows[wait.unit], wait.time, wait.duration) for wait in history.waits or ()]
    entries += _draw_bars(axes, waits, ORANGE, "Down, and waiting")
    for is_shutdown, title, colour in ((False, "Stop", BLACK), (True, "Shutdown", SKY)):
        stops = [stop for stop in history.stops if stop.is_stop and stop.shutdown == is_shutdown]
        entries += _draw_bars(axes, [(rows[s.unit or ""], s.time, s.duration) for s in stops], colour, title)
    marks = [
        (min(stop.replaced.values(), key=_pressing), stop.time, rows[stop.unit or ""])
        for stop in history.stops
        if stop.replaced
    ]
    finish_timeline(material, figure, names, entries + draw_marks(axes, marks, 0.75))
    axes.set_ylabel("Unit")
    return figure


def _pressing(reason: str) -> tuple[bool, bool, int]:
    """Failures come first, and opportunities last."""
    is_failure = "failed" in reason or reason == "mended"
    return not is_failure, reason in ("opportunity", "needed"), list(REASONS).index(reason)


def _draw_bars(
    axes: Axes, bars: list[tuple[int, float, float]], colour: str, title: str
) -> list[tuple[Any, str]]:
    """Each is a row, a time and a length. Returns the legend's entry, if there is any to be seen."""
    if not bars:
        return []
    rows, times, lengths = zip(*bars, strict=True)
    axes.barh(rows, lengths, _BAR, times, color=colour, edgecolor=colour, linewidth=0.4)
    return [(Patch(color=colour), title)]
