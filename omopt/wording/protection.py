"""How often each protective function is unavailable."""

import math
from collections.abc import Mapping

from omopt.common.text import number
from omopt.comparison.results import RankedPlan, Results
from omopt.plant.condition import Safeguard
from omopt.plant.plant import Plant
from omopt.simulation.estimate import Estimate
from omopt.tables.table import listed
from omopt.wording.checks import Checks
from omopt.wording.listings import Listing

PROTECTION_TITLE = "Unavailability of protective functions (PFD)"
NOT_CERTIFIED = "omopt is no certified safety calculation."
ON_UNAVAILABILITY = (
    "Unavailability is the share of the running time for which a function would not work if it were needed, at "
    f"the stated lifetimes. {NOT_CERTIFIED}"
)
_DIGITS = 3
_MOST_PLANS = 4  # side by side


def protection_table(plant: Plant, by_title: Mapping[str, Mapping[str, Estimate]]) -> Listing:
    """A row for each hidden part and each group of such, and a column for each plan's `unavailability`."""
    safeguards = plant.condition.safeguards
    has_caps, rows = any(safeguard.max_unavailability for safeguard in safeguards), []
    for safeguard in safeguards:
        row = [function_name(safeguard)]
        if has_caps:
            row.append(f"{safeguard.max_unavailability:g}" if safeguard.max_unavailability else "")
        rows.append(row + [_cell(safeguard, figures[safeguard.name]) for figures in by_title.values()])
    return Listing(["Function", *["Cap"] * has_caps, *by_title], rows)


def protection_tables(plant: Plant, results: Results) -> list[Listing]:
    """For all plans, that to follow first, in as many tables as it takes. A plant with no hidden part has none."""
    plans = in_order_of_interest(results) if plant.condition.safeguards else []
    return [
        protection_table(
            plant, {plan.label: plan.unavailability for plan in plans[first : first + _MOST_PLANS]}
        )
        for first in range(0, len(plans), _MOST_PLANS)
    ]


def protection_in_words(plant: Plant, plan: RankedPlan) -> list[str]:
    """A line that goes wherever the plan's words do."""
    figures = [
        f"{function_name(safeguard)} {number(plan.unavailability[safeguard.name].mean, _DIGITS)}"
        for safeguard in plant.condition.safeguards
    ]
    return [f"Unavailability (PFD) under this plan: {listed(figures)}. {NOT_CERTIFIED}"] if figures else []


def untested_baseline(plant: Plant, results: Results) -> list[str]:
    """Few plants leave their protection untested, so a saving against that is no saving on today's practice."""
    baseline = results[results.baseline]
    names = [
        component.name
        for component in plant.components
        if Checks.of(plant, results.lead, component.name).has_test
        and not Checks.of(plant, baseline, component.name).has_test
    ]
    if not names or results.best is None:
        return []
    return [
        f"The saving is against a plan that never tests {listed(names)}, so it includes what testing at all is "
        "worth. If you test today, compare with a plan that has today's tests."
    ]


def in_order_of_interest(results: Results) -> list[RankedPlan]:
    return sorted(results.results, key=lambda plan: plan is not results.lead)


def function_name(safeguard: Safeguard) -> str:
    """A group's is as in "trip (1 of 2)"."""
    size = len(safeguard.members)
    return safeguard.name if size == 1 else f"{safeguard.name} ({safeguard.needed} of {size})"


def against_cap(safeguard: Safeguard, figure: Estimate) -> str:
    """Empty if there is no cap. Only a whole interval is taken to be on one side of it."""
    cap, (low, high) = safeguard.max_unavailability, figure.ci
    if cap is None:
        return ""
    if high <= cap:
        return "within the cap"
    return "over the cap" if low > cap else "too near the cap to tell"


def _cell(safeguard: Safeguard, figure: Estimate) -> str:
    reach, size = figure.ci[1] - figure.mean, figure.mean or None
    if size and reach > 0:  # it must not round to nothing
        reach = max(reach, 10.0 ** (math.floor(math.log10(size)) + 1 - _DIGITS))
    shown_reach = number(reach, _DIGITS, size) if math.isfinite(reach) else "?"
    words = f"{number(figure.mean, _DIGITS, size)} ± {shown_reach}"
    return ", ".join(filter(None, (words, against_cap(safeguard, figure))))
