"""Where the levels, the rounds and the tests are searched."""

import math

import numpy as np

from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.condition import LEVELS
from omopt.policies.guesses import mean_life, neglect, parts_on_rounds, usual_test
from omopt.policies.ranges import DownToNone, Range, UpToNone

LOWEST_SHARE = 0.02  # of the way from new to the limit
_MOST_ROUNDS, _MOST_TESTS = 200, 1000  # in a life
_SHORTER_THAN_USUAL = 8  # times: how far below its first guess a test's range reaches at least
_FEWER_EVENTS = 5  # times fewer than the limit on stops
_LONGEST_TEST = 3  # lives


def wear_of(plant: Plant, key: str) -> GammaProcess | None:
    """For `alarm.NAME` or `watch.NAME` of a part that is read. Any other key is no level."""
    stem, _, name = key.partition(".")
    if stem not in LEVELS or name not in plant.positions:
        return None
    component = plant.components[plant.positions[name]]
    return component.lifetime if component.reading and isinstance(component.lifetime, GammaProcess) else None


def level_keys(plant: Plant) -> list[str]:
    return [f"{stem}.{c.name}" for stem in LEVELS for c in plant.components if c.reading]


def condition_ranges(plant: Plant) -> dict[str, Range]:
    """For every level and every time of a test. A level's range is linear, and ends at the limit."""
    ranges: dict[str, Range] = {}
    for key in level_keys(plant):
        wear = wear_of(plant, key)
        assert wear
        lowest = wear.level_at(LOWEST_SHARE)
        ranges[key] = (
            UpToNone(lowest, wear.limit) if wear.new < wear.limit else DownToNone(wear.limit, lowest)
        )
    for index, component in enumerate(plant.components):
        if not component.test:
            continue
        life = min(neglect(plant, index).life, plant.span)
        shortest = min(life / _MOST_TESTS, usual_test(plant, index) / _SHORTER_THAN_USUAL or math.inf)
        cycles = _cycles(plant, shortest, _LONGEST_TEST * life)
        ranges[f"test.{component.name}"] = cycles
        ranges[f"first_test.{component.name}"] = cycles._replace(low=cycles.low / len(plant.names))
        if component.test.needs_stop:
            ranges[f"test_opportunity.{component.name}"] = cycles
    return ranges


def range_of_rounds(plant: Plant) -> Range | None:
    """If a round can read any part."""
    lives = [min(mean_life(plant, index), plant.span) for index in parts_on_rounds(plant)]
    return _cycles(plant, min(lives) / _MOST_ROUNDS, max(lives)) if lives else None


def _cycles(plant: Plant, shortest: float, longest: float) -> Range:
    """By the calendar, from times on the meter."""
    shortest = max(shortest, _FEWER_EVENTS * plant.span / MAX_STOPS)
    return UpToNone(shortest / plant.clocks.pace, max(longest, 2 * shortest) / plant.clocks.pace, log=True)


def tested_together(plant: Plant) -> list[list[str]]:
    """The members of each group that gains from staggered tests, since one can stand in for another."""
    teams = []
    for group in plant.groups:
        members = [plant.components[plant.positions[name]] for name in group.members]
        tested = [member.name for member in members if member.test and member.hidden]
        if group.spare and len(tested) > 1:
            teams.append(tested)
    return teams


def searched_unasked(plant: Plant) -> dict[str, Range]:
    """All of `condition_ranges` but the first tests that stagger nothing."""
    staggered = {f"first_test.{name}" for team in tested_together(plant) for name in team[1:]}
    ranges = condition_ranges(plant)
    return {key: ranges[key] for key in ranges if key in staggered or not key.startswith("first_test.")}


def beyond_the_rule(plant: Plant) -> list[str]:
    """The parts whose interval no rule can give, since the rules know nothing of readings or of staying failed."""
    condition = plant.condition
    stays_failed = np.array([component.failed_cost > 0 for component in plant.components])
    flags = condition.is_read | condition.hidden | condition.dormant | stays_failed
    return [name for name, flag in zip(plant.names, flags, strict=True) if flag]
