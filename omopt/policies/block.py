"""The policy `block`."""

import math
from collections.abc import Mapping
from itertools import compress
from typing import Any, ClassVar

import numpy as np

from omopt.plant.plant import Plant
from omopt.policies.policy import Policy
from omopt.policies.ranges import (
    CYCLE,
    MOMENT,
    WHOLE,
    Domain,
    Range,
    by_component,
    keys_for,
    never_spared,
    typical_ages,
    unreached_ages,
)
from omopt.policies.rules import Rules, make_rules


class Block(Policy):
    """Replace parts by the calendar, whatever their age. Failures are replaced as they come.

    Args:
        period: The time between planned stops. By default the shortest interval by the rule.
        every: By name, the whole number of periods between a component's replacements; `math.inf` for never.
            By default the number that is nearest to its interval by the rule.
        offset: When the calendar starts: every component is due then, and at its multiples from then on. By
            default 0. It is negative for a calendar that began before time 0.
        intervals: That rule: `wildeman`, `wildeman_full` or `renewal`.
        t_insp: How far ahead an inspection at each stop sees. By default there is none.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> plan = omopt.Block(period=100, every={"seal": 2, "bearing": 3})
        >>> omopt.advise(plant, plan, time=200, ages={"seal": 200, "bearing": 200}).replace
        {'seal': 'due'}
    """

    name = "block"
    _domains: ClassVar[dict[str, Domain]] = Policy._domains | {
        "period": CYCLE,
        "every": WHOLE,
        "offset": MOMENT,
    }

    def defaults(self, plant: Plant) -> dict[str, float]:
        intervals = plant.intervals(self.intervals)
        period = self.parameters.get("period", min(intervals.values()))
        defaults = {"period": period}
        for name, interval in intervals.items():
            every = math.inf
            if interval < math.inf and period:
                every = max(1, round(interval / period))
            defaults[f"every.{name}"] = every
        return defaults

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        longest = plant.horizon or min(float(unreached_ages(plant).max()), plant.span)
        period = Range(float(typical_ages(plant).min()) / 8, longest, log=True)
        never = math.ceil(plant.span / min(period.low, self.parameters.get("period", math.inf)))
        return {
            "period": period,
            **dict.fromkeys(
                compress(keys_for("every", plant), ~never_spared(plant)),
                Range(1, never, log=True, whole=True),
            ),
        }

    def _optional(self, plant: Plant) -> dict[str, float]:
        return {"offset": 0.0}

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        period = by_component("every", plant, parameters)
        period[np.isfinite(period)] *= parameters["period"]
        return make_rules(plant, parameters["t_insp"], period=period)._replace(
            offset=plant.clocks.pace * float(parameters["offset"])
        )

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        given = ((key, self.parameters.get(key, math.inf)) for key in keys_for("every", plant))
        return {key: int(every) for key, every in given if every < math.inf}
