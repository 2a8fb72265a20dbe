"""A common practice, to see what it costs: intervals that follow what became of the last part."""

from typing import Any

import numpy as np

import omopt


class AgeExploration(omopt.ArrayPolicy):
    """Shorten a component's interval by `cut` when it fails, and lengthen it by `stretch` when it comes due.

    At a stop, a part also goes if it is within the fraction `early` of its present interval.
    """

    def memory_size(self, plant: omopt.Plant) -> int:
        return len(plant.names)  # the logarithm of the factor on each interval

    def defaults(self, plant: omopt.Plant) -> dict[str, Any]:
        return {
            "interval": np.array(list(plant.intervals().values())),
            "cut": 0.1,
            "stretch": 0.1,
            "early": 0.4,
        }

    def ranges(self, plant: omopt.Plant) -> dict[str, Any]:
        return {"cut": (0.0, 0.5), "stretch": (0.0, 0.5), "early": (0.0, 0.9)}

    @staticmethod
    def replace(stop: Any, values: Any) -> Any:
        chosen = stop.age >= (1 - values.early) * values.interval * np.exp(stop.memory)
        stop.memory += np.log1p(values.stretch) * stop.due + np.log1p(-values.cut) * stop.failed
        return chosen

    @staticmethod
    def due_in(stop: Any, values: Any) -> Any:
        return values.interval * np.exp(stop.memory) - stop.age
