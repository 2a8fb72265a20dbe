"""The state of a plant in which all has gone to plan.

Ages do not tell how long earlier stops took, nor what earlier inspections put off. But if they are the very ages to
which the plan leads when nothing fails, that history tells.
"""

import math

import numpy as np

from omopt.compiling.calls import call_now
from omopt.planning.facts import Known
from omopt.plant.calendar import Calendar
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.policies.state import OUT, RUNNING
from omopt.simulation.engine import loop
from omopt.simulation.engine.start import Start
from omopt.simulation.log import Stepper

_MOST_EVENTS = 2000  # no real plant gets through more without a failure
_SAME_AGE = 100  # instants


def as_planned(plant: Plant, plan: Plan, known: Known, told: Start) -> Start | None:
    """`told` is what follows from the facts alone. None if they are not those of the plan, or it would add nothing.

    If a stop is under way, the state is that at its end.
    """
    hides_something = plant.has_durations or plan.rules.t_insp > 0
    if not (known.now and hides_something) or plan.has_own_rule or known.is_lateness_told:
        return None
    stepper = Stepper(plant, plan, plant.horizon or known.now + plant.span)
    last = _last_event(stepper, known.now)
    if last is None:
        return None
    parts, (last_clock, down, next_shutdown) = stepper.parts, last
    time = known.now if known.now > last_clock + down - plant.instant else last_clock + down
    idle = np.where(parts.duty == RUNNING, 0.0, time - down - last_clock)  # such members have not aged since
    installed = parts.installed + idle
    ages = np.array([known.ages[name] for name in plant.names])
    is_excused = told.broken & ~told.broken.all()  # some age must bear the plan out
    is_as_planned = (np.abs(time - down - installed - ages) <= _SAME_AGE * plant.instant) | is_excused
    is_as_planned &= (parts.duty == told.duty) | ((parts.duty == OUT) & (parts.since <= time + plant.instant))
    if not is_as_planned.all() or parts.alarmed.any():  # an alarm on the mean wear is no fact
        return None

    dates, costs, durations = (column[next_shutdown:] for column in plant.calendar_until(time))
    is_told, more_down = ~np.isnan(told.due), down - told.down
    return told._replace(
        time=time,
        down=down,
        open_shutdowns=Calendar(np.full(len(dates), time), costs, durations),
        is_in_shutdown=False,
        inspected=-math.inf,
        installed=installed,
        fails=told.fails - more_down,
        due=np.where(is_told, told.due - more_down, parts.due + idle),
        date=np.where(is_told, math.inf, parts.date),
        rescheduled=is_told | parts.rescheduled,
        duty=parts.duty.copy(),
        since=parts.since.copy(),
    )


def _last_event(stepper: Stepper, now: float) -> tuple[float, float, int] | None:
    """Take the history up to `now`. Returns the clock, the downtime and the next shutdown after its last event."""
    event = stepper.event
    call_now(stepper.loop.start)
    while event.number < _MOST_EVENTS:
        last = event.clock, event.down_after, event.next_shutdown
        stepper.take(loop.look_ahead, loop.move_on)
        if event.time >= now - stepper.plant.instant:
            return last
        stepper.go_through_event()
    return None
