"""How much a plan is flattered by the records that it was tuned on, by a parametric bootstrap.

Take the stated lifetimes for the truth. Other records would then have given other estimates, and a plan that suits
those. What that plan would seem to save, less what it would truly save, is the optimism of the stated saving.
"""

from collections.abc import Sequence

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.progress import in_steps
from omopt.comparison.adapting import adapted
from omopt.plant.plant import Plant
from omopt.plant.worlds import uncertain_lifetimes, world_of
from omopt.policies.plan import Plan, make_plan
from omopt.simulation.in_worlds import Trier, deviations
from omopt.simulation.workers import Workers

_PAIRS_IN_A_LOT = 2


def optimism_of_stated_savings(
    plant: Plant, plans: Sequence[Plan], count: int, histories: int, seed: int, workers: Workers
) -> Floats:
    """For each plan but the first, which is the baseline. Typed ranges are no estimates, and have no part in it."""
    drawn = np.stack(
        [deviations(each, seed, count // 2) for each in uncertain_lifetimes(plant) if each.is_fitted], axis=1
    )
    lots = np.array_split(drawn, max(len(drawn) // _PAIRS_IN_A_LOT, 1))
    trier = Trier(plant, plans, seed, histories)
    # Errors come in opposite pairs, so that what is linear in them cancels.
    tasks = [(plant, plans, trier, lot, np.concatenate([errors, -errors])) for lot, errors in enumerate(lots)]
    by_lot = in_steps("Allowing for the luck of the records", workers.map(_flattery, tasks), len(tasks))
    flattery = np.concatenate(list(by_lot)).mean(axis=0)
    return flattery[1:] - flattery[0]


def _flattery(plant: Plant, plans: Sequence[Plan], trier: Trier, lot: int, drawn: Floats) -> Floats:
    """[estimate, plan]: the true cost of the plan that suits the estimate, less its seeming one."""
    uncertain = [each for each in uncertain_lifetimes(plant) if each.is_fitted]
    truth, rows = trier.batch(plant, lot), []
    for by_lifetime in drawn.tolist():
        estimates = [
            each.lifetime.as_estimated(*its) for each, its in zip(uncertain, by_lifetime, strict=True)
        ]
        world = world_of(plant, uncertain, estimates)
        seeming = trier.batch(world, lot)
        # A baseline keeps what was set on it, and takes the rest from the lifetimes.
        others = [make_plan(plans[0].policy, world), *(adapted(plan, world) for plan in plans[1:])]
        rows.append(
            [
                (trier.costs(truth, plan, number) - trier.costs(seeming, plan, number)).mean()
                for number, plan in enumerate(others)
            ]
        )
    return np.array(rows)
