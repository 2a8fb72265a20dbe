"""Which plots a run has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import Figure

from omopt.common.plot_style import styled
from omopt.report import (
    design_plot,
    fleet_plots,
    front_plot,
    plan_plots,
    plant_plots,
    result_plots,
    sweep_plot,
    wear_plot,
)
from omopt.report.material import Material


@dataclass(frozen=True)
class Plot:
    description: str
    _draw: Callable[[], Figure]

    def draw(self) -> Figure:
        with styled():
            return self._draw()


def plots_of(material: Material) -> dict[str, Plot]:
    timeline = fleet_plots.timeline if material.plant.sharing.units > 1 else plan_plots.timeline
    wanted: list[tuple[str, Callable[..., Figure], str]] = [
        ("ranking", result_plots.ranking, "The mean cost of each plan, with its interval"),
        ("money", result_plots.money, "The mean cost by kind and by component"),
        ("timeline", timeline, "The replacements in one history"),
        ("cost-graph", plant_plots.cost_graph, "The cost graph and its cheapest tree"),
        ("lifetimes", plant_plots.lifetimes, "Survival and hazard against age"),
    ]
    if material.results.first.plausible and len(material.plans) > 1:
        wanted.append(("saving", result_plots.saving, "The chance that each plan saves at least so much"))
    if material.plant.horizon:
        wanted.append(
            ("histograms", result_plots.histograms, "Histograms of the cost of one history under each plan")
        )
    if material.plant.has_durations and material.plant.sharing.is_fleet:
        wanted.append(("downtime", result_plots.work_and_waits, "The mean downtime, in work and in waiting"))
    elif material.plant.has_durations:
        wanted.append(("downtime", result_plots.downtime, "The mean downtime by cause and by component"))
    if material.results.best is not None and wear_plot.read_parts(material):
        wanted.append(
            ("wear", wear_plot.wear, "Paths of wear, against the watch level, the alarm and the limit")
        )
    if material.plot_data.ages:
        wanted.append(("ages", plan_plots.ages, "The ages at which parts are replaced, over time"))
    if any(plan.label in material.trials for plan in material.plans):
        wanted.append(("search", result_plots.search, "The lowest cost found against the number of trials"))
    for number, swept in enumerate(material.results.sweeps, start=1):
        wanted.append(
            (f"sweep-{number}", partial(sweep_plot.sweep, swept=swept), f"Cost against {swept.over}")
        )
    if material.results.fronts:
        wanted.append(("front", front_plot.fronts, "The mean cost against the other objectives"))
    if material.results.design:
        wanted.append(("factors", design_plot.design, "The cost and the saving against the factors"))
    return {name: Plot(description, partial(draw, material)) for name, draw, description in wanted}
