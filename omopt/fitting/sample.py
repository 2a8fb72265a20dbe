"""The observed lives of one component's parts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from omopt.arrays import Flags, Floats, Ints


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

    def coarse(self, most: int) -> "Tally":
        """At most about `most` ages, each the geometric mean of a run of neighbours."""
        if len(self.ages) <= most:
            return self
        starts = np.arange(0, len(self.ages), len(self.ages) // most)
        counts = np.add.reduceat(self.counts, starts)
        return Tally(np.exp(np.add.reduceat(self.counts * np.log(self.ages), starts) / counts), counts)


@dataclass(frozen=True)
class Sample:
    """Row by row, `count` parts were watched from the age `entry` to `time`, and then `failed` or were censored.

    Attributes:
        last_ok: For a failure that was only found at `time`, the age at which the part was last seen working.
            It equals `time` in every other row. None if every failure's age is known.
        mode: For each failure, its place in `mode_names`. It means nothing in the other rows.
        mode_names: The ways in which this component's parts failed. Empty if the records do not say.
        repaired: Whether some failures were mended. The part then goes on in another row, from that age.
    """

    time: Floats
    failed: Flags
    entry: Floats
    count: Floats
    last_ok: Floats | None = None
    mode: Ints | None = None
    mode_names: tuple[str, ...] = ()
    repaired: bool = False

    @cached_property
    def failures(self) -> Tally:
        return Tally.of(self.time[self.failed], self.count[self.failed])

    @cached_property
    def survivors(self) -> Tally:
        watched = ~self.failed & (self.time > self.entry)
        return Tally.of(self.time[watched], self.count[watched])

    @cached_property
    def late_entries(self) -> Tally:
        late = (self.entry > 0) & (self.time > self.entry)
        return Tally.of(self.entry[late], self.count[late])

    @property
    def failure_count(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def size(self) -> int:
        return int(self.count.sum())

    def kaplan_meier(self) -> tuple[Floats, Floats]:
        """The ages at failure, and the estimated survival just after each.

        With late entries, it is survival among the parts that reach the earliest entry.
        """
        ages, failures = self.failures
        watched = self.time > self.entry
        entered = Tally.of(self.entry[watched], self.count[watched]).below(ages)
        at_risk = entered - self.failures.below(ages) - self.survivors.below(ages)
        return ages, np.cumprod(1 - failures / at_risk, dtype=np.float64)
