"""Caps on a plan's mean failures and downtime."""

import math
from dataclasses import dataclass

from omopt.common.errors import InputError
from omopt.common.schema import as_number, show
from omopt.plant.plant import Plant
from omopt.simulation.outcome import Outcome

CAP_MARGIN = 3  # standard errors by which a plan must be within a cap
CAPS = ("max_failures", "min_availability")


@dataclass(frozen=True)
class Caps:
    """What a plan must keep to. A least availability is a cap on the downtime."""

    max_failures: float | None = None
    min_availability: float | None = None

    def __bool__(self) -> bool:
        return self.max_failures is not None or self.min_availability is not None

    def by_figure(self, plant: Plant) -> dict[str, float]:
        """The highest means that are allowed, under the names `failures` and `downtime`."""
        caps = {}
        if self.max_failures is not None:
            caps["failures"] = float(self.max_failures)
        if self.min_availability is not None:
            caps["downtime"] = (1 - float(self.min_availability)) * plant.calendar_period
        return caps

    def check(self, plant: Plant) -> None:
        if self.max_failures is not None and not 0 <= as_number(self.max_failures) < math.inf:
            raise InputError(f"max_failures: expected a number, 0 or more, got {show(self.max_failures)}.")
        if self.min_availability is None:
            return
        if not 0 <= as_number(self.min_availability) <= 1:
            raise InputError(
                f"min_availability: expected a fraction, such as 0.97 for 97%, got {show(self.min_availability)}."
            )
        if not plant.has_durations:
            raise InputError(
                "min_availability: the stops of this plant take no time, so it is always available. "
                "Give its components a duration, or leave this out."
            )


NO_CAPS = Caps()


def meets_cap(outcome: Outcome, caps: Caps) -> bool:
    for name, cap in caps.by_figure(outcome._plant).items():
        figure = getattr(outcome, name)
        if figure.mean + CAP_MARGIN * (figure.std / math.sqrt(outcome.replications)) > cap:
            return False
    return True


def excess(caps: dict[str, float], failures: float, downtime: float) -> float:
    """How many times its cap the worse of these means is. It ranks the plans that do not meet the caps."""
    means = {"failures": failures, "downtime": downtime}
    return max(means[name] / (cap or 1.0) for name, cap in caps.items())
