"""Small steps through much noise: many plans near the present one, each on few histories, and a fit through them all.

Where failures are hidden or foreseen, no control variate takes their noise off, and two plans differ by less than it.
So all the parameters are moved at once, and every history tells of each. Fresh histories leave no noise to be fitted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.comparison.cap import CAP_MARGIN
from omopt.policies.ranges import Range
from omopt.tuning.search.axes import (
    axes_of,
    count_keys,
    in_full,
    keeping_reorder_points,
    moved,
    scale_of_count,
    tidied,
)
from omopt.tuning.search.samplers import LINEAR_SCALE, stage_seed
from omopt.tuning.search.trials import Trial, Trials, Values

IN_A_LOT = 8  # trials that share their histories: four steps, and their opposites
_TRIALS_AN_AXIS = 4  # at least
_STILL = 1 / 3  # the share of the parameters that a trial leaves alone, which shows the curvature
_FURTHEST = 1.6  # steps
_RISE = 0.03  # of the cost, by a step along one axis, times the square of the widest step
_SHORTEST_STEP, _MOST_SHRUNK, _MOST_GROWN = 0.03, 0.55, 1.5
_UNKNOWN_BEND = 0.01  # of the cost: how large a step's rise may be, before anything is known of it
_FORGETTING, _DRIFT = (
    1.5,
    0.3,
)  # from one survey to the next, a bend's error grows so, and by this share of it
_BEYOND_A_CAP = 200  # times the square of the share by which a plan breaks it
_USUAL_MARGIN = CAP_MARGIN + 1  # errors of the choice, below a cap
_MARGINS = (CAP_MARGIN, CAP_MARGIN + 1.5, CAP_MARGIN + 4, CAP_MARGIN + 9, CAP_MARGIN + 20)
_HIGHEST_PRICE = 3.0  # times the cost; it has no bound where no plan meets the cap
_LOWEST_TARGET = 0.25  # of a cap
_ALONG_THE_WAY, _SHARES, _UNCHECKED = (0.0, 0.5, 1.0), 11, 0.5  # of a move: where it is tried, and may end
_LEAST_BOLD = 0.3
_TINY = 1e-6


class _Fit(NamedTuple):
    """A sum of one parabola for each axis, in steps."""

    level: float
    slope: Floats
    bend: Floats
    bend_error: Floats
    spread: float  # of a trial about it, by the luck of its lot too

    def at(self, steps: Floats) -> float:
        return self.level + float(self.slope @ steps + self.bend @ steps**2)

    def gradient(self, steps: Floats) -> Floats:
        return self.slope + 2 * self.bend * steps


class _Model(NamedTuple):
    """What one survey has found."""

    cost: _Fit
    capped: dict[str, _Fit]  # each figure over its cap
    bounds: tuple[Floats, Floats]  # within which the fits are trusted
    plan_at: Callable[[Floats], Values]
    best: Floats


@dataclass
class Surveyor:
    """It keeps what the surveys of one search have learnt."""

    trials: Trials
    steps: dict[str, float] = field(default_factory=dict)  # by axis, as relative changes
    bends: dict[str, tuple[float, float]] = field(default_factory=dict)  # for a step of 1, with their errors
    prices: dict[str, float] = field(default_factory=dict)  # of each cap's figure, over the cap, in the cost
    spreads: dict[str, float] = field(default_factory=dict)  # of those figures, in one trial
    held: set[str] = field(default_factory=set)  # the parameters that surveys leave alone for now
    checks: int = 0  # lots on which each survey's move is tried before it is made
    _boldness: float = 1.0  # of the steps. It falls while the moves fail their checks
    _last: _Model | None = None

    def survey(self, centre: Values, count: int, widest: float, gain: float) -> Values:
        """A better plan than `centre`, from about `count` trials. It goes the share `gain` of the way."""
        trials, random = self.trials, np.random.default_rng(stage_seed(self.trials))
        widest *= self._boldness
        count = min(max(count, 2 * IN_A_LOT), trials.left) // IN_A_LOT * IN_A_LOT
        counts = [key for key in count_keys(trials.problem) if not trials.space[key].choices]
        axes = axes_of(trials.problem, centre) + [[key] for key in counts]
        axes = [axis for axis in axes if axis[0] not in self.held]
        axes = [axes[i] for i in random.permutation(len(axes))[: count // _TRIALS_AN_AXIS]]
        if not axes:
            return centre
        names = [axis[0] for axis in axes]
        ranges = [
            trials.space[name]._replace(log=False) if name in counts else trials.space[name] for name in names
        ]
        steps = np.array([min(self.steps.get(axis[0], widest), widest) for axis in axes])
        middle = np.array(
            [bounds.position(centre[axis[0]]) for bounds, axis in zip(ranges, axes, strict=True)]
        )
        strides = steps / [_width(bounds) for bounds in ranges]
        gains = np.full(len(axes), gain)
        for place in (place for place, name in enumerate(names) if name in counts):
            scale = scale_of_count(in_full(trials.problem, centre), names[place])
            steps[place], strides[place] = _whole_step(ranges[place], steps[place], scale)
            gains[place] = 1.0  # part of a step would be rounded to none
        lowest, highest = -middle / strides, (1 - middle) / strides

        def plan_at(point: Floats) -> Values:
            values = dict(centre)
            for axis, bounds, position in zip(axes, ranges, (middle + strides * point).tolist(), strict=True):
                values |= moved(centre, axis, bounds.at(position) if position > _TINY else bounds.low)
            return keeping_reorder_points(centre, values) if counts else values

        sides = random.choice([-1.0, 1.0], (count // 2, len(axes))) * (
            random.random((count // 2, len(axes))) > _STILL
        )
        points = np.clip(np.stack([sides, -sides], axis=1).reshape(count, -1), lowest, highest)
        lots = [lot for lot in trials.fresh_lots(count // IN_A_LOT) for _ in range(IN_A_LOT)]
        tried = trials.run("survey", [plan_at(point) for point in points], lots=lots)

        cost = self._fit_of_cost(points, tried, names, steps)
        capped = {
            name: _fitted(points, np.array([trial.capped_means[name] for trial in tried]) / (cap or 1.0))
            for name, cap in trials.caps.items()
        }
        self._adapt(names, steps, cost, widest)
        # A bend that is within its error would send the plan far for nothing.
        cautious = cost._replace(bend=np.maximum(np.maximum(cost.bend, cost.bend_error), _TINY) / gains)
        bounds = np.maximum(lowest, -_FURTHEST), np.minimum(highest, _FURTHEST)
        capped = {name: fit._replace(bend=np.maximum(fit.bend, 0.0)) for name, fit in capped.items()}
        model = _Model(cautious, capped, bounds, plan_at, np.zeros(len(axes)))
        self._last = model._replace(best=self._least(model, _USUAL_MARGIN))
        self.spreads = {name: fit.spread for name, fit in capped.items()}
        over = self._over(model, _USUAL_MARGIN)
        self.prices = {name: _price(fit, self._last.best) for name, fit in over.items()}
        share = self._share_of_the_way(self._last) if self.checks and set(names) - set(counts) else 1.0
        return tidied(trials.problem, plan_at(share * self._last.best))

    def _share_of_the_way(self, model: _Model) -> float:
        """Where axes do the same thing, each parabola's move makes up for all of it, and together they overshoot."""
        trials = self.trials
        count = min(self.checks, trials.left // len(_ALONG_THE_WAY))
        if count < 2:
            return _UNCHECKED
        plans = [model.plan_at(share * model.best) for share in _ALONG_THE_WAY]
        tried = trials.run(
            "check", plans * count, lots=[lot for lot in trials.fresh_lots(count) for _ in plans]
        )
        shares = np.linspace(0, 1, _SHARES)

        def along(figures: list[float]) -> Floats:
            means = np.reshape(figures, (count, -1)).mean(axis=0)
            return np.asarray(np.polyval(np.polyfit(_ALONG_THE_WAY, means, 2), shares), np.float64)

        merits = along([bare_score(trials, trial) for trial in tried]) / (
            abs(bare_score(trials, tried[0])) or 1.0
        )
        for name, over in self._over(model, _USUAL_MARGIN).items():
            target = model.capped[name].level - over.level
            figures = along([trial.capped_means[name] for trial in tried]) / (trials.caps[name] or 1.0)
            merits += _BEYOND_A_CAP * np.maximum(figures - target, 0.0) ** 2
        share = float(shares[merits.argmin()])
        if not trials.caps:  # steps that are wider than a valley show the way out of it
            self._boldness = float(np.clip(self._boldness * (_MOST_SHRUNK + share), _LEAST_BOLD, 1.0))
        return share

    def at_margins(self, count: int) -> list[Values]:
        """Plans like the last survey's at several margins below the caps, from a bold one to a safe one.

        A fit tells well how a figure moves, and less well where it stands. So `count` trials measure that first.
        """
        trials, model = self.trials, self._last
        if model is None or not model.capped:
            return []
        tried = trials.run("confirm", [model.plan_at(model.best)] * count, lots=trials.fresh_lots(count))
        capped = dict(model.capped)
        for name, fit in model.capped.items() if len(tried) >= IN_A_LOT else ():
            shares = np.array([trial.capped_means[name] for trial in tried]) / (trials.caps[name] or 1.0)
            level = fit.level + float(shares.mean()) - fit.at(model.best)
            capped[name] = fit._replace(level=level, spread=float(shares.std()))
        model = model._replace(capped=capped)
        return [tidied(trials.problem, model.plan_at(self._least(model, margin))) for margin in _MARGINS]

    def _fit_of_cost(self, points: Floats, tried: list[Trial], names: list[str], steps: Floats) -> _Fit:
        scores = np.array([bare_score(self.trials, trial) for trial in tried])
        size = abs(float(np.median(scores))) or 1.0
        known = np.array([self.bends.get(name, (0.0, np.inf)) for name in names]).T * steps**2
        errors = np.minimum(
            _FORGETTING * known[1] + _DRIFT * np.abs(known[0]), np.maximum(_UNKNOWN_BEND, known[0])
        )
        # One that could not be simulated must not outweigh all the rest.
        return _fitted(points, np.minimum(scores, np.median(scores) + size) / size, known[0], errors)

    def _adapt(self, names: list[str], steps: Floats, cost: _Fit, widest: float) -> None:
        """The next step along each axis is to raise the cost by about as much."""
        factors = np.sqrt(_RISE * widest**2 / np.maximum(np.maximum(cost.bend, cost.bend_error / 2), _TINY))
        longer = np.maximum(steps * np.clip(factors, _MOST_SHRUNK, _MOST_GROWN), _SHORTEST_STEP)
        self.steps |= dict(zip(names, longer.tolist(), strict=True))
        for name, bend, error in zip(names, cost.bend / steps**2, cost.bend_error / steps**2, strict=True):
            self.bends[name] = float(bend), float(error)

    def _least(self, model: _Model, margin: float) -> Floats:
        """The cheapest point that is so many errors of the choice below the caps."""
        free = np.clip(-model.cost.slope / (2 * model.cost.bend), *model.bounds)
        over = list(self._over(model, margin).values())
        return _least_within(model.cost, over, free, model.bounds) if over else free

    def _over(self, model: _Model, margin: float) -> dict[str, _Fit]:
        """By how much of its cap each figure is above its target."""
        budget, over = self.trials.problem.budget, {}
        for name, fit in model.capped.items():
            error = fit.spread / max(fit.level, 1) * math.sqrt(budget.histories / budget.choice_histories)
            over[name] = fit._replace(level=fit.level - max(1 - margin * error, _LOWEST_TARGET))
        return over


def bare_score(trials: Trials, trial: Trial) -> float:
    """Without the penalty, which few histories would make far too large."""
    return trials.score(replace(trial, penalty=0.0))


def _price(over: _Fit, point: Floats) -> float:
    """The slope of the penalty at the best point, which is the cap's Lagrange multiplier."""
    return min(2 * _BEYOND_A_CAP * max(over.at(point), 0.0), _HIGHEST_PRICE)


def _whole_step(bounds: Range, step: float, scale: float) -> tuple[float, float]:
    """The nearest step that a count can make: as a share of its scale, and of its range."""
    least = bounds.step or 1
    whole = least * max(round(step * scale / least), 1)
    return whole / scale, whole / (bounds.high - bounds.low)


def _width(bounds: Range) -> float:
    """Of a range, in relative changes."""
    return float(np.log(bounds.high / bounds.low)) if bounds.log else LINEAR_SCALE


def _fitted(
    points: Floats, values: Floats, bends: Floats | None = None, errors: Floats | None = None
) -> _Fit:
    """By least squares, with a level for each lot. `bends` and their `errors` are what is known already."""
    count, size = points.shape
    bends = np.zeros(size) if bends is None else bends
    errors = np.full(size, values.std() + _TINY) if errors is None else errors
    terms = np.hstack([points, points**2])
    lots = np.column_stack([terms, values]).reshape(-1, IN_A_LOT, 2 * size + 1)
    within = (lots - lots.mean(axis=1, keepdims=True)).reshape(count, -1)
    design, outcomes = within[:, :-1], within[:, -1]
    residuals = outcomes - design @ np.linalg.lstsq(design, outcomes, rcond=None)[0]
    noise = max(float(residuals @ residuals) / max(count - len(lots) - 2 * size, 1), _TINY**2)

    weights = noise / np.concatenate([np.full(size, 10 * values.std() + _TINY), errors + _TINY]) ** 2
    inverse = np.linalg.pinv(design.T @ design + np.diag(weights))
    found = inverse @ (design.T @ outcomes + weights * np.concatenate([np.zeros(size), bends]))
    rest = values - terms @ found
    bend_errors = np.sqrt(noise * np.maximum(np.diag(inverse)[size:], 0.0))
    return _Fit(float(rest.mean()), found[:size], found[size:], bend_errors, float(rest.std()))


def _least_within(cost: _Fit, over: list[_Fit], start: Floats, bounds: tuple[Floats, Floats]) -> Floats:
    """The cheapest point at which none of the fits `over` is above 0, or else the one that comes nearest."""
    from scipy.optimize import minimize

    def merit(point: Floats) -> tuple[float, Floats]:
        value, gradient = cost.at(point), cost.gradient(point)
        for fit in over:
            beyond = max(fit.at(point), 0.0)
            value += _BEYOND_A_CAP * beyond**2
            gradient = gradient + 2 * _BEYOND_A_CAP * beyond * fit.gradient(point)
        return value, gradient

    ends = list(zip(*bounds, strict=True))
    return minimize(merit, start, jac=True, method="L-BFGS-B", bounds=ends, tol=_TINY**2).x
