"""How the parts stand today: the remaining life of those that degrade, and the chance of a failure unseen."""

import datetime
import math
from dataclasses import dataclass
from typing import Any

from omopt.common.defaults import SEED
from omopt.common.strict_json import as_plain
from omopt.planning.levels import AGE
from omopt.planning.rest_of_life import RestOfLife
from omopt.planning.situation import Situation
from omopt.planning.unseen_failures import chances_on_standby
from omopt.plant.dates import date_of
from omopt.plant.gamma_process import GammaProcess
from omopt.policies.condition import is_read_on_rounds
from omopt.policies.state import WAITING

_CHANCES = {"p5": 0.05, "median": 0.5, "p95": 0.95}
_WORLDS = 100


@dataclass(frozen=True)
class RemainingLife:
    """Of the part in place, if it stays and runs. The three lives are in the unit of ages."""

    level: float  # as it was read today, or else with the mean wear since it was last known
    source: str  # reading, earlier reading, plant or age
    p5: float
    median: float
    p95: float
    dates: dict[str, datetime.date | None] | None = None  # of those three
    chance_before_stop: float | None = None  # of failing before the next planned one
    chance_before_round: float | None = None
    includes_uncertainty: bool = False  # that of the lifetime, if it has ranges


def lives_as_plain(lives: dict[str, RemainingLife] | None) -> dict[str, Any]:
    """The key `remaining_life` of the JSON, if there is any."""
    plain = as_plain(lives or {})
    for life in plain.values():
        if "dates" in life:
            life["dates"] = {key: date and str(date) for key, date in life["dates"].items()}
    return {"remaining_life": plain} if plain else {}


def remaining_lives(
    situation: Situation, runs_from: float, next_stop: float, next_round: float
) -> dict[str, RemainingLife]:
    """By name. The times are by the calendar, and infinite for none."""
    plant, lives = situation.plant, {}
    on_rounds, worlds = is_read_on_rounds(plant, situation.plan.condition), _wears_in_worlds(situation)
    for i, level in situation.levels.items():
        if plant.condition.hidden[i] and level.source == AGE:
            continue  # it may have no life left, which `unseen_chances` tells
        rest, runs = RestOfLife(level, worlds.get(i, [level.wear])), situation.start.duty[i] != WAITING
        left = {key: rest.quantile(chance) for key, chance in _CHANCES.items()}
        before_stop, before_round = (
            rest.chance_within(max(time - runs_from, 0.0)) if runs and time < math.inf else None
            for time in (next_stop, next_round if on_rounds[i] else math.inf)
        )
        dates = {key: date_of(plant, runs_from + life) for key, life in left.items()}
        lives[plant.names[i]] = RemainingLife(
            level.today,
            level.source,
            **left,
            dates=dates if plant.start and runs else None,
            chance_before_stop=before_stop,
            chance_before_round=before_round,
            includes_uncertainty=i in worlds,
        )
    return lives


def _wears_in_worlds(situation: Situation) -> dict[int, list[GammaProcess]]:
    """By component, for those that degrade in a way that is uncertain."""
    plant = situation.plant
    if not any(level.wear.has_ranges for level in situation.levels.values()):
        return {}
    from omopt.planning.todays_worlds import lifetimes_given_ages
    from omopt.plant.worlds import uncertain_lifetimes

    worlds = lifetimes_given_ages([situation], SEED, _WORLDS)
    return {
        i: [wear for wear in drawn if isinstance(wear, GammaProcess)]
        for uncertain, drawn in zip(uncertain_lifetimes(plant), zip(*worlds, strict=True), strict=True)
        for i, _ in uncertain.places
        if i in situation.levels
    }


def unseen_chances(situation: Situation) -> dict[str, float]:
    """By name, that a hidden part or a member on standby has failed by today, before any of today's tests."""
    plant = situation.plant
    chances = chances_on_standby(plant, situation.start)
    for i, part in situation.hidden.items():
        chances[i] = part.chance(plant)
    return {name: chance for name, chance in zip(plant.names, chances.tolist(), strict=True) if chance > 0}


def round_after(situation: Situation, time: float) -> float:
    """The first that reads a part, once the plant runs again. It is infinite if there is none."""
    plant, plan = situation.plant, situation.plan
    if not is_read_on_rounds(plant, plan.condition).any():
        return math.inf
    return plan.rules.t_round * (math.floor((time + plant.instant) / plan.rules.t_round) + 1)
