"""A plan: a policy with all of its values, turned into plain arrays for a kernel."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from omopt.arrays import Floats
from omopt.plant.plant import Plant

if TYPE_CHECKING:
    from omopt.policies.gains import Gains
    from omopt.policies.policy import Policy


class Rules(NamedTuple):
    """One entry a component; infinite means none."""

    interval: Floats
    opportunity: Floats
    window: Floats  # how far off a due time set by an inspection may be, for the part to be replaced now
    period: Floats  # the component is due at every multiple
    t_insp: float


def make_rules(
    plant: Plant,
    t_insp: float,
    interval: Floats | None = None,
    opportunity: Floats | None = None,
    period: Floats | None = None,
) -> Rules:
    none = np.full(len(plant.names), np.inf)
    interval = np.minimum(none if interval is None else interval, plant.life_limits)
    opportunity = none if opportunity is None else np.where(opportunity < interval, opportunity, np.inf)
    window = np.subtract(interval, opportunity, out=np.zeros(len(none)), where=np.isfinite(opportunity))
    return Rules(interval, opportunity, window, none if period is None else period, float(t_insp))


@dataclass(frozen=True)
class Plan:
    policy: "Policy"
    plant: Plant  # the plant that the plan was made for; a sweep may run it on another
    parameters: dict[str, float]
    rules: Rules
    gains: "Gains | None"

    def pinned(self) -> "Policy":
        """The policy with every value set, so that it no longer depends on a rule or a default."""
        return self.policy.with_parameters(self.parameters)
