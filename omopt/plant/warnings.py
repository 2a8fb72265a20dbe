"""What is valid in a plant, but probably not what its author meant."""

import math
import sys
from collections.abc import Iterator
from itertools import compress

import numpy as np

from omopt.common.text import duration, number
from omopt.common.warnings import Logger, collected_so_far
from omopt.plant.fleet_warnings import can_wait, warnings_of_sharing
from omopt.plant.lifetimes import Weibull
from omopt.plant.mending import fails_ever_slower
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.service import service_curve
from omopt.tables.table import listed

logger = Logger("omopt.files")

_USUAL_SHAPES_END = 10  # of a Weibull lifetime; wear seldom gives more than 6
_CREDIBLE_SHAPES_END = 50  # from here on, nine parts in ten fail within 6% of the scale
_SERIAL_DATES = 36_526, 73_051  # a spreadsheet's numbers for the years 2000 to 2099
_NO_DATES = "If they are a spreadsheet's dates, format them as dates, and give the plant a start."
_MOST_TIMES_SHOWN = 5
_MANY_LIVES = 1000  # in a horizon; no plant lasts so long, so it stands for "for ever" or has the wrong unit
_LONGEST_USUAL_JOB = 0.5  # of a part's life
_MANY_TO_SPARE = 3  # members; a group with so many is seldom there for redundancy alone


def warn(place: object, text: str) -> None:
    """Tell of something that could change the answer, as a routine notice cannot."""
    logger.warning(f"Warning: {place}: {text}")


def warning_of_shape(shape: float, scale: float) -> str | None:
    """Why a Weibull shape is hard to believe, if it is. The scale is in the unit that it was written in."""
    if shape >= _USUAL_SHAPES_END > scale:
        return (
            f"the shape {number(shape)} and the scale {number(scale)} look swapped. The shape (beta) is usually "
            "between 0.5 and 6, and the scale (eta) is a time. If they are, swap them back."
        )
    if shape >= _CREDIBLE_SHAPES_END:
        return (
            f"with the shape {number(shape)}, all parts fail at almost the same age. A shape (beta) is usually "
            "between 0.5 and 6. Check its decimal mark, and that it is not swapped with the scale."
        )
    return None


def warn_of_shapes(place: object, plant: Plant) -> None:
    names_by_warning: dict[str, list[str]] = {}
    for component in plant.components:
        for mode in component.lifetime.failure_modes:
            if isinstance(mode, Weibull) and (warning := warning_of_shape(mode.shape, mode.scale)):
                names_by_warning.setdefault(warning, []).append(component.name)
    for warning, names in names_by_warning.items():
        warn(f"{place}, {listed(names)}", warning)


def warn_of_times(place: object, plant: Plant) -> None:
    """Warn of a horizon, shutdowns and durations that cannot do what they were probably meant to."""
    plant = plant.on_meter
    lives = [service_curve(c.lifetime).roughly(c.max_age or math.inf) for c in plant.components]
    if plant.horizon:
        _warn_of_long_horizon(place, plant, plant.horizon, lives)
        _warn_of_late_shutdowns(place, plant, plant.horizon)
    else:
        _note_single_shutdowns(place, plant)
        _warn_of_fading_failures(place, plant)
    _warn_of_long_jobs(place, plant, lives)
    _warn_of_idle_settings(place, plant)
    for key, text in warnings_of_sharing(plant):
        warn(f"{place}, {key}", text)
    warn_of_assumptions(plant)


def assumptions(plant: Plant) -> list[str]:
    """What its groups are taken to do for want of a key, where that flatters a plan."""
    never_fail, cost_nothing, always_start = [], [], True
    for group in plant.condition.evident_groups:
        members = [plant.components[plant.positions[name]] for name in group.members]
        if group.standby and group.spare and not any(member.dormant_life for member in members):
            never_fail.append(group.name)
            always_start &= not any(member.start_failure for member in members)
        elif not group.standby and group.spare >= _MANY_TO_SPARE:
            cost_nothing += [] if any(member.failed_cost for member in members) else [group.name]
    lines = []
    if never_fail:
        lines.append(
            f"In {_groups(never_fail)}, a member is taken never to fail while it waits"
            f"{', and always to start' if always_start else ''}. If it can fail unseen, the plant may trip far more "
            f"often than these figures say: give the members a dormant_life{' and a start_failure' * always_start}."
        )
    if cost_nothing:
        lines.append(
            f"In {_groups(cost_nothing)}, many members can be spared, and one that has failed is taken to cost "
            "nothing while it is out. So no plan is charged for dead units. If each has an output of its own, "
            "give the members a failed_cost."
        )
    return lines


