"""How often the plausible range of a saving holds the true one, when the plan was tuned on few failures.

python -m experiments.plausible_coverage [--sets N] [--policy NAME] [--failures N]...

Each data set has the lives of four components, censored at today's intervals, up to so many failures of each.
"""

import argparse
import logging
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd

import omopt
from experiments.markdown import heading, row
from omopt.policies.catalogue import POLICIES
from omopt.policies.plan import make_plan
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers

SETS, FAILURES = 100, (6, 20, 100)
HISTORIES = 20_000
# The Weibull shape and scale, today's interval, the preventive cost and the failure surplus.
COMPONENTS = {
    "seal": (2.5, 260, 240, 150, 1400),
    "bearing": (3.0, 420, 365, 400, 2600),
    "impeller": (1.8, 900, 730, 1200, 3300),
    "coupling": (2.2, 600, 500, 300, 1800),
}
TODAY = omopt.Age(interval={name: values[2] for name, values in COMPONENTS.items()})


class Claim(NamedTuple):
    """Each as a share of what today's plan costs."""

    stated: float
    mean: float
    low: float
    high: float
    true: float
    holds: bool


def plant_with(lifetimes: dict[str, object]) -> omopt.Plant:
    components = [
        {"name": name, "lifetime": lifetimes[name], "preventive_cost": cost, "failure_surplus": surplus}
        for name, (_, _, _, cost, surplus) in COMPONENTS.items()
    ]
    return omopt.Plant(time_unit="day", horizon=1825, fixed_cost=1000, components=components)


def records(failures: int, seed: int) -> pd.DataFrame:
    random, rows = np.random.default_rng([failures, seed]), []
    for name, (shape, scale, interval, _, _) in COMPONENTS.items():
        failed = 0
        while failed < failures:
            life = scale * random.weibull(shape)
            failed += life < interval
            rows.append((name, min(life, interval), int(life < interval)))
    return pd.DataFrame(rows, columns=["component", "time", "event"])


def claim(failures: int, seed: int, policy: str = "thresholds") -> Claim:
    logging.getLogger("omopt").setLevel(logging.ERROR)
    fitted = plant_with({fit.name: fit.lifetime for fit in omopt.fit(records(failures, seed))})
    tuned = omopt.tune(fitted, POLICIES[policy](), baseline=TODAY, replications=HISTORIES, jobs=1)
    assert tuned.plausible is not None and tuned.plausible.saving is not None
    saving, usual = tuned.plausible.saving, tuned.cost.mean + tuned.saving.mean
    plausibly_usual = tuned.plausible.cost.mean + saving.mean

    truth = plant_with(
        {name: omopt.Weibull(shape=values[0], scale=values[1]) for name, values in COMPONENTS.items()}
    )
    # A plan that decides stop by stop goes on believing the fitted lifetimes.
    plans = [make_plan(policy, fitted) for policy in (TODAY, tuned.policy)]
    today, found = simulate_plans(truth, plans, 2 * HISTORIES, 2, Stream.REPORT, Workers(1), split=False)
    true = today.cost.mean - found.cost.mean
    shares = [figure / plausibly_usual for figure in (saving.mean, *saving.range)]
    return Claim(
        tuned.saving.mean / usual, *shares, true / today.cost.mean, saving.range[0] <= true <= saving.range[1]
    )


def claims(failures: int, sets: int, policy: str = "thresholds") -> pd.DataFrame:
    tasks = (joblib.delayed(claim)(failures, seed, policy) for seed in range(sets))
    return pd.DataFrame(joblib.Parallel(-1)(tasks))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=SETS)
    parser.add_argument("--policy", default="thresholds")
    parser.add_argument("--failures", type=int, action="append")
    options = parser.parse_args()
    titles = [
        "Failures a component",
        "Stated saving",
        "Plausible saving",
        "True saving",
        "Width of the range",
    ]
    heading("Plausible savings", *titles, "The range holds the truth")
    for failures in options.failures or FAILURES:
        found = claims(failures, options.sets, options.policy)
        means = [found["stated"], found["mean"], found["true"], found["high"] - found["low"]]
        row(
            [
                failures,
                *(f"{column.mean():.1%}" for column in means),
                f"{found['holds'].sum()} of {len(found)}",
            ]
        )


if __name__ == "__main__":
    main()
