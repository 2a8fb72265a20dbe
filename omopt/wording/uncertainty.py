"""How sure a saving is, in words."""

import math

from omopt.common.schema import show
from omopt.common.text import duration, number
from omopt.comparison.keeping import LIKELY, falls_short
from omopt.comparison.results import RankedPlan, Results
from omopt.plant.abstract_lifetime import Parametric
from omopt.plant.plant import Plant
from omopt.simulation.plausible import Plausible, Spread
from omopt.tables.table import listed
from omopt.wording.aims import by_the_aim
from omopt.wording.checks import Checks
from omopt.wording.figures import money_each_period, percent, with_interval
from omopt.wording.fleet_plan import on_waiting_for_ever
from omopt.wording.keeping import passed_over, verdict_of_update
from omopt.wording.listings import Listing
from omopt.wording.plan_names import plain_name
from omopt.wording.plan_rows import plan_rows
from omopt.wording.plans import is_inspected
from omopt.wording.verdict import opening_words, recommendation

_ROUGH_DIGITS = 3
_FAR_BEYOND = 1.5  # times the highest age in the records
_MANY = 0.25  # of the parts
_MATTERS = 0.002  # of a plan's cost
_SURE = 0.99  # a chance beyond which the worlds are too few to say more


def headline(plant: Plant, results: Results) -> list[str]:
    """The recommendation, and then the small print."""
    if results.best is None:
        return [recommendation(plant, results)]
    first_line, *small_print = _by_mean_cost(plant, results)
    if results.lead.waits_for_ever:
        first_line += f" {on_waiting_for_ever(plant)}"
    elif results[results.baseline].waits_for_ever:
        first_line += " That baseline waits for ever: it never calls a campaign."
    if results.moved:
        return [" ".join([*_of_update(plant, results), *by_the_aim(results)]), *small_print]
    return [" ".join([first_line, *by_the_aim(results), *passed_over(results)]), *small_print]


def _of_update(plant: Plant, results: Results) -> list[str]:
    """The verdict, with what the plan in force costs, and what the changes or a new search would save."""
    in_force, per = results[results.baseline], money_each_period(plant)
    usual = in_force.plausible.cost.mean if in_force.plausible else in_force.cost.mean
    lines = [verdict_of_update(results), f"The plan in force now costs about {_rough(usual, usual)}{per}."]
    for rival in (plan for plan in results.results if plan is not in_force):
        subject = (
            "The best plan that a new search found" if rival.trials and results.keep else "The changed plan"
        )
        spread = rival.plausible.saving if rival.plausible else None
        saving = spread or Spread(rival.saving.mean, rival.saving.ci)
        size = (
            f"{_rough(abs(saving.mean), usual)}{per} ({percent(abs(saving.mean) / usual if usual else 0.0)})"
        )
        if not rival.meets_cap:
            lines.append(f"{subject} breaks the cap.")
        elif rival.parameters == in_force.parameters:
            lines.append("A new search found nothing better.")
        elif saving.mean <= 0:
            lines.append(f"{subject} would cost {size} more.")
        else:
            lines.append(f"{subject} would save {size}; 95% range {range_of(saving, usual)}.")
            if rival.plausible and spread:
                lines.append(f"The chance of a saving is {chance(rival.plausible)}.")
            if results.keep and not falls_short(rival.saving, rival.plausible, LIKELY):
                lines.append("That is too little, or too unsure, for each of the changes that it takes.")
    return lines


def _by_mean_cost(plant: Plant, results: Results) -> list[str]:
    best, baseline = results.lead, results[results.baseline]
    if best.plausible is None or best.plausible.saving is None or baseline.plausible is None:
        return [
            recommendation(plant, results),
            "That takes the lifetimes as given. The interval covers only the simulation's noise.",
        ]
    per = money_each_period(plant)
    cost = f"a plausible cost of {_rough(best.plausible.cost.mean, best.plausible.cost.mean)}{per}"
    opening = f"{opening_words(plant, results)}, at {cost} ({range_of(best.plausible.cost, best.plausible.cost.mean)})."
    small_print = f"At the stated lifetimes it costs {with_interval(best.cost)}"
    if best is baseline:
        if any(plan.passed_over for plan in results.results):
            opening = f"Keep {plain_name(best)}, at {cost} ({range_of(best.plausible.cost, best.plausible.cost.mean)})."
        elif len(results.results) > 1:
            opening += " No other plan was better."
        return [
            opening,
            f"{small_print}, where ± is the simulation's noise.{_flattery(baseline)}",
        ]
    usual, rival = baseline.plausible.cost.mean, plain_name(baseline)
    saving, share = best.plausible.saving, percent(best.plausible.saving.mean / usual if usual else 0.0, 0)
    claim = (
        f"It plausibly saves {_rough(saving.mean, usual)}{per} ({share}) against {rival}; 95% range "
        f"{range_of(saving, usual)}. The chance that it beats {rival} is {chance(best.plausible)}."
    )
    if saving.mean < 0:  # the price of a cap, or of another objective
        low, high = saving.range
        claim = (
            f"It plausibly costs {_rough(-saving.mean, usual)}{per} more than {rival}"
            f"{'' if baseline.meets_cap else ', which breaks the cap'}; 95% range "
            f"{_rough(-high, usual)} to {_rough(-low, usual)}."
        )
    small_print += (
        f" and saves {with_interval(best.saving, best.cost.mean)}, where ± is the simulation's noise."
    )
    if optimism := _optimism(best, usual):
        small_print += (
            f" A plan is flattered by the records that it was tuned on, so {optimism} was taken off the "
            "plausible saving."
        )
    return [f"{opening} {claim}", small_print + _flattery(baseline)]


