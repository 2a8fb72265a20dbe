"""What to do at one real stop. The decision is the stepwise engine's own."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from omopt.errors import InputError
from omopt.plant.calendar import periods_of
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.times import time_in
from omopt.policies.lookahead.policy import gains_at
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.schema import show
from omopt.simulation.engines.history import Event, History, Setting
from omopt.simulation.engines.state import Site
from omopt.simulation.engines.stop_rules import Occasion, first_occasion, next_occasion, reschedule
from omopt.strict_json import as_plain

_ROUNDED_AGE = 0.05  # of a calendar's period
_MOST_NAMED = 12


@dataclass(frozen=True)
class Advice:
    """What `advise` returns: the work at one stop, its cost, and what is due afterwards.

    Attributes:
        time: Of the stop.
        replace: For each component to replace, why: failed, due, foreseen, opportunity, or needed by other work.
        cost: Of this stop, not discounted.
        by_kind: That cost, split into `fixed`, `inspection`, `work`, `surplus` and, where stops take time,
            `downtime`.
        work: The cheapest tree: each `target` costs `cost`, beside its `source` if it has one.
        gains: Under `lookahead`, what renewing each optional component now is expected to save later.
        due: When each component is due after this stop, if the plant then runs without a break.
        rescheduled: The components whose due time an inspection has set. Pass those times as `due` at the next stop.
        next_stop: When the next planned stop is; infinite if there is none before the horizon.
        next_due: What calls that stop. It is empty if that is a shutdown, or if there is none.
        duration: How long this stop lasts.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> plan = omopt.Age(interval={"seal": 180, "bearing": 250})
        >>> advice = omopt.advise(plant, plan, time=100, failed=["seal"], ages={"bearing": 100})
        >>> advice.next_stop, advice.next_due
        (250.0, ['bearing'])
    """

    time: float
    replace: dict[str, str]
    cost: float
    by_kind: dict[str, float]
    work: list[dict[str, Any]]
    gains: dict[str, float]
    due: dict[str, float]
    rescheduled: list[str]
    next_stop: float
    next_due: list[str]
    duration: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as `omopt advise --json` prints them. A stop that takes no time has no `duration`."""
        return as_plain(self)


def advise(
    plant: Plant,
    policy: Policy,
    *,
    time: float | str | None = None,
    ages: Mapping[str, float | str],
    failed: Iterable[str] = (),
    findings: Mapping[str, float | str] | None = None,
    due: Mapping[str, float | str] | None = None,
) -> Advice:
    """Say what a plan replaces, now that the plant has stopped.

    Args:
        plant: The plant.
        policy: The plan to follow.
        time: Now, counted from time 0 of the plant's horizon, shutdowns and calendars. Any time or age may have
            a unit, as in "6 months". An age is running time. Where there is none of those three, the
            time makes no difference, and may be left out.
        ages: The age of every part that has not failed, by name.
        failed: The names of the parts that have failed.
        findings: Under a plan with inspections, the times of the failures foreseen. Other parts count as sound.
        due: The due times that an earlier inspection set.

    Returns:
        An `Advice`: what to replace and why, what that costs, and when the next stop is due.

    Raises:
        InputError: If an age is missing, a name unknown, or a time out of range.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> advice = omopt.advise(plant, omopt.Opportunistic(p=0.4), time=300, failed=["seal"], ages={"bearing": 200})
        >>> advice.replace
        {'seal': 'failed', 'bearing': 'opportunity'}
    """
    now = 0.0 if time is None else time_in(plant.time_unit, time, "time")
    _check_time(plant, now, time)
    if isinstance(failed, str):
        failed = [failed]
    broken = [plant.names[plant.index_of(name)] for name in failed]
    installed = _installation_times(plant, now, dict.fromkeys(broken, 0.0) | _times("age", ages, plant))
    plan = make_plan(policy, _aged(plant, installed))
    if time is None and (plant.horizon or plant.shutdowns or plan.rules.period.min() < math.inf):
        raise InputError("time: missing. Under a horizon, shutdowns or a calendar, the advice depends on it.")
    foreseen = _foreseen_failures(plant, plan, now, findings or {})

    setting = Setting(plant, plan, plant.horizon or now + plant.span)
    history = History(setting, list(installed.values()))
    for i, name in enumerate(plant.names):
        scheduled = _scheduled_from(installed[name], now - 2 * plant.instant, setting.rules.period[i])
        history.seen = replace(history.seen, time=scheduled)
        history.put_in(i, installed[name], foreseen.get(name, math.inf), scheduled)
    for name, moved in _times("due", due or {}, plant).items():
        reschedule(setting.site, setting.rules, history.parts, plant.positions[name], moved)
    for name in broken:
        history.parts.fails[plant.positions[name]] = now
        history.parts.due[plant.positions[name]] = math.inf  # overdue or not, it has failed

    stop = _occasion(setting.site, now)
    event = history.attend(stop, next_lifetime=lambda _: math.inf)
    next_shutdown = max(setting.site.shutdown_time[stop.next_shutdown], now + event.duration)
    return _advice(plant, plan, history, event, next_shutdown)


