"""The built-in policies by name."""

from omopt.common.errors import InputError, suggest
from omopt.policies.age import Age
from omopt.policies.block import Block
from omopt.policies.grouping.policy import Grouping
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.opportunistic import Opportunistic
from omopt.policies.policy import Policy
from omopt.policies.risk import Risk
from omopt.policies.run_to_failure import RunToFailure
from omopt.policies.thresholds import Thresholds

POLICIES: dict[str, type[Policy]] = {
    policy.name: policy
    for policy in (RunToFailure, Age, Block, Opportunistic, Thresholds, Risk, Grouping, Lookahead)
}


def policy_named(name: str) -> type[Policy]:
    if name not in POLICIES:
        raise InputError(f'unknown policy "{name}". {suggest(name, POLICIES)}')
    return POLICIES[name]
