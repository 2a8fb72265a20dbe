"""Plots of the plant, and of what the best plan does to it."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from omopt.plant.cost_graph.graph import Branch
from omopt.plot_style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    ROW,
    VERMILION,
    add_legend,
    label_axis,
    line_style,
    name_rows,
    new_figure,
    short,
)
from omopt.report.material import MOST_COMPONENTS_SHOWN, Material
from omopt.text import number
from omopt.wording.words import plan_rows

MOST_AGE_PANELS = 12
_REASONS = {
    "failed": ("Failed", VERMILION, "x"),
    "due": ("Due", BLUE, "s"),
    "opportunity": ("At an opportunity", GREEN, "o"),
    "foreseen": ("Failure foreseen", ORANGE, "^"),
    "needed": ("Needed by other work", PURPLE, "D"),
}


def timeline(material: Material) -> Figure:
    names, history = material.costliest(), material.details["timeline"]
    stops, row = history["stops"], {name: index for index, name in enumerate(names)}
    figure = new_figure(1.1 + ROW * len(names))
    axes = figure.add_subplot()
    axes.vlines([stop["time"] for stop in stops], -1, len(names), color=GREY, linewidth=0.5, zorder=1)
    entries = [(Line2D([], [], color=GREY, linewidth=0.8), "Stop")]
    for reason, (title, colour, marker) in _REASONS.items():
        marks = [
            (stop["time"], row[name])
            for stop in stops
            for name, why in stop["replaced"].items()
            if why == reason and name in row
        ]
        if marks:
            entries.append(
                (
                    axes.plot(
                        *np.transpose(marks),
                        marker,
                        color=colour,
                        markersize=6,
                        markeredgewidth=2 if reason == "failed" else 0,
                        clip_on=False,
                    )[0],
                    title,
                )
            )
    name_rows(axes, names)
    label_axis(axes, "x", f"Time ({material.units})")
    axes.grid(axis="x", visible=False)
    axes.grid(axis="y")
    axes.set_xlim(0, material.plant.horizon if history["whole"] else stops[-1]["time"] or None)
    add_legend(figure, entries)
    return figure


def cost_graph(material: Material) -> Figure:
    """The tree as an outline, a row for each node, which stays legible however many there are."""
    plant, graph = material.plant, material.plant.graph
    children = defaultdict(list)
    for branch in graph.tree(range(len(plant.names))):
        children[branch.source].append(branch)
    rows: list[tuple[Branch, int]] = []
    pending = [(branch, 1) for branch in reversed(children[None])]
    while pending and len(rows) < MOST_COMPONENTS_SHOWN:
        rows.append(pending.pop())
        pending += [(branch, rows[-1][1] + 1) for branch in reversed(children[rows[-1][0].target])]
    place: dict[str | None, tuple[int, int]] = {
        branch.target: (depth, row) for row, (branch, depth) in enumerate(rows, 1)
    }
    place[None] = 0, 0

    figure = new_figure(0.8 + 0.27 * (len(rows) + 1))
    axes = figure.add_subplot()
    alone = {c.name: c.preventive_cost for c in plant.components} | {
        setup.name: setup.cost for setup in plant.setups
    }
    captions, corners = [f"The stop itself: {number(plant.fixed_cost)}"], []
    for branch, _ in rows:
        (x, y), (parent_x, parent_y), own = place[branch.target], place[branch.source], alone[branch.target]
        corners += [(parent_x, parent_y), (parent_x, y), (x, y), (math.nan, math.nan)]
        beside = (
            f" with {short(branch.source, 20)} ({'not alone' if own is None else f'{number(own)} alone'})"
            if branch.source
            else ""
        )
        captions.append(f"{short(branch.target, 26)}: {number(branch.cost)}{beside}")
    entries = [(axes.plot(*np.transpose(corners), color=BLUE, linewidth=2)[0], "Cheapest tree")]
    axes.plot(*np.transpose(list(place.values())), "o", color=BLACK, markersize=5)
    in_tree = {(branch.source, branch.target) for branch, _ in rows}
    unused = [
        d
        for d in plant.dependencies
        if (d.with_, d.component) not in in_tree and {d.with_, d.component} <= place.keys()
    ]
    for arc in unused[: 2 * MOST_COMPONENTS_SHOWN]:
        ends = place[arc.with_], place[arc.component]
        bend = f"arc3,rad={min(0.3, 1.5 / abs(ends[0][1] - ends[1][1]))}"
        look = {"color": GREY, "linewidth": 0.7, "mutation_scale": 9, "shrinkA": 4, "shrinkB": 4}
        axes.add_artist(FancyArrowPatch(*ends, arrowstyle="-|>", connectionstyle=bend, **look))  # type: ignore[arg-type]
    if unused:
        entries.append((Line2D([], [], color=GREY, linewidth=0.8), "Other dependencies"))
    axes.set_yticks(range(len(captions)), captions, parse_math=False)
    axes.yaxis.tick_right()
    axes.set(xticks=[], xlim=(-0.5, max(depth for _, depth in rows) + 0.7), ylim=(len(rows) + 0.6, -0.6))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(axis="y", linestyle=":")
    add_legend(figure, entries)
    return figure


def lifetimes(material: Material) -> Figure:
    """Up to eight components of similar life to a row."""
    plant = material.plant
    curves = {name: plant.components[plant.positions[name]].lifetime for name in material.costliest()}
    ends = {
        name: min(1.02 * float(lifetime.age_at(4.0)), 3 * plant.horizon) for name, lifetime in curves.items()
    }
    groups = np.array_split(sorted(ends, key=ends.__getitem__), math.ceil(len(ends) / 8))
    figure = new_figure(0.4 + 2.1 * len(groups))
    for group, (survival, hazard) in zip(groups, figure.subplots(len(groups), 2, squeeze=False), strict=True):
        names, lines, tops = [name for name in curves if name in group], [], []
        for index, name in enumerate(names):
            ages = np.linspace(0, ends[name], 121)[1:]
            rates = np.nan_to_num(curves[name].hazard(ages), nan=0, posinf=0)
            lines += survival.plot(
                [0, *ages], [100, *(100 * curves[name].survival(ages))], **line_style(index)
            )
            hazard.plot(ages, rates, **line_style(index))
            tops.append(rates[len(rates) // 20 :].max())
        hazard.set_ylim(0, 1.05 * max(tops) or 1 / max(ends.values()))
        for axes, title in (
            (survival, "Surviving (%)"),
            (hazard, f"Hazard per {short(plant.time_unit, 16)}"),
        ):
            label_axis(axes, "x", f"Age ({material.units})", 4)
            label_axis(axes, "y", title, 4)
        hazard.legend(
            lines,
            [short(name, 24) for name in names],
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            fontsize=8.5,
        )
    return figure


def ages(material: Material) -> Figure:
    """A `lookahead` plan as ages over time, beside the best fixed thresholds."""
    plant, curves = material.plant, material.details["ages"]["components"]
    rival = next((result for result in material.results["results"] if result["policy"] == "thresholds"), None)
    fixed = {row["component"]: row for row in plan_rows(plant, rival)} if rival else {}
    names = material.costliest(MOST_AGE_PANELS)
    columns = len(names) if len(names) < 5 else 4 if len(names) > 6 else 3
    rows = math.ceil(len(names) / columns)
    figure, entries = new_figure(1.1 + 1.5 * rows), {}
    for index, name in enumerate(names):
        axes, curve = figure.add_subplot(rows, columns, index + 1), curves[name]
        time, heights = np.array([0, *curve["time"]]), [0.0]
        oldest = time + plant.components[plant.positions[name]].age
        for key, fixed_key, colour, words in (
            ("own_stop", "interval", VERMILION, "stop for it at"),
            ("opportunity", "opportunity", BLUE, "at a stop, from"),
        ):
            age = np.array([curve[key][0], *curve[key]], dtype=float)
            age[age > oldest] = np.nan  # no part can be that old yet
            width = 2.2 if key == "own_stop" else 1.2
            entries[key] = axes.plot(time, age, color=colour, linewidth=width)[0], f"lookahead: {words}"
            heights += [float(np.nanmedian(age))] if np.isfinite(age).any() else []
            if (level := fixed.get(name, {}).get(fixed_key, math.inf)) < math.inf:
                line = axes.axhline(level, color=colour, linestyle=":", linewidth=width)
                entries[f"fixed {key}"] = line, f"thresholds: {words}"
                heights.append(level)
        if not any(heights):
            axes.text(0.5, 0.5, "run to failure", transform=axes.transAxes, ha="center", color=GREY)
        axes.set(
            xlim=(0, plant.horizon), ylim=(0, 1.7 * max(heights) or plant.horizon), title=short(name, 20)
        )
        label_axis(axes, "x", f"Time ({material.units})" if index >= len(names) - columns else "", 2)
        label_axis(axes, "y", f"Age ({material.units})" if index % columns == 0 else "", 3)
    add_legend(figure, [entries[key] for key in sorted(entries)])
    return figure
