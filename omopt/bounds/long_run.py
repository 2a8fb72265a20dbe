"""The least that one component can cost by itself for each unit of time, in a plant that goes on.

As with a horizon, every rounding is in the component's favour, so an error only lowers the answer.
"""

import math
from typing import NamedTuple

import numpy as np

from omopt.bounds.lone_component import INSTANTS_ON_A_LINE, life_in_steps, time_left
from omopt.common.arrays import Flags, Floats
from omopt.compiling.jit import compiled
from omopt.plant.averaging_window import averaging_window
from omopt.plant.calendar import Calendar, calendar_of, common_period, periods_of, recurring
from omopt.plant.entries import Component, usable_life
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.service import service_curve

_LIVES = 40  # the induction runs through so many mean lives, to forget where it began
_SPARE_ROUNDS = 2  # for lives that are much shorter than a round
_FEWEST_STEPS = 2  # in a round; with fewer, every step would hold a shutdown
_ROUNDING_OF_STEPS = 1e-9  # a shutdown that is on a line of the grid, but for this, ends the step before
_EARLY_HAZARD = 1e-6  # the cumulative hazard at an age by which hardly any part has failed
_SLICES_A_STEP = 10  # slices of age cost far less than steps of time


class Round(NamedTuple):
    """The shutdowns that recur, from 0 up to and including the time at which they all start again."""

    length: float
    shutdowns: Calendar


def round_of(plant: Plant) -> Round | None:
    """None if no shutdowns recur, or if their periods have no common multiple within reach."""
    periods = periods_of(plant.shutdowns)
    if not periods:
        return None
    length = common_period(periods, MAX_STOPS * min(periods))
    if length is None:
        return None
    just_after = length + min(periods) / 2
    in_step = [
        shutdown.replace(first=None) for shutdown in recurring(plant.shutdowns)
    ]  # no rate depends on it
    return Round(length, calendar_of(in_step, just_after, plant.instant))


class ByAge(NamedTuple):
    """A component that no calendar concerns, so that the best policy replaces it at some age.

    The ages are cut into slices. Each has the chance of failure of its start and the service of its end.
    """

    failed: Floats
    served: Floats
    always_in_shutdown: bool  # whether every planned replacement is taken to share one

    def least_rate(self, planned: float, failure: float, in_shutdown: float) -> float:
        price = min(in_shutdown, planned) if self.always_in_shutdown else planned
        return float(np.min((price + (failure - price) * self.failed) / self.served))


class ByRound(NamedTuple):
    """A component on a time grid that divides a round of shutdowns. The fields are as in `LoneGrid`."""

    chance: Floats
    limited: bool
    at_shutdown: Flags
    length: float  # of the round
    rounds: int  # that the induction runs through

    def least_rate(self, planned: float, failure: float, in_shutdown: float) -> float:
        """Odoni's bound: whatever the costs to go by age, no policy pays less than the least that a round adds.

        It is tightest at the true costs to go. Those of the induction can circle round them for ever, as with a
        fixed life, so a smoothly weighted mean of them is taken.
        """
        prices = np.where(self.at_shutdown, min(in_shutdown, planned), planned)
        weights = averaging_window((np.arange(self.rounds) + 0.5) / self.rounds)
        to_go = np.zeros(len(self.chance) + 1)
        mean = np.zeros_like(to_go)
        for weight in weights / weights.sum():
            _go_back_a_round(self.chance, self.limited, prices, failure, to_go)
            mean += weight * to_go
        earlier = mean.copy()
        _go_back_a_round(self.chance, self.limited, prices, failure, earlier)
        return max(float(np.min((earlier - mean)[:-1])), 0.0) / self.length


def lone_in_the_long_run(
    plant: Plant, component: Component, calendar: Round | None, cells: float, most_steps: int
) -> ByAge | ByRound:
    """The component on the finest grid that has about so many cells, each a step and an age."""
    slices = min(int(math.sqrt(cells)), most_steps)
    if calendar is None or _is_never_worth_replacing(component):
        return _by_age(component, slices, always_in_shutdown=False)

    mean_life = service_curve(component.lifetime).roughly(usable_life(component))
    rounds = math.ceil(_LIVES * mean_life / calendar.length) + _SPARE_ROUNDS
    longest_life = time_left(component, 0.0)
    finest_step = math.sqrt(rounds * calendar.length * longest_life / cells)
    steps = min(int(calendar.length / finest_step), most_steps)
    if steps < _FEWEST_STEPS:
        return _by_age(component, slices, always_in_shutdown=True)

    step = calendar.length / steps
    life = life_in_steps(component, 0.0, step, math.inf, plant.instant)
    # A step includes its end. A shutdown within an instant of a line can be shared from either side.
    at_shutdown = np.zeros(steps, dtype=np.bool_)
    for times in (calendar.shutdowns.times, calendar.shutdowns.times - INSTANTS_ON_A_LINE * plant.instant):
        ends = np.ceil(times / step - _ROUNDING_OF_STEPS).astype(int)
        at_shutdown[(ends - 1) % steps] = True
    return ByRound(life.chance, life.limited, at_shutdown, calendar.length, rounds)


def _is_never_worth_replacing(component: Component) -> bool:
    """With shutdowns, hazards are known not to turn. So one that is no higher late than early never rises."""
    lifetime = component.lifetime
    if usable_life(component) < math.inf or lifetime.shortest:
        return False
    longest_life = time_left(component, 0.0)
    early, late = lifetime.hazard(np.array([float(lifetime.age_at(_EARLY_HAZARD)), longest_life]))
    return bool(late <= early)


def _by_age(component: Component, slices: int, *, always_in_shutdown: bool) -> ByAge:
    curve = service_curve(component.lifetime)
    oldest = min(usable_life(component), curve.ages[-1])
    # The curve's own ages follow the distribution, and each of its cells is cut evenly.
    coarse = np.append(curve.ages[curve.ages < oldest], oldest)
    places = np.linspace(0, len(coarse) - 1, _SLICES_A_STEP * slices + 1)
    ages = np.interp(places, np.arange(len(coarse)), coarse)
    failed = -np.expm1(-component.lifetime.cumulative_hazard(ages[:-1]))
    return ByAge(failed, curve.exactly(ages[1:]), always_in_shutdown)


@compiled
def _go_back_a_round(chance: Floats, limited: bool, prices: Floats, failure: float, to_go: Floats) -> None:
    """Turn the costs to go by age at the end of a round into those at its start. The last entry is spare."""
    older = to_go[1:]
    for step in range(len(prices) - 1, -1, -1):
        new = to_go[0]
        replaced = prices[step] + new
        failed = failure + new
        to_go[-1] = new  # a part that outlives the table is renewed for nothing
        for age in range(len(chance)):
            kept = older[age] + chance[age] * (failed - older[age])
            to_go[age] = min(replaced, kept)
        if limited:
            to_go[-2] = replaced
