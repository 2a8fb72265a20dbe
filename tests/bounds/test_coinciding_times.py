"""The bound where life limits, fixed lives, ages, shutdowns, the horizon and the lines of the grid meet."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import omopt
from omopt.bounds.bound import bound_on_grid, default_grid
from tests.support import SIGMAS, error_of, fixed, part, plant_of, random_graph

PARTS = 12  # of the horizon: every round time is a multiple of one
HORIZONS = (12.0, 1460.0, 0.3, 87_600.0, 1 / 7)  # each rounds its multiples in another way
NEAR_MISSES = (1e-15, 1e-13, 4e-10, 9e-10, 1.5e-9, 2.9e-9, 3.1e-9, 1e-6)  # of the horizon; an instant is 1e-9
STEPS = (4, 12, 24, 60, 120, 600, 1200, 7, 997)  # with lines at all the round times, at some, and at none
HISTORIES = 2000


def bound_in_steps(plant, steps):
    grid = replace(default_grid(plant), most_steps=steps, price_rounds=4, optimum_steps=0)
    return bound_on_grid(plant, grid).lower_bound


class RoundTimes:
    """Draws multiples of a twelfth of the horizon. For half of the seeds, some are missed by a hair."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.horizon = self.pick(*HORIZONS)
        self.chance_of_a_miss = self.pick(0.0, 0.4)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def time(self, *multiples):
        time = self.pick(*multiples) * self.horizon / PARTS
        if self.random.random() < self.chance_of_a_miss:
            time += self.pick(-1, 1) * self.pick(*NEAR_MISSES) * self.horizon
        return max(time, 0.0)

    def shutdowns(self):
        regular = {"every": self.time(1, 2, 3, 4, 6)}
        listed = {"at": [self.time(*range(PARTS + 1)) for _ in range(4)], "fixed_cost": self.pick(0, 3)}
        return self.pick([regular], [regular], [listed], [regular, listed])


def round_component(draw, name, cost):
    limit = draw.time(1, 2, 3, 4, 6, 12)
    age = draw.pick(0.0, draw.time(1, 2, 3))
    # Failures are either common or absent, so that a standard error means what it says.
    wearing = {"shape": 2, "scale": 3 * limit}
    ending = {"distribution": "fixed", "life": limit}
    keys = draw.pick(
        {"lifetime": ending, "age": min(age, limit)},
        {"lifetime": {"distribution": "competing", "modes": [wearing, ending]}, "age": min(age, limit)},
        {"scale": 1e9 * draw.horizon, "max_age": limit, "age": age},
        {"scale": 1e9 * draw.horizon, "max_age": limit, "age": age},
        {"lifetime": wearing, "max_age": limit, "age": age},
        {"lifetime": wearing, "age": age},
    )
    if draw.random.random() < 0.05:  # far shorter than a step of the coarser grids
        keys = draw.pick({"max_age": draw.horizon / 120}, {"scale": draw.horizon / 120})
        keys = {"scale": 1e9 * draw.horizon} | keys
    return part(name, cost=cost, surplus=draw.pick(0.0, 500.0), **keys)


def round_plant(seed):
    draw = RoundTimes(seed)
    graph = random_graph(draw.random, draw.pick(1, 1, 2, 3), setups=draw.pick(0, 0, 1))
    return plant_of(
        *(round_component(draw, name, cost) for name, cost in graph["costs"].items()),
        horizon=draw.horizon,
        fixed_cost=draw.pick(50.0, 10_000.0, 10_000.0),
        time_unit="year" if draw.horizon < 100 else "day",
        discount_rate=draw.pick(0.0, 0.08),
        dependencies=graph["dependencies"],
        setups=graph["setups"],
        shutdowns=draw.shutdowns(),
    )


