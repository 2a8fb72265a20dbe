"""The planner's workbook: the plan, the ranking and the inputs."""

import math
from typing import Any

from omopt.common.text import number, plural
from omopt.comparison.results import RankedPlan, Results
from omopt.fitting.origin import Origin
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.plant import Plant
from omopt.policies.condition import LEVELS
from omopt.report.fleet_sheets import fleet_sheets
from omopt.report.records import records_sheet
from omopt.tables.writing import Share, Sheet, formatted_workbook
from omopt.wording.checks import Checks, shown_level, shown_time, wear_of
from omopt.wording.figures import each_period
from omopt.wording.fleet_figures import use_in_words
from omopt.wording.labels import label_titles, money_title
from omopt.wording.listings import downtime_title, with_any_wait
from omopt.wording.monitoring import worth_of_monitoring
from omopt.wording.notes import sorted_notes
from omopt.wording.plan_names import key_to_names
from omopt.wording.plan_rows import plan_rows
from omopt.wording.plan_table import AGE_TITLES, age_tolerance, columns_in_use, rule_table, shown_age
from omopt.wording.plans import general_rules, plan_in_words
from omopt.wording.plants import period_in_words, plant_in_words
from omopt.wording.protection import ON_UNAVAILABILITY, against_cap, function_name, in_order_of_interest
from omopt.wording.uncertainty import headline
from omopt.wording.verdict import further_saving

_INPUT_DIGITS = 6
_LISTS = ("dependencies", "setups", "shutdowns", "groups", "damages")  # of a plant, each with a sheet
_CHECK_TITLES = {
    "alarm": "Alarm level",
    "watch": "Watch level",
    "test": "Test every",
    "first_test": "First test after",
    "test_opportunity": "Test at any stop, from",
}


def planners_workbook(plant: Plant, results: Results, records: list[Origin] | None = None) -> bytes:
    sheets = {"Plan": _plan(plant, results), "Ranking": _ranking(plant, results)}
    if plant.condition.safeguards:
        sheets["Protection"] = _protection(plant, results)
    sheets |= fleet_sheets(plant, results)
    sheets["Components"] = _components(plant)
    for title in _LISTS:
        if entries := [entry.model_dump(by_alias=True, exclude_none=True) for entry in getattr(plant, title)]:
            sheets[title.capitalize()] = _listed(entries)
    if records:
        sheets["Records"] = records_sheet(records)
    sheets["Settings"] = _settings(plant, results)
    return formatted_workbook(sheets)


def _plan(plant: Plant, results: Results) -> Sheet:
    plan = results.lead
    words = [*headline(plant, results), *further_saving(plant, results), *worth_of_monitoring(plant, results)]
    words += sorted_notes(results).on_the_plan
    if results.best is None:
        return Sheet(["No plan"], [], words)
    header, rows = rule_table(plant, plan)
    rules = plan_in_words(plant, plan) if plan.written_in_python else general_rules(plant, plan)
    rules += use_in_words(plant, plan)
    if plan.written_in_python or plan.usual_ages is not None:
        return Sheet(header, rows, [*rules, *words])
    naming = 1 + len(label_titles(plant))  # the ages come straight after these columns
    titles, ages = _ages(plant, plan)
    return Sheet(
        [*header[:naming], *titles, *header[naming:]],
        [[*row[:naming], *cells, *row[naming:]] for row, cells in zip(rows, ages, strict=True)],
        [*rules, *words],
        digits=_INPUT_DIGITS,
    )


def _ages(plant: Plant, plan: RankedPlan) -> tuple[list[str], list[list[object]]]:
    """The titles, and the cells for each component."""
    rows = plan_rows(plant, plan)
    kinds, titles = columns_in_use(rows), []
    for kind in kinds:
        titles.append(f"{AGE_TITLES[kind]} ({plural(plant.time_unit)})")
        titles += ["Within 0.5% of the cost"] * bool(plan.age_ranges)
    body = []
    for row in rows:
        cells: list[object] = []
        for kind in kinds:
            has_it = getattr(row, kind) < math.inf
            cells.append(float(shown_age(plant, row, kind).replace(",", "")) if has_it else None)
            if plan.age_ranges:
                cells.append(age_tolerance(plan, row, kind) if has_it else None)
        body.append(cells)
    for title, column in _checks(plant, plan).items():
        titles.append(title)
        body = [[*cells, cell] for cells, cell in zip(body, column, strict=True)]
    return titles, body