def _check_time(plant: Plant, now: float, given: object) -> None:
    if plant.horizon and not 0 <= now < plant.horizon - plant.instant:
        raise InputError(
            f"time: expected 0 or more and before the horizon, {plant.horizon:g}, got {show(given)}."
        )
    latest = MAX_STOPS * min([plant.span, *periods_of(plant.shutdowns)])
    if not 0 <= now < max(latest, plant.span):
        raise InputError(f"time: expected 0 or more and less than {latest:g}, got {show(given)}.")


def _occasion(site: Site, now: float) -> Occasion:
    """A stop at this time. It is a shutdown if one begins now or is under way, with what is left of that."""
    times, durations = np.array(site.shutdown_time), np.array(site.shutdown_duration)
    coming = int(np.searchsorted(times, now - site.instant))
    under_way = np.flatnonzero(times[:coming] + durations[:coming] > now + site.instant)
    first = int(under_way[0]) if len(under_way) else coming
    stop = next_occasion(site, first_occasion()._replace(clock=now, next_shutdown=first), 0.0, now)
    if len(under_way):
        ends = (times + durations)[first : stop.next_shutdown]
        stop = stop._replace(free_time=float(ends.max()) - now)
    return stop


def _advice(plant: Plant, plan: Plan, history: History, event: Event, next_shutdown: float) -> Advice:
    gains = {}
    if plan.gains is not None:
        forced = history.seen.due | history.seen.failed
        for name, gain in zip(plant.names, gains_at(history.seen).tolist(), strict=True):
            if name not in forced:
                gains[name] = gain

    due = {
        name: float(time) + event.duration for name, time in zip(plant.names, history.parts.due, strict=True)
    }
    end = (plant.horizon or math.inf) - plant.instant
    next_stop = min(*due.values(), next_shutdown)
    if next_stop >= end:
        next_stop = math.inf
    by_kind = {
        "fixed": event.fixed,
        "inspection": event.inspection,
        "work": event.work,
        "surplus": event.surplus,
    }
    if plant.has_durations:
        by_kind["downtime"] = event.lost_production
    tree = plant.graph.tree([plant.positions[name] for name in event.reasons])
    return Advice(
        time=event.time,
        replace=event.reasons,
        cost=sum(by_kind.values()),
        by_kind=by_kind,
        work=[branch._asdict() for branch in tree],
        gains=gains,
        due=due,
        rescheduled=list(compress(plant.names, history.parts.rescheduled)),
        next_stop=next_stop,
        next_due=[
            name
            for name, time in due.items()
            if time <= min(next_stop + plant.instant, end) and time < math.inf
        ],
        duration=event.duration,
    )


def _installation_times(plant: Plant, now: float, ages: Mapping[str, float]) -> dict[str, float]:
    missing = [name for name in plant.names if name not in ages]
    if missing:
        listed = ", ".join(missing[:_MOST_NAMED])
        raise InputError(f"age: none is given for {listed}. Give the age of every part.")
    installed = {}
    for name in plant.names:
        time = now - ages[name]
        installed[name] = time if abs(time) > plant.instant else 0.0
    return installed


def _foreseen_failures(
    plant: Plant, plan: Plan, now: float, findings: Mapping[str, float | str]
) -> dict[str, float]:
    foreseen = _times("finding", findings, plant)
    reach = now + plan.rules.t_insp
    for name, failure in foreseen.items():
        if plan.rules.t_insp == 0:
            raise InputError(
                f"finding for {name}: this plan has no inspections. Set its t_insp, or leave this out."
            )
        if not now < failure <= reach + plant.instant:
            expected = f"after {now:g} and by {reach:g}, which is as far as t_insp sees"
            raise InputError(
                f"finding for {name}: expected the time of a failure {expected}; got {failure:g}."
            )
    return foreseen


def _scheduled_from(installed: float, now: float, period: float) -> float:
    """When a part was given its due time. Ages are rounded, so one from just before a calendar stop is from it."""
    start = max(installed, 0.0)
    if period < math.inf and start > now // period * period - _ROUNDED_AGE * period:
        return max(start, now)
    return start


def _times(what: str, values: Mapping[str, Any], plant: Plant) -> dict[str, float]:
    times = {}
    for name, value in values.items():
        times[name] = time_in(plant.time_unit, value, f"{what} of {name}")
        if not 0 <= times[name] < math.inf:
            raise InputError(f"{what} of {name}: expected a number, 0 or more, got {show(value)}.")
    return {plant.names[plant.index_of(name)]: time for name, time in times.items()}


def _aged(plant: Plant, installed: Mapping[str, float]) -> Plant:
    """The plant with the ages at time 0 that the parts in place imply."""
    components = list(plant.components)
    for i, name in enumerate(plant.names):
        if installed[name] < 0:
            components[i] = components[i].replace(age=-installed[name])
    if components == list(plant.components):
        return plant
    return plant.replace(components=components)
