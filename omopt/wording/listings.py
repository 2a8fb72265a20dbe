"""Results as tables of text."""

from typing import NamedTuple

from omopt.common.text import number, plural
from omopt.comparison.results import PlanFigures, Results, Swept
from omopt.plant.plant import Plant
from omopt.simulation.estimate import Estimate
from omopt.wording.figures import availability, percent, rate_with_interval, with_interval
from omopt.wording.labels import money_title

COST_KINDS = {
    "work": "Replacement work",
    "repairs": "Repairs",
    "surplus": "Failure surplus",
    "fixed": "Fixed cost of stops",
    "setups": "Set-ups",
    "inspection": "Inspection",
    "readings": "Readings",
    "tests": "Tests",
    "failed": "Staying failed",
    "downtime": "Lost production",
    "holding": "Holding spares",
    "orders": "Orders",
    "campaigns": "Campaigns",
}
WAITS = {"bay": "a bay", "spare": "a spare", "campaign": "a campaign", "season": "an open month"}
CAUSES_OF_DOWNTIME = {
    "failures": "After failures",
    "planned": "Planned stops",
    "shutdowns": "Shutdowns",
    "overrun": "Their overrun",
    **{cause: f"Waiting for {what}" for cause, what in WAITS.items()},
}
SWEPT = {
    "fixed_cost": "Fixed cost of a stop",
    "lifetime_factor": "Factor on all lifetimes",
    "surplus_factor": "Factor on all failure surpluses",
    "max_failures": "Cap on the mean number of failures",
    "horizon": "Horizon",
    "min_availability": "Least availability",
    "downtime_cost": "Cost of downtime",
    "stop_duration": "Time to stop and start",
    "crews": "Crews",
    "duration_factor": "Factor on the durations of all jobs",
    "lead_time_factor": "Factor on all lead times",
    **dict.fromkeys(("bays", "fleet.bays"), "Bays"),
    **dict.fromkeys(("units", "fleet.units"), "Units in the fleet"),
}
_RARE = 0.1  # a mean count below this keeps all its significant digits


class Listing(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def with_any_wait(text: str, plan: PlanFigures) -> str:
    """A label or a cost, which must not pass for that of a plan that works."""
    return f"{text} (waits for ever)" if plan.waits_for_ever else text


def cost_in_a_cell(plan: PlanFigures) -> str:
    return with_any_wait(with_interval(plan.cost), plan) if plan.meets_cap else "none found"


def ranking_table(plant: Plant, results: Results) -> Listing:
    usual = results[results.baseline].cost.mean
    header = [
        "Plan",
        money_title(plant, "Mean cost"),
        money_title(plant, "Saving"),
        "Saved",
        "Stops",
        "Failures",
    ]
    if plant.has_durations:
        header += [downtime_title(plant), "Availability"]
    rows = []
    for plan in results.results:
        saving, saved = "baseline", ""
        if plan.label != results.baseline:
            saving = with_interval(plan.saving, usual)
            saved = percent(plan.saving.mean / usual) if usual else ""
        cost = with_interval(plan.cost, usual)
        row = [with_any_wait(plan.label, plan), cost, saving, saved]
        row += [_count(plant, plan.stops), _count(plant, plan.failures)]
        if plant.has_durations:
            row += [_count(plant, plan.downtime), availability(plan.availability)]
        rows.append(row)
    return Listing(header, rows)


def downtime_title(plant: Plant) -> str:
    return f"Downtime ({plural(plant.clocks.calendar_unit)})" if plant.stated_unit else "Downtime"


def causes_of_downtime(plant: Plant) -> dict[str, str]:
    """Their titles. Beside the waits after a failure, the stop itself is called work."""
    return CAUSES_OF_DOWNTIME | ({"failures": "Work after failures"} if plant.sharing.is_fleet else {})


def downtime_table(plant: Plant, results: Results) -> Listing:
    """A row for each plan, and a column for each cause that any of them has."""
    titles = causes_of_downtime(plant)
    splits = [plan.downtime_by_cause or {} for plan in results.results]
    causes = [cause for cause in titles if any(split.get(cause) for split in splits)]
    most = max(plan.downtime.mean for plan in results.results)
    rows = []
    for plan, split in zip(results.results, splits, strict=True):
        times = [*(split[cause] for cause in causes), plan.downtime.mean]
        rows.append([plan.label, *(number(time, 3, most) for time in times)])
    return Listing(["Plan", *(titles[cause] for cause in causes), "In all"], rows)


def _count(plant: Plant, count: Estimate) -> str:
    like = max(count.mean, 1) if count.mean > _RARE else None
    return rate_with_interval(count, like) if plant.per else with_interval(count, like)


def risk_table(results: Results) -> Listing:
    usual = results[results.baseline].cost.mean
    rows = []
    for plan in results.results:
        row = [plan.label]
        for rival in (results.baseline, results.first.label):
            row.append("" if rival == plan.label else percent(plan.cheaper_than[rival]))
        row.append(with_interval(plan.bad_outcome.p95, usual))
        row.append(with_interval(plan.bad_outcome.mean_beyond, usual))
        rows.append(row)
    return Listing(
        ["Plan", "Cheaper than baseline", "Cheaper than best", "95th percentile", "Mean beyond it"], rows
    )


def sweep_table(sweep: Swept, with_availability: bool = False) -> Listing:
    """A row for each value and a column for each plan; where it was tuned again, also what holding it loses."""
    header, rows = [sweep.over], []
    for cell in sweep.cells:
        header, row = [sweep.over], [f"{cell.value:g}"]
        regrets = {plan.label: plan.regret for plan in cell.held or []}
        for plan in cell.results:
            header.append(plan.label)
            row.append(cost_in_a_cell(plan))
            if with_availability:
                header.append("availability")
                row.append(availability(plan.availability) if plan.meets_cap else "")
            if plan.bay_load is not None and sweep.over.endswith("bays"):
                header.append("bays' load")
                row.append(percent(plan.bay_load) if plan.meets_cap else "")
            regret = regrets.get(plan.label)
            if regret is not None:
                header.append("lost if held")
                row.append(with_interval(regret, plan.cost.mean))
        rows.append(row)
    return Listing(header, rows)
