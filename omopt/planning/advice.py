"""What to do at one real stop. The decision is the event loop's own."""

import datetime
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from omopt.common.warnings import Logger, keeps_warnings
from omopt.compiling.calls import call_now
from omopt.planning.advised import Advice, on_calendar
from omopt.planning.facts import Facts, Known, known_from, rounding_of
from omopt.planning.jobs import NightCall, laid_out, night_call, window_in
from omopt.planning.layout import is_within
from omopt.planning.situation import Situation, situation_of, with_every_age
from omopt.planning.today import today_of
from omopt.plant.durations import length_of_jobs
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.policies.array_policy import ByArrays
from omopt.policies.lookahead.decider import ByGains
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.policies.state import RUNNING, WAITING
from omopt.simulation.engine import loop
from omopt.simulation.log import Entry, Stepper
from omopt.tables.table import listed


@keeps_warnings
def advise(
    plant: Plant,
    policy: Policy,
    *,
    time: float | str | None = None,
    ages: Mapping[str, float | str] | None = None,
    failed: Iterable[str] = (),
    findings: Mapping[str, float | str] | None = None,
    due: Mapping[str, float | str] | None = None,
    waiting: Iterable[str] = (),
    out: Mapping[str, float | str] | None = None,
    late_shutdown: bool | None = None,
    on: datetime.date | str | None = None,
    records: Any = None,
    unit: str | None = None,
    window: float | str | None = None,
) -> Advice:
    """Say what a plan replaces, now that the plant has stopped, or what is worth doing in a `window`.

    Args:
        plant: The plant.
        policy: The plan to follow.
        time: Now, counted from time 0 of the plant's horizon, shutdowns and calendars. Any time or age may have
            a unit, as in "6 months". An age is running time. Where there is none of those three, the
            time makes no difference, and may be left out.
        ages: Today's ages, by name. Any other part is the one that the plant has at time 0, by its `age` or
            `installed`, and has aged since while it ran.
        failed: The names of the parts that have failed, also members of a group that did so earlier.
        findings: Under a plan with inspections, the times of the failures foreseen. Other parts count as sound.
        due: The due times that an earlier inspection set.
        waiting: The members that are on standby. By default those listed last in their group.
        out: The online members that are being replaced, each with the time at which it is back.
        late_shutdown: Whether the last shutdown was put off by a stop, and begins only now. By default it is if
            the parts of age 0 tell of such a stop.
        on: Today's date, in place of `time`, for a plant with a `start`.
        records: A log from which to take the ages that are not given: a file, or a mapping of `file` and the
            arguments of `fit`.
        unit: Which of the log's units the plant is.
        window: For how long the plant is down anyway, such as "12 h", with its `stop_duration`. The advice is then
            the jobs that pay and fit, given that the plan is followed afterwards. Neither the fixed cost nor the
            downtime within the window is charged.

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
        >>> kiln = omopt.load_plant("configs/kiln.toml")
        >>> night = omopt.advise(kiln, omopt.RunToFailure(), time=170, window="15 h")
        >>> night.jobs[0].component, night.jobs[0].crew
        ('crusher hammers', 1)
    """
    today = today_of(plant, time, on, records, unit)
    ages = {**today.ages, **(ages or {})}
    plant, length = today.plant, None if window is None else window_in(today.plant, window)
    facts = Facts(
        today.time, ages, failed, findings, due, waiting, out, late_shutdown, time is None, as_printed=True
    )
    known = known_from(plant, policy, facts)
    # If the plant says nothing of ages, one that is missing among those given by hand is an oversight.
    is_silent = not (plant.start or plant.ages.any())
    if not (is_silent and length is None and (ages or today.time is None)):
        known = _with_ages_of_plant(plant, known, records is not None)
    situation = situation_of(plant, policy, known, for_a_stop_now=True)
    warn_of_memory(situation.plan)
    return on_calendar(_by_the_plan(situation) if length is None else _in_window(situation, length), plant)


def _with_ages_of_plant(plant: Plant, known: Known, has_records: bool) -> Known:
    missing = [name for name in plant.names if name not in known.ages]
    if missing and plant.start and not known.is_time_given:
        warn("on", f"no date is given, so today is taken to be the plant's start, {plant.start}.")
        known = known._replace(is_time_given=True)
    new = [name for name in missing if not plant.ages[plant.positions[name]]]
    if new and not (known.now or has_records):
        warn(listed(new), "no age is given, here or in the plant, so the part is taken to be new.")
    return with_every_age(plant, known, has_records)


def _by_the_plan(situation: Situation) -> Advice:
    plant, advice = situation.plant, advice_in(situation)
    if not plant.timing.jobs_take_time:
        return advice
    stepper = _examined(situation).stepper
    jobs, is_proven = laid_out(stepper, advice.replace)
    advice = replace(advice, jobs=jobs, proven=is_proven)
    return _beside_formula(advice, stepper, stepper.event.free_time)


def _in_window(situation: Situation, length: float) -> Advice:
    stepper = _examined(situation).stepper
    night = night_call(situation, stepper, length, advice_in(situation).next_due)
    advice = replace(
        advice_in(situation, night),
        jobs=night.jobs,
        left_out=night.left_out,
        window=length,
        work_time=night.work_time,
        overrun=night.duration - length,
        proven=night.is_proven,
    )
    return _beside_formula(advice, stepper, 0.0)


