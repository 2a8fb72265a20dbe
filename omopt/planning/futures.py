"""What renewing parts today saves later, from paired histories of the plant under its plan."""

import math
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.defaults import SEED
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import Call, Calls, call_each, call_in_parallel, call_now, in_order
from omopt.compiling.jit import step
from omopt.planning.situation import Situation
from omopt.planning.window import Parts
from omopt.plant.averaging_window import window_before
from omopt.plant.calendar import Calendar
from omopt.plant.service import service_curve
from omopt.policies.state import RUNNING, Event
from omopt.simulation.assembly import new_loop
from omopt.simulation.batch import parts_needed
from omopt.simulation.draws import LifetimeDraws, Source
from omopt.simulation.effort import effort
from omopt.simulation.engine.accounts import Totals, new_totals
from omopt.simulation.engine.history import Loop
from omopt.simulation.engine.loop import run
from omopt.simulation.engine.start import Start
from omopt.simulation.scoring import scorable, scored_under
from omopt.simulation.stop_counts import intervals_of, ran_without_end, refuse_endless
from omopt.simulation.streams import Stream, draw_lifetimes

# A part's age is forgotten within a few of its lives. Costs count in full for one, and then fade out.
_LIVES, _SHARE_IN_FULL = 4, 0.25
_HORIZON_COUNTS_WITHIN = 4  # times that; where regular jobs fall before it then still depends on today
_LENGTHS_APART = 2  # parts whose lives differ by less may share their histories
_EFFORT = 1.5e6  # in replacements, for weighing each job once
_FEWEST_HISTORIES, _MOST_HISTORIES = 100, 4000
_SPARE_LIFETIMES = 2
_MOST_THREADS = 4


class _Fading(NamedTuple):
    event: Event
    then: Calls
    today: float
    discount_intensity: float
    begins: float
    lasts: float


@step
def _fade(own: _Fading) -> None:
    """Cut off sharply, a history would count a regular job once more in one future than in the other."""
    event = own.event
    faded = window_before(min(max((event.time - own.begins) / own.lasts, 0.0), 1.0))
    event.weight = math.exp(-own.discount_intensity * (event.time - own.today)) * (1.0 - faded)
    call_each(own.then)


class Futures:
    """The histories after a stop that lasts `length`, replaces `renewed` and mends the rest of `failed`.

    `jobs` is the number of further jobs that are to be weighed, which share the effort.
    """

    def __init__(self, situation: Situation, length: float, renewed: Parts, failed: Parts, jobs: int) -> None:
        plant, self._plan = situation.plant, replace(situation.plan, boosts=None)
        self._plant, self._today, self._jobs = plant, situation.known.now, jobs
        self._start = _renewing(_after_stop(situation, length, failed), renewed)
        self._lives = _lives(situation)

        # A part that the inspection has just found sound lasts for as far as that sees.
        reach = np.minimum(plant.pf_intervals, self._plan.rules.t_insp)
        is_seen = (plant.detections == 1) & (self._start.duty == RUNNING)
        is_seen[list(renewed | failed)] = False
        self._sound_for = np.where(is_seen, reach, 0.0)
        ages = self._start.time - self._start.down - self._start.installed
        wear = ages.copy()
        for i in failed - renewed:
            if repair := plant.components[i].repair:
                wear[i] *= 1 - repair.restoration
        wear += self._sound_for
        self._aged = [
            component.model_copy(update={"age": max(age, 0.0)})
            for component, age in zip(plant.components, wear.tolist(), strict=True)
        ]
        # The control variate goes by the hazard at a part's age.
        self._multiples = scorable(plant).multiple * (
            scored_under(plant, self._plan.rules.t_insp) & (wear == ages)
        )

        far = self._start.time + 2 * _LIVES * float(self._lives.max())
        self._ending = plant.replace(horizon=plant.horizon or far, discount_rate=0)
        refuse_endless(self._ending, self._plan)
        self._draws: dict[float, tuple[Source, LifetimeDraws]] = {}
        self._costs: dict[tuple[Parts, float], Floats] = {}

    def saving(self, extra: Parts, rather_than: Parts) -> Floats:
        """By history, how much less the future costs if the stop also replaces the one set and not the other."""
        length = self._length(extra ^ rather_than)
        return self._cost(rather_than, length) - self._cost(extra, length)

    def prepare(self, pairs: Iterable[tuple[Parts, Parts]]) -> None:
        """Run the histories for these savings on all cores. A user's policy is left to one thread."""
        if self._plan.has_own_rule:
            return
        tasks = {(each, self._length(one ^ other)) for one, other in pairs for each in (one, other)}
        for _, length in tasks:
            self._drawn(length)
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as threads:
            list(threads.map(lambda task: self._cost(*task), tasks))

    def _length(self, differing: Parts) -> float:
        """How far to look ahead. It is infinite for up to the horizon."""
        longest, life = float(self._lives.max()), float(self._lives[list(differing)].max())
        length = _LIVES * longest / _LENGTHS_APART ** math.floor(math.log(longest / life, _LENGTHS_APART))
        if self._plant.horizon and self._plant.horizon - self._start.time <= _HORIZON_COUNTS_WITHIN * length:
            return math.inf
        return length

    def _cost(self, extra: Parts, length: float) -> Floats:
        if (extra, length) not in self._costs:
            source, draws = self._drawn(length)
            lifetimes = draws.lifetimes.copy()
            for i in extra:
                new = self._aged[i].model_copy(update={"age": 0.0})
                lifetimes[:, draws.first_row[i]] = draw_lifetimes(new, *source[1:], range(1))[0]
            draws = draws._replace(lifetimes=lifetimes, hidden=draws.hidden.copy())
            totals = self._run(source, draws, extra, length, in_python=self._plan.has_own_rule)
            if not self._plan.has_own_rule and (totals.parts_used >= draws.depth).any():
                totals = self._run(source, draws, extra, length, in_python=True)  # which draws more
            self._costs[extra, length] = totals.cost - totals.control_variate
        return self._costs[extra, length]

    def _end(self, length: float) -> float:
        return min(self._start.time + length, self._plant.horizon or math.inf)

    def _drawn(self, length: float) -> tuple[Source, LifetimeDraws]:
        if length not in self._draws:
            plant, plan = self._plant, self._plan
            span = max(self._end(length) - self._start.time, plant.instant)
            affordable = int(_EFFORT / (self._jobs * effort(plant, plan, span)))
            histories = range(min(max(affordable, _FEWEST_HISTORIES), _MOST_HISTORIES))
            source = Source(self._ending, SEED, Stream.REPORT, histories)
            draws = source.draw(parts_needed(plant, plan, span) + _SPARE_LIFETIMES)
            for i, component in enumerate(self._aged):
                left = draw_lifetimes(component, *source[1:], range(1))[0]
                draws.lifetimes[:, draws.first_row[i]] = left + self._sound_for[i]
            self._draws[length] = source, draws
        return self._draws[length]

    def _run(
        self, source: Source, draws: LifetimeDraws, extra: Parts, length: float, in_python: bool
    ) -> Totals:
        totals, start = new_totals(self._ending, len(source.histories), False), _renewing(self._start, extra)
        loop = new_loop(
            source,
            self._plan,
            self._end(length),
            draws,
            totals,
            multiples=self._multiples,
            in_python=in_python,
            start=start,
        )
        begins = start.time + _SHARE_IN_FULL * length
        lasts = (1 - _SHARE_IN_FULL) * length if length < math.inf else 1.0
        event, intensity = loop.history.state.event, self._plant.discount_intensity
        fading = _Fading(event, loop.arrive, self._today, intensity, begins, lasts)
        as_it_was = Loop(*(getattr(loop, name) for name in Loop._fields))
        faded = as_it_was._replace(arrive=in_order(Call(_fade, as_block(fading))))
        (call_now if in_python else call_in_parallel)(in_order(Call(run, as_block(faded))))
        if totals.stops.max() == math.inf:
            raise ran_without_end(self._plant, self._plan)
        return totals


