"""Plots of what the plans cost, and of how they were found."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omopt.common.plot_style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    ROW,
    SKY,
    VERMILION,
    add_legend,
    label_axis,
    line_style,
    name_rows,
    new_figure,
    short,
)
from omopt.report.material import MOST_COMPONENTS_SHOWN, Material
from omopt.simulation.estimate import Estimate
from omopt.wording.figures import each_period, horizon_in_words, with_interval
from omopt.wording.labels import money_title
from omopt.wording.listings import CAUSES_OF_DOWNTIME, COST_KINDS, causes_of_downtime, with_any_wait

_FILLS = {
    "work": (BLUE, ""),
    "repairs": (GREY, "++"),
    "surplus": (VERMILION, "///"),
    "fixed": (SKY, ""),
    "setups": (GREEN, "xx"),
    "inspection": (ORANGE, ".."),
    "readings": (ORANGE, ""),
    "tests": (GREEN, ""),
    "failed": (BLACK, "--"),
    "downtime": (PURPLE, "\\\\"),
    "failures": (VERMILION, "///"),
    "planned": (BLUE, ""),
    "shutdowns": (GREY, ""),
    "overrun": (ORANGE, ".."),
    "holding": (GREEN, "oo"),
    "orders": (BLACK, ""),
    "campaigns": (GREY, "||"),
    "bay": (PURPLE, "\\\\"),
    "spare": (GREEN, "xx"),
    "campaign": (ORANGE, ""),
    "season": (SKY, "--"),
}
_ROOM_FOR_TEXT = 0.25  # of the axis, to the right of the dearest plan


def _period(material: Material) -> str:
    plant = material.plant
    return f" over {horizon_in_words(plant)}" if plant.horizon else each_period(plant)


def _cost_title(material: Material, opening: str = "Mean cost") -> str:
    plant = material.plant
    title = money_title(plant, opening + _period(material))
    return f"{title}, discounted" if plant.discount_rate else title


def half_width(estimate: Estimate) -> float:
    """Of its interval; 0 if it has none."""
    width = estimate.ci[1] - estimate.mean
    return width if math.isfinite(width) else 0.0


def ranking(material: Material) -> Figure:
    results = material.results
    figure = new_figure(1.0 + 0.36 * len(results.results))
    axes = figure.add_subplot()
    for row, plan in enumerate(results.results):
        marker, colour = ("D", BLUE) if plan.label == results.best else ("o", BLACK)
        mean, reach = plan.cost.mean, half_width(plan.cost)
        axes.errorbar(mean, row, xerr=reach, fmt=marker, color=colour, capsize=4, markersize=5)
        text = with_any_wait(with_interval(plan.cost), plan)
        if not plan.meets_cap:
            text += ", over the cap"
        axes.annotate(text, (mean + reach, row), (8, 0), textcoords="offset points", va="center")
    if results.bound and results.bound.lower_bound is not None:
        line = axes.axvline(results.bound.lower_bound, color=GREY, linestyle="--")
        add_legend(figure, [(line, "Lower bound without inspections")])
    low, high = axes.get_xlim()
    axes.set_xlim(low, high + _ROOM_FOR_TEXT * (high - low))
    name_rows(axes, [plan.label for plan in results.results])
    label_axis(axes, "x", f"{_cost_title(material)}, with its 95% interval")
    return figure


def saving(material: Material) -> Figure:
    """For each amount, the chance that a plan saves at least so much."""
    results = material.results
    figure = new_figure(3.0)
    axes = figure.add_subplot()
    entries = []
    for index, plan in enumerate(material.plans):
        if plan.plausible and plan.label != results.baseline:
            savings = plan.plausible.savings
            chances = 100 - (np.arange(len(savings)) + 0.5) * 100 / len(savings)
            (line,) = axes.plot(
                savings, chances, linewidth=2.4 if plan is results.lead else 1.2, **line_style(index)
            )
            entries.append((line, plan.label))
    axes.axvline(0, color=GREY, linewidth=1)
    axes.set_ylim(0, 100)
    label_axis(axes, "x", f"{_cost_title(material, 'Saving')}, against {short(results.baseline)}")
    label_axis(axes, "y", "Chance of saving more (%)", 5)
    add_legend(figure, entries)
    return figure


def histograms(material: Material) -> Figure:
    data = material.plot_data.histograms
    figure = new_figure(3.2)
    axes = figure.add_subplot()
    entries = []
    for index, plan in enumerate(material.plans):
        shares = 100 * np.array(data.counts[plan.label]) / plan.replications
        outline = axes.stairs(shares, data.edges, linewidth=1.5, **line_style(index))
        entries.append((outline, plan.label))
    label_axis(axes, "x", _cost_title(material, "Cost of one history"))
    label_axis(axes, "y", "Histories (%)", 4)
    add_legend(figure, entries)
    return figure


def money(material: Material) -> Figure:
    plans = material.plans
    names = sorted(material.costliest(), key=material.cost_of, reverse=True)
    heights = [0.3 * len(plans) + 0.2, ROW * len(names) + 0.2]
    figure = new_figure(sum(heights) + 1.7)
    by_plan, by_component = figure.subplots(2, 1, height_ratios=heights)
    entries = _stack(by_plan, [plan.label for plan in plans], [plan.by_kind for plan in plans], COST_KINDS)
    costs = [material.costs[name] for name in names]
    entries |= _stack(by_component, names, costs, COST_KINDS)
    for axes, title in (
        (by_plan, "By plan"),
        (by_component, f"By component, under {short(material.results.lead.label)}"),
    ):
        axes.set_title(title)
        label_axis(axes, "x", _cost_title(material))
    add_legend(figure, list(entries.values()))
    return figure


def downtime(material: Material) -> Figure:
    plans, split = material.plans, material.results.lead.by_component
    names = sorted(split, key=lambda name: split[name]["downtime"], reverse=True)[:MOST_COMPONENTS_SHOWN]
    heights = [0.3 * len(plans) + 0.2, ROW * len(names) + 0.2]
    figure = new_figure(sum(heights) + 1.7)
    by_plan, by_component = figure.subplots(2, 1, height_ratios=heights)
    causes = [plan.downtime_by_cause or {} for plan in plans]
    entries = _stack(by_plan, [plan.label for plan in plans], causes, CAUSES_OF_DOWNTIME)
    by_component.barh(range(len(names)), [split[name]["downtime"] for name in names], height=0.7, color=SKY)
    name_rows(by_component, names)
    by_plan.set_title("By plan")
    by_component.set_title(
        f"By the component that called the stop, under {short(material.results.lead.label)}"
    )
    for axes in (by_plan, by_component):
        label_axis(axes, "x", f"Mean downtime{_period(material)} ({material.calendar_units})")
    add_legend(figure, list(entries.values()))
    return figure


def work_and_waits(material: Material) -> Figure:
    """A fleet's downtime. Much of it is waiting, which belongs to no component."""
    plans = material.plans
    figure = new_figure(0.45 * len(plans) + 1.4)
    axes = figure.add_subplot()
    splits = [plan.downtime_by_cause or {} for plan in plans]
    titles = causes_of_downtime(material.plant)
    in_use = {cause: title for cause, title in titles.items() if any(split.get(cause) for split in splits)}
    entries = _stack(axes, [plan.label for plan in plans], splits, in_use or titles)
    label_axis(axes, "x", f"Mean downtime{_period(material)} ({material.calendar_units})")
    add_legend(figure, list(entries.values()))
    return figure


