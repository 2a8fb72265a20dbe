"""The two simulators that the benchmark sets beside omopt. Both run the policy `opportunistic`."""

import random
from itertools import pairwise

import numpy as np

import omopt

# Kept between calls, so that the loop is not charged for pricing sets.
_STOP_COSTS: dict[str, dict[tuple[int, ...], float]] = {}


def plain_python_costs(
    plant: omopt.Plant, intervals: dict[str, float], p: float, histories: int
) -> list[float]:
    """An event loop as one would write it without a library, for Weibull lifetimes."""
    components = range(len(plant.components))
    interval = list(intervals.values())
    weibull = [(component.lifetime.scale, component.lifetime.shape) for component in plant.components]
    surplus = [component.failure_surplus for component in plant.components]
    stop_costs = _STOP_COSTS.setdefault(plant.name, {})
    draw, costs = random.Random(1).weibullvariate, []
    for _ in range(histories):
        installed = [0.0 for _ in components]
        fails = [draw(*weibull[i]) for i in components]
        cost = 0.0
        while (now := min(min(fails[i], installed[i] + interval[i]) for i in components)) < plant.horizon:
            replaced = tuple(
                i for i in components if fails[i] <= now or now >= installed[i] + (1 - p) * interval[i]
            )
            if replaced not in stop_costs:
                stop_costs[replaced] = plant.stop_cost([plant.components[i].name for i in replaced])
            cost += stop_costs[replaced] + sum(surplus[i] for i in replaced if fails[i] <= now)
            for i in replaced:
                installed[i], fails[i] = now, now + draw(*weibull[i])
        costs.append(cost)
    return costs


def repyability_costs(
    plant: omopt.Plant, intervals: dict[str, float], p: float, histories: int
) -> np.ndarray:
    """RePyability, with one maintenance group whose set-up cost is the fixed cost. It has no dependencies."""
    import repyability
    import surpyval

    components = {
        component.name: {
            "reliability": surpyval.Weibull.from_params([component.lifetime.scale, component.lifetime.shape]),
            "repairability": "instant",
            "replace_cost": component.preventive_cost + component.failure_surplus,
            "group": "plant",
            "preventive": {
                "interval": intervals[component.name],
                "opportunity": (1 - p) * intervals[component.name],
                "cost": component.preventive_cost,
            },
        }
        for component in plant.components
    }
    chain = ["in", *components, "out"]
    diagram = repyability.RepairableRBD(
        list(pairwise(chain)), components, maintenance_groups={"plant": {"setup_cost": plant.fixed_cost}}
    )
    return np.asarray(diagram.cost(plant.horizon, mc_samples=histories, seed=1, n_jobs=1).samples)
