"""Which jobs are worth doing while the plant is down anyway, and why the others are not."""

from typing import NamedTuple

import numpy as np

from omopt.planning.futures import Futures
from omopt.planning.shortlist import shortlist
from omopt.planning.situation import Situation
from omopt.planning.window import NO_PARTS, Parts, Window
from omopt.simulation.estimate import Estimate, estimate

_MOST_ROUNDS = 3  # of choosing a set and weighing each job beside it
_MOST_WEIGHED_AGAIN = 24  # jobs; with more, each is weighed once
_BARELY = 1e-3  # of its interval: the least that a job is taken to gain if the plan wants it
_HAZARDS = np.geomspace(1e-3, 10, 20)  # cumulative, at which a lifetime is looked at for wear
_ROUNDING = 1e-6


class Choice(NamedTuple):
    extra: Parts  # replaced, though they need not be
    gains: dict[int, Estimate]  # of each job that was weighed, net of its work
    left_out: dict[int, str]


def choose_jobs(situation: Situation, window: Window, length: float, planned: Parts, soon: Parts) -> Choice:
    """The stop lasts `length`. The plan would take `planned` at it, and calls its next stop for `soon`."""
    plant = situation.plant
    optional = [i for i in range(len(plant.names)) if i not in window.required.renewed]
    # A hidden part that was found failed is replaced in any case: if not in the stop, then beside it.
    online = plant.online | (plant.condition.hidden & situation.start.broken)
    possible = [i for i in optional if not online[i] and window.fits(frozenset({i}))]
    extra, gains = NO_PARTS, dict[int, Estimate]()
    weighed = shortlist(situation, window, possible)
    window.is_proven &= weighed == possible
    if weighed:
        futures = Futures(situation, length, window.required.renewed, window.failed, len(weighed))
        extra, gains = _Weighing(window, futures, weighed, planned).best(soon)
    left_out = {
        i: "outranked" if i in possible and i not in weighed else _why_not(window, i, extra, gains.get(i))
        for i in optional
        if i not in extra and i not in window.failed
    }
    return Choice(extra, gains, left_out | {i: "online" for i in left_out if online[i]})


def _why_not(window: Window, i: int, extra: Parts, gain: Estimate | None) -> str:
    if gain is None:
        return "does not fit"
    low, high = gain.ci
    if high <= 0:
        return "too young" if _wears(window, i) else "does not wear"
    return "no room" if low > 0 and not window.fits(extra | {i}) else "too close to call"


def _wears(window: Window, i: int) -> bool:
    """Whether a new part could be better: its hazard rises, it has a life limit, or it may have failed unseen."""
    component = window.plant.components[i]
    time_per_hazard = np.diff(component.lifetime.age_at(_HAZARDS)) / np.diff(_HAZARDS)
    falls = time_per_hazard[1:] <= time_per_hazard[:-1] * (1 - _ROUNDING)
    return bool(component.max_age or component.hidden or component.dormant_life or falls.any())


class _Weighing:
    """Where the histories cannot tell whether a job pays, the plan decides."""

    def __init__(self, window: Window, futures: Futures, possible: list[int], planned: Parts) -> None:
        self._window, self._futures, self._possible, self._planned = window, futures, possible, planned

    def best(self, soon: Parts) -> tuple[Parts, dict[int, Estimate]]:
        window, extra = self._window, NO_PARTS
        gains = self._gains(extra)
        if len(self._possible) > _MOST_WEIGHED_AGAIN:
            return self._settled(window.best_set(self._values(extra, gains)), extra, gains)

        # Parts that are due together may spare a stop only if all of them go, which no single gain shows.
        together = [each.intersection(self._possible) for each in (self._planned, soon, self._planned | soon)]
        rivals, tried = [window.renews(each) for each in together if window.fits(each)], {extra}
        for _ in range(_MOST_ROUNDS):
            chosen = window.best_set(self._values(extra, gains))
            if extra and (chosen in tried or self._gain(chosen, extra).ci[1] < 0):
                break
            for rival in rivals:
                if rival != chosen and self._gain(rival, chosen).ci[0] > 0:
                    chosen = rival
            if chosen in tried:
                break
            tried.add(chosen)
            extra, gains, rivals = chosen, self._gains(chosen), []
        return self._settled(extra, extra, gains)

    def _settled(
        self, chosen: Parts, weighed_beside: Parts, gains: dict[int, Estimate]
    ) -> tuple[Parts, dict[int, Estimate]]:
        """Without the jobs that clearly lose, and with those that clearly pay and still fit."""
        window = self._window

        def gain_of(i: int) -> Estimate:
            return _shifted(gains[i], window.added_cost(i, weighed_beside) - window.added_cost(i, chosen))

        best_first = sorted(gains, key=lambda i: -gains[i].mean)
        for i in reversed(best_first):
            if i in chosen and gain_of(i).ci[1] < 0 and window.fits(chosen - {i}):
                chosen = window.renews(chosen - {i})
        for i in best_first:
            if i not in chosen and gain_of(i).ci[0] > 0 and window.fits(chosen | {i}):
                chosen = window.renews(chosen | {i})
        is_needed = {i: i in window.renews(chosen - {i}) for i in gains}
        return chosen, {i: gain_of(i) for i in gains if not is_needed[i]}

    def _gains(self, extra: Parts) -> dict[int, Estimate]:
        """Of each job, beside the others of this set. One that those cannot do without has none."""
        renews = self._window.renews
        pairs = {i: (renews(extra | {i}), renews(extra - {i})) for i in self._possible}
        pairs = {i: pair for i, pair in pairs.items() if pair[0] != pair[1]}
        self._futures.prepare(pairs.values())
        return {i: self._gain(*pair) for i, pair in pairs.items()}

    def _gain(self, extra: Parts, rather_than: Parts) -> Estimate:
        work = self._window.work(extra).cost - self._window.work(rather_than).cost
        return estimate(self._futures.saving(extra, rather_than) - work, comparisons=len(self._possible))

    def _values(self, extra: Parts, gains: dict[int, Estimate]) -> dict[int, float]:
        """What each job is taken to save later, so that an unclear one pays only if the plan wants it."""
        values = {}
        for i, gain in gains.items():
            low, high = gain.ci
            net = gain.mean
            if low <= 0 < high:
                net = max(gain.mean, min(high, _BARELY * (high - low))) if i in self._planned else low
            values[i] = net + self._window.added_cost(i, extra)
        # A job's gain includes that of the parts which it needs, and those count by themselves.
        needs = {i: self._window.renews(extra | {i}) - extra - {i} for i in values}
        return {i: value - sum(values.get(other, 0.0) for other in needs[i]) for i, value in values.items()}


def _shifted(gain: Estimate, by: float) -> Estimate:
    low, high = gain.ci
    return Estimate(gain.mean + by, gain.std, (low + by, high + by))
