"""A history that is taken through a stop today. The decision is the event loop's own."""

import math
from collections.abc import Callable, Container
from itertools import compress
from typing import NamedTuple

import numpy as np

from omopt.compiling.calls import call_now
from omopt.planning.advised import Advice
from omopt.planning.facts import rounding_of
from omopt.planning.jobs import NightCall, in_stops
from omopt.planning.situation import Situation
from omopt.planning.window import Parts
from omopt.plant.durations import length_of_jobs
from omopt.plant.plant import Plant
from omopt.policies.condition import LEVELS
from omopt.policies.lookahead.decider import ByGains
from omopt.policies.state import RUNNING, WAITING
from omopt.simulation.engine import loop
from omopt.simulation.features.proof_tests import last_and_next_tests
from omopt.simulation.log import Entry, Recorder, Stepper


def _at_an_event_now(situation: Situation) -> Stepper:
    stepper, known = situation.stepper(), situation.known
    ahead, now = stepper.loop.history.ahead, known.now - situation.start.down
    call_now(stepper.loop.start)
    ahead.call, ahead.work = now, math.inf
    stepper.take(loop.move_on, loop.look_ahead)
    round_due_times(situation, stepper)
    return stepper


def round_due_times(situation: Situation, recorder: Recorder) -> None:
    """A part that is due within the rounding of the time or of its age is due now."""
    known, parts, now = situation.known, recorder.parts, situation.known.now - situation.start.down
    for i, name in enumerate(situation.plant.names):
        if known.rounding is not None and 0 < parts.due[i] - now <= max(
            known.rounding, rounding_of(known.ages[name])
        ):
            parts.due[i] = now


class Examined(NamedTuple):
    stepper: Stepper
    beside: list[Entry]  # what has happened to the members of groups
    is_called: bool


def examined(situation: Situation) -> Examined:
    """At a stop now, just before the decision."""
    stepper = _at_an_event_now(situation)
    event, parts, beside = stepper.event, stepper.parts, stepper.arrive()
    if not event.is_stop:  # the loop would go round, and the members' news may change what the policy plans
        stepper.take(loop.look_ahead)
    is_called = event.is_stop or bool((stepper.state.in_stops & (parts.due <= event.edge)).any())
    stepper.take(loop.examine)
    return Examined(stepper, beside, is_called)


class Before(NamedTuple):
    """What the advice needs to know of a stop that has been examined, since the decision changes it."""

    failed: Parts
    gains: dict[str, float]
    cost_of: Callable[[set[str]], float]
    in_shutdown: bool
    free_time: float
    wait: float


def before_deciding(recorder: Recorder, with_gains: bool = True) -> Before:
    event, gains = recorder.event, _gains(recorder) if with_gains else {}
    failed = in_stops(recorder, recorder.parts.failed)
    return Before(failed, gains, _pricing(recorder), event.in_shutdown, event.free_time, event.wait)


class Decided(NamedTuple):
    """A stop that has been carried out, in a loop that has looked ahead from it."""

    recorder: Recorder
    before: Before
    stop: Entry
    beside: list[Entry]
    is_called: bool
    left: tuple[str, ...] = ()  # parts that have failed or are due, and could not be replaced


def decided_now(situation: Situation, night: NightCall | None = None) -> Decided:
    """Take the history through a stop now, whether or not anything calls for one. `night` overrules the plan."""
    stepper, beside, is_called = examined(situation)
    before = before_deciding(stepper, with_gains=not night)
    stop = night.carry_out(stepper) if night else stepper.decide_and_apply()
    stepper.take(loop.look_ahead)
    if stepper.loop.history.ahead.work <= stop.time:  # the inspection has made an online member due
        stepper.take(loop.move_on)
        beside += stepper.arrive()
        stepper.take(loop.look_ahead)
    return Decided(stepper, before, stop, beside, is_called)


def advice_in(situation: Situation, night: NightCall | None = None) -> Advice:
    return advice_from(situation, decided_now(situation, night))


