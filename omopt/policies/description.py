"""What it takes to put a plan into words."""

from dataclasses import dataclass

from omopt.json_types import Parameters
from omopt.policies.lookahead.ages import usual_ages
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
        usual_ages=None if is_users or plan.gains is None else usual_ages(plan.plant, plan.gains),
        written_in_python=is_users,
    )
