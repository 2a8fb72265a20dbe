"""What to do at one real stop. The decision is the stepwise engine's own."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

from omopt.planning.situation import Facts, Situation, situation_of
from omopt.plant.plant import Plant
from omopt.policies.lookahead.policy import gains_at
from omopt.policies.policy import Policy
from omopt.policies.stop import Stop
from omopt.simulation.engines.events import Event
from omopt.simulation.engines.extras import RUNNING, WAITING
from omopt.strict_json import as_plain


@dataclass(frozen=True)
class Advice:
    """What `advise` returns: the work at one stop, its cost, and what is due afterwards.

    Attributes:
        time: Of the stop.
        replace: For each component to replace, why: failed, due, foreseen, opportunity, or needed by other work.
        cost: Of this stop, not discounted.
        by_kind: That cost, split into `fixed`, `inspection`, `work`, `surplus` and, where the plant has them,
            `downtime`, `repairs` and the work done `online`.
        work: The cheapest tree: each `target` costs `cost`, beside its `source` if it has one.
        gains: Under `lookahead`, what renewing each optional component now is expected to save later.
        due: When each component is due after this stop, if the plant then runs without a break.
        rescheduled: The components whose due time an inspection has set. Pass those times as `due` at the next stop.
        next_stop: When the next planned stop is; infinite if there is none before the horizon.
        next_due: What calls that stop. It is empty if that is a shutdown, or if there is none.
        duration: How long this stop lasts.
        mend: The failed parts to mend.
        online: The members to take out now and replace while the plant runs.
        waiting: The members that are on standby after this stop. They come no nearer to being due.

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
    mend: tuple[str, ...] = ()
    online: tuple[str, ...] = ()
    waiting: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as `omopt advise --json` prints them. Those from `duration` on are left out if empty."""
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
    waiting: Iterable[str] = (),
    out: Mapping[str, float | str] | None = None,
) -> Advice:
    """Say what a plan replaces, now that the plant has stopped.

    Args:
        plant: The plant.
        policy: The plan to follow.
        time: Now, counted from time 0 of the plant's horizon, shutdowns and calendars. Any time or age may have
            a unit, as in "6 months". An age is running time. Where there is none of those three, the
            time makes no difference, and may be left out.
        ages: The age of every part that has not failed, by name, and of one that could be mended.
        failed: The names of the parts that have failed, also members of a group that did so earlier.
        findings: Under a plan with inspections, the times of the failures foreseen. Other parts count as sound.
        due: The due times that an earlier inspection set.
        waiting: The members that are on standby. By default those listed last in their group.
        out: The online members that are being replaced, each with the time at which it is back.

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
    facts = Facts(time, ages, failed, findings or {}, due or {}, waiting, out or {})
    return advice_in(situation_of(plant, policy, facts))


def never_fails(_: int) -> tuple[float, bool]:
    return math.inf, True


def advice_in(situation: Situation) -> Advice:
    """Take the history through a stop now."""
    setting, history, stop = situation
    if setting.extras is None:
        history.plan_ahead(stop.clock)
        return _advice(situation, history.attend(stop, never_fails), [])
    beside = list(history.arrive(stop, stop, never_fails))
    history.plan_ahead(stop.clock)
    event = history.attend(stop, never_fails)
    after = history.next_moment(stop)
    if after.time <= stop.time:  # the inspection has made an online member due
        beside += history.arrive(stop, after, never_fails)
    return _advice(situation, event, beside)


def _advice(situation: Situation, event: Event, beside: list[Event]) -> Advice:
    """`beside` is what has happened to the members of groups."""
    setting, history, stop = situation
    plant = setting.plant
    history.plan_ahead(stop.clock)
    duties = setting.extras.roster.duty if setting.extras else [RUNNING] * len(plant.names)
    due = {}
    for i, name in enumerate(plant.names):
        due[name] = float(history.parts.due[i]) + event.duration
        if duties[i] != RUNNING:
            due[name] = max(float(history.parts.date[i]), stop.time + event.duration)
    calls = {name: time for name, time in due.items() if not plant.online[plant.positions[name]]}
    next_shutdown = max(setting.site.shutdown_time[stop.next_shutdown], stop.time + event.duration)
    next_stop = min([*calls.values(), next_shutdown])
    if next_stop >= (plant.horizon or math.inf) - plant.instant:
        next_stop = math.inf
    by_kind = _by_kind(plant, event, beside)
    tree = plant.graph.tree([plant.positions[name] for name in event.reasons])
    return Advice(
        time=event.time,
        replace=event.reasons,
        cost=sum(by_kind.values()),
        by_kind=by_kind,
        work=[branch._asdict() for branch in tree],
        gains=_gains(history.seen) if setting.plan.gains is not None else {},
        due=due,
        rescheduled=list(compress(plant.names, history.parts.rescheduled)),
        next_stop=next_stop,
        next_due=[name for name, time in calls.items() if time <= next_stop + plant.instant < math.inf],
        duration=event.duration,
        mend=event.mended,
        online=tuple(name for each in beside for name in each.reasons),
        waiting=tuple(name for name, duty in zip(plant.names, duties, strict=True) if duty == WAITING),
    )


def _gains(stop: Stop) -> dict[str, float]:
    gains = zip(stop.plant.names, gains_at(stop).tolist(), strict=True)
    return {name: gain for name, gain in gains if name not in stop.due | stop.failed}


def _by_kind(plant: Plant, event: Event, beside: list[Event]) -> dict[str, float]:
    by_kind = {
        "fixed": event.fixed,
        "inspection": event.inspection,
        "work": event.work,
        "surplus": event.surplus + sum(each.surplus for each in beside),
    }
    if plant.mendable.any():
        by_kind["repairs"] = event.repairs
    if plant.online.any():
        by_kind["online"] = sum(each.work for each in beside)
    if plant.has_durations:
        by_kind["downtime"] = event.lost_production
    return by_kind
