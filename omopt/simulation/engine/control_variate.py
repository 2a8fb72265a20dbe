"""A history's control variate: what its failures cost beyond what their hazard led one to expect.

For each part, its failure (1 or 0) less the hazard that it accumulated has a mean of zero. So any multiple of that
can be taken off a history's cost, which leaves the mean as it is and takes most of the noise away. It holds
as long as the plan cannot see a failure coming, and the hazard has no leap.
"""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.jit import inlined
from omopt.plant.hazard_curves import HazardCurves, as_weibull, hazard_curves, hazard_until
from omopt.plant.lifetimes import Exponential
from omopt.plant.plant import Plant
from omopt.policies.state import State
from omopt.simulation.engine.accounts import CONTROL_VARIATE, HAZARD, Totals

_NO_CURVES = hazard_curves([Exponential(mean=1)])


class Scoring(NamedTuple):
    """By component."""

    multiple: Floats  # 0 for one that is not scored
    curves: HazardCurves
    shape: Floats  # of a Weibull lifetime, for the vectorised kernel
    per_scale: Floats
    # Of the life that is under way:
    weight: Floats  # that of a cost at its start. A later one would depend on how it ends
    first_hazard: Floats
    last_wear: Floats  # at which it would fail


def new_scoring(plant: Plant, multiples: Floats | None) -> Scoring:
    """For the vectorised kernel. The event loop needs it `with_curves`."""
    multiple, shape, per_scale, weight, first_hazard, last_wear = np.zeros((6, len(plant.names)))
    if multiples is not None:
        multiple, (shape, per_scale) = multiples, weibull_parameters(plant)
    return Scoring(multiple, _NO_CURVES, shape, per_scale, weight, first_hazard, last_wear)


def with_curves(plant: Plant, scoring: Scoring) -> Scoring:
    return scoring._replace(curves=plant.hazard_curves) if scoring.multiple.any() else scoring


def weibull_parameters(plant: Plant) -> tuple[Floats, Floats]:
    """Each lifetime's shape, and 1 over its scale. Both are 0 for one of another family."""
    shapes, scales = np.array([as_weibull(c.lifetime) or (0.0, np.inf) for c in plant.components]).T.copy()
    return shapes, 1 / scales


@inlined
def begin_life(state: State, scoring: Scoring, i: int) -> None:
    """After a part is put in or mended."""
    if scoring.multiple[i] > 0:
        now = state.event.clock
        wear = now - state.parts.unworn[i]
        scoring.weight[i] = state.event.weight
        scoring.first_hazard[i] = hazard_until(scoring.curves, i, wear)
        scoring.last_wear[i] = wear + (state.parts.fails[i] - now)


@inlined
def end_life(state: State, scoring: Scoring, totals: Totals, i: int, now: float) -> None:
    """Before it is taken out or mended, and at the end of the history."""
    if scoring.multiple[i] > 0:
        life_left = max(state.parts.fails[i] - now, 0.0)
        hazard = hazard_until(scoring.curves, i, scoring.last_wear[i] - life_left) - scoring.first_hazard[i]
        variate = scoring.multiple[i] * scoring.weight[i] * ((life_left <= state.plant.instant) - hazard)
        totals.control_variate[state.event.history] += variate
        totals.by_node[CONTROL_VARIATE, i] += variate
        totals.by_node[HAZARD, i] += hazard
