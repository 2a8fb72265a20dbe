"""A plan as plain arrays, which is all that an engine knows of it."""

from typing import NamedTuple

import numpy as np

from omopt.arrays import Floats
from omopt.plant.plant import Plant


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
