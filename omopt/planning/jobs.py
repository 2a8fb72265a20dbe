"""The jobs of one stop on its crews: the plan's own, or those that are chosen for a window."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.compiling.calls import call_now
from omopt.planning.layout import Layout, shortest_layout
from omopt.planning.night_call import choose_jobs
from omopt.planning.situation import Situation
from omopt.planning.window import NO_PARTS, Parts, Window, work_of
from omopt.plant.plant import Plant
from omopt.simulation.engine import loop
from omopt.simulation.estimate import Estimate
from omopt.simulation.log import Entry, Recorder, Stepper

WHY = {
    "failed": "it has failed",
    "due": "it is due",
    "alarm": "its level is at or beyond the alarm",
    "watch": "its level is at or beyond the watch level",
    "foreseen": "its failure is foreseen",
    "opportunity": "the stop is a good opportunity",
    "needed": "other work needs it",
}


@dataclass(frozen=True)
class Job:
    """Times are from the start of the work. The `reason` is one of `Advice.replace`, or "mend"."""

    component: str
    crew: int
    start: float
    end: float
    reason: str
    gain: Estimate | None = None
    tag: str | None = None
    trade: str | None = None


@dataclass(frozen=True)
class LeftOut:
    component: str
    reason: str
    gain: Estimate | None = None
    tag: str | None = None
    trade: str | None = None


class NightCall(NamedTuple):
    jobs: list[Job]
    left_out: list[LeftOut]
    window: float
    work_time: float
    duration: float  # the window, or more if it is overrun
    is_proven: bool

    def carry_out(self, stepper: Stepper) -> Entry:
        """In place of the plan's decision, at a stop that has been examined."""
        plant, event, bill = stepper.plant, stepper.event, stepper.loop.history.bill
        reasons = {job.component: job.reason for job in self.jobs if job.reason != "mend"}
        stepper.state.wanted[:] = [name in reasons for name in plant.names]
        event.fixed_cost, event.free_time, event.wait = 0.0, self.window, self.duration
        event.in_shutdown = True  # as in one, nothing is added to the time that is given
        tested = stepper.tested()
        stepper.take(loop.apply)
        return Entry(
            time=event.time,
            cost=0.0,
            reasons={name: reasons[name] for name in plant.names if name in reasons},
            inspection=stepper.state.plant.inspection_price,
            work=bill.work,
            repairs=bill.repairs,
            surplus=bill.surplus,
            lost_production=bill.lost_production,
            checks=bill.checks,
            tested=tested,
            duration=self.duration,
            mended=tuple(job.component for job in self.jobs if job.reason == "mend"),
        )


def window_in(plant: Plant, window: float | str) -> float:
    """In the plant's unit."""
    length = plant.clocks.from_calendar(window, "window")
    if not 0 < length < math.inf:
        raise InputError(f'window: expected a positive time, such as "12 h", got {show(window)}.')
    if length > plant.span:
        longest = plant.clocks.on_calendar(plant.span)
        raise InputError(f"window: expected at most {longest:g}, got {show(window)}. Check its unit.")
    return length


def laid_out(plant: Plant, failed: Parts, reasons: Mapping[str, str]) -> tuple[list[Job], bool]:
    """The jobs of a stop that replaces these, and mends the rest of `failed`. Also whether no layout is shorter."""
    work = work_of(plant, _positions(plant, reasons), failed)
    layout = shortest_layout(work.jobs, plant.timing.crews)
    return _jobs(
        plant, layout, {plant.positions[name]: why for name, why in reasons.items()}, {}
    ), layout.is_proven


def night_call(situation: Situation, stepper: Stepper, length: float, next_due: Iterable[str]) -> NightCall:
    """For a stop that has been examined, and lasts `length` anyway. The stepper takes the plan's decision."""
    plant, event, parts = stepper.plant, stepper.event, stepper.parts
    stopping = 0.0 if event.in_shutdown else plant.timing.stop_duration
    room, wait = max(length - stopping, 0.0), event.wait
    window = Window(plant, room, in_stops(stepper, parts.forced), in_stops(stepper, parts.failed))
    required = window.layout(NO_PARTS).length
    duration = max(stopping + required if window.is_overrun else length, wait)

    event.wait = duration  # so that the plan sees how long the stop is
    call_now(stepper.loop.history.policy.choose)
    event.wait = wait
    planned = in_stops(stepper, stepper.state.wanted)
    choice = choose_jobs(situation, window, duration, planned, _positions(plant, next_due))

    is_optional = np.isin(np.arange(len(plant.names)), list(choice.gains))
    why = stepper.reasons(is_needed=~(is_optional | parts.forced))
    reasons = {i: why[i] for i in window.work(choice.extra).renewed}
    layout = window.layout(choice.extra)
    if window.is_overrun:  # a replacement may be quicker than the mending that it spares
        duration = max(length, stopping + layout.length, wait)
    gains = {i: gain for i, gain in choice.gains.items() if i in reasons}
    left_out = [
        LeftOut(
            plant.names[i], reason, choice.gains.get(i), plant.components[i].tag, plant.components[i].trade
        )
        for i, reason in choice.left_out.items()
    ]
    return NightCall(_jobs(plant, layout, reasons, gains), left_out, length, room, duration, window.is_proven)


def _jobs(
    plant: Plant, layout: Layout, reasons: Mapping[int, str], gains: Mapping[int, Estimate]
) -> list[Job]:
    jobs = []
    for i, slot in sorted(layout.slots.items(), key=lambda item: item[1]):
        part, reason = plant.components[i], reasons.get(i, "mend")
        jobs.append(
            Job(part.name, slot.crew + 1, slot.start, slot.end, reason, gains.get(i), part.tag, part.trade)
        )
    return jobs


def in_stops(recorder: Recorder, flags: Flags) -> Parts:
    return frozenset(np.flatnonzero(flags & recorder.state.in_stops).tolist())


def _positions(plant: Plant, names: Iterable[str]) -> Parts:
    return frozenset(plant.positions[name] for name in names)
