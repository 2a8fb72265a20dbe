"""The policy `run_to_failure`."""

from omopt.policies.policy import Policy


class RunToFailure(Policy):
    """Replace a part when it fails or reaches its life limit, and never before."""

    name = "run_to_failure"
