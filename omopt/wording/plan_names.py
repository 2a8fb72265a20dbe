"""What a plan is called where a planner reads it, which is not by the name of its policy."""

import math

from omopt.comparison.results import RankedPlan, Results
from omopt.policies.condition import LEVELS, TEST_TIMES
from omopt.policies.ranges import stem_of

_PLAIN_NAMES = {
    "run_to_failure": "running to failure",
    "age": "fixed intervals",
    "block": "a fixed calendar",
    "opportunistic": "intervals that a stop brings forward",
    "thresholds": "a rule for each part",
    "risk": "going by the risk of failure",
    "grouping": "grouping the jobs at each stop",
    "lookahead": "deciding anew at each stop",
}
_BY_SET_AGES = ("run_to_failure", "opportunistic", "thresholds")  # beside levels, their ages matter least


def plain_name(plan: RankedPlan) -> str:
    """A label of the user's own stays as it is."""
    policy, comma, rest = plan.label.partition(",")
    if plan.written_in_python or policy != plan.policy or policy not in _PLAIN_NAMES:
        return plan.label
    name = _PLAIN_NAMES[policy]
    stems = {stem_of(key) for key, value in plan.parameters.items() if value < math.inf}
    if stems & set(LEVELS) and policy in _BY_SET_AGES:
        name = "replacing on condition"
    elif stems & set(TEST_TIMES) and policy == "run_to_failure":
        name = "testing, and replacing what has failed"
    elif "in_campaign" in stems and policy == "run_to_failure":
        name = "replacing early only in campaigns"
    return f"{name} (tuned)" if rest == " tuned" else name + comma + rest


def key_to_names(results: Results) -> list[str]:
    """A sentence that leads from the headline's names to those of the ranking, if they differ."""
    named = {
        plan.label: plain_name(plan) for plan in (results.lead, results.first, results[results.baseline])
    }
    pairs = [f'{label} is "{name}"' for label, name in named.items() if label != name]
    return [f"Here {'; '.join(pairs)}."] if pairs and results.best is not None else []
