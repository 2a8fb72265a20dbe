"""Results as tables of text."""

from typing import NamedTuple

from omopt.comparison.results import Results, Swept
from omopt.simulation.estimate import Estimate
from omopt.wording.figures import percent, with_interval

COST_KINDS = {
    "work": "Replacement work",
    "surplus": "Failure surplus",
    "fixed": "Fixed cost of stops",
    "setups": "Set-ups",
    "inspection": "Inspection",
}
SWEPT = {
    "fixed_cost": "Fixed cost of a stop",
    "lifetime_factor": "Factor on all lifetimes",
    "surplus_factor": "Factor on all failure surpluses",
    "max_failures": "Cap on the mean number of failures",
    "horizon": "Horizon",
}
_RARE = 0.1  # a mean count below this keeps all its significant digits


class Listing(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def ranking_table(results: Results) -> Listing:
    usual = results[results.baseline].cost.mean
    rows = []
    for plan in results.results:
        saving, saved = "baseline", ""
        if plan.label != results.baseline:
            saving = with_interval(plan.saving, usual)
            saved = percent(plan.saving.mean / usual) if usual else ""
        cost = with_interval(plan.cost, usual)
        rows.append([plan.label, cost, saving, saved, _count(plan.stops), _count(plan.failures)])
    return Listing(["Plan", "Mean cost", "Saving", "Saved", "Stops", "Failures"], rows)


def _count(count: Estimate) -> str:
    if count.mean > _RARE:
        return with_interval(count, max(count.mean, 1))
    return with_interval(count)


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


def sweep_table(sweep: Swept) -> Listing:
    """A row for each value and a column for each plan; where it was tuned again, also what holding it loses."""
    header, rows = [sweep.over], []
    for cell in sweep.cells:
        header, row = [sweep.over], [f"{cell.value:g}"]
        regrets = {plan.label: plan.regret for plan in cell.held or []}
        for plan in cell.results:
            header.append(plan.label)
            row.append(with_interval(plan.cost) if plan.meets_cap else "none found")
            regret = regrets.get(plan.label)
            if regret is not None:
                header.append("lost if held")
                row.append(with_interval(regret, plan.cost.mean))
        rows.append(row)
    return Listing(header, rows)
