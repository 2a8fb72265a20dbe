"""Warnings of what had to be assumed about a plant's condition, and of what is hard to believe."""

import math

import numpy as np

from omopt.common.text import duration, number
from omopt.planning.levels import AGE, EARLIER_READING, PLANT, READING, Level, shown
from omopt.planning.situation import Situation
from omopt.planning.unseen_failures import last_tests
from omopt.plant.dates import date_of
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.policies.state import WAITING
from omopt.tables.table import listed


def warn_of_assumptions(situation: Situation) -> None:
    plant, known = situation.plant, situation.known
    for i, level in situation.levels.items():
        name = plant.names[i]
        if name in known.readings and level.source not in (READING, EARLIER_READING):
            warn(name, "going by its age, its last reading is of an earlier part, so it is left out.")
        _warn_of_old_level(situation, i, level)
        _warn_of_odd_level(name, level)
    _warn_of_untold_tests(situation)
    for damage in plant.damages:
        if damage.by in known.broken and damage.component not in known.broken:
            warn(
                damage.component,
                f"a failure of {damage.by} damages it with a chance of {number(100 * damage.chance)}%, and it is "
                "taken to be sound. Check it, and if it has failed, name it with --failed.",
            )


def _when(plant: Plant, time: float, now: float) -> str:
    if date := date_of(plant, time):
        return f"on {date}"
    ago = plant.clocks.on_calendar(now - time)
    return f"{duration(ago, plant.clocks.calendar_unit)} ago" if ago else "today"


def _warn_of_old_level(situation: Situation, i: int, level: Level) -> None:
    plant, rules = situation.plant, situation.plan.condition
    is_read = rules is not None and rules.is_read[i]
    if level.is_of_today or (level.source == AGE and not (is_read and level.age_today)):
        return
    when = _when(plant, level.time or 0.0, situation.known.now)
    basis = {
        AGE: "no level is given. With the mean wear of its age",
        PLANT: f"the plant's level, {shown(level.value)}, is that of time 0. With the mean wear since",
        EARLIER_READING: f"its last reading, {shown(level.value)}, is stale: it was taken {when}. "
        "With the mean wear since",
    }[level.source]
    remedy = "Read it, and give --level."
    if rules is not None and (acts := [x for x in (rules.watch[i], rules.alarm[i]) if x < math.inf]):
        first = min(acts, key=level.wear.share)
        remedy = f"The plan replaces it from {shown(first)} on, so read it, and give --level."
    warn(plant.names[i], f"{basis}, it is assumed to be at {shown(level.today)} today. {remedy}")


def _warn_of_odd_level(name: str, level: Level) -> None:
    value, wear = shown(level.value), level.wear
    if level.is_past_limit:
        warn(
            name,
            f"the level {value} is at or beyond the limit, {shown(wear.limit)}, and noise does not explain that, "
            "so the part is due now. If it has failed, name it with --failed. If not, check the level's unit.",
        )
    elif level.is_before_new and level.source != PLANT:
        warn(
            name,
            f"the level {value} is better than a new part's, {shown(wear.new)}, so it counts as that. Check its unit.",
        )


def _warn_of_untold_tests(situation: Situation) -> None:
    plant, start, known = situation.plant, situation.start, situation.known
    can_fail = np.array([bool(c.dormant_life) for c in plant.components]) & (start.duty == WAITING)
    can_fail[[*situation.hidden]] = True
    last, names_by_time = last_tests(plant, situation.plan, start), dict[float, list[str]]()
    for i in np.flatnonzero(can_fail).tolist():
        if plant.names[i] not in known.tested and (known.now or known.ages[plant.names[i]]):
            names_by_time.setdefault(float(last[i]), []).append(plant.names[i])
    for time, names in names_by_time.items():
        when = _when(plant, time and min(time + start.down, known.now), known.now)
        assumed = f"to have been {when}, as the plan has it" if time else f"to have been {when}, at time 0"
        warn(
            listed(names),
            f"no last test is given, so it is taken {assumed}. To say otherwise, give --tested.",
        )
