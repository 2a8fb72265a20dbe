"""The policy `run_to_failure`."""

from omopt.policies.policy import Policy


class RunToFailure(Policy):
    """Replace a part when it fails or reaches its life limit, and never before.

    Args:
        t_insp: How far ahead an inspection at each stop sees. By default there is none.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> omopt.compare(plant, [omopt.RunToFailure(), omopt.Age()], replications=1000).best
        'age'
    """

    name = "run_to_failure"
