"""A plant and a plan, in the form in which plain Python runs their histories."""

from typing import Any, TypeVar

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.engines.control_variate import new_scoring, with_curves
from omopt.simulation.engines.extras import Extras, new_extras
from omopt.simulation.engines.state import Totals, needs_extras, new_totals, plant_arrays

Arrays = TypeVar("Arrays", bound=Any)


def with_lists(arrays: Arrays) -> Arrays:
    """A named tuple with lists in place of its arrays. Python reads and writes those several times faster."""
    fields = []
    for field in arrays:
        if isinstance(field, np.ndarray):
            field = field.tolist()
        fields.append(with_lists(field) if isinstance(field, tuple) else field)
    return type(arrays)(*fields)


class Setting:
    """What all the histories of a plan share. Their figures are added to `totals`."""

    def __init__(
        self,
        plant: Plant,
        plan: Plan,
        span: float,
        histories: int = 1,
        multiples: Floats | None = None,
        counts: bool = False,
    ) -> None:
        self.plant, self.plan = plant, plan
        self.site = with_lists(plant_arrays(plant, plan.rules.t_insp, span))
        self.extras: Extras | None = (
            with_lists(new_extras(plant)) if needs_extras(plant, plan.rules) else None
        )
        self.timing = with_lists(plant.timing) if plant.has_durations or self.extras else None
        self.scoring = with_lists(with_curves(plant, new_scoring(plant, multiples)))
        self.rules = with_lists(plan.rules)
        self.totals: Totals = with_lists(new_totals(plant, histories, split=True, counts=counts))