def plans_for(plant):
    never = dict.fromkeys(plant.names, math.inf)
    lives = {component.name: component.lifetime.longest for component in plant.components}
    yield omopt.Age(interval=lives)
    yield omopt.Thresholds(interval=lives, opportunity=dict.fromkeys(plant.names, 0.0))
    yield omopt.Thresholds(interval=never, opportunity=dict.fromkeys(plant.names, plant.horizon / 7))
    for multiple in (1, 2, 3):
        yield omopt.Block(period=multiple * plant.horizon / PARTS, every=dict.fromkeys(plant.names, 1))


@pytest.mark.parametrize(
    "seeds", [range(25), pytest.param(range(25, 200), marks=pytest.mark.slow)], ids=["some", "many"]
)
@pytest.mark.slow
def test_no_simulated_plan_beats_the_bound(seeds):
    for seed in seeds:
        plant = round_plant(seed)
        highest = max(bound_in_steps(plant, steps) for steps in (12, 120, 997, 1200))
        for plan in plans_for(plant):
            cost = omopt.simulate(plant, plan, replications=HISTORIES, jobs=1).cost
            rounding = 1e-9 * (cost.mean + 1)
            assert highest <= cost.mean + rounding + SIGMAS * error_of(cost, HISTORIES), (seed, plan)


def cheapest_schedule(plant):
    """Of one part that never fails, undiscounted: each goes at a shutdown, or else at its limit."""
    (component,) = plant.components
    times, fixed_costs, _ = plant.calendar

    @cache
    def cost_from(now, deadline):
        if deadline >= plant.horizon - plant.instant:
            return 0.0
        least = plant.fixed_cost + cost_from(deadline, deadline + component.max_age)
        for time in times[(now + plant.instant < times) & (times <= deadline + plant.instant)]:
            shared = min(time, deadline)
            least = min(least, cost_from(shared, shared + component.max_age))
        return component.preventive_cost + least

    return fixed_costs.sum() + cost_from(-math.inf, max(component.max_age - component.age, 0.0))


def limited_plant(seed):
    draw = RoundTimes(seed)
    component = part(scale=1e9 * draw.horizon, max_age=draw.time(1, 2, 3, 4), age=draw.time(0, 0, 1, 2))
    return plant_of(component, horizon=draw.horizon, fixed_cost=1000, shutdowns=draw.shutdowns())


@pytest.mark.parametrize(
    "seeds", [range(25), pytest.param(range(25, 300), marks=pytest.mark.slow)], ids=["some", "many"]
)
def test_the_cheapest_schedule_does_not_beat_the_bound(seeds):
    for seed in seeds:
        plant = limited_plant(seed)
        least = cheapest_schedule(plant)
        for steps in STEPS:
            assert bound_in_steps(plant, steps) <= least * (1 + 1e-9), (seed, steps)


def test_a_life_limit_on_a_yearly_shutdown_needs_no_stop_of_its_own():
    valve = part(shape=4, scale=3650, cost=100, surplus=1000, max_age=365)
    plant = plant_of(valve, horizon=1460, fixed_cost=10_000, shutdowns=[{"every": 365}])
    # Three replacements in shutdowns, and in each of four years one chance in 10,000 of a failure.
    expected = 3 * 100 + 4 * 1e-4 * 11_100
    assert omopt.bound(plant).lower_bound == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("steps", [96, 120, 997])  # lines that are exact, rounded, and elsewhere
@pytest.mark.parametrize(
    ("life", "age", "shutdowns", "own_stops", "shared_stops"),
    [
        (3, 0, {"every": 3}, 0, 3),
        (3, 0, {"at": [9]}, 2, 1),  # reached only by the third part
        (5, 3, {"at": [2, 7]}, 0, 2),
        (3, 3, {"at": [0]}, 3, 1),
        (6, 0, {"every": 12}, 1, 0),  # nothing happens at the horizon
    ],
)
def test_fixed_lives_that_end_on_shutdowns_are_counted_exactly(
    life, age, shutdowns, own_stops, shared_stops, steps
):
    plant = plant_of(fixed("A", life, age=age), horizon=12, fixed_cost=100, shutdowns=[shutdowns])
    assert bound_in_steps(plant, steps) == pytest.approx(101 * own_stops + shared_stops)
