"""Stages of a search that an Optuna sampler leads, a generation at a time."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution

from omopt.policies.ranges import Range
from omopt.tuning.methods import quietly
from omopt.tuning.search.trials import Trial, Trials, Values

Decode = Callable[[Sequence[float]], Values]  # from a point of the unit cube
_MIDDLE = 0.5  # of an axis of that cube
_STEPS_ACROSS = 6  # the first step of Optuna's CMA-ES is a sixth of the cube's side
LINEAR_SCALE = 3  # in a linear range, a move is measured in thirds of the range
_SEPARABLE_FROM = 40  # dimensions; a full covariance would take longer to learn than there are trials
_STAGE_TRIALS = 600  # Optuna slows down as a study grows, so a long stage starts again after so many
_NARROWING = 0.7  # of the spread at each new start, which is nearer to the best than the last
_RECENT_GENERATIONS = 3  # those that show where CMA-ES has settled
_GRID_BATCH = 64  # trials between two entries in the log
_ROOT_ROUNDING = 1e-9  # the cube root of 125 comes out just below 5


def nudge(bounds: Range, value: float, amount: float) -> float:
    """Move a value within its range: by a relative `amount`, or in a linear range by so many thirds of it."""
    if bounds.choices:
        return bounds.at(max(bounds.position(value) + amount / LINEAR_SCALE, 0))
    if bounds.log:
        return bounds.clip(value * math.exp(amount))
    return bounds.clip(value + amount * (bounds.high - bounds.low) / LINEAR_SCALE)


def around(space: dict[str, Range], centre: Values, keys: Sequence[str], spread: float) -> Decode:
    """Lay the cube around `centre`, so that CMA-ES starts there and its first step is a nudge by `spread`."""

    def decode(point: Sequence[float]) -> Values:
        values = dict(centre)
        for key, position in zip(keys, point, strict=True):
            amount = _STEPS_ACROSS * spread * (position - _MIDDLE)
            values[key] = nudge(space[key], centre[key], amount)
        return values

    return decode


def over_whole_ranges(space: dict[str, Range]) -> Decode:
    """Lay the cube over the whole space."""

    def decode(point: Sequence[float]) -> Values:
        return {key: space[key].at(position) for key, position in zip(space, point, strict=True)}

    return decode


def refine(trials: Trials, start: Trial, keys: Sequence[str], spread: float, count: int) -> Trial:
    """Spend `count` trials on CMA-ES over `keys`, from `start`. Returns the best, which may be `start`."""
    best = start
    while keys and count > 0 and trials.left > 0:
        size = count
        if count >= 2 * _STAGE_TRIALS:  # enough is left for another whole start
            size = _STAGE_TRIALS
        decode = around(trials.space, best.parameters, keys, spread)
        found = evolve(trials, "refine", decode, len(keys), size, best)
        best = trials.best_of([best, *found])
        count -= size
        spread *= _NARROWING
    return best


def evolve(
    trials: Trials, stage: str, decode: Decode, dimensions: int, count: int, centre: Trial
) -> list[Trial]:
    """Spend `count` trials on CMA-ES, from the trial `centre` in the middle of the cube. Returns them."""
    # A little above the usual 4 + 3 ln n, and even, so that two cores can share a generation.
    population = 2 * (3 + int(1.5 * math.log(dimensions)))
    with quietly():
        sampler = optuna.samplers.CmaEsSampler(
            seed=stage_seed(trials),
            popsize=population,
            use_separable_cma=dimensions >= _SEPARABLE_FROM,
            warn_independent_sampling=False,
        )
    if count <= 1:
        return sample(trials, stage, sampler, decode, dimensions, count, population, centre)
    done = sample(trials, stage, sampler, decode, dimensions, count - 1, population, centre)

    # The best single trial has been lucky with the histories; the middle of the good ones has not.
    recent = done[-_RECENT_GENERATIONS * population :]
    points = [trial.point for trial in trials.ranked(recent) if len(trial.point) == dimensions]
    middle = [_MIDDLE] * dimensions
    if points:
        middle = np.mean(points[:population], axis=0).tolist()
    settled = trials.run(stage, [decode(middle)])
    trials.finalists += [trial.parameters for trial in settled]
    return done + settled


def sample(
    trials: Trials,
    stage: str,
    sampler: optuna.samplers.BaseSampler,
    decode: Decode,
    dimensions: int,
    count: int,
    batch: int,
    centre: Trial,
) -> list[Trial]:
    """Try the points of the unit cube that a sampler proposes.

    Args:
        trials: The search.
        stage: The name under which the trials are recorded.
        sampler: A seeded sampler.
        decode: Turns a point into a plan's values.
        dimensions: Those of the cube.
        count: How many trials to spend, if the budget has them.
        batch: How many to ask for at once. It is fixed, so the path does not depend on the workers.
        centre: The trial in the middle of the cube. Only CMA-ES uses it.

    Returns:
        The trials, in the order in which they were tried.
    """
    cube: dict[str, BaseDistribution] = {f"x{axis:04}": FloatDistribution(0, 1) for axis in range(dimensions)}
    with quietly():
        study = optuna.create_study(sampler=sampler)

    def add(point: Sequence[float], trial: Trial, system_attrs: dict[str, Any] | None = None) -> None:
        finished = optuna.create_trial(
            params=dict(zip(cube, point, strict=True)),
            distributions=cube,
            value=trials.score(trial),
            system_attrs=system_attrs,
        )
        study.add_trial(finished)

    if isinstance(sampler, optuna.samplers.CmaEsSampler):
        add([_MIDDLE] * dimensions, centre)  # it learns the search space from a finished trial
    done: list[Trial] = []
    while len(done) < count and trials.left > 0:
        size = min(batch, count - len(done), trials.left)
        questions = [study.ask(cube) for _ in range(size)]
        points = [list(question.params.values()) for question in questions]
        answers = trials.run(stage, [decode(point) for point in points], points)
        for question, point, trial in zip(questions, points, answers, strict=True):
            if trial.point == point:
                study.tell(question, trials.score(trial))
                continue
            # Recorded elsewhere: the sampler learns from the point that was really tried.
            withdrawn = study.tell(question, state=optuna.trial.TrialState.FAIL)
            if len(trial.point) == dimensions:
                add(trial.point, trial, system_attrs=withdrawn.system_attrs)
        done += answers
    return done


def stage_seed(trials: Trials, others: int = 0) -> int:
    """A seed for the stage that starts now, after so many trials by `others`. It is the same when it is replayed."""
    sequence = np.random.SeedSequence([trials.problem.seed, others + len(trials.done)])
    return int(sequence.generate_state(1)[0])


def grid_axes(space: dict[str, Range], count: int) -> dict[str, list[float]]:
    """The finest grid of at most `count` points that has as many values for each parameter, where it can."""
    side = int(count ** (1 / len(space)) + _ROOT_ROUNDING)
    positions = np.linspace(0, 1, side).tolist() if side > 1 else [_MIDDLE]
    return {key: list(dict.fromkeys(map(bounds.at, positions))) for key, bounds in space.items()}


def sample_grid(trials: Trials, axes: dict[str, list[float]]) -> None:
    """Try every point. If the budget is one short, the defaults stand in for the point that is nearest to them."""
    space, defaults = trials.space, trials.done[0].parameters
    # Reversed, so that the first parameter changes fastest.
    points = [dict(zip(axes, point[::-1], strict=True)) for point in product(*reversed(axes.values()))]

    def distance(point: Values) -> float:
        return sum(abs(space[key].position(point[key]) - space[key].position(defaults[key])) for key in space)

    if len(points) > trials.left or defaults in points:
        points.remove(min(points, key=distance))
    for first in range(0, len(points), _GRID_BATCH):
        trials.run("grid", points[first : first + _GRID_BATCH])
