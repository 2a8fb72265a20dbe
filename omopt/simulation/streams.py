"""Common random numbers.

The k-th lifetime of a component in history r is a hash of the seed, the stream, the component's name, r and
k. No generator has a state, so nothing depends on what else was drawn, or where.
"""

import hashlib
from enum import IntEnum

import numpy as np

from omopt.arrays import Floats
from omopt.compiling import compiled, inlined
from omopt.plant.entries import Component


class Stream(IntEnum):
    SEARCH = 1
    CHOICE = 2
    REPORT = 3


def draw_lifetimes(component: Component, seed: int, stream: Stream, histories: range, parts: range) -> Floats:
    """[part, history]: how long each part lasts from when it is put in, or from time 0 for part 0."""
    by_mode = []
    for number, mode in enumerate(component.lifetime.failure_modes):
        label = f"{seed}/{stream.value}/{number}/{component.name}".encode(errors="surrogatepass")
        key = np.uint64(int.from_bytes(hashlib.sha256(label).digest()[:8], "little"))
        hazard = np.empty((len(parts), len(histories)))
        _fill_uniform(hazard, key, histories.start, parts.start)
        # numpy's logarithm is vectorised, and several times faster than a compiled loop's.
        np.negative(np.log(hazard, out=hazard), out=hazard)
        aged = component.age > 0 and parts.start == 0
        if aged:
            hazard[0] += mode.cumulative_hazard(component.age)
        lifetimes = mode.age_at(hazard)
        if aged:
            lifetimes[0] = np.maximum(lifetimes[0] - component.age, 0)
        by_mode.append(lifetimes)
    return by_mode[0] if len(by_mode) == 1 else np.minimum.reduce(by_mode)


@compiled
def _fill_uniform(out: Floats, key: np.uint64, first_history: int, first_part: int) -> None:
    """Numbers strictly between 0 and 1."""
    for k in range(out.shape[0]):
        part_key, row = _scramble(key + np.uint64(first_part + k) * np.uint64(0xD1B54A32D192ED03)), out[k]
        for r in range(len(row)):
            bits = _scramble(
                _scramble(np.uint64(first_history + r) * np.uint64(0x9E3779B97F4A7C15)) ^ part_key
            )
            row[r] = (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def _scramble(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