def _flattery(baseline: RankedPlan) -> str:
    """Of a baseline that was tuned on the same records."""
    optimism = _optimism(baseline, baseline.cost.mean)
    if not optimism:
        return ""
    return (
        f" The plan {show(baseline.label)} rests on the same records, which flatter it, so "
        f"{optimism} was added to its plausible cost."
    )


def _optimism(plan: RankedPlan, like: float) -> str:
    """Nothing if it rounds to 0."""
    amount = _rough((plan.plausible and plan.plausible.optimism) or 0.0, like)
    return "" if amount == _rough(0.0, like) else amount


def plausible_cost(plant: Plant, plausible: Plausible) -> str:
    cost = plausible.cost
    return (
        f"That is at the stated lifetimes. With their uncertainty, the plausible cost is "
        f"{_rough(cost.mean, cost.mean)}{money_each_period(plant)}; 95% range {range_of(cost, cost.mean)}."
    )


def _rough(value: float, like: float) -> str:
    """With no more digits than so wide a range deserves."""
    if not 0 < like < math.inf:
        return number(value)
    digits = _ROUGH_DIGITS + (abs(value) < like / 10)
    step = 10.0 ** (math.floor(math.log10(like)) + 1 - digits)
    return number(round(value / step) * step, digits, like)


def range_of(spread: Spread, like: float) -> str:
    """With more digits if the two ends would look the same."""
    for finer in (like, like / 10, like / 100):
        low, high = (_rough(end, finer) for end in spread.range)
        if low != high:
            return f"{low} to {high}"
    return " to ".join(_rough(end, like) for end in spread.range)


def chance(plausible: Plausible) -> str:
    share = plausible.chance_of_saving or 0.0
    if share > _SURE:
        return "over 99%"
    return "under 1%" if share < 1 - _SURE else percent(share, 0)


def plausible_table(results: Results) -> Listing:
    rows = []
    for plan in results.results:
        assert plan.plausible is not None and plan.plausible.saving is not None
        cost, saving, usual = plan.plausible.cost, plan.plausible.saving, results[results.baseline].cost.mean
        row = [plan.label, _rough(cost.mean, usual), range_of(cost, usual), "baseline", "", ""]
        if plan.label != results.baseline:
            row[3:] = _rough(saving.mean, usual), range_of(saving, usual), chance(plan.plausible)
        rows.append(row)
    return Listing(["Plan", "Cost", "95% range", "Saving", "95% range", "Chance of a saving"], rows)


def data_table(results: Results) -> Listing:
    cost, rows = results.lead.cost.mean, []
    for worth in results.value_of_data or ():
        low, high = (f"{100 * end / (cost or 1):+.0f}%" for end in worth.cost_range)
        verdict = (
            "could change the plan"
            if worth.cost_of_not_knowing > _MATTERS * cost
            else "would hardly change it"
        )
        rows.append(
            [listed(worth.components), f"{low} to {high}", _rough(worth.cost_of_not_knowing, cost), verdict]
        )
    return Listing(["Lifetime of", "Moves the cost by", "Knowing it would save", "More data"], rows)


def beyond_the_records(plant: Plant, plan: RankedPlan) -> list[str]:
    """A warning for each component that the plan keeps in service far longer than any that was seen."""
    lines = []
    for row in plan_rows(plant, plan):
        component = plant.components[plant.positions[row.component]]
        seen = [
            mode.observed_to
            for mode in component.lifetime.failure_modes
            if isinstance(mode, Parametric) and mode.observed_to
        ]
        if not seen:
            continue
        far, oldest = _FAR_BEYOND * max(seen), duration(max(seen), plant.time_unit)
        all_ages = row.interval, row.period, row.opportunity, row.in_shutdown, row.in_campaign
        ages = [age for age in all_ages if age < math.inf]
        can_get_so_old = far < component.age + (plant.horizon or math.inf)
        if ages and max(ages) > far:
            what = f"the plan's age of {duration(max(ages), plant.time_unit)} lies"
        elif not ages and can_get_so_old and component.lifetime.survival(far) > _MANY:
            what = "the plan lets it run to failure, often"
            if is_inspected(plant, plan, row.component):
                what = "the plan keeps it until an inspection foresees its failure, often"
            elif Checks.of(plant, plan, row.component).has_level:
                what = "the plan keeps it until its level calls for a new one, often"
        else:
            continue
        lines.append(
            f"Warning: {row.component}: {what} far beyond the highest age in the records, {oldest}. "
            "That rests on the fitted curve alone, so lengthen the age step by step."
        )
    return lines
