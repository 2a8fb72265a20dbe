"""How often the 95% intervals of `omopt fit` hold the true value, with five failures.

Run it with `python -m experiments.fit_coverage`.
"""

import numpy as np

from omopt.fitting.component_fit import fit_component
from omopt.fitting.likelihood import NoEstimate
from omopt.fitting.sample import Sample
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.lifetimes import Exponential, Gamma, Lognormal, Weibull

FAILURES = 5
SAMPLES = 1000
TRUTHS = {
    "weibull": Weibull(shape=2.5, scale=300),
    "gamma": Gamma(shape=3, scale=100),
    "lognormal": Lognormal(median=250, sigma=0.6),
    "exponential": Exponential(mean=300),
}
# How many parts are watched, and until when. "age" is the age by which five are expected to fail.
DESIGNS = {
    "5 parts, all failed": (5, "fifth failure"),
    "8 parts, until the fifth failure": (8, "fifth failure"),
    "200 parts, until the fifth failure": (200, "fifth failure"),
    "8 parts, until a set age, exactly five failures": (8, "age"),
    "200 parts, until a set age, exactly five failures": (200, "age"),
    "8 parts, until a set age, five failures on average": (8, "age, whatever fails"),
    "200 parts, until a set age, five failures on average": (200, "age, whatever fails"),
}


def draw(truth: Lifetime, parts: int, until: str, rng: np.random.Generator) -> Sample:
    end = truth.age_at(np.array([-np.log1p(-FAILURES / parts) if parts > FAILURES else np.inf]))[0]
    while True:
        lives = np.sort(truth.age_at(rng.exponential(size=parts)))
        if until == "fifth failure":
            end = lives[FAILURES - 1]
        failed = lives <= end
        if failed.sum() == FAILURES or until == "age, whatever fails":
            return Sample(np.minimum(lives, end), failed, np.zeros(parts), np.ones(parts))


def coverage(family: str, design: str) -> dict[str, float]:
    """By parameter, the share of the samples with an estimate whose interval holds the truth."""
    truth, rng = TRUTHS[family], np.random.default_rng(0)
    covered = []
    while len(covered) < SAMPLES:
        try:
            ci = fit_component("part", draw(truth, *DESIGNS[design], rng), (family,)).ci
        except NoEstimate:
            continue
        covered.append([low <= getattr(truth, key) <= high for key, (low, high) in ci.items()])
    return dict(zip(ci, np.mean(covered, axis=0).tolist(), strict=True))


if __name__ == "__main__":
    for design in DESIGNS:
        cells = [
            ", ".join(f"{share:.1%}" for share in coverage(family, design).values()) for family in TRUTHS
        ]
        print(f"| {design} | {' | '.join(cells)} |", flush=True)
