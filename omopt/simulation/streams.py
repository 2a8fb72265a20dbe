"""Common random numbers.

The k-th lifetime of a component in history r is a hash of the seed, the stream, the component's name, r and
k. A mended part takes the next one too, and whether its failure shows is drawn likewise, in a channel of its own.
No generator has a state, so nothing depends on what else was drawn, or where.
"""

import hashlib
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.common.arrays import Flags, Floats
from omopt.compiling.jit import COMPILES, compiled, inlined
from omopt.plant.entries import Component
from omopt.plant.gamma_process import GammaProcess

# Odd multipliers that spread consecutive numbers over all 64 bits. The first is 2**64 over the golden ratio.
_HISTORY_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_PART_STRIDE = np.uint64(0xD1B54A32D192ED03)
# With 52 of the 64 bits, a float has room for the half that keeps a number off 0 and 1.
_DROPPED_BITS = np.uint64(12)
_SPACING = 2.0**-52
_LONGER_THAN_ANY_HISTORY = 1e200


class Stream(IntEnum):
    """Separate histories for searching, for choosing among the best trials, and for the figures reported."""

    SEARCH = 1
    CHOICE = 2
    REPORT = 3


def draw_lifetimes(
    component: Component, seed: int, stream: Stream, histories: range, parts: range, own_share: float = 1.0
) -> Floats:
    """[part, history]: how long each part lasts from when it is put in, or from time 0 for part 0.

    Only `own_share` of its hazard counts, since the rest is that of a common cause.
    """
    if own_share == 0:
        return np.full((len(parts), len(histories)), _LONGER_THAN_ANY_HISTORY)
    aged = component.age > 0 and parts.start == 0
    by_mode = []
    for number, mode in enumerate(component.lifetime.failure_modes):
        hazard = _exponentials(f"{seed}/{stream.value}/{number}/{component.name}", histories, parts)
        if own_share < 1:
            hazard /= own_share
        if isinstance(mode, GammaProcess) and component.level is not None and parts.start == 0:
            first = mode.life_left(component.age, component.level, hazard[:1])
            return np.concatenate([first, mode.age_at(hazard[1:])])
        if aged:
            hazard[0] += mode.cumulative_hazard(component.age)
        lifetimes = mode.age_at(hazard)
        if aged:
            lifetimes[0] = np.maximum(lifetimes[0] - component.age, 0)
        by_mode.append(lifetimes)
    if len(by_mode) == 1:
        return by_mode[0]
    return np.minimum.reduce(by_mode)


def draw_hidden(
    name: str, detection: float, seed: int, stream: Stream, histories: range, parts: range
) -> Flags:
    """[part, history]: whether the failure that ends each of a component's lifetimes gives no sign beforehand."""
    if detection == 1:
        return np.zeros((len(parts), len(histories)), np.bool_)
    return uniforms(f"{seed}/{stream.value}/detection/{name}", histories, parts) >= detection


def _exponentials(label: str, histories: range, parts: range) -> Floats:
    """[part, history]: standard exponential variates."""
    numbers = uniforms(label, histories, parts)
    # numpy's logarithm is vectorised, and several times faster than a compiled loop's.
    np.log(numbers, out=numbers)
    return np.negative(numbers, out=numbers)


class Channel(NamedTuple):
    """The random numbers of a policy, in some histories. They are apart from those of the plant."""

    names: tuple[str, ...]
    seed: int
    stream: Stream
    first_history: int

    def keys(self) -> NDArray[np.uint64]:
        """By component, for `uniform_at`."""
        return np.array([key_of(f"{self.seed}/{self.stream.value}/policy/{name}") for name in self.names])

    def generator(self, history: int) -> np.random.Generator:
        """`history` counts from the first."""
        return np.random.default_rng([self.seed, self.stream.value, self.first_history + history])


def uniforms(label: str, histories: range, parts: range) -> Floats:
    """[part, history]: numbers strictly between 0 and 1, from the channel with this label."""
    numbers = np.empty((len(parts), len(histories)))
    _fill_uniform(numbers, key_of(label), histories.start, parts.start)
    return numbers


def key_of(label: str) -> np.uint64:
    digest = hashlib.sha256(label.encode(errors="surrogatepass")).digest()
    return np.uint64(int.from_bytes(digest[:8], "little"))


@compiled
def _fill_uniform(out: Floats, key: np.uint64, first_history: int, first_part: int) -> None:
    for part in range(out.shape[0]):
        row = out[part]
        for history in range(len(row)):
            row[history] = uniform_at(key, first_history + history, first_part + part)


@inlined
def uniform_at(key: np.uint64, history: int, number: int) -> float:
    """Strictly between 0 and 1."""
    bits = _scramble(
        _scramble(np.uint64(history) * _HISTORY_STRIDE) ^ _scramble(key + np.uint64(number) * _PART_STRIDE)
    )
    return (np.int64(bits >> _DROPPED_BITS) + 0.5) * _SPACING


if not COMPILES:  # the hash wraps around, which numpy would warn of
    uniform_at = np.errstate(over="ignore")(uniform_at)


@inlined
def _scramble(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
