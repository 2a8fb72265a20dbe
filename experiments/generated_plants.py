"""Plants made up from a seed, for the experiments and the tests."""

import numpy as np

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
