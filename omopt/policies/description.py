"""What it takes to put a plan into words."""

from dataclasses import dataclass

from omopt.json_types import Parameters
from omopt.policies.lookahead.ages import ages_over_time
from omopt.policies.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Description:
    """A plan as plain values, which can be stored and worded without the policy's code."""

    policy: str
    parameters: Parameters
    usual_ages: Parameters | None = (
        None  # of a plan whose parameters are not ages, under the keys of `thresholds`
    )
    written_in_python: bool = False  # then only its author knows what the parameters mean


def describe(plan: Plan) -> Description:
    is_users = not type(plan.policy).__module__.startswith("omopt.")
    return Description(
        policy=plan.policy.name,
        parameters=dict(plan.parameters),
        usual_ages=None if is_users else _usual_ages(plan),
        written_in_python=is_users,
    )


def _usual_ages(plan: Plan) -> dict[str, float] | None:
    if plan.gains is None:
        return None
    usual = {}
    for index, component in enumerate(plan.plant.components):
        opportunity, interval = ages_over_time(plan.gains, index).usual(component.age)
        usual[f"opportunity.{component.name}"] = opportunity
        usual[f"interval.{component.name}"] = interval
    return usual
