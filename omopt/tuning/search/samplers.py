"""Stages of a search that an Optuna sampler leads, a generation at a time."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution

from omopt.policies.ranges import Range
from omopt.tuning.search.trials import Trial, Trials, Values

Decode = Callable[[Sequence[float]], Values]  # from a point of the unit cube
_SEPARABLE_FROM = 40  # dimensions; a full covariance would take longer to learn than there are trials
_STAGE_TRIALS = 600  # Optuna slows down as a study grows


def nudge(bounds: Range, value: float, amount: float) -> float:
    """Move a value by a relative `amount`, or in a linear range by that part of a third of it."""
    return bounds.clip(
        value * math.exp(amount) if bounds.log else value + amount * (bounds.high - bounds.low) / 3
    )


def around(space: dict[str, Range], centre: Values, keys: Sequence[str], spread: float) -> Decode:
    """CMA-ES starts in the middle of its box with a step of a sixth of it, so the box is put around `centre`."""

    def decode(point: Sequence[float]) -> Values:
        moves = zip(keys, point, strict=True)
        return centre | {key: nudge(space[key], centre[key], 6 * spread * (x - 0.5)) for key, x in moves}

    return decode


def refine(trials: Trials, start: Trial, keys: Sequence[str], spread: float, count: int) -> Trial:
    """CMA-ES on some of the parameters, from a trial."""
    while keys and min(count, trials.left) > 0:
        size = count if count < 2 * _STAGE_TRIALS else _STAGE_TRIALS
        decode = around(trials.space, start.parameters, keys, spread)
        start = min([start, *evolve(trials, "refine", decode, len(keys), size, start)[0]], key=trials.score)
        count, spread = count - size, 0.7 * spread
    return start


def evolve(
    trials: Trials, stage: str, decode: Decode, dimensions: int, count: int, centre: Trial
) -> tuple[list[Trial], list[float]]:
    """Run CMA-ES. Returns its trials, and the middle of the best of its last ones."""
    population = 2 * (3 + int(1.5 * math.log(dimensions)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        sampler = optuna.samplers.CmaEsSampler(
            seed=stage_seed(trials),
            popsize=population,
            use_separable_cma=dimensions >= _SEPARABLE_FROM,
            warn_independent_sampling=False,
        )
    done = sample(trials, stage, sampler, decode, dimensions, count - (count > 1), population, centre)
    recent = [trial for trial in done[-3 * population :] if len(trial.point) == dimensions]
    elite = [trial.point for trial in sorted(recent, key=trials.score)[:population]]
    middle = np.mean(elite or [[0.5] * dimensions], axis=0).tolist()
    # The best single trial has been lucky with the histories; the middle of the good ones has not.
    settled = trials.run(stage, [decode(middle)] if count > 1 else [])
    trials.finalists += [trial.parameters for trial in settled]
    return done + settled, middle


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
    """Ask and tell in fixed batches: the path then depends on the seed, and not on the workers."""
    cube: dict[str, BaseDistribution] = {f"x{axis:04}": FloatDistribution(0, 1) for axis in range(dimensions)}
    study = quiet_study(sampler=sampler)

    def add(point: Sequence[float], trial: Trial, system_attrs: dict[str, Any] | None = None) -> None:
        params, value = dict(zip(cube, point, strict=True)), trials.score(trial)
        study.add_trial(
            optuna.create_trial(params=params, distributions=cube, value=value, system_attrs=system_attrs)
        )

    if isinstance(sampler, optuna.samplers.CmaEsSampler):
        add([0.5] * dimensions, centre)  # it learns the search space from a finished trial
    done: list[Trial] = []
    while (size := min(batch, count - len(done), trials.left)) > 0:
        asked = [study.ask(cube) for _ in range(size)]
        points = [list(trial.params.values()) for trial in asked]
        done += trials.run(stage, [decode(point) for point in points], points)
        for question, point, trial in zip(asked, points, done[-size:], strict=True):
            if trial.point == point:
                study.tell(question, trials.score(trial))
                continue
            # Recorded elsewhere: the sampler learns from the point that was really tried.
            withdrawn = study.tell(question, state=optuna.trial.TrialState.FAIL)
            if len(trial.point) == dimensions:
                add(trial.point, trial, system_attrs=withdrawn.system_attrs)
    return done


def stage_seed(trials: Trials) -> int:
    return int(np.random.SeedSequence([trials.problem.seed, len(trials.done)]).generate_state(1)[0])


def quiet_study(**options: Any) -> optuna.Study:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return optuna.create_study(**options)
    finally:
        optuna.logging.set_verbosity(verbosity)


def sample_whole_ranges(trials: Trials, name: str) -> None:
    """Spend the budget on one plain sampler."""
    space, dimensions = trials.space, len(trials.space)

    def decode(point: Sequence[float]) -> Values:
        return {key: space[key].at(x) for key, x in zip(space, point, strict=True)}

    if name == "grid":
        side = max(1, int(trials.left ** (1 / dimensions) + 1e-9))
        axis = np.linspace(0, 1, side) if side > 1 else np.array([0.5])
        for first in range(0, side**dimensions, 64):
            numbers = range(first, min(first + 64, side**dimensions))
            trials.run(
                name, [decode([float(axis[n // side**d % side]) for d in range(dimensions)]) for n in numbers]
            )
        return
    centre = trials.run(name, [decode([0.5] * dimensions)])[0]
    if name == "cmaes":
        evolve(trials, name, decode, dimensions, trials.left, centre)
    else:
        kind = optuna.samplers.TPESampler if name == "tpe" else optuna.samplers.RandomSampler
        sample(trials, name, kind(seed=stage_seed(trials)), decode, dimensions, trials.left, 4, centre)