def advice_from(situation: Situation, decided: Decided) -> Advice:
    recorder, before, stop, beside, is_called, left = decided
    plant, event, parts = recorder.plant, recorder.event, recorder.parts
    gains, cost_of = before.gains, before.cost_of
    next_shutdown = max(
        float(recorder.state.plant.shutdown_time[event.next_shutdown]), stop.time + stop.duration
    )
    if_waiting = np.maximum(parts.date, stop.time + stop.duration)
    times = np.where(parts.duty == RUNNING, parts.due + event.down_after, if_waiting)
    due = dict(zip(plant.names, times.tolist(), strict=True)) | dict.fromkeys(left, stop.time + stop.duration)
    calls = {name: time for name, time in due.items() if not plant.online[plant.positions[name]]}
    tests = costs_of_tests(plant, tuple(name for each in (stop, *beside) for name in each.tested))
    next_tests = _next_tests(situation, recorder, tests)
    for component in plant.components:
        if component.name in next_tests and component.test and component.test.needs_stop:
            calls[component.name] = min(calls.get(component.name, math.inf), next_tests[component.name])
    next_stop = min([*calls.values(), next_shutdown])
    if next_stop >= (plant.horizon or math.inf) - plant.instant:
        next_stop = math.inf
    by_kind, replaced = _by_kind(plant, stop, beside, sum(tests.values())), set(stop.reasons)
    online = {name: why for each in beside for name, why in each.reasons.items()}
    with_reasons = {
        name: why
        for name, why in online.items()
        if why == "alarm" or plant.condition.hidden[plant.positions[name]]
    }
    net_gains = {
        name: gain - cost_of(replaced | {name}) + cost_of(replaced - {name}) for name, gain in gains.items()
    }
    return Advice(
        time=stop.time,
        replace=with_reasons | stop.reasons,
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
        online=tuple(online),
        waiting=tuple(compress(plant.names, parts.duty == WAITING)),
        currency=plant.currency,
        tests=tests or None,
        next_tests=next_tests or None,
        by_mean_wear=tuple(name for each in (stop, *beside) for name in by_mean_wear(situation, each)),
    )


def _next_tests(situation: Situation, recorder: Recorder, tested_now: Container[str]) -> dict[str, float]:
    """By the calendar, for after this stop. A member that runs is not tested."""
    plant, rules, event = situation.plant, situation.plan.condition, recorder.event
    if rules is None:
        return {}
    due = last_and_next_tests(rules, situation.start, plant.instant)[1]
    is_over = (due <= event.edge) | [name in tested_now for name in plant.names]
    times = np.where(is_over, event.clock + rules.test, due) + event.down_after
    is_coming = plant.condition.hidden | (recorder.parts.duty != RUNNING)
    is_coming &= times < (plant.horizon or math.inf) - plant.instant
    return dict(compress(zip(plant.names, times.tolist(), strict=True), is_coming))


def _gains(recorder: Recorder) -> dict[str, float]:
    decider, parts = recorder.plan.decider, recorder.parts
    if not isinstance(decider, ByGains):
        return {}
    gains = zip(recorder.plant.names, decider.gains_at(recorder.state).tolist(), strict=True)
    return dict(compress(gains, ~(parts.came_due | parts.failed)))


def _pricing(recorder: Recorder) -> Callable[[set[str]], float]:
    """The cost of the work on some parts at this stop, and of the stop's length with them."""
    plant, in_shutdown, free_time = recorder.plant, recorder.event.in_shutdown, recorder.event.free_time
    forced, failed = (
        set(np.flatnonzero(each).tolist()) for each in (recorder.parts.forced, recorder.parts.failed)
    )

    def cost_of(names: set[str]) -> float:
        wanted = {plant.positions[name] for name in names}
        length = length_of_jobs(
            plant.timing, plant.work_and_jobs(wanted | forced, failed)[1], in_shutdown, free_time
        )
        return plant.graph.price(wanted).cost + plant.downtime_cost * max(length - free_time, 0.0)

    return cost_of


def _by_kind(plant: Plant, event: Entry, beside: list[Entry], tests: float) -> dict[str, float]:
    by_kind = {
        "fixed": event.fixed,
        "inspection": event.inspection,
        "work": event.work,
        "surplus": event.surplus + sum(each.surplus for each in beside),
    }
    if plant.mendable.any():
        by_kind["repairs"] = event.repairs
    if plant.condition.is_read.any():
        by_kind["readings"] = max(sum(each.checks for each in (event, *beside)) - tests, 0.0)
    if any(component.test for component in plant.components):
        by_kind["tests"] = tests
    if plant.online.any() or any(each.reasons for each in beside):
        by_kind["online"] = sum(each.work for each in beside)
    if plant.has_durations:
        by_kind["downtime"] = event.lost_production
    return by_kind


def costs_of_tests(plant: Plant, names: tuple[str, ...]) -> dict[str, float]:
    return {c.name: c.test.cost for c in plant.components if c.test and c.name in names}


def by_mean_wear(situation: Situation, event: Entry, replaced: Container[str] = ()) -> tuple[str, ...]:
    """The parts that it replaces on condition, but not for a known level. `replaced` are new since today."""
    plant, rules = situation.plant, situation.plan.condition
    if rules is None:
        return ()
    is_today = event.time <= situation.start.time + plant.instant
    known = set()
    for i, level in situation.levels.items():
        is_settled_today = level.is_of_today or level.has_reached(rules.watch[i])
        if level.has_reached(rules.alarm[i]) or (is_today and is_settled_today):
            known.add(plant.names[i])
    return tuple(
        name
        for name, why in event.reasons.items()
        if why in LEVELS and (name in replaced or name not in known)
    )