def _beside_formula(advice: Advice, stepper: Stepper, free_time: float) -> Advice:
    """With both lengths of the stop, if whole jobs make it longer than the simulation has it."""
    plant, event, jobs = stepper.plant, stepper.event, advice.jobs or []
    as_one_job = [max((job.end for job in jobs), default=0.0)]
    by_formula, whole = (
        max(length_of_jobs(plant.timing, lengths, event.in_shutdown, free_time), event.wait)
        for lengths in ([job.end - job.start for job in jobs], as_one_job)
    )
    if is_within(whole, by_formula):
        return advice
    return replace(advice, whole_jobs_duration=whole, formula_duration=by_formula)


def warn_of_memory(plan: Plan) -> None:
    if plan.callbacks or (isinstance(plan.decider, ByArrays) and plan.decider.memory_size):
        Logger("omopt.planning").warning(
            f"{plan.policy.name} starts here with no memory of earlier stops: stop.memory is empty. If it goes by "
            "that, it may advise otherwise than it would in a history."
        )


def _at_an_event_now(situation: Situation) -> Stepper:
    stepper, known = situation.stepper(), situation.known
    parts, ahead, now = stepper.parts, stepper.loop.history.ahead, known.now - situation.start.down
    call_now(stepper.loop.start)
    ahead.call, ahead.work = now, math.inf
    stepper.take(loop.move_on, loop.look_ahead)
    for i, name in enumerate(situation.plant.names):
        if known.rounding is not None and 0 < parts.due[i] - now <= max(
            known.rounding, rounding_of(known.ages[name])
        ):
            parts.due[i] = now
    return stepper


class _Examined(NamedTuple):
    stepper: Stepper
    beside: list[Entry]  # what has happened to the members of groups
    is_called: bool


def _examined(situation: Situation) -> _Examined:
    """At a stop now, just before the decision."""
    stepper = _at_an_event_now(situation)
    event, parts, beside = stepper.event, stepper.parts, stepper.arrive()
    stepper.take(loop.look_ahead)  # the members' news may change what the policy plans
    is_called = event.is_stop or bool((stepper.state.in_stops & (parts.due <= event.edge)).any())
    stepper.take(loop.examine)
    return _Examined(stepper, beside, is_called)


def advice_in(situation: Situation, night: NightCall | None = None) -> Advice:
    """Take the history through a stop now, whether or not anything calls for one. `night` overrules the plan."""
    stepper, beside, is_called = _examined(situation)
    plant, event, parts = stepper.plant, stepper.event, stepper.parts
    gains = {} if night else _gains(stepper)
    cost_of = _pricing(stepper)
    stop = night.carry_out(stepper) if night else stepper.decide_and_apply()
    next_shutdown = max(
        float(stepper.state.plant.shutdown_time[event.next_shutdown]), stop.time + stop.duration
    )
    stepper.take(loop.look_ahead)
    if stepper.loop.history.ahead.work <= stop.time:  # the inspection has made an online member due
        stepper.take(loop.move_on)
        beside += stepper.arrive()
        stepper.take(loop.look_ahead)

    if_waiting = np.maximum(parts.date, stop.time + stop.duration)
    times = np.where(parts.duty == RUNNING, parts.due + event.down_after, if_waiting)
    due = dict(zip(plant.names, times.tolist(), strict=True))
    calls = {name: time for name, time in due.items() if not plant.online[plant.positions[name]]}
    next_stop = min([*calls.values(), next_shutdown])
    if next_stop >= (plant.horizon or math.inf) - plant.instant:
        next_stop = math.inf
    by_kind, replaced = _by_kind(plant, stop, beside), set(stop.reasons)
    net_gains = {
        name: gain - cost_of(replaced | {name}) + cost_of(replaced - {name}) for name, gain in gains.items()
    }
    return Advice(
        time=stop.time,
        replace=stop.reasons,
        cost=sum(by_kind.values()),
        by_kind=by_kind,
        work=[
            branch._asdict() for branch in plant.graph.tree([plant.positions[name] for name in stop.reasons])
        ],
        gains=gains,
        net_gains=net_gains or None,
        due=due,
        rescheduled=list(compress(plant.names, parts.rescheduled)),
        next_stop=next_stop,
        next_due=[name for name, time in calls.items() if time <= next_stop + plant.instant < math.inf],
        duration=stop.duration,
        called_for=is_called,
        mend=stop.mended,
        online=tuple(name for each in beside for name in each.reasons),
        waiting=tuple(compress(plant.names, parts.duty == WAITING)),
        currency=plant.currency,
    )


def _gains(stepper: Stepper) -> dict[str, float]:
    decider, parts = stepper.plan.decider, stepper.parts
    if not isinstance(decider, ByGains):
        return {}
    gains = zip(stepper.plant.names, decider.gains_at(stepper.state).tolist(), strict=True)
    return dict(compress(gains, ~(parts.came_due | parts.failed)))


def _pricing(stepper: Stepper) -> Callable[[set[str]], float]:
    """The cost of the work on some parts at this stop, and of the stop's length with them."""
    plant, in_shutdown, free_time = stepper.plant, stepper.event.in_shutdown, stepper.event.free_time
    forced, failed = (
        set(np.flatnonzero(each).tolist()) for each in (stepper.parts.forced, stepper.parts.failed)
    )

    def cost_of(names: set[str]) -> float:
        wanted = {plant.positions[name] for name in names}
        length = length_of_jobs(
            plant.timing, plant.work_and_jobs(wanted | forced, failed)[1], in_shutdown, free_time
        )
        return plant.graph.price(wanted).cost + plant.downtime_cost * max(length - free_time, 0.0)

    return cost_of


def _by_kind(plant: Plant, event: Entry, beside: list[Entry]) -> dict[str, float]:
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
