"""A plan's parameters as a sheet to fill in, and what a change to them comes to."""

import math
from typing import NamedTuple

from omopt.common.text import number, plural
from omopt.comparison.by_hand import Difference
from omopt.comparison.results import RankedPlan, Results
from omopt.plant.plant import Plant
from omopt.plant.seasons import MONTH_NAMES
from omopt.policies.fleet import SEASON_KEYS
from omopt.wording.figures import availability, each_period, money_each_period, percent, span
from omopt.wording.fleet_plan import on_waiting_for_ever
from omopt.wording.plan_table import AGE_TITLES

_COUNTS_AND_LEVELS = {
    "p": "Share of its interval by which a part may go early",
    "every": "At every so many stops",
    "alarm": "Alarm level",
    "watch": "Watch level",
    "call": "Failed members that call a stop",
    "stock": "Spares to hold",
    "batch": "Spares to order at once",
    "campaign_after": "Units that call a campaign",
}
_BY_THE_CALENDAR = {
    "period": "Stop every",
    "t_round": "A round every",
    "test": "Test every",
    "first_test": "First test after",
    "test_opportunity": "Test in a stop, from",
    "campaign_wait": "Longest wait for a campaign's call",
}
_ON_THE_METER = AGE_TITLES | {"t_insp": "Inspections look ahead"}
_ALWAYS_OFFERED = ("interval", "opportunity")
_DIGITS = 6


class Cell(NamedTuple):
    key: str
    label: str
    text: str  # empty for none


class ParameterSheet(NamedTuple):
    titles: list[str]
    rows: dict[str, list[Cell | None]]  # by component, group or shelf
    others: list[Cell]

    @property
    def cells(self) -> list[Cell]:
        return [cell for row in self.rows.values() for cell in row if cell] + self.others


def parameter_sheet(plant: Plant, plan: RankedPlan) -> ParameterSheet:
    """Kinds of parameter that the plan makes no use of are left out."""
    if plan.policy == "lookahead" and not plan.written_in_python:
        return ParameterSheet([], {}, [])  # its numbers mean nothing to a planner
    by_stem: dict[str, dict[str, Cell]] = {}
    others = []
    for key, value in plan.parameters.items():
        stem, _, name = key.partition(".")
        title, text = _title(plant, plan, stem), f"{value:.{_DIGITS}g}" if math.isfinite(value) else ""
        if plant.seasons and key in SEASON_KEYS:
            others.append(Cell(key, f"Factor on the ages in {MONTH_NAMES[int(name) - 1]}", text))
        elif name:
            by_stem.setdefault(stem, {})[name] = Cell(key, f"{name}: {title}", text)
        elif text and (value or key not in ("t_insp", "offset")):
            others.append(Cell(key, title, text))
    used = {
        stem: cells
        for stem, cells in by_stem.items()
        if stem in _ALWAYS_OFFERED or any(cell.text for cell in cells.values())
    }
    named = dict.fromkeys(name for cells in used.values() for name in cells)
    rows = {name: [cells.get(name) for cells in used.values()] for name in named}
    return ParameterSheet([_title(plant, plan, stem) for stem in used], rows, others)


def _title(plant: Plant, plan: RankedPlan, stem: str) -> str:
    if plan.written_in_python:
        return stem
    for titles, unit in ((_BY_THE_CALENDAR, plant.clocks.calendar_unit), (_ON_THE_METER, plant.time_unit)):
        if stem in titles:
            return f"{titles[stem]} ({plural(unit)})" if plant.stated_unit else titles[stem]
    return _COUNTS_AND_LEVELS.get(stem, stem)


def difference_in_words(plant: Plant, found: Difference, results: Results) -> list[str]:
    """The verdict, and then the details."""
    plan, changed, extra = found
    (low, high), money = extra.ci, money_each_period(plant)
    amount = f"{number(abs(extra.mean))}{money}"
    share = percent(abs(extra.mean) / plan.cost.mean if plan.cost.mean else 0, 2)
    if low == high == 0:
        verdict = "Your change makes no difference to the cost."
    elif low > 0:
        verdict = f"Your change costs {amount} more ({share}) than the tuned plan."
    elif high < 0:
        verdict = f"Your change costs {amount} less ({share}) than the tuned plan."
    else:
        verdict = "Your change cannot be told apart from the tuned plan."
    effects = f"Failures{each_period(plant)}: {number(changed.failures.mean)}, against {number(plan.failures.mean)}."
    effects += f" Stops: {number(changed.stops.mean)}, against {number(plan.stops.mean)}."
    if plant.has_durations:
        effects += (
            f" Availability: {availability(changed.availability)}, against {availability(plan.availability)}."
        )
    method = (
        f"The 95% interval of the extra cost is {span(low, high, max(-low, high) or 1)}{money}, from "
        f"{changed.replications:,} histories{' at the stated lifetimes' * plant.is_uncertain}."
    )
    waits = [on_waiting_for_ever(plant)] * changed.waits_for_ever
    return [" ".join([verdict, *waits, *_broken_caps(plant, found, results)]), effects, method]


def _broken_caps(plant: Plant, found: Difference, results: Results) -> list[str]:
    changed, lines = found.changed, []
    if results.max_failures is not None and changed.failures.ci[0] > results.max_failures:
        lines.append(f"It breaks the cap of {number(results.max_failures)} failures.")
    if results.min_availability is not None and changed.availability.ci[1] < results.min_availability:
        lines.append(f"It breaks the least availability of {percent(results.min_availability, 2)}.")
    for safeguard in plant.condition.safeguards:
        cap, (low, high) = safeguard.max_unavailability, changed.unavailability[safeguard.name].ci
        if cap is not None and high > cap:
            verb = "breaks" if low > cap else "may break"
            lines.append(f"It {verb} the cap of {cap:g} on the unavailability of {safeguard.name}.")
    return lines