def _lives(situation: Situation) -> Floats:
    """By component, about how long a part stays in place, by the calendar."""
    plant, plan = situation.plant, situation.plan
    limits = plant.life_limits
    if not plan.has_own_rule:
        limits = np.minimum.reduce([limits, intervals_of(plan), plan.rules.period])
    pairs = zip(plant.components, limits.tolist(), strict=True)
    served = np.array([service_curve(component.lifetime).roughly(limit) for component, limit in pairs])
    # A part that is mended stays until its interval, and one without that is looked at for as long as any.
    mended = np.where(np.isfinite(limits), limits, served.max())
    return np.maximum(np.where(plant.mendable, mended, served) * plant.outline.stretch, plant.instant)


def _after_stop(situation: Situation, length: float, failed: Parts) -> Start:
    """When the stop is over, with nothing renewed yet. A shutdown that is on now is this stop; a later one follows."""
    plant, plan, start = situation.plant, situation.plan, situation.start
    time, clock = start.time + length, start.time - start.down
    calendar = plant.calendar_until(time)
    is_put_off = calendar.times > start.time + plant.instant
    costs, durations = calendar.fixed_costs[is_put_off], calendar.durations[is_put_off]
    fails, due, broken = start.fails.copy(), start.due.copy(), start.broken.copy()
    fails[list(failed)], broken[list(failed)] = math.nan, False
    is_foreseen = ~np.isnan(fails) & ~broken
    due[is_foreseen] = np.maximum(fails[is_foreseen] - plant.inspection.margin, clock)
    return start._replace(
        time=time,
        down=start.down + length,
        open_shutdowns=Calendar(np.full(len(costs), time), costs, durations),
        is_in_shutdown=False,
        inspected=clock if plan.rules.t_insp else -math.inf,
        down_then=start.down_then + np.where(np.isfinite(plan.rules.period), length, 0.0),
        fails=fails,
        due=np.minimum(due, np.where(is_foreseen, math.inf, start.date - start.down - length)),
        date=np.where(is_foreseen, math.inf, start.date),
        rescheduled=start.rescheduled | is_foreseen,
        broken=broken,
    )


def _renewing(start: Start, parts: Parts) -> Start:
    is_new = np.isin(np.arange(len(start.installed)), list(parts))
    return start._replace(
        installed=np.where(is_new, start.time - start.down, start.installed),
        planned_at=np.where(is_new, start.time, start.planned_at),
        down_then=np.where(is_new, start.down, start.down_then),
        fails=np.where(is_new, math.nan, start.fails),
        due=np.where(is_new, math.nan, start.due),
    )
