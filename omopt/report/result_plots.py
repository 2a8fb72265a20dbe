"""Plots of what the plans cost, and of how they were found."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from omopt.plot_style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    ROW,
    SKY,
    VERMILION,
    add_legend,
    label_axis,
    line_style,
    name_rows,
    new_figure,
)
from omopt.report.material import Material
from omopt.text import duration
from omopt.wording.words import COST_KINDS, SWEPT, Data, finite, with_interval

_FILLS = {
    "work": (BLUE, ""),
    "surplus": (VERMILION, "///"),
    "fixed": (SKY, ""),
    "setups": (GREEN, "xx"),
    "inspection": (ORANGE, ".."),
}


def _cost_title(material: Material, opening: str = "Mean cost") -> str:
    plant = material.plant
    return f"{opening} over {duration(plant.horizon, plant.time_unit)}{', discounted' if plant.discount_rate else ''}"


def _reach(estimate: Data) -> float:
    return estimate["ci"][1] - estimate["mean"] if finite(estimate["ci"][1]) else 0.0


def ranking(material: Material) -> Figure:
    results, bound = material.results["results"], (material.results["bound"] or {}).get("lower_bound")
    figure = new_figure(1.0 + 0.36 * len(results))
    axes = figure.add_subplot()
    for row, result in enumerate(results):
        cost, best = result["cost"], result["label"] == material.results["best"]
        axes.errorbar(
            cost["mean"],
            row,
            xerr=_reach(cost),
            fmt="D" if best else "o",
            color=BLUE if best else BLACK,
            capsize=4,
            markersize=5,
        )
        text = with_interval(cost) + ("" if result["meets_cap"] else ", over the cap")
        axes.annotate(
            text, (cost["mean"] + _reach(cost), row), (8, 0), textcoords="offset points", va="center"
        )
    if bound is not None:
        add_legend(
            figure, [(axes.axvline(bound, color=GREY, linestyle="--"), "Lower bound without inspections")]
        )
    low, high = axes.get_xlim()
    axes.set_xlim(low, high + 0.25 * (high - low))
    name_rows(axes, [result["label"] for result in results])
    label_axis(axes, "x", f"{_cost_title(material)}, with its 95% interval")
    return figure


def histograms(material: Material) -> Figure:
    figure = new_figure(3.2)
    axes, data, entries = figure.add_subplot(), material.details["histograms"], []
    for index, result in enumerate(material.plans):
        shares = 100 * np.array(data["counts"][result["label"]]) / result["replications"]
        entries.append(
            (axes.stairs(shares, data["edges"], linewidth=1.5, **line_style(index)), result["label"])
        )
    label_axis(axes, "x", _cost_title(material, "Cost of one history"))
    label_axis(axes, "y", "Histories (%)", 4)
    add_legend(figure, entries)
    return figure


def money(material: Material) -> Figure:
    plans, names = material.plans, material.costliest()
    split = material.best["by_component"]
    names.sort(key=lambda name: -split[name]["work"] - split[name]["surplus"])
    heights = [0.3 * len(plans) + 0.2, ROW * len(names) + 0.2]
    figure = new_figure(sum(heights) + 1.7)
    by_plan, by_component = figure.subplots(2, 1, height_ratios=heights)
    entries = {}
    for axes, rows, amounts in (
        (by_plan, [plan["label"] for plan in plans], [plan["by_kind"] for plan in plans]),
        (by_component, names, [split[name] for name in names]),
    ):
        left = np.zeros(len(rows))
        for kind, (colour, hatch) in _FILLS.items():
            widths = np.array([amount.get(kind, 0.0) for amount in amounts])
            if widths.any() or kind == "work":
                bars = axes.barh(
                    range(len(rows)),
                    widths,
                    0.7,
                    left,
                    color=colour,
                    hatch=hatch,
                    edgecolor="white",
                    linewidth=0.3,
                )
                entries[kind] = bars[0], COST_KINDS[kind]
            left += widths
        name_rows(axes, rows)
        label_axis(axes, "x", _cost_title(material))
    by_plan.set_title("By plan")
    by_component.set_title("By component, under the first plan")
    add_legend(figure, list(entries.values()))
    return figure


def search(material: Material) -> Figure:
    figure = new_figure(3.0)
    axes, entries, cap = figure.add_subplot(), [], material.results["max_failures"]
    for index, result in enumerate(material.plans):
        if trials := material.trials.get(result["label"]):
            costs = [trial.cost if cap is None or trial.failures <= cap else np.nan for trial in trials]
            least = np.fmin.accumulate(costs)
            entries.append(
                (
                    axes.step(range(1, len(trials) + 1), least, where="post", **line_style(index))[0],
                    result["label"],
                )
            )
    label_axis(axes, "x", "Trials")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    label_axis(axes, "y", "Lowest mean cost so far", 5)
    add_legend(figure, entries)
    return figure


def sweep(material: Material, swept: Data) -> Figure:
    """Cost, stops and failures against the swept value. Under a cap: cost against failures."""
    figure, over = new_figure(3.4), str(swept["over"])
    cells = sorted(swept["cells"], key=lambda cell: cell["value"])
    capped = over == "max_failures"
    panels = (
        {"cost": figure.add_subplot()}
        if capped
        else figure.subplot_mosaic([["cost", "stops"], ["cost", "failures"]], width_ratios=[3, 2])
    )
    entries, timed = (
        [],
        over in ("horizon", "t_insp", "period") or over.startswith(("interval.", "opportunity.")),
    )
    for index, plan in enumerate(material.plans):
        for key in ("results", "held") if "held" in cells[0] else ("results",):
            points = [(cell["value"], r) for cell in cells for r in cell[key] if r["label"] == plan["label"]]
            if capped:
                reached = [plan, *(result for _, result in points if result["meets_cap"])]
                points = sorted(((r["failures"]["mean"], r) for r in reached), key=lambda point: point[0])
            x = [value for value, _ in points]
            look: dict[str, Any] = line_style(index) | {
                "marker": "osD^v<>p"[index] if len(x) < 15 else "",
                "markersize": 4,
            }
            look |= {"linewidth": 0.8, "markerfacecolor": "white"} if key == "held" else {"linewidth": 1.7}
            for figure_name, axes in panels.items():
                mean, reach = np.transpose(
                    [(r[figure_name]["mean"], _reach(r[figure_name])) for _, r in points]
                )
                line = axes.plot(x, mean, **look)[0]
                axes.fill_between(x, mean - reach, mean + reach, color=look["color"], alpha=0.2, linewidth=0)
            entries.append((line, plan["label"] + (", held" if key == "held" else "")))
    title = (
        "Mean number of failures"
        if capped
        else SWEPT.get(over, over) + (f" ({material.units})" if timed else "")
    )
    for figure_name, axes in panels.items():
        label_axis(axes, "x", "" if figure_name == "stops" else title, 5)
        label_axis(axes, "y", f"Mean {figure_name}", 5 if figure_name == "cost" else 3)
    add_legend(figure, entries)
    return figure
