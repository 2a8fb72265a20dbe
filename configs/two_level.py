"""Opportunity ages that differ between planned stops and those that a failure forces."""

from typing import Any

import numpy as np

import omopt


class TwoLevel(omopt.ArrayPolicy):
    """A part is due at its `interval`. It also goes from the age `planned`, or after a failure from `forced`."""

    def defaults(self, plant: omopt.Plant) -> dict[str, Any]:
        interval = np.array(list(plant.intervals().values()))
        return {"interval": interval, "planned": 0.5 * interval, "forced": 0.5 * interval}

    def ranges(self, plant: omopt.Plant) -> dict[str, Any]:
        usual = self.defaults(plant)["interval"]
        return {"interval": (0.3 * usual, 3 * usual), "planned": (0, 1.5 * usual), "forced": (0, 1.5 * usual)}

    @staticmethod
    def replace(stop: Any, values: Any) -> Any:
        return stop.age >= (values.forced if stop.failed.any() else values.planned)
