"""What it costs not to know each lifetime: the saving, on average, if the plan could be made to suit the truth."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from omopt.common.progress import in_steps
from omopt.comparison.adapting import adapted
from omopt.plant.plant import Plant
from omopt.plant.worlds import UncertainLifetime, uncertain_lifetimes, world_of
from omopt.policies.plan import Plan
from omopt.policies.ranges import typical_ages
from omopt.simulation.in_worlds import Trier
from omopt.simulation.workers import Workers

_MOST_WEIGHED = 12  # of the uncertain components: those that cost most
# The worlds of one lifetime: a Latin square of eight, in which its two deviations are uncorrelated.
_STRATA = ndtri((np.arange(8) + 0.5) / 8)
_DEVIATIONS = np.column_stack([_STRATA, _STRATA[[2, 4, 7, 1, 6, 0, 3, 5]]]) / _STRATA.std()


@dataclass(frozen=True)
class DataWorth:
    components: list[str]  # those that share the lifetime
    cost_of_not_knowing: float
    cost_range: tuple[float, float]  # of the plan, if only this lifetime were uncertain, less its stated cost


def value_of_data(plant: Plant, plan: Plan, histories: int, seed: int, workers: Workers) -> list[DataWorth]:
    """For the uncertain lifetimes that weigh most, the dearest first."""
    by_components: dict[tuple[int, ...], list[UncertainLifetime]] = {}
    for each in uncertain_lifetimes(plant):
        by_components.setdefault(tuple(sorted(index for index, _ in each.places)), []).append(each)
    spending = (plant.graph.alone + plant.surpluses) / typical_ages(plant)
    weighed = sorted(by_components, key=lambda indices: -spending[list(indices)].sum())[:_MOST_WEIGHED]
    trier = Trier(plant, [plan], seed, histories)
    tasks = [(plant, plan, trier, indices, by_components[indices]) for indices in weighed]
    worths = in_steps("Finding where more data would help", workers.map(_worth, tasks), len(tasks))
    return sorted(worths, key=lambda worth: -worth.cost_of_not_knowing)


def _worth(
    plant: Plant, plan: Plan, trier: Trier, indices: tuple[int, ...], uncertain: list[UncertainLifetime]
) -> DataWorth:
    stated = trier.costs(trier.batch(plant), plan, 0).mean()
    held, regrets = [], []
    for of_spread, of_size in _DEVIATIONS.tolist():
        world = world_of(plant, uncertain, [each.lifetime.in_world(of_spread, of_size) for each in uncertain])
        batch = trier.batch(world)
        held.append(float(trier.costs(batch, plan, 0).mean()))
        # Whoever knew the truth could also keep the plan.
        regrets.append(max(held[-1] - float(trier.costs(batch, adapted(plan, world), 0).mean()), 0.0))
    ends = float(min(held) - stated), float(max(held) - stated)
    return DataWorth([plant.names[index] for index in indices], float(np.mean(regrets)), ends)
