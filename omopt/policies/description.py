"""What it takes to put a plan into words."""

from dataclasses import dataclass, replace

from omopt.common.json_types import Parameters
from omopt.policies.plan import Plan
from omopt.policies.policy import is_built_in
from omopt.policies.ranges import keys_for
from omopt.policies.risk import Risk


@dataclass(frozen=True, kw_only=True)
class Description:
    """A plan as plain values, which can be stored and worded without the policy's code."""

    policy: str
    parameters: Parameters
    # Under the keys of `thresholds`, for a plan whose parameters are not ages:
    usual_ages: Parameters | None = None  # if it departs from them, stop by stop
    ages: Parameters | None = None  # if it keeps to them
    written_in_python: bool = False  # then only its author knows what the parameters mean
    reads_all: bool = False  # a user's rule may go by any reading, so parts are read that have no level set


def describe(plan: Plan) -> Description:
    plain = Description(policy=plan.policy.name, parameters=dict(plan.parameters))
    if not is_built_in(plan.policy):
        reads_all = plan.has_own_rule and bool(plan.plant.condition.is_read.any())
        return replace(plain, written_in_python=True, reads_all=reads_all)
    if not plan.decider.has_fixed_ages:
        return replace(plain, usual_ages=plan.decider.usual_ages(plan.plant))
    if isinstance(plan.policy, Risk):
        return replace(plain, ages=ages_of(plan))
    return plain


def ages_of(plan: Plan) -> dict[str, float]:
    """The intervals and opportunity ages that a plan applies, under the keys of `thresholds`."""
    keys = keys_for("interval", plan.plant) + keys_for("opportunity", plan.plant)
    return dict(zip(keys, [*plan.rules.interval.tolist(), *plan.rules.opportunity.tolist()], strict=True))
