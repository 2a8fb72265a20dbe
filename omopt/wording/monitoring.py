"""What the readings are worth, against the best plan by age."""

from omopt.common.text import number
from omopt.comparison.results import Results
from omopt.plant.plant import Plant
from omopt.wording.figures import COST_DIGITS, money_each_period, percent, span


def worth_of_monitoring(plant: Plant, results: Results) -> list[str]:
    """A sentence, where levels were searched."""
    if results.monitoring is None:
        return []
    saving, rival = results.monitoring.saving, results[results.monitoring.by_age]
    usual, per, (low, high) = rival.cost.mean, money_each_period(plant), saving.ci
    label = "" if rival.label.endswith("by age") else f"{rival.label}, "
    by_age = f"the best plan by age ({label}at {number(usual, COST_DIGITS)}{per})"
    if not rival.meets_cap and results.monitoring.pays and results[results.monitoring.monitored].meets_cap:
        return [f"The monitoring is needed: {by_age} does not keep within the caps."]
    if results.monitoring.pays and low > 0:
        return [
            f"The monitoring is worth {number(saving.mean, COST_DIGITS, usual)}{per} ({percent(saving.mean / usual)}) "
            f"against {by_age}, after paying for the readings; 95% interval {span(low, high, usual)}."
        ]
    if results.monitoring.pays:
        return [
            f"The monitoring shows no sure saving against {by_age}: it is {span(low, high, usual)}{per}, after "
            "paying for the readings."
        ]
    return [f"The monitoring does not pay: no plan that takes readings was found to beat {by_age}."]
