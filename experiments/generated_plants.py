"""Plants made up from a seed, for the experiments and the tests."""

from pathlib import Path

import numpy as np
import tomli_w

import omopt


def generated_plant(components: int, seed: int, *, dependencies: bool = True) -> omopt.Plant:
    """Weibull components with lifetimes of a tenth of the horizon to all of it, and one dependency each on average."""
    random = np.random.default_rng([components, seed])

    def spread(low: float, high: float) -> float:
        return round(float(np.exp(random.uniform(np.log(low), np.log(high)))), 2)

    work = [spread(100, 2000) for _ in range(components)]
    parts = [
        {
            "name": f"C{index + 1}",
            "lifetime": {"shape": spread(1.3, 5), "scale": spread(200, 2000)},
            "preventive_cost": cost,
            "failure_surplus": cost * spread(1, 8),
        }
        for index, cost in enumerate(work)
    ]
    pairs = random.integers(components, size=(components if dependencies else 0, 2)).tolist()
    links = [
        {"component": f"C{target + 1}", "with": f"C{source + 1}", "cost": work[target] * spread(0.4, 0.9)}
        for target, source in dict.fromkeys(map(tuple, pairs))
        if target != source
    ]
    return omopt.Plant(
        name=f"Generated, {components} components, seed {seed}",
        time_unit="day",
        horizon=2000,
        fixed_cost=spread(200, 5000),
        components=parts,
        dependencies=links,
    )


def generated_plant_with_durations(components: int, seed: int) -> omopt.Plant:
    """Such a plant whose jobs take two hours to five days. Most go on, and most have a shutdown."""
    plant = generated_plant(components, seed, dependencies=seed % 2 == 0)
    random = np.random.default_rng([components, seed, 1])

    def spread(low: float, high: float) -> float:
        return round(float(np.exp(random.uniform(np.log(low), np.log(high)))), 2)

    parts = []
    for component in plant.components:
        duration = spread(0.1, 5)
        parts.append(component.replace(duration=duration, failure_duration=duration * spread(1, 3)))
    shutdown = {"every": [182, 365, 730][random.integers(3)], "duration": spread(1, 8)}
    return plant.replace(
        components=parts,
        horizon=None if seed % 4 else 3650,
        stop_duration=spread(0.05, 1),
        crews=[None, 1, 2, 3][random.integers(4)],
        downtime_cost=spread(300, 10_000),
        shutdowns=[shutdown] if seed % 3 else [],
    )


def write_plant(plant: omopt.Plant, path: Path) -> Path:
    """With no key that has its default, so that any release can read an ideal plant."""
    path.write_text(tomli_w.dumps(plant.model_dump(exclude_defaults=True, by_alias=True)), encoding="utf-8")
    return path
