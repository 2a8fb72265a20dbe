"""A plan's factors by the month, and the ages that they give."""

import math

from omopt.common.text import duration, number, plural
from omopt.plant.plant import Plant
from omopt.plant.seasons import MONTH_NAMES
from omopt.policies.description import Description
from omopt.policies.fleet import SEASON_KEYS
from omopt.wording.listings import Listing
from omopt.wording.months import months_in_words
from omopt.wording.plan_rows import plan_rows

_KINDS = {
    "interval": "due at",
    "opportunity": "at any stop from",
    "in_shutdown": "in a shutdown from",
    "fitting": "if the job fits, from",
    "in_campaign": "in a campaign from",
}
_MOST_FACTORS = 3
_MOST_NAMED = 6  # components, in a sentence


def months_by_factor(plant: Plant, plan: Description) -> dict[float, list[int]]:
    """The factors other than 1."""
    months: dict[float, list[int]] = {}
    for month, key in enumerate(SEASON_KEYS if plant.seasons else (), 1):
        if plan.parameters[key] != 1:
            months.setdefault(plan.parameters[key], []).append(month)
    return months


def ages_in_season(plant: Plant, plan: Description, factor: float) -> dict[str, dict[str, float]]:
    """By component and kind, the ages that a factor moves. None moves a life limit, or takes a part past it."""
    ages: dict[str, dict[str, float]] = {}
    for row in plan_rows(plant, plan):
        limit = float(plant.life_limits[plant.positions[row.component]])
        for kind in _KINDS:
            age = getattr(row, kind)
            if 0 < age < (limit if kind == "interval" else math.inf):
                ages.setdefault(row.component, {})[kind] = min(factor * age, limit)
    return ages


def seasons_in_words(plant: Plant, plan: Description) -> list[str]:
    """A line for each factor. Where there are many, only the lowest and the highest have their ages spelt out."""
    by_factor, lines = months_by_factor(plant, plan), []
    if len(by_factor) > _MOST_FACTORS:
        factors = [
            f"{month} {number(plan.parameters[key])}"
            for month, key in zip(MONTH_NAMES, SEASON_KEYS, strict=True)
        ]
        lines.append(f"Multiply the ages by the month's factor: {', '.join(factors)}.")
        by_factor = {factor: by_factor[factor] for factor in (min(by_factor), max(by_factor))}
    for factor, months in by_factor.items():
        line = f"In {months_in_words(months)}, multiply the ages by {number(factor)}"
        parts = []
        for name, ages in ages_in_season(plant, plan, factor).items():
            clauses = [f"{_KINDS[kind]} {duration(age, plant.time_unit)}" for kind, age in ages.items()]
            parts.append(f"{name} {', '.join(clauses)}")
        if len(parts) > _MOST_NAMED:
            parts[_MOST_NAMED:] = [f"and so on for {len(parts) - _MOST_NAMED:,} more"]
        if parts or plan.written_in_python:
            lines.append(f"{line}: {'; '.join(parts)}." if parts else f"{line}.")
    if lines and any("interval" in ages for ages in ages_in_season(plant, plan, 1.0).values()):
        lines.append("A part that has come due stays so, whatever the next month's age is.")
    return lines


def season_ages(plant: Plant, plan: Description) -> tuple[list[str], list[tuple[str, str, list[float]]]]:
    """The titles of a table, and its rows: a component, a kind of age, and that age in each group of months."""
    by_factor = months_by_factor(plant, plan)
    if not by_factor:
        return [], []
    titles = {
        factor: f"{months_in_words(months)} (×{number(factor)})" for factor, months in by_factor.items()
    }
    if sum(map(len, by_factor.values())) < len(SEASON_KEYS):
        titles[1.0] = "Other months"
    columns = [ages_in_season(plant, plan, factor) for factor in titles]
    rows = [
        (name, _KINDS[kind], [column[name][kind] for column in columns])
        for name, ages in columns[0].items()
        for kind in ages
    ]
    return ["Component", f"Age ({plural(plant.time_unit)})", *titles.values()], rows


def season_table(plant: Plant, plan: Description) -> Listing:
    """It has no rows if the plan does not go by the month."""
    header, rows = season_ages(plant, plan)
    return Listing(header, [[name, kind, *map(number, ages)] for name, kind, ages in rows])
