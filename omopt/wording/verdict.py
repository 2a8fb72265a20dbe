"""Which plan to follow, what it saves, and how much better any plan could do."""

import math

from omopt.common.text import number
from omopt.comparison.cap import excess, means_of
from omopt.comparison.results import BoundFigures, RankedPlan, Results
from omopt.plant.plant import Plant
from omopt.wording.figures import (
    COST_DIGITS,
    availability,
    each_period,
    money_each_period,
    percent,
    span,
    with_interval,
)
from omopt.wording.plan_names import plain_name

_GAP_STEPS = 1000  # the gap is rounded up to a tenth of a percent, so that "at most" holds


def recommendation(plant: Plant, results: Results) -> str:
    if results.best is None:
        caps = results.caps.limits(plant)
        nearest = min(results.results, key=lambda plan: excess(caps, means_of(plan)))
        return none_within_cap(plant, results, nearest)
    best = results.lead
    cost = number(best.cost.mean, COST_DIGITS) + money_each_period(plant)
    opening = f"{opening_words(plant, results)}, at a mean cost of {cost}."
    if best.label != results.baseline:
        return f"{opening} {_against_baseline(plant, best, results[results.baseline])}"
    if len(results.results) > 1:
        return f"{opening} No other plan was better."
    return opening


def opening_words(plant: Plant, results: Results) -> str:
    capped = f" with {_caps(plant, results)}" if results.caps else ""
    by_hand = " to follow by hand" if results.to_follow else ""
    aim = f" for {results.lead.objective.name}" if results.lead.objective else ""
    return f"Best plan{aim}{by_hand}{capped}: {plain_name(results.lead)}"


def none_within_cap(plant: Plant, results: Results, nearest: RankedPlan) -> str:
    opening = f"No plan was found with {_caps(plant, results)} on average."
    if excess(results.caps.limits(plant), means_of(nearest)) <= 1:  # its figures seem to say otherwise
        return (
            f"{opening} The nearest is {plain_name(nearest)}, with {capped_figures(plant, results, nearest)}, "
            "which is too near the limit to be sure of. Ask for a little less."
        )
    if results.max_unavailability:
        return (
            f"{opening} The nearest is {plain_name(nearest)}, with {capped_figures(plant, results, nearest)}. "
            "Test or replace more often, use a test that misses less, add a member, or raise the cap."
        )
    if results.min_availability is None:
        fewest = f"The fewest is {number(nearest.failures.mean)}, under {plain_name(nearest)}."
        return f"{opening} {fewest} Raise the cap, or allow inspections."
    reached = capped_figures(plant, results, nearest)
    return (
        f"{opening} The nearest is {plain_name(nearest)}, with {reached}. Ask for less, or allow inspections."
    )


def capped_figures(plant: Plant, results: Results, plan: RankedPlan) -> str:
    """What a plan has of the figures that are capped."""
    figures = []
    if results.max_failures is not None:
        figures.append(f"{number(plan.failures.mean)} failures{each_period(plant)}")
    if results.min_availability is not None:
        figures.append(f"an availability of {availability(plan.availability)}")
    for name in results.max_unavailability or ():
        figures.append(f"an unavailability of {plan.unavailability[name].mean:.3g} for {name}")
    return " and ".join(figures)


def _caps(plant: Plant, results: Results) -> str:
    caps = []
    if results.max_failures is not None:
        noun = "failure" if results.max_failures == 1 else "failures"
        caps.append(f"at most {results.max_failures:g} {noun}{each_period(plant)}")
    if results.min_availability is not None:
        caps.append(f"an availability of at least {100 * results.min_availability:.10g}%")
    for name, cap in (results.max_unavailability or {}).items():
        caps.append(f"an unavailability of at most {cap:g} for {name}")
    return " and ".join(caps)


def _against_baseline(plant: Plant, best: RankedPlan, baseline: RankedPlan) -> str:
    cost, (low, high) = best.cost.mean, best.saving.ci
    size = number(abs(best.saving.mean), COST_DIGITS, cost) + money_each_period(plant)
    if low > 0:
        share = percent(best.saving.mean / baseline.cost.mean)
        return (
            f"It saves {size} ({share}) against {plain_name(baseline)}; 95% interval {span(low, high, cost)}."
        )
    if high < 0:
        return f"It costs {size} more than {plain_name(baseline)}; 95% interval {span(-high, -low, cost)}."
    return f"It cannot be told apart from {plain_name(baseline)}: the saving is {span(low, high, cost)}."


def bound_of_run(plant: Plant, results: Results) -> list[str]:
    if results.bound is None:
        return []
    inspects = results.best is not None and results[results.best].parameters["t_insp"] > 0
    return bound_in_words(results.bound, inspects, money_each_period(plant), results.first.label)


def bound_in_words(
    bound: BoundFigures, plan_inspects: bool = False, per: str = "", plan: str = "this plan"
) -> list[str]:
    if bound.lower_bound is None:
        return [f"There is no lower bound for this plant. {bound.declined}"]
    sentence = (
        f"No policy without inspections can cost less than {number(bound.lower_bound, COST_DIGITS)}{per}"
    )
    if bound.gap is not None:
        sentence += f"; {plan} is at most {percent(math.ceil(_GAP_STEPS * bound.gap) / _GAP_STEPS)} above it"
    elif plan_inspects:
        sentence += f"; {plan} inspects, so it may go lower"
    lines = [f"{sentence}."]
    if bound.optimum is not None:
        lines.append(f"The optimum itself is {number(bound.optimum, COST_DIGITS)}{per}.")
    elif bound.declined:
        lines.append(bound.declined)
    return lines


def further_saving(plant: Plant, results: Results) -> list[str]:
    """What the best plan adds to the one that can be followed by hand, if it is known to add anything."""
    best, lead = results.first, results.lead
    if results.to_follow is None or lead.tied_with_best:
        return []
    name = best.label if plain_name(best) == best.label else "another plan"
    opening = f"With a program at each stop, {name} would"
    cost = number(best.cost.mean, COST_DIGITS) + money_each_period(plant)
    closing = f"at a mean cost of {cost}. That program is 'omopt advise'."
    if best.objective:
        return [f"{opening} bring {best.objective.name} to {with_interval(best.objective.value)}, {closing}"]
    further = with_interval(lead.behind_best, best.cost.mean) + money_each_period(plant)
    return [
        f"{opening} save a further {further} ({percent(lead.behind_best.mean / lead.cost.mean)}), {closing}"
    ]
