"""One component's readings as shares of the way from `new` to `limit`, and their likelihood."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from omopt.common.arrays import Flags, Floats, Ints
from omopt.fitting.wear_readings.filtering import FAILURE, NEXT, filter_readings

_FINEST = 1e-7  # share; smaller differences are taken for rounding
_LEAST_WAY_LEFT = 1e-3  # share, for a part that a reading put at the limit before it failed
_RELATIVE_STEP = 1e-4
_TINY = 1e-300
_ERRORS, _ERROR_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


class Process(NamedTuple):
    """The parameters of a `GammaProcess`, and the noise as a share."""

    shape: float
    scale: float
    power: float
    noise: float

    def mean(self, age: Floats) -> Floats:
        return (age / self.scale) ** self.power


@dataclass(frozen=True)
class Paths:
    """The entries of one part after those of another."""

    kinds: Ints
    ages: Floats
    shares: Floats
    part: Ints

    @cached_property
    def is_step(self) -> Flags:
        return self.kinds == NEXT

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.shares, prepend=0.0)[self.is_step]

    @cached_property
    def least_noise(self) -> float:
        """That of rounding, where a step is one that no gamma process takes. Else 0."""
        takes_time = np.diff(self.ages, prepend=0.0)[self.is_step] > 0
        if (self.steps > _FINEST).all() and takes_time.all():
            return 0.0
        gaps = np.diff(np.unique(self.shares[self.kinds != FAILURE]))
        return max(float(gaps.min()) / np.sqrt(12) if len(gaps) else 0.0, _FINEST)

    @property
    def goes_back(self) -> bool:
        return bool((self.steps < 0).any())

    @cached_property
    def _failures(self) -> Ints:
        return np.flatnonzero(self.kinds == FAILURE)

    def _filtered(self, process: Process) -> tuple[float, Floats, Floats, Floats]:
        shapes = process.mean(self.ages) * process.shape
        shapes[1:] = shapes[1:] - shapes[:-1]
        means, variances = np.empty((2, len(shapes)))
        total = filter_readings(
            self.kinds, self.shares, shapes, process.shape, process.noise, means, variances
        )
        return total, shapes, means, variances

    @np.errstate(all="ignore")
    def log_likelihood(self, process: Process) -> float:
        """Of the shares, given each part's first."""
        total, shapes, means, variances = self._filtered(process)
        if len(at := self._failures):
            left = 1 - means[at, None] - np.sqrt(variances[at, None]) * _ERRORS
            way = process.shape * np.maximum(left, _LEAST_WAY_LEFT)
            pace = process.shape * process.power * process.mean(self.ages[at]) / self.ages[at]
            density = _passage_density(shapes[at, None], way) @ _ERROR_WEIGHTS / _ERROR_WEIGHTS.sum()
            total += float(np.log(np.maximum(density * pace, _TINY)).sum())
        return total

    def residuals(self, process: Process) -> Floats:
        """For each step, by how many standard deviations its reading lay beyond what the earlier ones foretold."""
        _, shapes, means, variances = self._filtered(process)
        at = np.flatnonzero(self.is_step)
        variance = variances[at - 1] + process.noise**2 + shapes[at] / process.shape**2
        return (self.shares[at] - means[at - 1] - shapes[at] / process.shape) / np.sqrt(variance)


def _passage_density(time: Floats, level: Floats) -> Floats:
    """Of the time at which the standard gamma process passes a level. Each tail is taken from its own side."""
    step = _RELATIVE_STEP * np.minimum(time, np.sqrt(time))
    early = special.gammaincc(time + step, level) - special.gammaincc(time - step, level)
    late = special.gammainc(time - step, level) - special.gammainc(time + step, level)
    return np.where(time < level, early, late) / (2 * step)
