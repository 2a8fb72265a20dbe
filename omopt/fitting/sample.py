"""The observed lives of one component's parts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.fitting.tallies import Spans, Tally

_NARROWEST_SPAN = (
    1e-6  # relative. The chance of a narrower one would be lost in rounding, so it is an exact age
)


class Evidence(NamedTuple):
    """All that the likelihood needs of a sample."""

    failures: Tally  # at a known age
    spans: Spans  # of the other failures
    survivors: Tally
    late_entries: Tally

    def coarse(self) -> "Evidence":
        """A stand-in of bounded size, with nearly the same likelihood."""
        return Evidence(
            self.failures.coarse(), self.spans.coarse(), self.survivors.coarse(), self.late_entries.coarse()
        )

    @property
    def length(self) -> int:
        return sum(len(part.counts) for part in self)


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
    def known_working(self) -> Floats:
        """Row by row, the last age at which the part is known to have worked."""
        if self.last_ok is None:
            return self.time
        seen = np.maximum(self.last_ok, self.entry)
        return np.where(self.failed & (seen < self.time * (1 - _NARROWEST_SPAN)), seen, self.time)

    @cached_property
    def evidence(self) -> Evidence:
        found_later = self.known_working < self.time
        exact = self.failed & ~found_later
        survived = ~self.failed & (self.time > self.entry)
        late = (self.entry > 0) & (self.failed | survived)
        return Evidence(
            Tally.of(self.time[exact], self.count[exact]),
            Spans.of(self.known_working[found_later], self.time[found_later], self.count[found_later]),
            Tally.of(self.time[survived], self.count[survived]),
            Tally.of(self.entry[late], self.count[late]),
        )

    @cached_property
    def coarse_evidence(self) -> Evidence:
        return self.evidence.coarse()

    @property
    def has_spans(self) -> bool:
        """Whether some failures are known only to lie between two ages."""
        return len(self.evidence.spans.counts) > 0

    @property
    def failure_count(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def size(self) -> int:
        return int(self.count.sum())

    def by_mode(self) -> dict[str, "Sample"]:
        """For each failure mode, the lives in which the other modes censor it. Empty unless there are several.

        A failure that is known only by a span censors the other modes at its midpoint.
        """
        if self.mode is None:
            return {}
        places = np.unique(self.mode[self.failed]).tolist()
        if len(places) < 2:
            return {}
        midpoint = (self.known_working + self.time) / 2
        samples = {}
        for place in places:
            own = self.failed & (self.mode == place)
            time = np.where(own, self.time, midpoint)
            last_ok = np.where(own, self.known_working, midpoint) if self.has_spans else None
            samples[self.mode_names[place]] = Sample(
                time, own, self.entry, self.count, last_ok, repaired=self.repaired
            )
        return samples
