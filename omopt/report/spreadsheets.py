"""Results and plans as CSV."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from omopt.comparison.results import PlanFigures, Results
from omopt.plant.labels import labels_of
from omopt.plant.plant import Plant
from omopt.policies.condition import LEVELS, TEST_TIMES
from omopt.tables.writing import csv_text
from omopt.wording.checks import Checks
from omopt.wording.plan_rows import plan_rows
from omopt.wording.protection import NOT_CERTIFIED, against_cap

Rows = list[dict[str, Any]]
# Of plans.csv, where a plan uses them.
_OPTIONAL_COLUMNS = ("in_shutdown", "fitting", "in_campaign", "t_round", "call", *LEVELS, *TEST_TIMES)
_WITH_COSTS = ("results.csv", "spares.csv", "sweeps.csv", "factors.csv", "fronts.csv")


def csv_files(plant: Plant, results: Results) -> dict[str, str]:
    """By file name. An empty cell means none. A plan that decides stop by stop has no ages to follow."""
    tables = {
        "results.csv": [plan.summary(plant.has_durations) for plan in results.results],
        "plans.csv": _plans(plant, results),
        "parameters.csv": _parameters(results),
        "unavailability.csv": _unavailability(plant, results),
        "spares.csv": _spares(results),
        "sweeps.csv": _sweeps(results, plant.has_durations),
        "factors.csv": result_rows(plant, results, with_parameters=True) if results.design else [],
        "fronts.csv": [
            {"label": front.label} | row for front in results.fronts or () for row in front.rows()
        ],
    }
    for name in _WITH_COSTS if plant.currency else ():
        tables[name] = [row | {"currency": plant.currency} for row in tables[name]]
    return {name: table_text(rows) for name, rows in tables.items() if rows}


def result_rows(plant: Plant, results: Results, with_parameters: bool) -> Rows:
    """A row for each plan: in each cell of the design if there is one, and else in the ranking."""
    cells: list[tuple[dict[str, Any], Sequence[PlanFigures]]] = [({}, results.results)]
    if results.design:
        cells = [(cell.levels, cell.results) for cell in results.design]
    rows = []
    for levels, plans in cells:
        for plan in plans:
            row = levels | plan.summary(plant.has_durations)
            rows.append(
                row
                | {key: value for key, value in plan.parameters.items() if with_parameters and key not in row}
            )
    return rows


def _plans(plant: Plant, results: Results) -> Rows:
    calls = {member: f"call.{group.name}" for group in plant.groups for member in group.members}
    rows = []
    for plan in results.results:
        for row in plan_rows(plant, plan) if plan.usual_ages is None else ():
            rows.append(
                {
                    "label": plan.label,
                    "policy": plan.policy,
                    "component": row.component,
                    **labels_of(plant, row.component),
                    **asdict(row),
                    "t_insp": plan.parameters["t_insp"],
                    "t_round": plan.parameters["t_round"] if plant.inspection.running else math.inf,
                    "call": plan.parameters.get(calls.get(row.component, ""), math.inf),
                    **asdict(Checks.of(plant, plan, row.component)),
                }
            )
    for column in _OPTIONAL_COLUMNS:
        if all(entry[column] == math.inf for entry in rows):
            for entry in rows:
                del entry[column]
    return rows


def _unavailability(plant: Plant, results: Results) -> Rows:
    rows = []
    for plan in results.results:
        for safeguard in plant.condition.safeguards:
            figure = plan.unavailability[safeguard.name]
            rows.append(
                {
                    "label": plan.label,
                    "function": safeguard.name,
                    "unavailability": figure.mean,
                    "unavailability_low": figure.ci[0],
                    "unavailability_high": figure.ci[1],
                    "max_unavailability": safeguard.max_unavailability,
                    "against_cap": against_cap(safeguard, figure),
                    "note": NOT_CERTIFIED,
                }
            )
    return rows


def _spares(results: Results) -> Rows:
    return [
        {"label": plan.label, "shelf": shelf, **figures} | ({"per": plan.per} if plan.per else {})
        for plan in results.results
        for shelf, figures in plan.spares.items()
    ]


def _parameters(results: Results) -> Rows:
    rows = []
    for plan in results.results:
        for key, value in plan.parameters.items():
            rows.append({"label": plan.label, "parameter": key, "value": value})
    return rows


def _sweeps(results: Results, with_downtime: bool) -> Rows:
    rows = []
    for sweep in results.sweeps:
        for cell in sweep.cells:
            place = {"over": sweep.over, "value": cell.value}
            rows += [place | {"retuned": sweep.retune} | plan.summary(with_downtime) for plan in cell.results]
            rows += [place | {"retuned": False} | plan.summary(with_downtime) for plan in cell.held or []]
    return rows


def table_text(rows: Rows) -> str:
    header = list(dict.fromkeys(key for row in rows for key in row))
    return csv_text(header, [[_cell(row.get(key)) for key in header] for row in rows])


def _cell(value: object) -> object:
    return None if value in (math.inf, -math.inf) else value
