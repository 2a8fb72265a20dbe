"""Failures that are so dear and so rare that a plain mean over the histories says nothing of their cost."""

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.batch import Batch
from omopt.simulation.engine.accounts import HAZARD
from omopt.simulation.scoring import scorable, unbiased
from omopt.simulation.streams import Stream

_FEWEST_FAILURES = 1000  # of a component in all the histories, for their number to be known to a few percent
_RARE = 0.05  # failures in a history, at most
_PILOT, _PILOT_IN_PYTHON = 256, 16  # histories


def multiples_for_rare_failures(plant: Plant, plan: Plan, histories: int) -> Floats | None:
    """The surplus of each component whose failures are to be counted by their hazard. None if there is none."""
    dear = scorable(plant).dear & unbiased(plant, plan.rules.t_insp)
    if not dear.any():
        return None
    count = _PILOT_IN_PYTHON if plan.callbacks else _PILOT
    pilot = Batch(plant, 0, Stream.SEARCH, range(count)).run(
        plan, split=True, multiples=plant.surpluses * dear
    )
    expected = pilot.by_node[HAZARD, : len(dear)] / count
    rare = dear & (expected < min(_RARE, _FEWEST_FAILURES / histories))
    return np.where(rare, plant.surpluses, 0.0) if rare.any() else None
