"""A real plant as it stands today, as the start of a history."""

import math
from collections.abc import Collection, Container, Mapping
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.common.errors import InputError
from omopt.common.text import number
from omopt.common.warnings import Logger
from omopt.planning.as_planned import as_planned
from omopt.planning.facts import PRINTED_DIGITS, Known
from omopt.planning.levels import Level, levels_of, with_levels
from omopt.planning.past import Past
from omopt.planning.unseen_failures import Hidden, hidden_parts, with_tests
from omopt.plant.dates import date_of
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.policies.rules import Rules, next_date
from omopt.policies.state import OUT, RUNNING, WAITING
from omopt.simulation.engine.start import Start
from omopt.simulation.log import Stepper
from omopt.tables.table import listed

logger = Logger("omopt.planning")

_ROUNDED_AGE = 0.05  # of a calendar's period
_MOST_NAMED = 12


class Situation(NamedTuple):
    plant: Plant
    plan: Plan
    start: Start
    known: Known
    levels: dict[int, Level]  # by component, for those that degrade

    @property
    def hidden(self) -> dict[int, Hidden]:
        return hidden_parts(self.plant, self.plan, self.start, self.known)

    def stepper(self, length: float = 0.0) -> Stepper:
        """For at least so long. No part fails, but for those that have, or whose failure is foreseen."""
        return Stepper(
            self.plant, self.plan, span_from(self.plant, self.start.time, length), start=self.start
        )


def span_from(plant: Plant, time: float, length: float) -> float:
    """The end of a history that begins at this time, and is looked at for so long."""
    return plant.horizon or time + max(plant.span, 2 * length)


def situation_of(plant: Plant, policy: Policy, known: Known, *, for_a_stop_now: bool) -> Situation:
    """Unless it is `for_a_stop_now`, it may start when a stop that is under way is over."""
    situation = _by_ages(plant, policy, known, for_a_stop_now)
    plan, known = situation.plan, situation.known
    levels = levels_of(plant, known, on_standby(plant, known.waiting, known.broken, known.out))
    start = with_tests(with_levels(situation.start, plan, levels), plant, plan, known)
    return situation._replace(start=start, levels=levels)


def _by_ages(plant: Plant, policy: Policy, known: Known, for_a_stop_now: bool) -> Situation:
    told = _as_told(plant, policy, known)
    if plant.sharing.is_fleet:  # what a unit has waited for is no matter of its own history
        return told
    plan = told.plan if told.plan.plant is plant else make_plan(policy, plant)
    start = as_planned(plant, plan, known, told.start)
    if start is None and for_a_stop_now and known.late_shutdown and not known.is_lateness_told:
        date = float(plant.calendar_until(known.now).times[-1])
        logger.info(
            "The stop that has just ended is taken to have put off the shutdown of "
            f"{date_of(plant, date) or number(date, PRINTED_DIGITS)}, which begins now. If not, add --no-late-shutdown."
        )
    if start is None:
        return told
    # A stop that is under way has yet to act on today's readings.
    if (for_a_stop_now or known.readings) and start.time > known.now:
        return _as_told(plant, policy, known._replace(late_shutdown=False))
    return Situation(plant, plan, start, known, {})


def _as_told(plant: Plant, policy: Policy, known: Known) -> Situation:
    past = Past(plant, known.now, known.late_shutdown)
    installed = _installation_times(plant, past.clock, known.ages)
    plan = make_plan(policy, _aged(plant, installed))
    if not known.is_time_given and (plant.horizon or plant.shutdowns or plan.rules.period.min() < math.inf):
        raise InputError("time: missing. Under a horizon, shutdowns or a calendar, the advice depends on it.")
    if not known.is_time_given and plant.seasons:
        raise InputError(
            "time: missing. With seasons, the advice depends on the month. Give --time, or --start."
        )
    _check_findings(plant, plan, known)

    def running_times(times: Mapping[str, float]) -> Floats:
        return np.array([times.get(name, math.nan) - past.down for name in plant.names])

    planning = [_when_planned(past, plan.rules, i, time, plant.instant) for i, time in enumerate(installed)]
    planned_at, down_then = np.array(planning).T.copy()
    duty, since = _duties(plant, known)
    start = Start(
        time=known.now,
        down=past.down,
        open_shutdowns=past.open_shutdowns,
        is_in_shutdown=past.is_in_shutdown,
        inspected=_last_inspection(plant, plan.rules, past, known, installed),
        installed=installed,
        planned_at=planned_at,
        down_then=down_then,
        fails=running_times(known.findings | dict.fromkeys(known.broken, known.now)),  # overdue or not
        due=running_times(known.due),
        date=np.full(len(installed), math.inf),
        rescheduled=np.full(len(installed), True),
        broken=np.isin(plant.names, known.broken),
        duty=duty,
        since=since,
        level=np.full(len(installed), math.nan),
        level_age=np.zeros(len(installed)),
        reading=np.full(len(installed), math.nan),
        alarmed=np.full(len(installed), math.nan),
        tested=np.full(len(installed), math.nan),
        waited=np.zeros(len(installed)),
    )
    return Situation(plant, plan, start, known, {})


