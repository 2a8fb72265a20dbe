"""How often the intervals of a fit to readings hold the truth: python -m experiments.readings_coverage [SETS]"""

import logging
import sys
from typing import NamedTuple

import numpy as np
import pandas as pd

import omopt


class Case(NamedTuple):
    """So many parts, each read at uneven times until the age `until` or a reading of a level beyond the limit."""

    shape: float = 6
    scale: float = 700
    power: float = 1
    new: float = 2
    limit: float = 11
    noise: float = 0
    parts: int = 12
    readings: int = 12
    until: float = 700
    pace_spread: float = 0  # the standard deviation of the logarithm of each unit's own pace


CASES = {
    "no noise": Case(),
    "noise": Case(noise=0.4),
    "speeding up": Case(shape=12, power=1.5, noise=0.4),
    "falling, steady": Case(shape=60, new=12, limit=8, noise=0.05),
}
KEYS = ("shape", "scale", "power", "noise")


def generate(case: Case, random: np.random.Generator) -> pd.DataFrame:
    rows = []
    for unit in range(case.parts):
        ages = np.append(0, np.cumsum(random.uniform(0.5, 1.5, case.readings))) * case.until / case.readings
        pace = random.lognormal(0, case.pace_spread)
        steps = random.gamma(case.shape * np.diff((ages / case.scale) ** case.power), pace / case.shape)
        shares = np.append(0, np.cumsum(steps))
        levels = case.new + shares * (case.limit - case.new) + random.normal(0, case.noise, len(ages))
        count = np.searchsorted(shares, 1) + 1
        rows += [(f"U{unit + 1}", *pair) for pair in zip(ages[:count], levels[:count], strict=True)]
    return pd.DataFrame(rows, columns=["unit", "time", "level"])


def trial(case: Case, random: np.random.Generator) -> dict[str, bool]:
    """Whether each interval holds the truth, and whether the units are said to differ."""
    [fit] = omopt.fit(generate(case, random), limit=case.limit)
    held = {key: fit.ci[key][0] <= getattr(case, key) <= fit.ci[key][1] for key in KEYS}
    return held | {"units differ": any("units differ" in warning for warning in fit.warnings)}


def main() -> None:
    sets = int(sys.argv[1]) if len(sys.argv) > 1 else 150
    logging.getLogger("omopt").setLevel(logging.ERROR)
    print(f"| Case | {' | '.join(KEYS)} | Units said to differ |\n{'|---' * (len(KEYS) + 2)}|")
    for name, case in CASES.items():
        random = np.random.default_rng(1)
        shares = pd.DataFrame([trial(case, random) for _ in range(sets)]).mean()
        print(f"| {name.capitalize()} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
