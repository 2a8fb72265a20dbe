"""The plot of some fronts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from omopt.common.arrays import Floats
from omopt.common.plot_style import add_legend, label_axis, line_style, marker, new_figure
from omopt.comparison.results import FrontFigures
from omopt.plant.plant import Plant
from omopt.report.material import Material
from omopt.wording.aims import aim_title

_HEIGHT = 3.6


def fronts(material: Material) -> Figure:
    return draw_fronts(material.plant, material.results.fronts or [])


def draw_fronts(plant: Plant, fronts: Sequence[FrontFigures]) -> Figure:
    """The cost against each other objective, with the 95% intervals of both."""
    others = [name for name in fronts[0].objectives if name != "cost"]
    figure, lines = new_figure(_HEIGHT), {}
    panels = figure.subplots(1, len(others), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, others, strict=True):
        for index, front in enumerate(fronts):
            (x, x_reach), (y, y_reach) = _values(front, name), _values(front, "cost")
            look = line_style(index) | {"marker": marker(index), "markersize": 4, "linewidth": 1}
            if len(others) > 1:  # seen from one side, a surface is no line
                look["linestyle"] = "none"
            lines[front.label] = axes.errorbar(x, y, y_reach, x_reach, elinewidth=0.8, **look)[0]
        label_axis(axes, "x", aim_title(plant, name) + " (%)" * (name == "availability"), 5)
        label_axis(axes, "y", aim_title(plant, "cost") if axes is panels[0] else "", 5)
    add_legend(figure, [(line, label) for label, line in lines.items()])
    return figure


def _values(front: FrontFigures, name: str) -> tuple[Floats, Floats]:
    """Of each plan: the figure, and how far its interval reaches."""
    figures = [plan.figures[name] for plan in front.plans]
    scale = 100 if name == "availability" else 1
    reaches = np.array([(figure.ci[1] - figure.ci[0]) / 2 for figure in figures])
    return scale * np.array([figure.value for figure in figures]), scale * np.nan_to_num(reaches, posinf=0)
