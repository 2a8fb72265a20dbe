"""How the level of each part that is read may wear, against the plan's levels and the limit."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omopt.common.plot_style import (
    BLACK,
    GREEN,
    ORANGE,
    SKY,
    VERMILION,
    add_legend,
    label_axis,
    new_figure,
    short,
)
from omopt.plant.entries import Component
from omopt.plant.gamma_process import GammaProcess
from omopt.report.material import MOST_AGE_PANELS, Material
from omopt.wording.checks import Checks, is_read, watch_acts, wear_of

_PATHS, _STEPS, _COLUMNS = 6, 200, 3
_NEARLY_ALL_FAILED = 3.0  # a cumulative hazard: 5% survive
_MARGIN = 0.06  # of the way, beyond each end

Entries = dict[str, Any]  # of the legend, by title


def read_parts(material: Material) -> list[Component]:
    """Those that the plan to follow reads, and of many, the costliest."""
    plant = material.plant
    read = [c for c in plant.components if is_read(plant, material.results.lead, c)]
    shown = sorted((c.name for c in read), key=material.cost_of, reverse=True)[:MOST_AGE_PANELS]
    return [component for component in read if component.name in shown]


def wear(material: Material) -> Figure:
    plant, components = material.plant, read_parts(material)
    columns = min(len(components), _COLUMNS)
    rows = math.ceil(len(components) / columns)
    figure = new_figure(0.8 + 2.1 * rows)
    entries: Entries = {}
    for index, component in enumerate(components):
        axes, process = figure.add_subplot(rows, columns, index + 1), wear_of(component)
        entries |= _draw_paths(axes, process, np.random.default_rng([material.results.seed, index]))
        checks = Checks.of(plant, material.results.lead, component.name)
        for title, level, colour, dashes in (
            ("Watch", checks.watch if watch_acts(plant, component, checks) else math.inf, GREEN, ":"),
            ("Alarm", checks.alarm, ORANGE, "--"),
            ("Limit", process.limit, VERMILION, "-"),
        ):
            if level < math.inf:
                entries[title] = axes.axhline(level, color=colour, linestyle=dashes, linewidth=1.6)
        axes.set_title(short(component.name, 24))
        axes.set_ylim(*sorted((process.level_at(-_MARGIN), process.level_at(1 + _MARGIN))))
        label_axis(axes, "x", f"Age ({material.units})", 3)
        label_axis(axes, "y", "Level" if index % columns == 0 else "", 5)
    add_legend(figure, [(line, title) for title, line in entries.items()])
    return figure


def _draw_paths(axes: Axes, process: GammaProcess, random: np.random.Generator) -> Entries:
    """Each ends where it reaches the limit."""
    ages = np.linspace(0, float(process.age_at(_NEARLY_ALL_FAILED)), _STEPS + 1)
    mean = (ages / process.scale) ** process.power
    steps = random.gamma(process.shape * np.diff(mean, prepend=0.0), 1 / process.shape, (_PATHS, len(ages)))
    for shares in steps.cumsum(axis=1):
        end = np.searchsorted(shares, 1.0) + 1
        levels = [process.level_at(share) for share in np.minimum(shares[:end], 1.0)]
        (path,) = axes.plot(ages[:end], levels, color=SKY, linewidth=0.9)
    (line,) = axes.plot(ages[mean <= 1], [*map(process.level_at, mean[mean <= 1])], color=BLACK)
    axes.set_xlim(0, ages[-1])
    return {"One part": path, "Mean level": line}
