"""Whether to keep a plan, and what an update has found to have moved, in words."""

import math

from omopt.common.text import duration, number
from omopt.comparison.moved import IN_FORCE, Change, MovedLifetime
from omopt.comparison.results import Results
from omopt.plant.plant import Plant
from omopt.plant.seasons import MONTH_NAMES
from omopt.policies.fleet import fleet_domain
from omopt.policies.ranges import stem_of
from omopt.policies.units import is_by_the_calendar
from omopt.tables.table import counted, listed
from omopt.wording.checks import shown_time
from omopt.wording.figures import COST_DIGITS, money_each_period
from omopt.wording.listings import Listing
from omopt.wording.plan_names import plain_name

_AGES = {
    "interval": "replace at the latest at",
    "opportunity": "replace at any stop from",
    "in_shutdown": "replace in a shutdown from",
    "fitting": "replace if the job fits, from",
    "in_campaign": "replace in a campaign from",
}
_OTHER_TIMES = {
    "period": "time between planned stops",
    "t_round": "time between rounds",
    "t_insp": "reach of inspections",
}
_TESTS = {
    "test": "time between tests",
    "first_test": "time of the first test",
    "test_opportunity": "test at any stop from",
}
_LEVELS = {"alarm": "alarm level", "watch": "watch level"}
_OF_A_FLEET = {
    "stock": "spares to hold",
    "batch": "spares in an order",
    "campaign_after": "call a campaign when so many units need a stop",
    "campaign_wait": "call a campaign when a unit has waited for",
}
_MOST_NAMED = 5  # components, in the verdict
_MOST_LIFETIMES = 30
_EXACT_DIGITS = 6  # of an age that someone is to type in


def passed_over(results: Results) -> list[str]:
    """A sentence on the plans that seem better than the recommended one, if there are any."""
    baseline = plain_name(results[results.baseline])
    labels = [plain_name(plan) for plan in results.results if plan.passed_over]
    if not labels:
        return []
    seems, it_is = ("seems", "it is") if len(labels) == 1 else ("seem", "they are")
    if results.lead.plausible is None:
        return [f"On fresh histories, {listed(labels)} came out dearer than {baseline}."]
    return [
        f"At the stated lifetimes {listed(labels)} {seems} cheaper, but allowing for their uncertainty {it_is} "
        f"expected to cost more than {baseline}."
    ]


def verdict_of_update(results: Results) -> str:
    changes = results.changes or []
    if results.keep:
        return "Keep your plan: no change is likely to pay."
    noun = "age" if all(_is_age(results, change) for change in changes) else "setting"
    names = dict.fromkeys(change.component or change.parameter for change in changes)
    verdict = f"Change {counted(len(changes), noun)} ({listed(names, _MOST_NAMED)}), and keep the rest."
    return verdict if results[IN_FORCE].meets_cap else f"Your plan now breaks the cap. {verdict}"


def _is_age(results: Results, change: Change) -> bool:
    return stem_of(change.parameter) in _AGES and not results.lead.written_in_python


def changes_table(plant: Plant, results: Results) -> Listing:
    names, rows = {} if results.lead.written_in_python else _AGES | _OTHER_TIMES | _TESTS, []
    for change in results.changes or ():
        if fleet_domain(change.parameter, plant) and stem_of(change.parameter) not in _AGES:
            rows.append(_change_in_a_fleet(plant, change))
            continue
        what, row = names.get(stem_of(change.parameter)), []
        unit = plant.clocks.calendar_unit if is_by_the_calendar(change.parameter) else plant.time_unit
        for value in (change.before, change.after):
            text = duration(value, unit, _EXACT_DIGITS if value % 1 == 0 else 4) if what else number(value, 4)
            row.append("none" if value == math.inf else text)
        if not results.lead.written_in_python:
            what = what or _LEVELS.get(stem_of(change.parameter))
        rows.append([change.component or "all", what or change.parameter, *row])
    return Listing(["Component", "What", "Until now", "From now on"], rows)


def _change_in_a_fleet(plant: Plant, change: Change) -> list[str]:
    stem, _, name = change.parameter.partition(".")
    values = change.before, change.after
    if stem == "season":
        return ["all", f"factor on the ages in {MONTH_NAMES[int(name) - 1]}", *map(number, values)]
    if stem == "campaign_wait":
        times = ["none" if time == math.inf else shown_time(plant, time) for time in values]
        return ["all", _OF_A_FLEET[stem], *times]
    return [name or "all", _OF_A_FLEET[stem], *map(number, values)]


def what_moved(plant: Plant, results: Results) -> list[str]:
    """The records and the cost, then and now."""
    moved, per = results.moved, money_each_period(plant)
    assert moved is not None
    lines = [f"Records then: {moved.records_before}"] if moved.records_before else []
    lines.append(f"Records now: {moved.records}")
    if moved.cost_before is not None:
        then, now = moved.cost_before, results[IN_FORCE].cost.mean
        lines.append(
            f"The plan in force, at the stated lifetimes: {number(then, COST_DIGITS)}{per} then, "
            f"{number(now, COST_DIGITS)} now ({_step(then, now)})."
        )
    if len(moved.lifetimes) > _MOST_LIFETIMES:
        lines.append(f"Below are the {_MOST_LIFETIMES} lifetimes that moved most. results.json has them all.")
    return lines


def lifetimes_table(plant: Plant, results: Results) -> Listing:
    """Those that moved most come first."""
    assert results.moved is not None
    rows = []
    for each in sorted(results.moved.lifetimes, key=_distance, reverse=True)[:_MOST_LIFETIMES]:
        counts = ["" if count is None else f"{count:,}" for count in (each.failures_before, each.failures)]
        lives = [
            duration(life, plant.time_unit) if life < math.inf else ""
            for life in (each.median_before, each.median)
        ]
        rows.append([each.component, *counts, *lives, _step(each.median_before, each.median)])
    return Listing(["Component", "Failures then", "now", "Median life then", "now", "Moved by"], rows)


def _distance(lifetime: MovedLifetime) -> float:
    shorter, longer = sorted((lifetime.median_before, lifetime.median))
    return 0.0 if shorter == longer else 1 - shorter / longer


def _step(then: float, now: float) -> str:
    if not 0 < then < math.inf or now == math.inf:
        return "no change" if then == now else "?"
    return f"{round(100 * (now / then - 1), 1) + 0.0:+.1f}%"
