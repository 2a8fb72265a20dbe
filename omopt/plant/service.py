"""How long a part serves on average, when it is replaced at some age at the latest."""

from functools import lru_cache

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.abstract_lifetime import Lifetime

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Spaced by cumulative hazard, the ages follow the distribution at any scale.
_HAZARDS = np.concatenate([np.geomspace(1e-18, 1e-3, 60, endpoint=False), np.geomspace(1e-3, 600, 200)])
_YOUNGEST = 1e-300  # in place of an age that rounds to 0; it can still be halved


class ServiceCurve:
    """E[min(lifetime, age)], tabulated at `ages` from almost no failures to almost no survivors."""

    def __init__(self, lifetime: Lifetime) -> None:
        self.lifetime = lifetime
        ages = np.minimum(lifetime.age_at(_HAZARDS), lifetime.longest)
        ages = ages[np.isfinite(ages)]
        ages = np.unique(np.maximum(ages, _YOUNGEST))
        self.ages: Floats = np.concatenate([[0, ages[0] / 2], ages])
        by_cell = self._served(self.ages[:-1], self.ages[1:])
        self.means: Floats = np.concatenate([[0], np.cumsum(by_cell)])

    def _served(self, start: Floats, end: Floats) -> Floats:
        """The integral of survival from each start to its end, by Gauss-Legendre quadrature."""
        half = (end - start) / 2
        middle = start + half
        nodes = middle[:, None] + half[:, None] * _NODES
        return half * (self.lifetime.survival(nodes) @ _WEIGHTS)

    def exactly(self, ages: Floats) -> Floats:
        """The mean service of a part that is replaced at each of `ages` at the latest."""
        cell = np.searchsorted(self.ages, ages, side="right") - 1
        return self.means[cell] + self._served(self.ages[cell], ages)

    def roughly(self, age: float) -> float:
        """The same, interpolated in the table. An infinite age gives the mean life."""
        return float(np.interp(age, self.ages, self.means))


@lru_cache(maxsize=4096)
def service_curve(lifetime: Lifetime) -> ServiceCurve:
    return ServiceCurve(lifetime)


@np.errstate(invalid="ignore")
def failure_chances(lifetime: Lifetime, ages: Floats, step: float, limit: float = np.inf) -> Floats:
    """The chance that a part of each age fails within the next step. None fails beyond the age `limit`."""
    before = lifetime.cumulative_hazard(np.minimum(ages, limit))
    after = lifetime.cumulative_hazard(np.minimum(ages + step, limit))
    # Past the longest life both are infinite, and failure is certain.
    return np.nan_to_num(-np.expm1(before - after), nan=1.0)
