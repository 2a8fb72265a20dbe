"""How much a plan is flattered by the records that it was tuned on, by a parametric bootstrap.

Take the stated lifetimes for the truth. Other records would then have given other estimates, and a plan that suits
those. What that plan would seem to save, less what it would truly save, is the optimism of the stated saving.
"""

from collections.abc import Collection, Sequence

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.time_units import conversion
from omopt.comparison.adapting import adapted
from omopt.plant.plant import Plant
from omopt.plant.worlds import uncertain_lifetimes, world_of
from omopt.policies.plan import Plan
from omopt.simulation.in_worlds import Trier, deviations
from omopt.simulation.workers import Workers

_PAIRS_IN_A_LOT = 2
_NEARLY = 0.99  # since a parts table rounds its figures

TunedOn = tuple[Plan, Collection[str]]  # a plan, and the components whose records it was tuned on


def with_same_records(earlier: Plant, plant: Plant) -> list[str]:
    """The components that are fitted in both plants, and whose records may be the earlier ones with more rows.

    More rows leave the optimism of an earlier plan as large as that of a new one: the covariance of two estimates
    from nested records is the variance of the later. They cannot lower the highest age, so other records often show.
    """
    then, now = _highest_ages(earlier), _highest_ages(plant)
    factor = conversion(earlier.time_unit, plant.time_unit) or 1.0
    return [name for name in now if name in then and now[name] >= _NEARLY * factor * then[name]]


def _highest_ages(plant: Plant) -> dict[str, float]:
    """By fitted component."""
    fitted = [each for each in uncertain_lifetimes(plant) if each.is_fitted]
    return {
        plant.names[index]: each.lifetime.observed_to or 0.0 for each in fitted for index, _ in each.places
    }


def optimism_of_stated_savings(
    plant: Plant, tuned: Sequence[TunedOn], count: int, histories: int, seed: int, workers: Workers
) -> Floats:
    """For each plan but the first, against which they save. Typed ranges are no estimates, and have no part in it."""
    drawn = np.stack(
        [deviations(each, seed, count // 2) for each in uncertain_lifetimes(plant) if each.is_fitted], axis=1
    )
    lots = np.array_split(drawn, max(len(drawn) // _PAIRS_IN_A_LOT, 1))
    trier = Trier(plant, [plan for plan, _ in tuned], seed, histories)
    # Errors come in opposite pairs, so that what is linear in them cancels.
    tasks = [(plant, tuned, trier, lot, np.concatenate([errors, -errors])) for lot, errors in enumerate(lots)]
    flattery = np.concatenate(list(workers.map(_flattery, tasks))).mean(axis=0)
    return flattery[1:] - flattery[0]


def _flattery(plant: Plant, tuned: Sequence[TunedOn], trier: Trier, lot: int, drawn: Floats) -> Floats:
    """[estimate, plan]: the true cost of the plan that suits the estimate, less its seeming one."""
    uncertain = [each for each in uncertain_lifetimes(plant) if each.is_fitted]
    truth, rows = trier.batch(plant, lot), []
    for by_lifetime in drawn.tolist():
        estimates = [
            each.lifetime.as_estimated(*its) for each, its in zip(uncertain, by_lifetime, strict=True)
        ]
        world = world_of(plant, uncertain, estimates)
        seeming = trier.batch(world, lot)
        others = [adapted(plan, world, names) for plan, names in tuned]
        rows.append(
            [
                (trier.costs(truth, plan, number) - trier.costs(seeming, plan, number)).mean()
                for number, plan in enumerate(others)
            ]
        )
    return np.array(rows)
