"""The lives that were read, and their division among the components."""

from collections.abc import Sequence

import numpy as np

from omopt.arrays import Flags, Floats, Ints
from omopt.fitting.sample import Sample


def samples_by_name(
    names: Sequence[str], component: Ints, time: Floats, failed: Flags, entry: Floats, count: Floats
) -> dict[str, Sample]:
    """Split lives by `component`, an index into `names`. The names come out sorted."""
    order = np.argsort(component, kind="stable")
    groups = np.split(order, np.searchsorted(component[order], np.arange(1, len(names))))
    samples = {
        name: Sample(time[rows], failed[rows], entry[rows], count[rows])
        for name, rows in zip(names, groups, strict=True)
    }
    return {name: samples[name] for name in sorted(samples, key=str.casefold)}
