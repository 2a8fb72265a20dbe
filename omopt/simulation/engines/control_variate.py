"""A history's *luck*: what its failures cost beyond what their hazard led one to expect.

For each part, its failure (1 or 0) less the hazard that it accumulated has a mean of zero. So any multiple of that
can be taken off a history's cost, which leaves the mean as it is and takes most of the noise away. It holds
as long as the plan cannot see a failure coming, and the hazard has no leap.
"""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.jit import shared
from omopt.plant.hazard_curves import HazardCurves, as_weibull, hazard_curves, hazard_until
from omopt.plant.lifetimes import Exponential
from omopt.plant.plant import Plant
from omopt.simulation.engines.extras import RUNNING, Extras
from omopt.simulation.engines.state import CONTROL_VARIATE, HAZARD, Parts, PlantArrays, Totals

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
    """For the vectorised kernel. The other engines need it `with_curves`."""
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


@shared
def begin_life(scoring: Scoring, parts: Parts, i: int, now: float, wear: float, weight: float) -> None:
    """After a part is put in or mended."""
    if scoring.multiple[i] > 0:
        scoring.weight[i] = weight
        scoring.first_hazard[i] = hazard_until(scoring.curves, i, wear)
        scoring.last_wear[i] = wear + (parts.fails[i] - now)


@shared
def end_life(
    site: PlantArrays, scoring: Scoring, parts: Parts, totals: Totals, history: int, i: int, now: float
) -> None:
    """Before it is taken out or mended, and at the end of the history."""
    if scoring.multiple[i] > 0:
        life_left = max(parts.fails[i] - now, 0.0)
        hazard = hazard_until(scoring.curves, i, scoring.last_wear[i] - life_left) - scoring.first_hazard[i]
        luck = scoring.multiple[i] * scoring.weight[i] * ((life_left <= site.instant) - hazard)
        totals.control_variate[history] += luck
        totals.by_node[CONTROL_VARIATE][i] += luck
        totals.by_node[HAZARD][i] += hazard


@shared
def end_history(
    site: PlantArrays,
    scoring: Scoring,
    extras: Extras | None,
    parts: Parts,
    totals: Totals,
    history: int,
    last: float,
    down: float,
) -> None:
    """`last` is the running time of its last moment. The parts that run go on from there to the end."""
    for i in range(len(parts.due)):
        now = max(site.end - down, last)
        if extras is not None and extras.roster.duty[i] != RUNNING:
            now = last
        end_life(site, scoring, parts, totals, history, i, now)
