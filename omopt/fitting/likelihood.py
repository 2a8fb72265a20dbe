"""The likelihood of lives that may be censored in any way, and truncated on the left.

A part watched from the age e adds H(e) to the log-likelihood, and then log f(t) if it failed at t, -H(t) if it
outlasted t, or log(S(a) - S(t)) if it failed between a and t.

A family's parameters are given as a *point*: the logarithms of a typical life and of a relative spread. So nothing
depends on the unit of time. The exponential is the Weibull whose spread is 1.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from omopt.common.arrays import Floats
from omopt.common.schema import LARGEST_NUMBER
from omopt.fitting.sample import Evidence
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.lifetimes import Exponential, Gamma, Lognormal, Weibull

# Each parameter's logarithm as a combination of the two numbers of a point.
PARAMETERS = {
    "weibull": {"shape": (0, -1), "scale": (1, 0)},
    "gamma": {"shape": (0, -2), "scale": (1, 2)},
    "lognormal": {"median": (1, 0), "sigma": (0, 1)},
    "exponential": {"mean": (1, 0)},
}
FITTED_FAMILIES = tuple(PARAMETERS)
_MODELS: dict[str, Callable[..., Lifetime]] = {
    "weibull": Weibull,
    "gamma": Gamma,
    "lognormal": Lognormal,
    "exponential": Exponential,
}
_LARGEST_LOG_SPREAD = 100  # keeps its powers finite
_LOG_OF_TINY = -40  # of a number that is nothing beside 1


class NoEstimate(Exception):
    """The likelihood has no maximum. The message says why."""


def lifetime_at(family: str, point: Floats) -> Lifetime:
    logs = {name: float(np.dot(weights, point)) for name, weights in PARAMETERS[family].items()}
    if not all(abs(value) < math.log(LARGEST_NUMBER) for value in logs.values()):
        raise NoEstimate("the likelihood keeps rising as the parameters run out of range.")
    return _MODELS[family](**{name: math.exp(value) for name, value in logs.items()})


@np.errstate(all="ignore")
def log_likelihood(family: str, evidence: Evidence, point: Floats) -> float:
    """The log-likelihood at `point`, or minus infinity where it cannot be computed."""
    log_typical, log_spread = point.tolist()
    if family == "exponential":
        family, log_spread = "weibull", 0.0
    if not abs(log_spread) < _LARGEST_LOG_SPREAD:
        return -math.inf
    spread = math.exp(log_spread)

    def hazard_by(ages: Floats) -> Floats:
        return _cumulative_hazard(family, np.log(ages) - log_typical, spread)

    failures, spans, survivors, entries = evidence
    log_ages = np.log(failures.ages)
    value = failures.counts @ (_log_density_of_log_age(family, log_ages - log_typical, spread) - log_ages)
    if len(spans.counts):
        before = hazard_by(spans.starts)
        value += spans.counts @ (np.log(-np.expm1(before - hazard_by(spans.ends))) - before)
    if len(survivors.counts):
        value -= survivors.counts @ hazard_by(survivors.ages)
    if len(entries.counts):
        value += entries.counts @ hazard_by(entries.ages)
    return float(value) if math.isfinite(value) else -math.inf


def _cumulative_hazard(family: str, offset: Floats, spread: float) -> Floats:
    """From the logarithm of age over typical life, which stays in range where a `Lifetime`'s scale would not."""
    if family == "weibull":
        return np.exp(offset / spread)
    if family == "lognormal":
        return -special.log_ndtr(-offset / spread)
    shape = spread**-2
    log_x = offset + math.log(shape)
    tiny, late = log_x < _LOG_OF_TINY, offset > 0
    early = ~(tiny | late)
    # Each tail from its own side, where it has all its digits.
    hazard = np.empty_like(offset)
    hazard[early] = -np.log1p(-special.gammainc(shape, np.exp(log_x[early])))
    hazard[late] = -np.log(special.gammaincc(shape, np.exp(log_x[late])))
    hazard[tiny] = -np.log1p(-np.exp(shape * log_x[tiny] - special.gammaln(shape + 1)))
    return hazard


def _log_density_of_log_age(family: str, offset: Floats, spread: float) -> Floats:
    """In logarithms throughout, since the hazard itself underflows for a failure far before the rest."""
    if family == "gamma":
        shape = np.float64(spread) ** -2
        # Stirling's series, where the exact form would lose its digits to cancellation.
        if shape > 1e3:
            constant = np.log(shape / (2 * math.pi)) / 2 - 1 / (12 * shape)
        else:
            constant = shape * (np.log(shape) - 1) - special.gammaln(shape)
        return constant + shape * (offset - np.expm1(offset))
    z = offset / spread
    return (z - np.exp(z) if family == "weibull" else -(z**2 + math.log(2 * math.pi)) / 2) - math.log(spread)
