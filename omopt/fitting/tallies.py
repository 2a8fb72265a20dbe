"""Ages with their counts, and short stand-ins for long lists of them."""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints

_AGE_BINS = 48  # by rank, and as many again by size
_WIDTH_BINS = 8
_FEW_AGES = 4 * _AGE_BINS  # as many as the stand-in may have
_FEW_SPANS = 4 * _AGE_BINS * _WIDTH_BINS
_NO_SPREAD = 1e-12  # of the logarithms in a bin


class Tally(NamedTuple):
    """Distinct ages in rising order, and how many parts each stands for."""

    ages: Floats
    counts: Floats

    @classmethod
    def of(cls, ages: Floats, counts: Floats) -> "Tally":
        distinct, which = np.unique(ages, return_inverse=True)
        return cls(distinct, np.bincount(which, counts, len(distinct)).astype(np.float64))

    def below(self, ages: Floats) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.counts)])[np.searchsorted(self.ages, ages)]

    def coarse(self) -> "Tally":
        """Two ages for each bin, which keep the count and three moments of its logarithms (Gauss's rule)."""
        if len(self.ages) <= _FEW_AGES:
            return self
        logs = np.log(self.ages)
        bins = _renumbered(_bins(logs, _AGE_BINS))
        mean = _means(logs, self.counts, bins)
        offsets = logs - mean[bins]
        spread = np.sqrt(_means(offsets**2, self.counts, bins)).clip(_NO_SPREAD)
        half_skew = _means(offsets**2 * offsets, self.counts, bins) / spread**3 / 2
        reach = np.hypot(1, half_skew)
        lower, upper = half_skew - reach, half_skew + reach
        ages = np.exp(np.concatenate([mean + spread * lower, mean + spread * upper]))
        per_reach = np.bincount(bins, self.counts) / (2 * reach)
        return Tally.of(ages, np.concatenate([per_reach * upper, -per_reach * lower]))


class Spans(NamedTuple):
    """Distinct spans of age, each above `starts` and up to `ends`, and how many parts failed in each."""

    starts: Floats
    ends: Floats
    counts: Floats

    @classmethod
    def of(cls, starts: Floats, ends: Floats, counts: Floats) -> "Spans":
        pairs, which = np.unique(starts + 1j * ends, return_inverse=True)  # far faster than by rows
        return cls(pairs.real.copy(), pairs.imag.copy(), np.bincount(which, counts).astype(np.float64))

    def coarse(self) -> "Spans":
        """One span for each group of like end and like relative width."""
        if len(self.counts) <= _FEW_SPANS:
            return self
        log_ends, start_shares = np.log(self.ends), self.starts / self.ends
        width_bins = np.where(self.starts > 0, _bins(start_shares, _WIDTH_BINS), 0)
        bins = _renumbered(_bins(log_ends, _AGE_BINS) * (width_bins.max() + 1) + width_bins)
        ends = np.exp(_means(log_ends, self.counts, bins))
        counts = np.bincount(bins, self.counts).astype(np.float64)
        return Spans.of(ends * _means(start_shares, self.counts, bins), ends, counts)


def bin_edges(values: Floats, number: int) -> Floats:
    """`number` edges evenly by rank and as many evenly by size, so that no bin is crowded or wide."""
    by_rank = np.sort(values)[np.linspace(0, len(values) - 1, number).astype(int)]
    return np.union1d(by_rank, np.linspace(by_rank[0], by_rank[-1], number))


def _bins(values: Floats, number: int) -> Ints:
    """Each value's bin, counted from 1."""
    return np.searchsorted(bin_edges(values, number), values, side="right")


def _renumbered(bins: Ints) -> Ints:
    """The same bins, counted from 0 with none empty."""
    return (np.cumsum(np.bincount(bins) > 0) - 1)[bins]


def _means(values: Floats, counts: Floats, bins: Ints) -> Floats:
    return np.asarray(np.bincount(bins, counts * values) / np.bincount(bins, counts), dtype=np.float64)
