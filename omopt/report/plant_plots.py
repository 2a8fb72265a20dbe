"""Plots of the plant itself: its cost graph and its lifetimes."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from omopt.common.plot_style import BLACK, BLUE, GREY, add_legend, label_axis, line_style, new_figure, short
from omopt.common.text import number
from omopt.common.time_units import unit_name
from omopt.plant.cost_graph.graph import Branch
from omopt.plant.plant import Plant
from omopt.report.material import MOST_COMPONENTS_SHOWN, MOST_LIFETIMES_SHOWN, Material

Places = dict[str | None, tuple[int, int]]  # by node, its depth and row; None is the stop itself

_MOST_ARROWS = 2 * MOST_COMPONENTS_SHOWN
_CURVES_IN_ROW = 8
_AGES_DRAWN = 120
_NEARLY_ALL_FAILED = 4.0  # a cumulative hazard: 2% survive
_LONGEST_DRAWN = 3  # horizons


def cost_graph(material: Material) -> Figure:
    """The tree as an outline, a row for each node, which stays legible however many there are."""
    plant = material.plant
    branches, places = _outline(plant)
    figure = new_figure(0.8 + 0.27 * len(places))
    axes = figure.add_subplot()

    corners: list[tuple[float, float]] = []
    for branch in branches:
        (x, y), (parent_x, parent_y) = places[branch.target], places[branch.source]
        corners += [(parent_x, parent_y), (parent_x, y), (x, y), (math.nan, math.nan)]
    (tree,) = axes.plot(*np.reshape(corners, (-1, 2)).T, color=BLUE, linewidth=2)  # none, if all is online
    axes.plot(*np.transpose(list(places.values())), "o", color=BLACK, markersize=5)
    entries = [(tree, "Cheapest tree")]
    if _draw_other_dependencies(axes, plant, branches, places):
        entries.append((Line2D([], [], color=GREY, linewidth=0.8), "Other dependencies"))

    captions = [
        f"The stop itself: {number(plant.fixed_cost)}",
        *(_caption(plant, branch) for branch in branches),
    ]
    axes.set_yticks(range(len(captions)), captions, parse_math=False)
    axes.yaxis.tick_right()
    deepest = max(depth for depth, _ in places.values())
    axes.set(xticks=[], xlim=(-0.5, deepest + 0.7), ylim=(len(branches) + 0.6, -0.6))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(axis="y", linestyle=":")
    add_legend(figure, entries)
    return figure


def _outline(plant: Plant) -> tuple[list[Branch], Places]:
    """The first branches of the cheapest tree for everything, depth first."""
    children = defaultdict(list)
    for branch in plant.graph.tree(np.flatnonzero(~plant.online).tolist()):
        children[branch.source].append(branch)
    branches: list[Branch] = []
    places: Places = {None: (0, 0)}
    pending = children[None][::-1]
    while pending and len(branches) < MOST_COMPONENTS_SHOWN:
        branch = pending.pop()
        branches.append(branch)
        places[branch.target] = places[branch.source][0] + 1, len(branches)
        pending += children[branch.target][::-1]
    return branches, places


def _caption(plant: Plant, branch: Branch) -> str:
    caption = f"{short(branch.target, 26)}: {number(branch.cost)}"
    if branch.source is None:
        return caption
    own_cost = plant.components[plant.positions[branch.target]].preventive_cost
    alone = "not alone" if own_cost is None else f"{number(own_cost)} alone"
    return f"{caption} with {short(branch.source, 20)} ({alone})"


def _draw_other_dependencies(axes: Axes, plant: Plant, branches: list[Branch], places: Places) -> bool:
    """An arrow for each dependency that the tree does not use. Returns whether there is any."""
    in_tree = {(branch.source, branch.target) for branch in branches}
    arcs = [(dependency.with_, dependency.component) for dependency in plant.dependencies]
    unused = [arc for arc in arcs if arc not in in_tree and set(arc) <= places.keys()]
    look: dict[str, Any] = {"color": GREY, "linewidth": 0.7, "mutation_scale": 9, "shrinkA": 4, "shrinkB": 4}
    for source, target in unused[:_MOST_ARROWS]:
        start, end = places[source], places[target]
        bend = min(0.3, 1.5 / abs(start[1] - end[1]))  # a long arrow bends less, to stay inside the plot
        axes.add_artist(
            FancyArrowPatch(start, end, arrowstyle="-|>", connectionstyle=f"arc3,rad={bend}", **look)
        )
    return bool(unused)


def lifetimes(material: Material) -> Figure:
    """Components of similar life share a row."""
    plant = material.plant
    curves = {
        name: plant.components[plant.positions[name]].lifetime
        for name in material.costliest(MOST_LIFETIMES_SHOWN)
    }
    ends = {}
    for name, lifetime in curves.items():
        ends[name] = min(1.02 * float(lifetime.age_at(_NEARLY_ALL_FAILED)), _LONGEST_DRAWN * plant.span)
    groups = np.array_split(sorted(ends, key=ends.__getitem__), math.ceil(len(ends) / _CURVES_IN_ROW))
    figure = new_figure(0.4 + 2.1 * len(groups))
    for group, (survival, hazard) in zip(groups, figure.subplots(len(groups), 2, squeeze=False), strict=True):
        names = [name for name in curves if name in group]
        lines, top = [], 0.0
        for index, name in enumerate(names):
            ages = np.linspace(0, ends[name], _AGES_DRAWN + 1)[1:]
            rates = np.nan_to_num(curves[name].hazard(ages), nan=0, posinf=0)
            lines += survival.plot(
                [0, *ages], [100, *(100 * curves[name].survival(ages))], **line_style(index)
            )
            hazard.plot(ages, rates, **line_style(index))
            top = max(top, rates[_AGES_DRAWN // 20 :].max())  # a hazard that falls has no bound near age 0
        hazard.set_ylim(0, 1.05 * top or 1 / max(ends.values()))
        for axes, title in (
            (survival, "Surviving (%)"),
            (hazard, f"Hazard per {short(unit_name(plant.time_unit), 16)}"),
        ):
            label_axis(axes, "x", f"Age ({material.units})", 4)
            label_axis(axes, "y", title, 4)
        titles = [short(name, 24) for name in names]
        hazard.legend(lines, titles, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8.5)
    return figure
