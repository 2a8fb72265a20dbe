"""What renewing parts today saves later, from paired histories of the plant under its plan."""

import math
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.defaults import SEED
from omopt.compiling.calls import Call, call_in_parallel, call_now, in_order
from omopt.planning.rest_of_life import FirstLives
from omopt.planning.situation import Situation
from omopt.planning.unseen_failures import chances_on_standby
from omopt.planning.window import Parts
from omopt.plant.calendar import Calendar
from omopt.plant.service import service_curve
from omopt.plant.weights import Weights
from omopt.policies.state import RUNNING
from omopt.simulation.assembly import new_loop
from omopt.simulation.draws import LifetimeDraws, Source
from omopt.simulation.effort import effort
from omopt.simulation.engine.accounts import Totals, new_totals
from omopt.simulation.engine.loop import run
from omopt.simulation.engine.start import Start
from omopt.simulation.scoring import scorable, scored_under
from omopt.simulation.stop_counts import intervals_of, parts_needed, ran_without_end, refuse_endless
from omopt.simulation.streams import Stream, draw_hidden, draw_lifetimes

# A part's age is forgotten within a few of its lives. Costs count in full for one, and then fade out.
_LIVES, _SHARE_IN_FULL = 4, 0.25
_HORIZON_COUNTS_WITHIN = 4  # times that; where regular jobs fall before it then still depends on today
_LENGTHS_APART = 2  # parts whose lives differ by less may share their histories
_EFFORT = 1.5e6  # in replacements, for weighing each job once
_FEWEST_HISTORIES, _MOST_HISTORIES = 100, 4000
_SPARE_LIFETIMES = 2
_MOST_THREADS = 4
_NO_DISCOUNT = 1e-300  # weights fade out only along with a discount


class Futures:
    """The histories after a stop that lasts `length`, replaces `renewed` and mends the rest of `failed`.

    `jobs` is the number of further jobs that are to be weighed, which share the effort.
    """

    def __init__(self, situation: Situation, length: float, renewed: Parts, failed: Parts, jobs: int) -> None:
        plant, self._plan = situation.plant, replace(situation.plan, boosts=None)
        self._plant, self._today, self._jobs = plant, situation.known.now, jobs
        self._start = _renewing(_after_stop(situation, length, failed), renewed)
        self._lives = _lives(situation)
        kept = {i: level for i, level in situation.levels.items() if i not in renewed}
        self._first_lives = FirstLives(kept, situation._replace(start=self._start).hidden)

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
            component.model_copy(update={"age": max(age, 0.0), "level": None})
            for component, age in zip(plant.components, wear.tolist(), strict=True)
        ]
        # The control variate goes by the hazard at a part's age.
        self._multiples = scorable(plant).multiple * (
            scored_under(plant, self._plan.rules.t_insp) & (wear == ages) & np.isnan(self._start.level)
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
            found = sum(self._surplus_if_found(draws, i) for i in extra)
            draws = draws._replace(lifetimes=draws.lifetimes.copy(), hidden=draws.hidden.copy())
            for i in extra:
                self._draw_first(source, draws, i, is_new=True)
            totals = self._run(source, draws, extra, length, in_python=self._plan.has_own_rule)
            if not self._plan.has_own_rule and (totals.parts_used >= draws.depth).any():
                totals = self._run(source, draws, extra, length, in_python=True)  # which draws more
            self._costs[extra, length] = totals.cost - totals.control_variate + found
        return self._costs[extra, length]

    def _surplus_if_found(self, draws: LifetimeDraws, i: int) -> Floats:
        """By history. A failure that nobody has seen is paid for when its part is replaced."""
        plant = self._plant
        is_dead = plant.condition.hidden[i] & (draws.lifetimes[:, draws.first_row[i]] <= 0)
        return plant.surpluses[i] * (is_dead + chances_on_standby(plant, self._start)[i])

    def _draw_first(self, source: Source, draws: LifetimeDraws, i: int, is_new: bool) -> None:
        """The life of the part that is in place after the stop."""
        plant, component, row = self._plant, self._aged[i], draws.first_row[i]
        which = source.seed, source.stream, source.histories
        left, is_missed = (None, None) if is_new else self._first_lives(plant, i, *which)
        if left is None:
            component = component.model_copy(update={"age": 0.0}) if is_new else component
            left = draw_lifetimes(component, *which, range(1), plant.condition.own_share[i])[0]
        draws.lifetimes[:, row] = left + (0.0 if is_new else self._sound_for[i])
        if plant.detections[i] < 1:
            if is_missed is None:
                is_missed = draw_hidden(component.name, plant.detections[i], *which, range(1))[0]
            draws.hidden[:, row] = is_missed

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
            for i in range(len(plant.names)):
                self._draw_first(source, draws, i, is_new=False)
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
            weights=self._fading(length),
        )
        (call_now if in_python else call_in_parallel)(in_order(Call(run, loop)))
        if totals.stops.max() == math.inf:
            raise ran_without_end(self._plant, self._plan)
        return totals

    def _fading(self, length: float) -> Weights:
        """Cut off sharply, a history would count a regular job once more in one future than in the other."""
        intensity = self._plant.discount_intensity or _NO_DISCOUNT
        return Weights(
            intensity,
            goes_on=True,
            start=self._start.time + _SHARE_IN_FULL * length,
            per_time=1 / ((1 - _SHARE_IN_FULL) * length) if length < math.inf else 1 / self._plant.span,
            scale=0.0,
            annuity=math.exp(intensity * self._today),
            remainder=0.0,
        )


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
        reading=np.full(len(fails), math.nan),
    )


def _renewing(start: Start, parts: Parts) -> Start:
    is_new = np.isin(np.arange(len(start.installed)), list(parts))
    return start._replace(
        installed=np.where(is_new, start.time - start.down, start.installed),
        planned_at=np.where(is_new, start.time, start.planned_at),
        down_then=np.where(is_new, start.down, start.down_then),
        fails=np.where(is_new, math.nan, start.fails),
        due=np.where(is_new, math.nan, start.due),
        level=np.where(is_new, math.nan, start.level),
        alarmed=np.where(is_new, math.nan, start.alarmed),
        waited=np.where(is_new, 0.0, start.waited),
    )
