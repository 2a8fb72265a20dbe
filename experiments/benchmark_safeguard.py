"""The simulator beside RePyability, on hidden failures with staggered proof tests and a common cause.

python -m experiments.benchmark_safeguard [--rounds N]

Two of three transmitters must work. The times are CPU times, on one core. It needs `pip install 'omopt[benchmark]'`.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import omopt
from experiments.benchmark import spread
from experiments.markdown import heading, row

HORIZON, MEAN_LIFE, COMMON_CAUSE = 7300.0, 2000.0, 0.1  # days
TEST, FIRST_TESTS = 360.0, {"A": 120.0, "B": 240.0, "C": 360.0}
TEST_COST, WORK, SURPLUS, FAILED_COST = 150.0, 900.0, 100.0, 50.0
THEIR_HISTORIES, OUR_HISTORIES = 1000, 50_000  # in a round
TIMES_MORE_TO_AGREE = 20


def omopt_costs(histories: int) -> np.ndarray:
    keys = {"preventive_cost": WORK, "failure_surplus": SURPLUS, "hidden": True, "test": {"cost": TEST_COST}}
    lifetime = {"distribution": "exponential", "mean": MEAN_LIFE}
    group = {"name": "trip", "members": [*FIRST_TESTS], "needed": 2}
    plant = omopt.Plant(
        horizon=HORIZON,
        fixed_cost=0,
        components=[{"name": name, "lifetime": lifetime, **keys} for name in FIRST_TESTS],
        groups=[group | {"common_cause": COMMON_CAUSE, "failed_cost": FAILED_COST}],
    )
    plan = omopt.RunToFailure(test=dict.fromkeys(FIRST_TESTS, TEST), first_test=FIRST_TESTS)
    return omopt.simulate(plant, plan, replications=histories, jobs=1).to_frame()["cost"].to_numpy()


def repyability_costs(histories: int) -> np.ndarray:
    """By plain simulation, with the engine that it picks itself."""
    import repyability
    import surpyval

    life = surpyval.Exponential.from_params([1 / MEAN_LIFE])
    components = {
        name: {
            "reliability": life,
            "repairability": "instant",
            "replace_cost": WORK + SURPLUS,
            "inspection": {"interval": TEST, "offset": first % TEST, "cost": TEST_COST},
        }
        for name, first in FIRST_TESTS.items()
    }
    diagram = repyability.RepairableRBD(
        [edge for name in components for edge in (("in", name), (name, "out"))],
        components,
        k={"out": 2},
        downtime_cost_rate=FAILED_COST,
        ccf_groups=[repyability.CCFGroup([*components], repyability.BetaFactor(COMMON_CAUSE))],
    )
    options = {"seed": 1, "n_jobs": 1, "control_variate": False, "conditional": False}
    return np.asarray(diagram.cost(HORIZON, mc_samples=histories, **options).samples)


def speed(simulator: Callable[[int], np.ndarray], histories: int) -> float:
    start = time.process_time()
    simulator(histories)
    return histories / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    rounds = parser.parse_args().rounds

    theirs = repyability_costs(TIMES_MORE_TO_AGREE * THEIR_HISTORIES)
    ours = omopt_costs(TIMES_MORE_TO_AGREE * OUR_HISTORIES)
    error = math.sqrt(sum(costs.var() / len(costs) for costs in (theirs, ours)))
    heading("The same answer?", "Simulator", "Histories", "Mean cost", "Its spread", "Standard errors apart")
    for name, costs in (("RePyability", theirs), ("omopt", ours)):
        apart = abs(theirs.mean() - ours.mean()) / error
        row([name, f"{len(costs):,}", f"{costs.mean():,.0f}", f"{costs.std():,.0f}", f"{apart:.1f}"])

    turns = partial(speed, repyability_costs, THEIR_HISTORIES), partial(speed, omopt_costs, OUR_HISTORIES)
    slow, fast = np.array([[turn() for turn in turns] for _ in range(rounds)]).T
    heading("Histories a second of CPU time", "RePyability", "omopt", "Ratio")
    row([f"{np.median(slow):,.0f}", f"{np.median(fast):,.0f}", spread(fast / slow)])


if __name__ == "__main__":
    main()
