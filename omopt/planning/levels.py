"""What is known today of the level of each part that degrades."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from omopt.common.arrays import Floats
from omopt.common.text import duration, number
from omopt.planning.facts import Known
from omopt.planning.past import Past
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.policies.plan import Plan
from omopt.simulation.engine.start import Start

READING, EARLIER_READING, PLANT, AGE = "reading", "earlier reading", "plant", "age"

_NODES = 200
_FAR = 4  # standard deviations: noise does not explain a reading that lies further out
_ALL_BUT_FAILED = 1 - 1e-9  # of the way


class Level(NamedTuple):
    """The last that is known of a part. Where that is only its `AGE`, it is the level that it had when new."""

    wear: GammaProcess
    value: float
    noise: float
    source: str
    age: float  # then
    age_today: float
    time: float | None = None  # by the calendar

    @property
    def is_of_today(self) -> bool:
        return self.source == READING or (self.source == PLANT and self.age == self.age_today)

    @property
    def is_past_limit(self) -> bool:
        """Whether no noise explains it."""
        return self.wear.share(self.value) >= 1 + _FAR * self._spread

    @property
    def is_before_new(self) -> bool:
        return self.wear.share(self.value) < -_FAR * self._spread

    @property
    def _spread(self) -> float:
        return self.noise / abs(self.wear.limit - self.wear.new)

    def has_reached(self, level: float) -> bool:
        """Whether it was at or beyond one of a plan's levels, of which an infinite one is none."""
        return bool(level < math.inf and self.wear.share(self.value) >= self.wear.share(level))

    def true_shares(self) -> Floats:
        """Equally likely ones. All that is taken as known beforehand is that the part had not failed.

        Its age is not set against the reading: a part that wears faster than its kind is what readings are for.
        """
        spread = self._spread
        share = min(max(self.wear.share(self.value), -_FAR * spread), 1 + _FAR * spread)
        if not spread:
            return np.array([share])
        low, high = special.ndtr((np.array([0.0, 1.0]) - share) / spread)
        return share + spread * special.ndtri(low + (high - low) * (np.arange(_NODES) + 0.5) / _NODES)

    @property
    def central(self) -> float:
        """The level from which its path goes on: the reading, but for one that is near the limit or beyond."""
        share = min(max(self.wear.share(self.value), 0.0), float(self.true_shares().mean()), _ALL_BUT_FAILED)
        return self.wear.level_at(share)

    @property
    def today(self) -> float:
        """As it was read today, or else with the mean wear since."""
        if self.is_of_today:
            return self.value
        wear = self.wear
        since = (self.age_today / wear.scale) ** wear.power - (self.age / wear.scale) ** wear.power
        return wear.level_at(min(wear.share(self.central) + since, 1.0))


def with_ages_from_levels(plant: Plant, known: Known) -> Known:
    """A worn part is not new. So where nothing else tells its age, its level does."""
    ages = {}
    for name, taken in known.readings.items():
        component = plant.components[plant.positions[name]]
        wear = component.lifetime
        assert isinstance(wear, GammaProcess)
        if name in known.ages or component.age or known.now:
            continue
        share = min(max(wear.share(taken.level), 0.0), 1.0)
        ages[name] = wear.scale * share ** (1 / wear.power) + taken.ago
        if ages[name]:
            warn(
                name,
                f"no age is given, so it is taken to be {duration(ages[name], plant.time_unit)} old, going by its "
                "level and the mean wear. To say otherwise, give --age.",
            )
    return known._replace(ages=known.ages | ages)


def levels_of(plant: Plant, known: Known, waiting: list[str]) -> dict[int, Level]:
    """By component, for those that degrade and are in place."""
    past, levels = Past(plant, known.now, known.late_shutdown), {}
    for i, component in enumerate(plant.components):
        name, wear, age = component.name, component.lifetime, known.ages[component.name]
        if not isinstance(wear, GammaProcess) or name in (*known.broken, *known.out):
            continue
        levels[i] = Level(wear, wear.new, 0.0, AGE, 0.0, age)
        run = 0.0 if name in waiting and age == component.age else past.clock
        if component.level is not None and age >= run - plant.instant:  # it is still the part of time 0
            levels[i] = Level(wear, component.level, 0.0, PLANT, max(age - run, 0.0), age, 0.0)
        if taken := known.readings.get(name):
            ago = taken.ago if math.isnan(taken.age) else age - taken.age
            time = known.now - ago
            then = age - past.run_since(time) if math.isnan(taken.age) else taken.age
            noise = component.reading.noise if component.reading else 0.0
            source = EARLIER_READING if ago > plant.instant else READING
            # A member on standby has aged by less than the plant has run.
            if ago >= -plant.instant and (then >= -plant.instant or name in waiting):
                levels[i] = Level(wear, taken.level, noise, source, min(max(then, 0.0), age), age, time)
    return levels


def with_levels(start: Start, plan: Plan, levels: dict[int, Level]) -> Start:
    """A reading at or beyond the alarm has raised it. A part that is surely at its limit is due, under any plan."""
    level, reading, alarmed = np.full((3, len(start.installed)), math.nan)
    level_age, clock = np.zeros(len(level)), start.time - start.down
    due, rescheduled = start.due.copy(), start.rescheduled.copy()
    for i, each in levels.items():
        if each.source == AGE:
            continue
        level[i], level_age[i] = each.central, each.age
        if each.is_of_today:
            reading[i] = each.value
        if each.source != PLANT and plan.condition and each.has_reached(plan.condition.alarm[i]):
            alarmed[i] = clock - (each.age_today - each.age)
        if each.is_past_limit:
            due[i], rescheduled[i] = clock, True
    return start._replace(
        level=level, level_age=level_age, reading=reading, alarmed=alarmed, due=due, rescheduled=rescheduled
    )


def shown(level: float) -> str:
    return number(level, 4)
