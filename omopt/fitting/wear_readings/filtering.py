"""The likelihood of noisy readings of a gamma process, reading by reading.

What is known of the true level after a reading is kept as a mean and a variance. The next reading is that level, plus
a gamma step, plus a normal error. This is exact without noise, and tends to the Kalman filter for steady wear.
"""

import math

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.compiling.jit import compiled, helper

# What an entry is: a further reading of a part, its first, a level that is known exactly, or the part's failure.
NEXT, FIRST, KNOWN, FAILURE = range(4)

# A trapezoid rule for the logarithm of the step, in standard deviations from its mode. The left tail is the long one.
_SPACING = 0.125
_EVEN = np.arange(-4, 2.2, _SPACING)
_NODES, _WEIGHTS = 2 * np.sinh(_EVEN), 2 * _SPACING * np.cosh(_EVEN)
_NOISE_IS_NOTHING = 1e6  # beside a step of so many standard deviations
_SPIKED_BELOW = 2.0  # a step's gamma shape, below which the rule misses what lies near 0
_CLEAR_OF_THE_SPIKE = 7.0  # standard deviations
_NO_STEP = 1e-12  # a gamma shape
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@helper
def _step_given(shape: float, rate: float, seen: float) -> tuple[float, float, float]:
    """A gamma step plus a standard normal error is `seen`: the log density, and the step's mean and variance."""
    if shape < _NO_STEP:
        return -0.5 * seen**2 - _LOG_ROOT_TWO_PI, 0.0, 0.0
    pull = seen - rate
    root = math.sqrt(pull**2 + 4 * (shape + 1))
    mode = (pull + root) / 2 if pull > 0 else 2 * (shape + 1) / (root - pull)
    width = 1 / math.sqrt(mode**2 + shape + 1)
    mass = first = second = 0.0
    for node in range(len(_NODES)):
        log_ratio = width * _NODES[node]
        step = mode * math.exp(log_ratio)
        off = step - mode
        weight = _WEIGHTS[node] * math.exp(shape * log_ratio - off * (off / 2 + mode - pull))
        mass += weight
        first += weight * step
        second += weight * step**2
    if shape < _SPIKED_BELOW and pull < _CLEAR_OF_THE_SPIKE:
        mass = max(mass, (second - pull * first) / shape)  # by parts
    mean = first / mass
    at_mode = shape * math.log(rate * mode) - math.lgamma(shape) - rate * mode - 0.5 * (mode - seen) ** 2
    return at_mode + math.log(mass * width) - _LOG_ROOT_TWO_PI, mean, max(second / mass - mean**2, 0.0)


@compiled
def filter_readings(
    kinds: Ints, levels: Floats, shapes: Floats, rate: float, noise: float, means: Floats, variances: Floats
) -> float:
    """The log-likelihood. `shapes` are those of the steps up to each entry. It fills `means` and `variances`."""
    total = mean = variance = 0.0
    for entry in range(len(kinds)):
        level, shape = levels[entry], shapes[entry]
        if kinds[entry] == NEXT:
            spread, seen = math.sqrt(variance + noise**2), level - mean
            if seen > _NOISE_IS_NOTHING * spread or spread == 0:
                shape = max(shape, _NO_STEP)
                total += shape * math.log(rate * seen) - math.log(seen) - rate * seen - math.lgamma(shape)
                mean, variance = level, noise**2
            else:
                log_density, step, step_variance = _step_given(shape, rate * spread, seen / spread)
                total += log_density - math.log(spread)
                of_noise = (noise / spread) ** 2
                mean = level - of_noise * (seen - step * spread)
                variance = variance * of_noise + (of_noise * spread) ** 2 * step_variance
        elif kinds[entry] != FAILURE:
            mean, variance = level, noise**2 if kinds[entry] == FIRST else 0.0
        means[entry], variances[entry] = mean, variance
    return total
