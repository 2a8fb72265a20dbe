"""What to do at one real stop. The decision is the Python loop's own."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from omopt.errors import InputError
from omopt.plant.plant import Plant
from omopt.policies.lookahead.policy import gains_at
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy
from omopt.schema import as_number, show
from omopt.simulation.engines.stepwise import History

_ROUNDED_AGE = 0.05  # of a calendar's period


@dataclass(frozen=True)
class Advice:
    time: float
    replace: dict[str, str]
    """For each component to replace, why: failed, due, foreseen, opportunity, or needed by other work."""
    cost: float
    """Of this stop, not discounted."""
    by_kind: dict[str, float]
    work: list[dict[str, Any]]
    """The cheapest tree: each `target` costs `cost`, beside its `source` if it has one."""
    gains: dict[str, float]
    """Under `lookahead`, what renewing each optional component now is expected to save later."""
    due: dict[str, float]
    """When each component is due after this stop."""
    rescheduled: list[str]
    """The components whose due time an inspection has set. Pass those times as `due` at the next stop."""
    next_stop: float
    next_due: list[str]
    """What calls the next planned stop. It is empty if that is a shutdown, or if there is none."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def advise(
    plant: Plant,
    policy: Policy,
    *,
    time: float,
    ages: Mapping[str, float],
    failed: Iterable[str] = (),
    findings: Mapping[str, float] | None = None,
    due: Mapping[str, float] | None = None,
) -> Advice:
    """What the plan replaces at a stop at `time`, given the age of every part that has not failed.

    Under a plan with inspections, `findings` gives the times of the failures foreseen; the other parts
    count as sound. `due` gives the due times that an earlier inspection set.
    """
    now, end = as_number(time), plant.horizon - plant.instant
    if not 0 <= now < end:
        raise InputError(
            f"time: expected 0 or more and before the horizon, {plant.horizon:g}, got {show(time)}."
        )
    broken = [plant.names[plant.index_of(name)] for name in ([failed] if isinstance(failed, str) else failed)]
    age = dict.fromkeys(broken, 0.0) | _times("age", ages, plant)
    if missing := [name for name in plant.names if name not in age]:
        raise InputError(f"age: none is given for {', '.join(missing[:12])}. Give the age of every part.")
    installed = {
        name: now - age[name] if abs(now - age[name]) > plant.instant else 0.0 for name in plant.names
    }
    plan = make_plan(policy, _aged(plant, installed))

    foreseen = _times("finding", findings or {}, plant)
    for name, failure in foreseen.items():
        if plan.rules.t_insp == 0:
            raise InputError(
                f"finding for {name}: this plan has no inspections. Set its t_insp, or leave this out."
            )
        if not now < failure <= now + plan.rules.t_insp + plant.instant:
            reach = f"after {now:g} and by {now + plan.rules.t_insp:g}, which is as far as t_insp sees"
            raise InputError(f"finding for {name}: expected the time of a failure {reach}; got {failure:g}.")

    history = History(plant, plan)
    history.installed.update(installed)
    for name, period in zip(plant.names, plan.rules.period, strict=True):
        history.stop = replace(
            history.stop, time=_scheduled_from(installed[name], now - 2 * plant.instant, period)
        )
        history.due_times[name] = history.schedule(name, installed[name])
    for name, moved in _times("due", due or {}, plant).items():
        history.due_times[name] = min(moved, installed[name] + plant.life_limits[plant.positions[name]])
        history.rescheduled.add(name)
    history.due_times.update(dict.fromkeys(broken, math.inf))

    shutdowns, costs = plant.calendar
    here = np.flatnonzero(abs(shutdowns - now) <= plant.instant)
    fails = dict.fromkeys(plant.names, math.inf) | foreseen | dict.fromkeys(broken, now)
    event = history.attend(now, fails, float(costs[here[0]]) if len(here) else None)

    gains = (
        dict(zip(plant.names, gains_at(history.stop).tolist(), strict=True)) if plan.gains is not None else {}
    )
    due_times = {name: float(at) for name, at in history.due_times.items()}
    calls = [*due_times.values(), *shutdowns[shutdowns > now + plant.instant][:1].tolist()]
    next_stop = min((at for at in calls if at < end), default=math.inf)
    by_kind = {
        "fixed": event.fixed,
        "inspection": event.inspection,
        "work": event.work,
        "surplus": event.surplus,
    }
    return Advice(
        time=now,
        replace=event.reasons,
        cost=sum(by_kind.values()),
        by_kind=by_kind,
        work=[
            branch._asdict() for branch in plant.graph.tree([plant.positions[name] for name in event.reasons])
        ],
        gains={
            name: gain for name, gain in gains.items() if name not in history.stop.due | history.stop.failed
        },
        due=due_times,
        rescheduled=[name for name in plant.names if name in history.rescheduled],
        next_stop=next_stop,
        next_due=[name for name, at in due_times.items() if at <= min(next_stop + plant.instant, end)],
    )


def _scheduled_from(installed: float, now: float, period: float) -> float:
    """When a part was given its due time. Ages are rounded, so one from just before a calendar stop is from it."""
    start = max(installed, 0.0)
    if period < math.inf and start > now // period * period - _ROUNDED_AGE * period:
        return max(start, now)
    return start


def _times(what: str, values: Mapping[str, Any], plant: Plant) -> dict[str, float]:
    for name, value in values.items():
        if not 0 <= as_number(value) < math.inf:
            raise InputError(f"{what} of {name}: expected a number, 0 or more, got {show(value)}.")
    return {plant.names[plant.index_of(name)]: as_number(value) for name, value in values.items()}


def _aged(plant: Plant, installed: Mapping[str, float]) -> Plant:
    """The plant with the ages at time 0 that the parts in place imply."""
    older = [c.replace(age=-installed[c.name]) if installed[c.name] < 0 else c for c in plant.components]
    return plant.replace(components=older) if older != list(plant.components) else plant
