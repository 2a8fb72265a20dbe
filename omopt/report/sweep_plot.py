"""The plot of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from omopt.common.plot_style import add_legend, label_axis, line_style, marker, new_figure
from omopt.comparison.results import PlanFigures, Swept
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of
from omopt.policies.units import is_by_the_calendar
from omopt.report.material import Material
from omopt.report.result_plots import half_width
from omopt.tuning.fleet_variations import swept_keys
from omopt.wording.aims import aim_title
from omopt.wording.figures import each_period
from omopt.wording.listings import SWEPT

Points = Sequence[tuple[float, PlanFigures]]

_HEIGHT = 3.4
_MOST_MARKED = 14  # points on a line
_TIMES = (
    "horizon",
    "t_insp",
    "stop_duration",
    "period",
    "interval",
    "in_campaign",
    "campaign_wait",
    *OPPORTUNITY_AGES,
)
_CAPPED = {"max_failures": "failures", "min_availability": "availability"}
_MAIN = {"linewidth": 1.7}
_HELD = {"linewidth": 0.8, "markerfacecolor": "white"}


def sweep(material: Material, swept: Swept) -> Figure:
    """Cost, stops and failures against the swept value. Under a cap: cost against what is capped."""
    if swept.over in _CAPPED:
        return _cost_against(_CAPPED[swept.over], material, swept)
    figure = new_figure(_HEIGHT)
    above = "downtime" if material.plant.has_durations else "stops"
    panels = figure.subplot_mosaic([["cost", above], ["cost", "failures"]], width_ratios=[3, 2])
    cells = sorted(swept.cells, key=lambda cell: cell.value)
    entries = []
    for index, plan in enumerate(material.plans):
        main, held = [], []
        for cell in cells:
            main += [(cell.value, each) for each in cell.results if each.label == plan.label]
            held += [(cell.value, each) for each in cell.held or [] if each.label == plan.label]
        entries.append((_draw(panels, main, index, _MAIN), plan.label))
        if held:
            entries.append((_draw(panels, held, index, _HELD), f"{plan.label}, held"))
    title = SWEPT.get(swept.over, swept.over)
    if (key := swept_keys(material.plant).get(swept.over)) and key.time_power:
        per = f"per {material.plant.clocks.calendar_unit}"
        title += f" ({material.calendar_units if key.time_power > 0 else per})"
    elif stem_of(swept.over) in _TIMES:
        title += f" ({material.calendar_units if is_by_the_calendar(swept.over) else material.units})"
    _label(material, panels, title)
    if material.plant.sharing.is_fleet and all(cell.value % 1 == 0 for cell in cells):
        for axes in panels.values():  # there is no half of a bay or a spare
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    add_legend(figure, entries)
    return figure


def _cost_against(capped: str, material: Material, swept: Swept) -> Figure:
    figure = new_figure(_HEIGHT)
    panels = {"cost": figure.add_subplot()}
    scale, title = 1, f"Mean number of failures{each_period(material.plant)}"
    if capped == "availability":
        scale, title = 100, "Availability (%)"
    entries = []
    for index, plan in enumerate(material.plans):
        reached: list[PlanFigures] = [plan]
        for cell in swept.cells:
            reached += [each for each in cell.results if each.label == plan.label and each.meets_cap]
        points = [(scale * getattr(each, capped).mean, each) for each in reached]
        points.sort(key=lambda point: point[0])
        entries.append((_draw(panels, points, index, _MAIN), plan.label))
    _label(material, panels, title)
    add_legend(figure, entries)
    return figure


def _draw(panels: Mapping[str, Axes], points: Points, index: int, weight: Mapping[str, Any]) -> Line2D:
    """One plan's line, with its 95% band, in each panel. A panel is named after the figure that it shows."""
    x = [value for value, _ in points]
    look = {
        **line_style(index),
        "marker": marker(index) if len(x) <= _MOST_MARKED else "",
        "markersize": 4,
        **weight,
    }
    for name, axes in panels.items():
        estimates = [getattr(plan, name) for _, plan in points]
        mean = np.array([estimate.mean for estimate in estimates])
        reach = np.array([half_width(estimate) for estimate in estimates])
        (line,) = axes.plot(x, mean, **look)
        axes.fill_between(x, mean - reach, mean + reach, color=look["color"], alpha=0.2, linewidth=0)
    return line


def _label(material: Material, panels: Mapping[str, Axes], title: str) -> None:
    for name, axes in panels.items():
        label_axis(axes, "x", title if name in ("cost", "failures") else "", 5)
        if name == "cost":
            label_axis(axes, "y", aim_title(material.plant, "cost"), 5)
        else:
            label_axis(axes, "y", f"Mean {name}", 3)
