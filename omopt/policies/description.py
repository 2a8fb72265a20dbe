"""What it takes to put a plan into words, where its parameters are not ages."""

from typing import Any

from omopt.policies.lookahead.ages import ages_over_time
from omopt.policies.plan import Plan


def describe(plan: Plan) -> dict[str, Any]:
    if not type(plan.policy).__module__.startswith("omopt."):
        return {"written_in_python": True}
    if plan.gains is None:
        return {}
    usual = {}
    for index, component in enumerate(plan.plant.components):
        ages = ages_over_time(plan.gains, index).usual(component.age)
        usual[f"opportunity.{component.name}"], usual[f"interval.{component.name}"] = ages
    return {"usual_ages": usual}