def _checks(plant: Plant, plan: RankedPlan) -> dict[str, list[float | None]]:
    """By title, a column for each kind of level and test that the plan has, rounded as its words are."""
    all_checks, columns = [Checks.of(plant, plan, name) for name in plant.names], {}
    for kind, title in _CHECK_TITLES.items():
        column: list[float | None] = []
        for component, checks in zip(plant.components, all_checks, strict=True):
            if (value := getattr(checks, kind)) == math.inf:
                column.append(None)
                continue
            words = shown_level(wear_of(component), value) if kind in LEVELS else shown_time(plant, value)
            column.append(float(words.partition(" ")[0].replace(",", "")))
        if any(cell is not None for cell in column):
            columns[title if kind in LEVELS else f"{title} ({plural(plant.clocks.calendar_unit)})"] = column
    return columns


def _protection(plant: Plant, results: Results) -> Sheet:
    rows = []
    for plan in in_order_of_interest(results):
        for safeguard in plant.condition.safeguards:
            figure = plan.unavailability[safeguard.name]
            ends = [end if math.isfinite(end) else None for end in figure.ci]
            cap = [safeguard.max_unavailability, against_cap(safeguard, figure) or None]
            rows.append([plan.label, function_name(safeguard), figure.mean, *ends, *cap])
    header = ["Plan", "Function", "Unavailability (PFD)", "95% interval, from", "95% interval, to"]
    return Sheet([*header, "Cap", "Against the cap"], rows, [ON_UNAVAILABILITY])


def _ranking(plant: Plant, results: Results) -> Sheet:
    usual, rows = results[results.baseline].cost.mean, []
    for plan in results.results:
        row: dict[str, object] = {
            "Plan": with_any_wait(plan.label, plan),
            money_title(plant, f"Mean cost{each_period(plant)}"): plan.cost.mean,
            "Noise of the cost (±)": plan.cost.ci[1] - plan.cost.mean,
            money_title(plant, "Saving"): plan.saving.mean,
            "Saved": Share(plan.saving.mean / usual) if usual else None,
            "Stops": plan.stops.mean,
            "Failures": plan.failures.mean,
        }
        if plant.has_durations:
            row |= {downtime_title(plant): plan.downtime.mean, "Availability": Share(plan.availability.mean)}
        if plant.sharing.campaign and plan.campaigns:
            row["Campaigns"] = plan.campaigns.mean
        if plan.bay_load is not None:
            row["Load of the bays"] = Share(plan.bay_load)
        if plan.plausible and plan.plausible.saving:
            low, high = plan.plausible.saving.range
            row |= {
                "Plausible saving": plan.plausible.saving.mean,
                "95% range, from": low,
                "95% range, to": high,
            }
            row["Chance of a saving"] = (
                None if plan.label == results.baseline else Share(plan.chance_of_saving or 0)
            )
        if results.caps:
            row["Within the cap"] = "yes" if plan.meets_cap else "no"
        rows.append(row)
    notes = [
        f"Savings are against {results.baseline}.",
        *([period_in_words(plant)] if plant.sharing.units > 1 else []),
        *key_to_names(results),
        *sorted_notes(results).on_the_ranking,
    ]
    return Sheet(list(rows[0]), [list(row.values()) for row in rows], notes)


def _components(plant: Plant) -> Sheet:
    entries = []
    for component in plant.components:
        entry: dict[str, Any] = component.model_dump(exclude_none=True) | {
            "lifetime": _lifetime_in_words(component.lifetime)
        }
        for table in ("repair", "reading", "test", "spares"):
            entry |= {f"{table}_{key}": value for key, value in entry.pop(table, {}).items()}
        entries.append(entry)
    return _listed(entries)


def _lifetime_in_words(lifetime: Lifetime) -> str:
    modes = []
    for mode in lifetime.failure_modes:
        keys = mode.model_dump(exclude={"distribution"})
        modes.append(
            ", ".join([mode.distribution, *(f"{key} {_text(value)}" for key, value in keys.items())])
        )
    return "; or ".join(modes)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{'; '.join(map(_text, value))}]"
    return number(value, 4) if isinstance(value, float) else str(value)


def _cell(value: Any) -> object:
    return "; ".join(map(_text, value)) if isinstance(value, list | tuple) else value


def _listed(entries: list[dict[str, Any]]) -> Sheet:
    header = list(dict.fromkeys(key for entry in entries for key in entry))
    return Sheet(
        header, [[_cell(entry.get(key)) for key in header] for entry in entries], digits=_INPUT_DIGITS
    )


def _settings(plant: Plant, results: Results) -> Sheet:
    keys = plant.model_dump(exclude_none=True, exclude={"components", *_LISTS})
    inspection = keys.pop("inspection")
    keys |= {f"inspection.{key}": value for key, value in inspection.items() if value or key == "detection"}
    for table in ("fleet", "fleet.campaign", "seasons"):
        keys |= {f"{table}.{key}": value for key, value in keys.pop(table, {}).items()}
    rows = [[key, _cell(value)] for key, value in (keys | {"seed": str(results.seed)}).items()]
    return Sheet(["setting", "value"], rows, plant_in_words(plant), digits=_INPUT_DIGITS)
