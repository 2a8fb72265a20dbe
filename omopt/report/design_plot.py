"""The plot of a design: what each plan costs and saves against its factors."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from omopt.common.plot_style import add_legend, label_axis, line_style, marker, new_figure, short
from omopt.comparison.results import DesignCell, SweptPlan
from omopt.report.material import Material
from omopt.wording.aims import aim_title

_MOST_PANELS = 5  # side by side
_MOST_SEEDS_NAMED = 12
_ROW_HEIGHT = 2.5
Measure = Callable[[SweptPlan], float]


def design(material: Material) -> Figure:
    """The first factor runs along the axis, and the second has a panel for each level. Seeds come last."""
    cells = material.results.design or []
    levels = {name: sorted({cell.levels[name] for cell in cells}) for name in cells[0].levels}
    across, *others = sorted(levels, key=lambda name: (len(levels[name]) == 1, name == "seed"))
    by_panel = {"": cells}
    if others and others[0] != "seed" and 1 < len(levels[others[0]]) <= _MOST_PANELS:
        name = others[0]
        by_panel = {
            f"{name} = {level:g}": [c for c in cells if c.levels[name] == level] for level in levels[name]
        }

    rows: dict[str, Measure] = {aim_title(material.plant, "cost"): lambda plan: plan.cost.mean}
    if len(material.plans) > 1:
        rows[f"Saved against {short(material.results.baseline, 16)} (%)"] = _saved
    figure, lines = new_figure(_ROW_HEIGHT * len(rows) + 0.5), {}
    grid = figure.subplots(len(rows), len(by_panel), sharex=True, sharey="row", squeeze=False)
    for panels, (y_title, measure) in zip(grid, rows.items(), strict=True):
        for axes, (title, own) in zip(panels, by_panel.items(), strict=True):
            for index, plan in enumerate(material.plans):
                lines[plan.label] = _draw(axes, own, across, levels[across], plan.label, measure, index)
            axes.set_title(short(title) if panels[0] is grid[0, 0] else "")
            label_axis(
                axes, "x", short(across) if panels[0] is grid[-1, 0] else "", 3 if len(by_panel) > 2 else 5
            )
            label_axis(axes, "y", y_title if axes is panels[0] else "", 5)
            if _is_by_place(across, levels[across]):
                axes.set_xticks(range(len(levels[across])), [f"{level:g}" for level in levels[across]])
    add_legend(figure, [(line, label) for label, line in lines.items()])
    return figure


def _saved(plan: SweptPlan) -> float:
    return 100 * plan.saving.mean / ((plan.cost.mean + plan.saving.mean) or 1)


def _is_by_place(name: str, levels: Sequence[float]) -> bool:
    """Whether the levels have no place on an axis of numbers."""
    return math.inf in levels or (name == "seed" and len(levels) <= _MOST_SEEDS_NAMED)


def _draw(
    axes: Axes,
    cells: list[DesignCell],
    across: str,
    levels: list[float],
    label: str,
    measure: Measure,
    index: int,
) -> Line2D:
    """A dot for each cell, and a line through the mean of those at each level."""
    places = dict(zip(levels, range(len(levels)) if _is_by_place(across, levels) else levels, strict=True))
    found: dict[float, list[float]] = {place: [] for place in places.values()}
    for cell in cells:
        own = [plan for plan in cell.results if plan.label == label and plan.meets_cap]
        found[places[cell.levels[across]]] += map(measure, own)
    look = line_style(index)
    dots = [(place, value) for place, values in found.items() for value in values]
    if dots:
        axes.plot(
            *zip(*dots, strict=True),
            color=look["color"],
            linestyle="none",
            marker=marker(index),
            markersize=3.5,
        )
    means = [fmean(values) if values else math.nan for values in found.values()]
    axes.plot(list(found), means, **look)
    return Line2D([], [], marker=marker(index), markersize=3.5, **look)
