"""A history's control variate: what its failures cost beyond what their hazard led one to expect.

For each part, its failure (1 or 0) less the hazard that it accumulated has a mean of zero. So any multiple of that
can be taken off a history's cost, which leaves the mean as it is and takes most of the noise away. It holds
as long as the hazard has no leap, and is that given all that the plan has seen. After an inspection that finds nothing,
only a failure that gives no sign can come within its reach. One that is foreseen is no matter of chance any more.
"""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.blocks import Kept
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
    detection: Floats
    # Of the life that is under way:
    weight: Kept[Floats]  # that of a cost at its start. A later one would depend on how it ends
    hazard: Kept[Floats]  # that it accumulated until its last inspection
    first_hazard: Kept[Floats]  # H at that inspection, or at its start
    cleared_hazard: Kept[
        Floats
    ]  # H as far as inspections have found it sound; infinite if its failure is foreseen
    last_wear: Kept[Floats]  # at which it would fail


def new_scoring(plant: Plant, multiples: Floats | None) -> Scoring:
    """For the vectorised kernel. The event loop needs it `with_curves`."""
    multiple, shape, per_scale, *of_the_life = np.zeros((8, len(plant.names)))
    if multiples is not None:
        multiple, (shape, per_scale) = multiples, weibull_parameters(plant)
    return Scoring(multiple, _NO_CURVES, shape, per_scale, plant.detections, *of_the_life)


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
        scoring.weight[i], scoring.hazard[i], scoring.cleared_hazard[i] = state.event.weight, 0.0, 0.0
        scoring.first_hazard[i] = hazard_until(scoring.curves, i, wear)
        scoring.last_wear[i] = wear + (state.parts.fails[i] - now)


@inlined
def note_finding(state: State, scoring: Scoring, i: int, is_foreseen: bool) -> None:
    """At an inspection."""
    if scoring.multiple[i] > 0:
        wear = scoring.last_wear[i] - (state.parts.fails[i] - state.event.clock)
        until_now = hazard_until(scoring.curves, i, wear)
        scoring.hazard[i] += _hazard_since_inspection(scoring, i, until_now)
        scoring.first_hazard[i] = until_now
        cleared = hazard_until(scoring.curves, i, wear + state.plant.reach[i])
        scoring.cleared_hazard[i] = math.inf if is_foreseen else cleared


@inlined
def _hazard_since_inspection(scoring: Scoring, i: int, last: float) -> float:
    """Up to the wear at which H is `last`."""
    first, cleared = scoring.first_hazard[i], scoring.cleared_hazard[i]
    if cleared <= first:
        return last - first
    if cleared == math.inf:
        return 0.0
    hidden, sound = 1 - scoring.detection[i], scoring.detection[i] * math.exp(first - cleared)
    within_reach = (
        -math.log1p(hidden * math.expm1(first - min(last, cleared)) / (hidden + sound)) if hidden else 0.0
    )
    return within_reach + max(last - cleared, 0.0)


@inlined
def end_life(state: State, scoring: Scoring, totals: Totals, i: int, now: float) -> None:
    """Before it is taken out or mended, and at the end of the history."""
    if scoring.multiple[i] > 0:
        life_left = max(state.parts.fails[i] - now, 0.0)
        last = hazard_until(scoring.curves, i, scoring.last_wear[i] - life_left)
        hazard = scoring.hazard[i] + _hazard_since_inspection(scoring, i, last)
        failed = life_left <= state.plant.instant and scoring.cleared_hazard[i] < math.inf
        variate = scoring.multiple[i] * scoring.weight[i] * (failed - hazard)
        totals.control_variate[state.event.history] += variate
        totals.by_node[CONTROL_VARIATE, i] += variate
        totals.by_node[HAZARD, i] += hazard
