"""Failures that are so dear and so rare that a plain mean over the histories says nothing of their cost."""

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.batch import Batch
from omopt.simulation.engine.accounts import HAZARD
from omopt.simulation.scoring import is_rare, scorable, scored_under
from omopt.simulation.streams import Stream

_PILOT, _PILOT_IN_PYTHON = 256, 16  # histories


def multiples_for_rare_failures(plant: Plant, plan: Plan, histories: int) -> Floats | None:
    """The stake of each component whose failures are to be counted by their hazard. None if there is none."""
    known = scorable(plant)
    dear = known.dear & scored_under(plant, plan.rules.t_insp)
    if not dear.any():
        return None
    count = _PILOT_IN_PYTHON if plan.callbacks else _PILOT
    pilot = Batch(plant, 0, Stream.SEARCH, range(count)).run(plan, split=True, multiples=known.stake * dear)
    expected = pilot.by_node[HAZARD, : len(dear)] / count
    rare = dear & is_rare(expected, histories)
    return np.where(rare, known.stake, 0.0) if rare.any() else None
