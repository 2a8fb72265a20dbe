"""The policy `grouping`."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.entries import usable_life
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.grouping.decider import ByPenalties
from omopt.policies.grouping.penalties import CELLS, CELLS_IN_INTERVAL, Penalties
from omopt.policies.ranges import NON_NEGATIVE, POSITIVE, Domain, Range, by_component
from omopt.policies.rules import Rules, make_rules
from omopt.policies.stop import Stop

_BELOW_THE_END = 1 - 1e-9  # of a life, where the hazard may be infinite
_STEEPEST = 1e6  # times the cost rate; a penalty that rises faster is as good as a wall


class Grouping(Age):
    """Plan the next replacement of every part, and join those that save more in stops than moving them costs.

    It is the rolling-horizon policy of Wildeman, Dekker and Smit (1997). The first group is carried out, or the one
    that a failure or a shutdown brings forward, and the rest is planned again. Following it takes `omopt.advise`.

    Args:
        stretch: A factor on the intervals, which give the tentative dates. By default 1.
        stop_weight: How many times a stop that is saved counts. By default 1.
        interval: By name, the age at which a part is replaced if it is not moved; `math.inf` for none.
        intervals: The rule for intervals that are not set: `wildeman`, `wildeman_full` or `renewal`.
        t_insp: How far ahead an inspection at each stop sees. By default there is none.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> omopt.compare(plant, [omopt.Age(), omopt.Grouping()], replications=1000).best
        'grouping'
    """

    name = "grouping"
    _domains: ClassVar[dict[str, Domain]] = Age._domains | {"stretch": POSITIVE, "stop_weight": NON_NEGATIVE}

    def defaults(self, plant: Plant) -> dict[str, float]:
        return {"stretch": 1.0, "stop_weight": 1.0} | super().defaults(plant)

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        ranges = {"stretch": Range(0.3, 3.0, log=True)}
        if not plant.online.all():
            ranges["stop_weight"] = Range(0.1, 30.0, log=True)
        return ranges

    def due_time(self, name: str, installed: float, stop: Stop) -> float:
        """The tentative date. If a subclass passes it on as it is, the job moves with its group."""
        decider, index = stop._host.decider, stop.plant.positions[name]
        assert isinstance(decider, ByPenalties)
        date = stop._host.planned[name] = installed + float(decider.intervals(stop._rules)[index])
        return date

    def choose(self, stop: Stop) -> Iterable[str]:
        return stop._host.built_in_choice(stop)

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        """An online member shares no stop, so it is simply due at its interval."""
        return make_rules(
            plant, parameters["t_insp"], np.where(plant.online, _intervals(plant, parameters), np.inf)
        )

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        return {}

    def _decider(self, plant: Plant, parameters: Mapping[str, float]) -> ByPenalties:
        return ByPenalties(self._penalties(plant, parameters), _intervals(plant, parameters))

    def _penalties(self, plant: Plant, parameters: Mapping[str, float]) -> Penalties:
        intervals = np.where(plant.online, np.inf, _intervals(plant, parameters))
        limits = np.array([usable_life(component) for component in plant.components])
        slope = np.zeros((len(intervals), CELLS + 1))
        value = np.zeros_like(slope)
        for i in np.flatnonzero(np.isfinite(intervals) & (intervals > 0)).tolist():
            stakes, lifetime = plant.stakes(i), plant.components[i].lifetime
            slope[i] = _slopes(
                lifetime, float(intervals[i]), float(limits[i]), stakes.planned, max(stakes.surplus, 0)
            )
            value[i, 1:] = np.cumsum(slope[i, 1:] + slope[i, :-1]) * intervals[i] / (2 * CELLS_IN_INTERVAL)
        stop_cost = plant.fixed_cost + plant.downtime_cost * plant.stop_duration
        stop_cost += plant.inspection.price_at(parameters["t_insp"])
        value -= value[:, [CELLS_IN_INTERVAL]]
        return Penalties(
            intervals,
            limits,
            value,
            slope,
            parameters["stop_weight"] * stop_cost,
            (plant.horizon or math.inf) - plant.instant,
        )


def _intervals(plant: Plant, parameters: Mapping[str, float]) -> Floats:
    stretched = parameters["stretch"] * by_component("interval", plant, parameters)
    return np.minimum(stretched, [usable_life(component) for component in plant.components])


@lru_cache(maxsize=4096)
def _slopes(lifetime: Lifetime, interval: float, limit: float, planned: float, surplus: float) -> Floats:
    """How fast the penalty rises at each age: the risk of keeping the part, less the cost rate of all later ones."""
    ages = interval * np.arange(CELLS + 1) / CELLS_IN_INTERVAL
    oldest = _BELOW_THE_END * limit
    own_rate = (planned + surplus * float(lifetime.cumulative_hazard(min(interval, oldest)))) / interval
    hazards = np.nan_to_num(lifetime.hazard(np.minimum(ages, oldest)), nan=np.inf, posinf=np.inf)
    risk = np.minimum(surplus * hazards, _STEEPEST * own_rate) if surplus else np.zeros(CELLS + 1)
    # At the best interval the two rates are equal. The risk there keeps the penalty least at any other interval too.
    rate = max(risk[CELLS_IN_INTERVAL], own_rate) if interval >= limit else risk[CELLS_IN_INTERVAL]
    earlier = np.minimum.accumulate(risk[CELLS_IN_INTERVAL::-1])[::-1]
    later = np.maximum.accumulate(risk[CELLS_IN_INTERVAL:])
    return np.concatenate([earlier, later[1:]]) - rate
