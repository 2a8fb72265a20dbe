"""Where far more jobs fit than the crews can do, those that are worth simulating."""

import numpy as np

from omopt.planning.situation import Situation
from omopt.planning.window import Window
from omopt.plant.service import service_curve
from omopt.simulation.stop_counts import intervals_of

_FEWEST = 24
_TIMES_THE_ROOM = 3  # so much work is kept


def shortlist(situation: Situation, window: Window, possible: list[int]) -> list[int]:
    """The best for their time, by a rough gain. A failed part, or one that makes others cheaper, always stays."""
    plant, timing = situation.plant, situation.plant.timing
    room = _TIMES_THE_ROOM * window.room * timing.crews
    if len(possible) <= _FEWEST or not timing.duration[possible].sum() > room:
        return possible
    intervals = np.minimum(intervals_of(situation.plan), situation.plan.rules.period)
    rates = {
        i: _gain_alone(situation, i, float(intervals[i])) / max(timing.duration[i], plant.instant)
        for i in possible
    }
    ranked = sorted(possible, key=lambda i: -rates[i])
    count = max(int(np.searchsorted(timing.duration[ranked].cumsum(), room)) + 1, _FEWEST)
    stays = (plant.graph.most_saved > 0) | (timing.duration == 0)
    stays |= (
        plant.condition.hidden | plant.condition.dormant | ~np.isnan(situation.start.level)
    )  # age says little
    return [i for i in possible if i in ranked[:count] or i in window.failed or stays[i]]


def _gain_alone(situation: Situation, i: int, interval: float) -> float:
    """By renewal theory, as if the part were the whole plant."""
    plant = situation.plant
    lifetime, age = plant.components[i].lifetime, situation.known.ages[plant.names[i]]
    fixed, work, surplus = plant.stakes(i)[:3]
    curve, end = service_curve(lifetime), max(interval, age)
    lasted, will_last = lifetime.survival(np.array([age, end])).tolist()
    if not lasted:
        return np.inf
    rate = (fixed + work + surplus * (1 - will_last)) / max(curve.roughly(end), plant.instant)
    time_left = (curve.roughly(end) - curve.roughly(age)) / lasted
    until_renewed = fixed + work + surplus * (1 - will_last / lasted)
    return until_renewed - rate * time_left - float(plant.graph.cheapest_arcs[i])