def _stack(
    axes: Axes, rows: list[str], amounts: Sequence[Mapping[str, float]], kinds: Mapping[str, str]
) -> dict[str, tuple[Any, str]]:
    """A bar for each row, split into these kinds. Returns the legend's entries, by kind."""
    entries: dict[str, tuple[Any, str]] = {}
    left = np.zeros(len(rows))
    for kind, title in kinds.items():
        colour, hatch = _FILLS[kind]
        widths = np.array([amount.get(kind, 0.0) for amount in amounts])
        if widths.any() or not entries:
            look: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0.3}
            bars = axes.barh(range(len(rows)), widths, height=0.7, left=left, **look)
            entries[kind] = bars[0], title
        left += widths
    name_rows(axes, rows)
    return entries


def search(material: Material) -> Figure:
    caps = material.results.caps.limits(material.plant)
    figure = new_figure(3.0)
    axes = figure.add_subplot()
    entries = []
    for index, plan in enumerate(material.plans):
        trials = material.trials.get(plan.label)
        if not trials:
            continue
        costs = np.array([(trial.objectives or (trial.cost,))[0] for trial in trials])
        for name, cap in caps.items():
            costs[[trial.capped_means[name] > cap for trial in trials]] = np.nan
        (line,) = axes.step(
            range(1, len(trials) + 1), np.fmin.accumulate(costs), where="post", **line_style(index)
        )
        entries.append((line, plan.label))
    label_axis(axes, "x", "Trials")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    has_objectives = any(material.trials[label][-1].objectives for _, label in entries)
    label_axis(axes, "y", f"Lowest {'objective' if has_objectives else 'mean cost'} so far", 5)
    add_legend(figure, entries)
    return figure
