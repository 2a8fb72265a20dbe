"""How often the 95% interval of a long-run cost holds the closed form.

python -m experiments.long_run_coverage
"""

import math
from collections.abc import Sequence

from scipy import integrate, stats

import omopt
from experiments.markdown import heading, row

SEEDS, HISTORIES = 400, 200
YEAR = 365.25
PREVENTIVE, SURPLUS, FIXED = 100.0, 400.0, 50.0

Part = tuple[float, float, float]  # the Weibull shape, the scale and the interval, in days
CASES: dict[str, Sequence[Part]] = {
    "One part": [(2.5, 100, 60)],
    "Lives of 10 days and of 10 years": [(2.5, 10, 6), (3, 3650, 2500)],
    "Nearly fixed lives, run to failure": [(50, 100, math.inf), (50, 365, math.inf)],
    "A nearly fixed life, replaced just before": [(50, 100, 95)],
    "A falling hazard": [(0.6, 100, math.inf)],
}


def cost_a_year(shape: float, scale: float, interval: float) -> float:
    """By renewal and reward. Parts that never share a stop add up."""
    life = stats.weibull_min(shape, scale=scale)
    served = life.mean() if interval == math.inf else integrate.quad(life.sf, 0, interval)[0]
    return float(YEAR * (FIXED + PREVENTIVE + SURPLUS * life.cdf(interval)) / served)


def coverage_and_bias(parts: Sequence[Part], seeds: int = SEEDS) -> tuple[float, float]:
    """The share of seeds whose interval holds the true cost, and the relative error of the mean over them all."""
    components, intervals = [], {}
    for index, (shape, scale, interval) in enumerate(parts):
        lifetime = omopt.Weibull(shape=shape, scale=scale)
        name = f"part {index}"
        components.append(
            omopt.Component(name=name, lifetime=lifetime, preventive_cost=PREVENTIVE, failure_surplus=SURPLUS)
        )
        intervals[name] = interval * (1 + math.pi * 1e-6 * index)  # so that no two are ever due together
    plant = omopt.Plant(time_unit="day", fixed_cost=FIXED, components=components)
    truth = sum(
        cost_a_year(*part[:2], interval) for part, interval in zip(parts, intervals.values(), strict=True)
    )
    held, total = 0, 0.0
    for seed in range(seeds):
        cost = omopt.simulate(
            plant, omopt.Age(interval=intervals), replications=HISTORIES, seed=seed, jobs=1
        ).cost
        held += cost.ci[0] <= truth <= cost.ci[1]
        total += cost.mean
    return held / seeds, total / seeds / truth - 1


if __name__ == "__main__":
    heading("Long-run intervals", "Plant", "Interval holds the true cost", "Error of the overall mean")
    for title, case in CASES.items():
        coverage, bias = coverage_and_bias(case)
        row([title, f"{coverage:.1%}", f"{bias:+.3%}"])
