"""A plan of four numbers that sets the date of the next stop anew after each one."""

from typing import Any

import numpy as np

import omopt


class Paced(omopt.ArrayPolicy):
    """Run for a set time after every stop, and at a stop replace what would grow too old before the next.

    `pace` is that time, as a multiple of the shortest interval. A part goes if its age, plus the share `foresight`
    of that time, has reached a multiple of its interval: `planned`, or after a failure `forced`.
    """

    def defaults(self, plant: omopt.Plant) -> dict[str, Any]:
        usual = np.array(list(plant.intervals().values()))
        return {"pace": 1.0, "foresight": 0.5, "planned": 0.9, "forced": 0.9, "usual": usual}

    def ranges(self, plant: omopt.Plant) -> dict[str, Any]:
        return {"pace": (0.3, 3.0), "foresight": (0.0, 1.5), "planned": (0.2, 2.0), "forced": (0.2, 2.0)}

    @staticmethod
    def replace(stop: Any, values: Any) -> Any:
        ahead = values.foresight * values.pace * values.usual.min()
        return stop.age + ahead >= (values.forced if stop.failed.any() else values.planned) * values.usual

    @staticmethod
    def due_in(stop: Any, values: Any) -> Any:
        due_in = np.full(len(stop.age), np.inf)
        oldest = np.argmax((stop.age + values.pace * values.usual.min()) / values.usual)
        due_in[oldest] = values.pace * values.usual.min()  # it calls the next stop
        return due_in
