"""The level of a part that degrades, at any age: a gamma process that ends at the lifetime already drawn for it.

In its standard form, the process has the time `shape * (age / scale) ** power` and fails at the level `shape`. Given
that it fails after a time T, with a way W to go, it stands at `W * exp(-E / T)` just before, where E has a density
in proportion to `exp(-E) * h(gap)`, the gap is what is left of the way, and `h(x) = exp(x) * E1(x)`. Up to there it is
that height times a Dirichlet process, whose jumps come from breaking a stick. What is left of the stick when they
have become small is spread evenly. All of it is drawn from a hash of the history and the part, so no plan changes it.

A part with no lifetime, as in a schedule, follows the mean.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from omopt.common.arrays import Floats, Ints
from omopt.compiling.blocks import Kept
from omopt.compiling.jit import helper, inlined
from omopt.plant.gamma_process import GammaProcess
from omopt.policies.state import State
from omopt.simulation.features.setting import Keys, Setting
from omopt.simulation.streams import uniform_at

NUMBERS_IN_A_LIFE = 2**32  # of a channel
_LEFT_OF_THE_STICK = 1 / 256  # it carries 1 part in 65,000 of the variance
_FEWEST_JUMPS = 16  # so that an erratic part has its small ones too
_JUMPS_A_SHAPE, _SPARE_JUMPS = 8, 128  # room for them; 5.5 are usual for each unit of time
_HALVINGS = 22  # of a life, for the moment at which a level is reached
_LOWEST_LOG, _HIGHEST_LOG, _LOG_STEP = -50.0, 12.0, 1 / 32  # of the gaps at which h is tabulated
_EULER = 0.5772156649015329


class Paths(NamedTuple):
    """By component. Levels and times are those of the standard process."""

    state: State
    first_history: int
    keys: Keys
    scaled_e1: Floats
    shape: Floats
    scale: Floats
    power: Floats
    first_level: Floats  # of the part that a history begins with; NaN if only its age is known
    first_age: Floats  # at which it has that level
    first_jump: Ints  # component i has room up to first_jump[i + 1]
    # Of the part in place:
    life: Kept[Ints]  # for which the rest was drawn
    start_time: Kept[Floats]
    start_level: Kept[Floats]
    length: Kept[Floats]  # from the start until it fails
    drift: Kept[Floats]
    jumps: Kept[Ints]
    jump_time: Kept[Floats]  # from the start
    jump_size: Kept[Floats]


def new_paths(setting: Setting, wears: dict[int, GammaProcess]) -> Paths:
    plant, start, size = setting.plant, setting.start, len(setting.plant.names)
    shape, scale, power, room = np.zeros((4, size))
    first_level = np.full(size, np.nan)
    for i, wear in wears.items():
        shape[i], scale[i], power[i] = wear.shape, wear.scale, wear.power
        room[i] = _JUMPS_A_SHAPE * wear.shape + _SPARE_JUMPS
        level = start.level[i] if start else plant.components[i].level
        first_level[i] = np.nan if level is None else wear.shape * wear.share(level)
    first_jump = np.cumsum([0, *room.astype(np.int64)])
    return Paths(
        setting.history.state,
        setting.first_history,
        keys=setting.keys("wear", plant.names),
        scaled_e1=_scaled_e1(),
        shape=shape,
        scale=scale,
        power=power,
        first_level=first_level,
        first_age=start.level_age if start else plant.ages,
        first_jump=first_jump,
        life=np.zeros(size, np.int64),
        start_time=np.zeros(size),
        start_level=np.zeros(size),
        length=np.zeros(size),
        drift=np.zeros(size),
        jumps=np.zeros(size, np.int64),
        jump_time=np.zeros(first_jump[-1]),
        jump_size=np.zeros(first_jump[-1]),
    )


@cache
def _scaled_e1() -> Floats:
    return special.hyperu(1, 1, np.exp(np.arange(_LOWEST_LOG, _HIGHEST_LOG + 2 * _LOG_STEP, _LOG_STEP)))


@inlined
def share_now(paths: Paths, i: int) -> float:
    """How far on its way a part is that has not failed."""
    _draw_if_new(paths, i)
    age = paths.state.event.clock - paths.state.parts.installed[i]
    return _level(paths, i, _time(paths, i, age) - paths.start_time[i]) / paths.shape[i]


@helper
def age_on_reaching(paths: Paths, i: int, share: float) -> float:
    """It is infinite if the jump that takes the part there is the one that fails it."""
    _draw_if_new(paths, i)
    wanted, early, late = share * paths.shape[i], 0.0, paths.length[i]
    if _level(paths, i, late) < wanted:
        return math.inf
    if _level(paths, i, early) >= wanted:
        late = early
    elif not paths.jumps[i]:
        late = (wanted - paths.start_level[i]) / paths.drift[i]
    else:
        for _ in range(_HALVINGS):
            middle = (early + late) / 2
            early, late = (early, middle) if _level(paths, i, middle) >= wanted else (middle, late)
    return paths.scale[i] * ((paths.start_time[i] + late) / paths.shape[i]) ** (1 / paths.power[i])


@inlined
def is_on_the_mean(paths: Paths, i: int) -> bool:
    return paths.state.parts.fails[i] == math.inf


@inlined
def _time(paths: Paths, i: int, age: float) -> float:
    lives = max(age, 0.0) / paths.scale[i]
    return paths.shape[i] * (lives if paths.power[i] == 1 else lives ** paths.power[i])


@inlined
def _level(paths: Paths, i: int, time: float) -> float:
    level, first = paths.start_level[i] + paths.drift[i] * time, np.uint64(paths.first_jump[i])
    for jump in range(first, first + np.uint64(paths.jumps[i])):
        level += paths.jump_size[jump] * (paths.jump_time[jump] <= time)
    return level


@inlined
def _draw_if_new(paths: Paths, i: int) -> None:
    if paths.life[i] != paths.state.parts.life[i]:
        _draw(paths, i)


@helper
def _draw(paths: Paths, i: int) -> None:
    parts, history = paths.state.parts, paths.first_history + paths.state.event.history
    paths.life[i], paths.start_time[i], paths.start_level[i], paths.jumps[i] = parts.life[i], 0.0, 0.0, 0
    if parts.life[i] == 1 and not math.isnan(paths.first_level[i]):
        paths.start_time[i], paths.start_level[i] = _time(paths, i, paths.first_age[i]), paths.first_level[i]
    way = paths.shape[i] - paths.start_level[i]
    if is_on_the_mean(paths, i):
        paths.length[i], paths.drift[i] = 2 * way, 1.0
        return
    length = max(_time(paths, i, parts.fails[i] - parts.installed[i]) - paths.start_time[i], 1e-300)
    height, number = _last_height(
        paths, paths.keys[i], history, parts.life[i] * NUMBERS_IN_A_LIFE, length, way
    )
    stick, jump = height, paths.first_jump[i]
    enough = jump + _FEWEST_JUMPS
    while (jump < enough or stick > _LEFT_OF_THE_STICK * height) and jump < paths.first_jump[i + 1]:
        left = stick * math.exp(math.log(uniform_at(paths.keys[i], history, number)) / length)
        paths.jump_time[jump] = length * uniform_at(paths.keys[i], history, number + 1)
        paths.jump_size[jump] = stick - left
        stick, jump, number = left, jump + 1, number + 2
    paths.length[i], paths.drift[i], paths.jumps[i] = length, stick / length, jump - paths.first_jump[i]


@inlined
def _last_height(
    paths: Paths, key: np.uint64, history: int, number: int, length: float, way: float
) -> tuple[float, int]:
    """Just before the failure, and the next unused random number.

    It is drawn by rejection. E is proposed as an exponential variate, half of the time multiplied by a uniform one,
    which has a density in proportion to `exp(-E) * (1 + h(E))`.
    """
    ceiling = max(1.0, _EULER + math.log(max(1 + 1 / way, length / way)))
    while True:
        proposal = -math.log(uniform_at(key, history, number))
        proposal *= min(2 * uniform_at(key, history, number + 1), 1.0)
        gap = -way * math.expm1(-proposal / length)
        bar = uniform_at(key, history, number + 2) * ceiling * (1 + _h(paths, proposal))
        number += 3
        if bar <= _h(paths, gap):
            return way - gap, number


@inlined
def _h(paths: Paths, gap: float) -> float:
    place = (min(max(math.log(max(gap, 1e-300)), _LOWEST_LOG), _HIGHEST_LOG) - _LOWEST_LOG) / _LOG_STEP
    below = int(place)
    return paths.scaled_e1[below] + (place - below) * (paths.scaled_e1[below + 1] - paths.scaled_e1[below])
