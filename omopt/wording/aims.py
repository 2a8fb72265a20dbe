"""Objectives other than the mean cost, budgets of histories, fronts and designs, in words and as tables."""

from collections.abc import Mapping, Sequence

from omopt.common.text import number
from omopt.comparison.aims import MEAN_COST, tail_level
from omopt.comparison.results import DesignCell, FrontFigures, Results
from omopt.plant.plant import Plant
from omopt.tables.table import listed
from omopt.wording.figures import each_period, percent, span, with_interval
from omopt.wording.labels import money_title
from omopt.wording.listings import Listing, cost_in_a_cell, downtime_title
from omopt.wording.plan_names import plain_name

_MOST_PARAMETERS_LISTED = 3  # of a front's plans; more are left to its CSV file


def aim_title(plant: Plant, name: str) -> str:
    """For an axis or a column."""
    if level := tail_level(name):
        return money_title(plant, f"Mean cost of the worst {100 * (1 - level):.6g}%")
    if name == "downtime":
        return f"{downtime_title(plant)}{each_period(plant)}"
    if name == "cost":
        return money_title(plant, f"Mean cost{each_period(plant)}")
    if name in ("failures", "stops"):
        return f"Mean {name}{each_period(plant)}"
    return "Availability" if name == "availability" else name


def by_the_aim(results: Results) -> list[str]:
    """How the plan to follow does by the objective, if that is not the mean cost."""
    lead = results.lead
    if lead.objective is None:
        return []
    name, value, saving = lead.objective.name, lead.objective.value, lead.objective.saving
    if level := tail_level(name):
        name += f", the mean cost of the worst {100 * (1 - level):.6g}% of histories,"
    line = f"The objective {name} is {with_interval(value)}{' at the stated lifetimes' if lead.plausible else ''}."
    if lead.label != results.baseline:
        baseline = plain_name(results[results.baseline])
        line += f" Against {baseline} that is lower by {span(*saving.ci, abs(value.value))} (95% interval)."
    return [line]


def aim_table(results: Results) -> Listing:
    rows, name = [], ""
    for plan in results.results:
        assert plan.objective is not None
        name, value = plan.objective.name, plan.objective.value
        saving = (
            "baseline"
            if plan.label == results.baseline
            else with_interval(plan.objective.saving, abs(value.value))
        )
        rows.append([plan.label, with_interval(value), saving])
    return Listing(["Plan", name, "Lower by"], rows)


def effort_table(results: Results) -> Listing:
    """What each search used."""
    searched = [plan for plan in results.results if plan.search_histories]
    rows = [[plan.label, f"{plan.trials:,}", f"{plan.search_histories:,}"] for plan in searched]
    return Listing(["Search", "Trials", "Simulated histories"], rows)


def notes_on_searches(results: Results, tuned_for: Mapping[str, str]) -> list[str]:
    """`tuned_for` has the name of each search's objective."""
    ranked_by = results.first.objective.name if results.first.objective else MEAN_COST.name
    lines = [
        f"{label}: it was tuned for {name}, and the ranking is by {ranked_by}."
        for label, name in tuned_for.items()
        if name != ranked_by
    ]
    unseen = dict.fromkeys(name for plan in results.results for name in plan.by_hazard or ())
    if unseen and results.first.objective:
        lines.append(
            f"Warning: {ranked_by} counts only the failures of {listed(unseen)} that these histories met, which are "
            "too few. Its figures and their intervals may leave out the main risk."
        )
    return lines


def front_table(plant: Plant, front: FrontFigures) -> Listing:
    first = front.plans[0].parameters
    varying = [key for key in first if any(plan.parameters[key] != first[key] for plan in front.plans)]
    shown = varying if len(varying) <= _MOST_PARAMETERS_LISTED else []
    rows = []
    for place, plan in enumerate(front.plans):
        figures = [
            percent(figure.value, 3) if name == "availability" else with_interval(figure)
            for name, figure in plan.figures.items()
        ]
        rows.append([str(place), *figures, *(number(plan.parameters[key]) for key in shown)])
    return Listing(["Plan", *(aim_title(plant, name) for name in front.objectives), *shown], rows)


def design_table(design: Sequence[DesignCell]) -> Listing:
    """A row for each cell, and a column for each plan's mean cost."""
    rows = []
    for cell in design:
        levels = [str(level) if name == "seed" else f"{level:g}" for name, level in cell.levels.items()]
        rows.append([*levels, *map(cost_in_a_cell, cell.results)])
    return Listing([*design[0].levels, *(plan.label for plan in design[0].results)], rows)
