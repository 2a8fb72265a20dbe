"""Stages of a search that an Optuna sampler leads, a generation at a time."""

import math
import threading
import warnings
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution

from omopt.policies.ranges import Range
from omopt.tuning.search.trials import Trial, Trials, Values

Decode = Callable[[Sequence[float]], Values]  # from a point of the unit cube
_MIDDLE = 0.5  # of an axis of that cube
_STEPS_ACROSS = 6  # the first step of Optuna's CMA-ES is a sixth of the cube's side
_LINEAR_SCALE = 3  # in a linear range, a move is measured in thirds of the range
_SEPARABLE_FROM = 40  # dimensions; a full covariance would take longer to learn than there are trials
_STAGE_TRIALS = 600  # Optuna slows down as a study grows, so a long stage starts again after so many
_NARROWING = 0.7  # of the spread at each new start, which is nearer to the best than the last
_RECENT_GENERATIONS = 3  # those that show where CMA-ES has settled
_PLAIN_BATCH = 4  # trials at once under `tpe` and `random`; TPE learns only between batches
_GRID_BATCH = 64  # trials between two entries in the log
_ROOT_ROUNDING = 1e-9  # the cube root of 125 comes out just below 5

_GLOBAL_SETTINGS = threading.Lock()  # searches that run side by side must not change them at once


def nudge(bounds: Range, value: float, amount: float) -> float:
    """Move a value within its range: by a relative `amount`, or in a linear range by so many thirds of it."""
    if bounds.log:
        return bounds.clip(value * math.exp(amount))
    return bounds.clip(value + amount * (bounds.high - bounds.low) / _LINEAR_SCALE)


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
    with _GLOBAL_SETTINGS, warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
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
    study = quiet_study(sampler=sampler)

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


def stage_seed(trials: Trials) -> int:
    """A seed for the stage that starts now: its own, and the same when the search is replayed."""
    sequence = np.random.SeedSequence([trials.problem.seed, len(trials.done)])
    return int(sequence.generate_state(1)[0])


def quiet_study(**options: Any) -> optuna.Study:
    """`optuna.create_study`, without its line in the log."""
    with _GLOBAL_SETTINGS:
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        try:
            return optuna.create_study(**options)
        finally:
            optuna.logging.set_verbosity(verbosity)


def sample_whole_ranges(trials: Trials, name: str) -> None:
    """Spend the budget on one plain sampler: `grid`, `cmaes`, `tpe` or `random`."""
    if name == "grid":
        _sample_grid(trials)
        return
    dimensions = len(trials.space)
    decode = over_whole_ranges(trials.space)
    [centre] = trials.run(name, [decode([_MIDDLE] * dimensions)])
    if name == "cmaes":
        evolve(trials, name, decode, dimensions, trials.left, centre)
        return
    kind = optuna.samplers.TPESampler if name == "tpe" else optuna.samplers.RandomSampler
    sampler = kind(seed=stage_seed(trials))
    sample(trials, name, sampler, decode, dimensions, trials.left, _PLAIN_BATCH, centre)


def _sample_grid(trials: Trials) -> None:
    """The finest grid, with as many values for each parameter, that the budget can finish."""
    dimensions = len(trials.space)
    decode = over_whole_ranges(trials.space)
    side = int(trials.left ** (1 / dimensions) + _ROOT_ROUNDING)
    axis = [_MIDDLE]
    if side > 1:
        axis = np.linspace(0, 1, side).tolist()
    # Reversed, so that the first parameter changes fastest.
    points = [point[::-1] for point in product(axis, repeat=dimensions)]
    for first in range(0, len(points), _GRID_BATCH):
        batch = points[first : first + _GRID_BATCH]
        trials.run("grid", [decode(point) for point in batch])