def _groups(names: list[str]) -> str:
    return f"the {'group' if len(names) == 1 else 'groups'} {listed(names)}"


def warn_of_assumptions(plant: Plant) -> None:
    """Those that the user has not been told yet."""
    for text in assumptions(plant):
        if text not in (*plant.warnings, *collected_so_far()):
            logger.warning(text)


def _warn_of_long_horizon(place: object, plant: Plant, horizon: float, lives: list[float]) -> None:
    if horizon > MAX_STOPS * min(lives):
        life, which = min(lives), "shortest"
        outcome = f"That is too long to simulate: a history may have {MAX_STOPS:,} stops."
    elif horizon >= _MANY_LIVES * max(lives):
        life, which = max(lives), "longest"
        outcome = "That is slow to simulate."
    else:
        return
    warn(
        f"{place}, horizon",
        f"{duration(horizon, plant.time_unit)} is {number(horizon / max(life, sys.float_info.min))} lives of the "
        f"{which}-lived component, {plant.names[lives.index(life)]}. {outcome} Check its unit. If the plant goes "
        "on, leave the horizon out: its figures are then long-run rates.",
    )


def _warn_of_late_shutdowns(place: object, plant: Plant, horizon: float) -> None:
    """Those at or beyond the horizon never happen."""
    times = sorted({time for time in _first_times(plant) if time >= horizon - plant.instant})
    if not times:
        return
    remedy = "Check their unit, and the horizon."
    if _look_like_dates(times):
        remedy = _NO_DATES
    warn(
        place,
        f"shutdowns at {listed(map(number, times), _MOST_TIMES_SHOWN)} lie at or beyond the horizon, "
        f"{duration(horizon, plant.time_unit)}, so they never happen. {remedy}",
    )


def _first_times(plant: Plant) -> Iterator[float]:
    for shutdown in plant.shutdowns:
        yield from (
            [shutdown.every if shutdown.first is None else shutdown.first]
            if shutdown.every
            else shutdown.at or ()
        )


def _look_like_dates(times: list[float]) -> bool:
    return all(_SERIAL_DATES[0] <= time < _SERIAL_DATES[1] for time in times)


def _note_single_shutdowns(place: object, plant: Plant) -> None:
    times = sorted({time for shutdown in plant.shutdowns for time in shutdown.at or ()})
    if not times:
        return
    discounted = ", though they count in the discounted cost" if plant.discount_rate else ""
    text = (
        f"shutdowns at {listed(map(number, times), _MOST_TIMES_SHOWN)} do not recur, so they do not change "
        f"long-run rates{discounted}. Give `every` for a shutdown that recurs."
    )
    warn(place, f"{text} {_NO_DATES}" if _look_like_dates(times) else text)


def _warn_of_fading_failures(place: object, plant: Plant) -> None:
    names = [component.name for component in plant.components if fails_ever_slower(component)]
    if names:
        warn(
            f"{place}, {listed(names)}",
            "its hazard falls in the end, so if it is only ever mended, it fails less and less. Long-run rates "
            "then understate the years ahead. Give its repair a restoration, or the plant a horizon.",
        )


def _warn_of_long_jobs(place: object, plant: Plant, lives: list[float]) -> None:
    jobs = np.maximum.reduce(
        [plant.timing.duration, plant.timing.failure_duration, plant.timing.repair_duration]
    )
    names = list(compress(plant.names, jobs > _LONGEST_USUAL_JOB * np.array(lives)))
    if names:
        warn(
            f"{place}, {listed(names)}",
            "a replacement takes more than half as long as a part lasts. Check the unit of its duration, "
            'which can be written as in "36 h". A duration is the time for the job, not between jobs.',
        )


def _warn_of_idle_settings(place: object, plant: Plant) -> None:
    """Durations, crews and the cost of downtime each need the others."""
    jobs_take_time = plant.timing.jobs_take_time
    stops_take_time = jobs_take_time or plant.stop_duration > 0
    remedy = "Give the components a duration."
    if plant.downtime_cost and not (stops_take_time or plant.sharing.may_wait):
        warn(f"{place}, downtime_cost", f"has no effect, since no job and no restart takes time. {remedy}")
    if plant.crews and not jobs_take_time:
        warn(f"{place}, crews", f"has no effect, since no job takes time. {remedy}")
    if stops_take_time and not plant.downtime_cost and not can_wait(plant):
        logger.warning(
            f"{place}: stops take time, but downtime costs nothing, so the cheapest plan does not avoid it. "
            "To price it, give --downtime-cost or the key downtime_cost."
        )
