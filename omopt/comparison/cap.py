"""A cap on the mean number of failures."""

import math

from omopt.simulation.outcome import Outcome

CAP_MARGIN = 3  # standard errors by which a plan's failures must be below the cap


def meets_cap(outcome: Outcome, max_failures: float | None) -> bool:
    if max_failures is None:
        return True
    error = outcome.failures.std / math.sqrt(outcome.replications)
    return outcome.failures.mean + CAP_MARGIN * error <= max_failures
