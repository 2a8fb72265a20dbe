"""Caps on a plan's mean failures, its downtime, and the unavailability of its safeguards."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from omopt.common.errors import InputError
from omopt.common.schema import as_number, show
from omopt.plant.plant import Plant
from omopt.simulation.outcome import Outcome
from omopt.simulation.settling import span_of

CAP_MARGIN = 3  # standard errors by which a plan must be within a cap
CAPS = ("max_failures", "min_availability")
UNAVAILABILITY = "unavailability."  # before a safeguard's name, among the names of figures
_FEWEST_LOSSES = 10  # histories in which a safeguard is lost, for their spread to tell the error


@dataclass(frozen=True)
class Caps:
    """What a plan must keep to. A least availability is a cap on the downtime."""

    max_failures: float | None = None
    min_availability: float | None = None
    # By safeguard, as the plant states them. The name of a shared study follows from the `repr`, which must stay.
    max_unavailability: tuple[tuple[str, float], ...] = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.are_asked_for or bool(self.max_unavailability)

    @property
    def are_asked_for(self) -> bool:
        """Whether there is any besides the plant's own."""
        return self.max_failures is not None or self.min_availability is not None

    def with_those_of(self, plant: Plant) -> "Caps":
        stated = [(each.name, each.max_unavailability) for each in plant.condition.safeguards]
        return replace(self, max_unavailability=tuple((name, cap) for name, cap in stated if cap is not None))

    def limits(self, plant: Plant) -> dict[str, float]:
        """All the highest means that are allowed, under the names that `means_of` gives."""
        return self.by_figure(plant) | {UNAVAILABILITY + name: cap for name, cap in self.max_unavailability}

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


def means_of(figures: Any) -> dict[str, float]:
    """Those that a cap can be on, of an outcome or of a plan's figures."""
    means = {"failures": figures.failures.mean, "downtime": figures.downtime.mean}
    return means | {UNAVAILABILITY + name: each.mean for name, each in figures.unavailability.items()}


def meets_cap(outcome: Outcome, caps: Caps) -> bool:
    for name, cap in caps.by_figure(outcome._plant).items():
        figure = getattr(outcome, name)
        if figure.mean + CAP_MARGIN * (figure.std / math.sqrt(outcome.replications)) > cap:
            return False
    return all(
        outcome.unavailability[name].mean + CAP_MARGIN * _error_of_unavailability(outcome, name) <= cap
        for name, cap in caps.max_unavailability
    )


def _error_of_unavailability(outcome: Outcome, name: str) -> float:
    """If hardly a history has lost the safeguard, it is at least what one more loss would add."""
    plant, plan, count = outcome._plant, outcome._plan, outcome.replications
    error, place = (
        outcome.unavailability[name].std / math.sqrt(count),
        list(outcome.unavailability).index(name),
    )
    if (outcome._totals.unavailable[:, place] > 0).sum() >= _FEWEST_LOSSES:
        return error
    assert plan.condition
    span, members = span_of(plant, plan), plant.condition.safeguards[place].members
    unseen_for = min(min(plan.condition.test[i], plan.rules.interval[i], span) for i in members)
    return max(error, float(unseen_for) / 2 / (span * count))


def excess(limits: Mapping[str, float], means: Mapping[str, float]) -> float:
    """How many times its cap the worst of these means is. It ranks the plans that do not meet the caps."""
    return max(means[name] / (cap or 1.0) for name, cap in limits.items())
