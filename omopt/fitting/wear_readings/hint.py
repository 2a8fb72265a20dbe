"""Whether a file that is no record of failures may hold readings of wear."""

from typing import Any

import numpy as np

from omopt.common.errors import InputError
from omopt.common.warnings import silenced
from omopt.fitting.records.options import RecordOptions
from omopt.fitting.wear_readings.reading import read_readings

_FEWEST_STEPS = 6
_AS_A_PATH = 0.5  # the mean square of a step, over that between any two levels


def looks_like_readings(data: Any, options: RecordOptions) -> bool:
    """Whether it can be read so, with each level near the one before."""
    try:
        with silenced():
            readings = read_readings(data, options)
    except InputError:
        return False
    for units in readings.components.values():
        runs = [part.levels for series in units for part in series.parts]
        steps = np.concatenate([np.diff(levels) for levels in runs])
        if len(steps) >= _FEWEST_STEPS and np.mean(steps**2) < _AS_A_PATH * 2 * np.concatenate(runs).var():
            return True
    return False
