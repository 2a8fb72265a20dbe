"""When the baseline stays, although another plan is cheaper at the stated lifetimes."""

from omopt.simulation.estimate import Estimate
from omopt.simulation.plausible import Plausible

LIKELY = 0.75  # the chance of a saving from which a change to the plan in force is likely to pay


def falls_short(saving: Estimate, plausible: Plausible | None, least_chance: float) -> bool:
    """Whether a plan is expected to lose against the baseline, or has too small a chance of a saving."""
    if plausible is None or plausible.saving is None:
        # The reported histories have no say in the choice, unless they plainly contradict it.
        return saving.ci[1] < 0
    return plausible.saving.mean < 0 or (plausible.chance_of_saving or 0.0) < least_chance