def with_every_age(plant: Plant, known: Known, has_records: bool) -> Known:
    assumed = [name for name in plant.names if name not in known.ages]
    if assumed and (known.now or has_records):
        warn(
            listed(assumed), "no age is given for today, so the part of time 0 is taken to be still in place."
        )
    run = Past(plant, known.now, known.late_shutdown).clock
    waiting = on_standby(plant, known.waiting, known.broken, known.out)
    ages = {c.name: c.age + (0.0 if c.name in waiting else run) for c in plant.components}
    return known._replace(ages=ages | known.ages)


def standby_members(plant: Plant) -> list[str]:
    """Those that may have to wait, and so age by less than the plant runs."""
    return [name for group in plant.groups if group.standby for name in group.members]


def on_standby(
    plant: Plant, named: Container[str], failed: Collection[str] = (), out: Collection[str] = ()
) -> list[str]:
    """The members that wait. Those that are not `named` run, the first listed first, as far as there is room."""
    waiting = []
    for group in plant.groups:
        able = [name for name in group.members if name not in (*failed, *out)]
        broken = [name for name in group.members if name in failed]
        room = group.needed - sum(name not in named for name in broken)
        if group.standby:
            waiting += [name for name in broken if name in named]  # found so by a test
            waiting += sorted(able, key=lambda name: name in named)[max(room, 0) :]
    return waiting


def _duties(plant: Plant, known: Known) -> tuple[Ints, Floats]:
    """A member that has failed runs until the rules take note of that."""
    duty, since = np.full(len(plant.names), RUNNING, np.int64), np.zeros(len(plant.names))
    waiting = on_standby(plant, known.waiting, known.broken, known.out)
    for group in plant.groups:
        # Members take turns, so the one after the last that runs has waited longest.
        running = [place for place, name in enumerate(group.members) if name not in (*waiting, *known.out)]
        for place, name in enumerate(group.members):
            i, turn = plant.positions[name], (place - max(running, default=-1)) % len(group.members)
            if name in waiting:
                duty[i], since[i] = WAITING, known.now - plant.span * (len(group.members) - turn)
            if name in known.out:
                duty[i], since[i] = OUT, known.out[name]
    return duty, since


def _installation_times(plant: Plant, clock: float, ages: Mapping[str, float]) -> Floats:
    missing = [name for name in plant.names if name not in ages]
    if missing:
        listed = ", ".join(missing[:_MOST_NAMED])
        raise InputError(f"age: none is given for {listed}. Give the age of every part.")
    installed = np.array([clock - ages[name] for name in plant.names])
    return np.where(np.abs(installed) > plant.instant, installed, 0.0)


def _when_planned(past: Past, rules: Rules, i: int, installed: float, instant: float) -> tuple[float, float]:
    """A part's `planned_at` and `down_then`."""
    clock, period = max(installed, 0.0), float(rules.period[i])
    if period == math.inf:
        return clock + past.down_at(clock), past.down_at(clock)
    time = clock + past.down_at(clock, after=True) if installed > 0 else 0.0
    eve = past.now - 2 * instant
    last_date = rules.offset + (eve - rules.offset) // period * period
    # Ages are rounded, so one from just before a date is from it.
    if time > last_date - _ROUNDED_AGE * period:
        time = max(time, eve)
    return time, float(past.down_until(next_date(rules, i, time + instant)))


def _last_inspection(plant: Plant, rules: Rules, past: Past, known: Known, installed: Floats) -> float:
    """Besides the rounds and the shutdowns, there was one at each stop that put in one of today's parts."""
    if not rules.t_insp:
        return -math.inf
    tells_of_a_stop = (installed > 0) & ~np.isin(plant.names, known.broken) & ~plant.online
    tells_of_a_stop &= ~plant.condition.hidden  # a test may have had it replaced
    for group in plant.groups:
        tells_of_a_stop &= ~(np.isin(plant.names, group.members) & group.standby)  # its age has stood still
    return max([past.last_inspection(rules.t_round), *installed[tells_of_a_stop].tolist()])


def _check_findings(plant: Plant, plan: Plan, known: Known) -> None:
    now = known.now
    for name, failure in known.findings.items():
        reach = now + min(plan.rules.t_insp, plant.pf_intervals[plant.positions[name]])
        if plan.rules.t_insp == 0:
            raise InputError(
                f"finding for {name}: this plan has no inspections. Set its t_insp, or leave this out."
            )
        if not now < failure <= reach + plant.instant:
            after, by, given = map(plant.clocks.on_calendar, (now, reach, failure))
            expected = f"after {after:g} and by {by:g}, which is as far as its inspection sees"
            raise InputError(f"finding for {name}: expected the time of a failure {expected}; got {given:g}.")


def _aged(plant: Plant, installed: Floats) -> Plant:
    """The plant with the ages at time 0 that the parts in place imply."""
    components = [
        component.replace(age=-time) if time < 0 else component
        for component, time in zip(plant.components, installed.tolist(), strict=True)
    ]
    return plant if components == list(plant.components) else plant.replace(components=components)
