"""What a sample shows by itself, with no family assumed.

With late entries, each curve is of the parts that reach the earliest entry, from then on.
"""

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.fitting.sample import Sample
from omopt.fitting.tallies import Spans, Tally, bin_edges

_MOST_AGES = 200  # of a Turnbull curve
_MOST_ROUNDS = 2000
_SETTLED = 1e-6  # the change in a round, as a share of all that fails
_HIGHEST_HAZARD = 1 - 1e-9  # of a step: the parts that enter after it need some survival to be a share of
_TINY = 1e-200


def kaplan_meier(sample: Sample) -> tuple[Floats, Floats]:
    """The ages at failure, and the survival just after each."""
    ages, shares = _shares_failing(sample)
    return ages, np.cumprod(1 - shares.clip(max=1), dtype=np.float64)


def nelson(sample: Sample) -> tuple[Floats, Floats]:
    """The ages at failure, and the mean number of failures that a mended part has had by each."""
    ages, shares = _shares_failing(sample)
    return ages, np.cumsum(shares, dtype=np.float64)


def _shares_failing(sample: Sample) -> tuple[Floats, Floats]:
    ages, failures = Tally.of(sample.time[sample.failed], sample.count[sample.failed])
    entered = Tally.of(sample.entry, sample.count).below(ages)
    left = Tally.of(sample.time, sample.count).below(ages)
    return ages, failures / (entered - left).clip(min=1)


def turnbull(sample: Sample) -> tuple[Floats, Floats]:
    """The ages at which parts were looked at, and the survival at each, for failures known only by a span.

    Each round shares every failure out over the steps in its span, by the curve so far, and takes the Kaplan-Meier
    curve of the result. A sample with many ages is first rounded to a grid.
    """
    ages = np.unique(np.concatenate([sample.entry, sample.known_working, sample.time]))
    if len(ages) > _MOST_AGES:
        ages = bin_edges(ages, _MOST_AGES // 2)
    entry, working, last = (_nearest(ages, at) for at in (sample.entry, sample.known_working, sample.time))
    failed = sample.failed
    # A failure at a known age falls in the step that ends there, or next after it.
    exact = failed & (sample.known_working == sample.time)
    last[exact] = np.searchsorted(ages, sample.time[exact])
    last[failed] = last[failed].clip(min=1)
    working[failed] = np.minimum(working, last - 1)[failed]
    entry = np.minimum(entry, working)

    def by_age(places: Ints, counts: Floats) -> Floats:
        return np.bincount(places, counts, len(ages)).astype(np.float64)

    spans = Spans.of(working[failed].astype(float), last[failed].astype(float), sample.count[failed])
    starts, ends = spans.starts.astype(np.int64), spans.ends.astype(np.int64)
    watched = np.cumsum(by_age(entry, sample.count) - by_age(last[~failed], sample.count[~failed]))[:-1]
    survival = np.linspace(1, 0.5, len(ages))
    for _ in range(_MOST_ROUNDS):
        weights = spans.counts / (survival[starts] - survival[ends]).clip(min=_TINY)
        failures = -np.diff(survival) * np.cumsum(by_age(starts, weights) - by_age(ends, weights))[:-1]
        at_risk = watched - (np.cumsum(failures) - failures)
        hazards = (failures / at_risk.clip(min=_SETTLED)).clip(0, _HIGHEST_HAZARD)
        previous, survival = survival, np.concatenate([[1.0], np.cumprod(1 - hazards)])
        if np.abs(survival - previous).max() < _SETTLED * (1 - survival[-1]):
            break
    return ages, survival


def _nearest(grid: Floats, ages: Floats) -> Ints:
    return np.searchsorted((grid[:-1] + grid[1:]) / 2, ages)
