"""Samples to fit, and scipy's account of each family."""

import numpy as np
from scipy import stats

from omopt.fitting.component_fit import families_for, fit_component
from omopt.fitting.sample import Sample

SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda median, sigma: stats.lognorm(sigma, scale=median),
    "exponential": lambda mean: stats.expon(scale=mean),
}
TRUTH = {"weibull": (2.5, 300), "gamma": (3, 100), "lognormal": (250, 0.6), "exponential": (300,)}


def sample(time, failed=True, entry=0, count=1, last_ok=None, **more):
    time, failed, entry, count = np.broadcast_arrays(time, failed, entry, count)
    if last_ok is not None:
        more["last_ok"] = np.where(failed, last_ok, time).astype(float)
    return Sample(time.astype(float), failed.astype(bool), entry.astype(float), count.astype(float), **more)


def fitted(data, distribution="weibull"):
    return fit_component("part", data, families_for(distribution))


def watched(family, size, rng):
    """Parts first seen at a random age, if they reach it, and then for 300 more."""
    life = SCIPY[family](*TRUTH[family]).rvs(size, random_state=rng)
    entry = rng.uniform(-100, 250, size).clip(0)
    life, entry = life[life > entry], entry[life > entry]
    return sample(np.minimum(life, entry + 300), life <= entry + 300, entry)


def inspected(family, size, rng):
    """The same, but two failures in three are found only at one of the inspections, which are 100 apart."""
    data = watched(family, size, rng)
    last_ok = data.entry + (data.time - data.entry) // 100 * 100
    hidden = data.failed & (rng.random(len(data.time)) < 2 / 3)
    time, last_ok = np.where(hidden, last_ok + 100, data.time), np.where(hidden, last_ok, data.time)
    return sample(time, data.failed, data.entry, rng.integers(1, 3, len(time)), last_ok)


@np.errstate(all="ignore")
def scipy_log_likelihood(family, data, parameters):
    law = SCIPY[family](*parameters)
    ends = np.where(data.failed, law.logpdf(data.time), law.logsf(data.time))
    if data.last_ok is not None:
        ends = np.where(data.last_ok < data.time, np.log(law.sf(data.last_ok) - law.sf(data.time)), ends)
    return data.count @ (ends - law.logsf(data.entry))
