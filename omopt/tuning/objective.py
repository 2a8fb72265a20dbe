"""The simulator as a function of a policy's parameters."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import cloudpickle
import numpy as np
import optuna
from numpy.typing import ArrayLike
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.warnings import Logger
from omopt.comparison.aims import MEAN_COST, Aim, OwnFunction, aim_of, aims_of, sign_of
from omopt.comparison.cap import NO_CAPS, UNAVAILABILITY
from omopt.plant.plant import Plant
from omopt.policies.fleet_ranges import followable
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.policies.units import in_unit_of
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.batch import Batch
from omopt.simulation.engine.accounts import Totals
from omopt.simulation.estimate import Estimate
from omopt.simulation.outcome import Outcome, frame_of
from omopt.simulation.settling import span_of
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.stop_counts import Endless, estimated_span
from omopt.simulation.streams import Stream
from omopt.simulation.workers import count_of_cores, open_workers
from omopt.tuning.distributions import distributions_of
from omopt.tuning.problem import Problem, plan_with, pose
from omopt.tuning.request import Tuning
from omopt.tuning.search.bench import Bench, mean_unavailabilities
from omopt.tuning.search.pruning import run_in_steps, steps_of
from omopt.tuning.search.solve import contained_plans
from omopt.tuning.search.staged import Sampler
from omopt.tuning.search.trials import Values
from omopt.tuning.space import Search, clipped, search_space

if TYPE_CHECKING:
    import pandas as pd

logger = Logger("omopt.tuning")


class Objective:
    """A policy's figures on fixed histories, for any optimiser. An Optuna study can optimise it directly.

    Every call meets the same lifetimes, so a difference between two calls is far more precise than either.
    The lowest value found is flattered by the search: `simulate` the winner, which uses other histories.
    It can be pickled, and gives the same figures in any process. A searched `batch` that is above `stock + 1`
    counts as that, and the trial then has the value that counted as a user attribute.

    Args:
        plant: The plant.
        policy: What is set on it stays as it is, unless a call sets it.
        replications: The number of histories.
        seed: Of the random numbers.
        search: What an Optuna trial is asked to suggest, as for `tune`. By default the policy's own ranges.
        objective: What a trial returns, measured as `tune` does: `"mean"`, which takes the control variate off, a
            tail's mean such as `"cvar95"`, or a function of the frame of histories. Or a list, as for `pareto`.
            By default it returns the plain mean of `cost`.
        jobs: The cores that share the histories of a call; None for all. The result does not depend on it.
        prune: Whether a trial reports to its study's pruner as its histories come in. By default it does unless
            that is `MedianPruner()`, which Optuna gives to every study that names none.

    Example:
        >>> import omopt
        >>> objective = omopt.Objective(omopt.load_plant("configs/pair.toml"), omopt.Opportunistic())
        >>> objective.cost({"p": 0.4}) < objective.cost({"p": 0.0})
        True
        >>> objective.bounds, round(objective.at([0.5]), -2)
        ([(0.0, 1.0)], 10100.0)
    """

    def __init__(
        self,
        plant: Plant,
        policy: Policy,
        *,
        replications: int = 4096,
        seed: int = SEED,
        search: Search = "all",
        objective: str | OwnFunction | Sequence[str | OwnFunction] | None = None,
        jobs: int | None = 1,
        prune: bool | None = None,
    ) -> None:
        plant = plant.on_meter
        self._plant, self._policy = plant, in_unit_of(plant, policy)
        self._space = search_space(plant, self._policy, search)
        self._replications, self._seed = check_replications(replications), check_seed(seed)
        self._is_plain, self._prune = objective is None, prune
        self.jobs = count_of_cores(jobs)
        if isinstance(objective, str) or callable(objective):
            self._aims: tuple[Aim, ...] = (aim_of(objective),)
        else:
            self._aims = (MEAN_COST,) if objective is None else aims_of(objective)
        if prune and len(self._aims) > 1:
            raise InputError("prune: a pruner judges by one figure, so it cannot go with several objectives.")
        if NO_CAPS.with_those_of(plant):
            logger.warning(
                "Warning: an Objective does not keep to max_unavailability. Each trial has the user attribute "
                "unavailability.NAME, for a constraint of your own; omopt.tune keeps to the caps."
            )
        self._span = None if self._is_plain else self._problem.span

    @property
    def distributions(self) -> dict[str, BaseDistribution]:
        """Optuna's, for each parameter that is searched."""
        return distributions_of(self._space)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The ends of each range, in the order of `distributions`, as scipy's optimisers take them."""
        return [(bounds.low, bounds.high) for bounds in self._space.values()]

    def cost(self, parameters: Mapping[str, float]) -> float:
        """The plain mean cost with these parameters set, flat as in `interval.seal`."""
        return float(self._totals(parameters, scored=False).cost.mean())

    def estimate(self, values: Mapping[str, float]) -> Estimate:
        """The mean cost with its interval. The control variate is taken off, which leaves a small part of the noise."""
        return Outcome(self._plant, self._plan(values), self._seed, Stream.SEARCH, self._totals(values)).cost

    def histories(self, values: Mapping[str, float]) -> "pd.DataFrame":
        """One row a history, as `Outcome.to_frame` has them. The mean of its column `cost` is `cost`."""
        return frame_of(self._plant, self._totals(values, scored=False))

    def at(self, vector: ArrayLike) -> float:
        """The objective at a point, in the order of `bounds`. By default it is the mean of `estimate`.

        A value is moved to the nearest that its range holds: an end, a whole number or a choice.
        """
        point = np.atleast_1d(np.asarray(vector, dtype=np.float64))
        if point.shape != (len(self._space),):
            raise InputError(f"expected a number for each of {show(list(self._space))}, got {show(vector)}.")
        if len(self._aims) > 1:
            raise InputError("`at` gives one number, and there are several objectives. Use `histories`.")
        values = clipped(self._space, dict(zip(self._space, point.tolist(), strict=True)))
        try:
            return self._aims[0].value(self._plant, self._totals(values))
        except Endless:
            return math.inf

    def __call__(self, trial: optuna.Trial) -> float | tuple[float, ...]:
        """The objective, for the parameters that the trial suggests. It is infinite if they cannot be simulated."""
        study = getattr(trial, "study", None)  # a FixedTrial has none
        if study is not None and isinstance(study.sampler, Sampler):
            study.sampler._prepare(trial, self._problem, self._starts)
        values = {
            key: _suggested(trial, key, distribution) for key, distribution in self.distributions.items()
        }
        for key, value in followable(self._plant, self._space, {**self._policy.parameters, **values}).items():
            trial.set_user_attr(key, value)
        try:
            return self._value(trial, study, values)
        except Endless as error:
            trial.set_user_attr("refused", str(error))
            worst = tuple(sign_of(aim.name) * math.inf for aim in self._aims)
            return worst if len(worst) > 1 else worst[0]

    def _value(
        self, trial: optuna.Trial, study: optuna.Study | None, values: Values
    ) -> float | tuple[float, ...]:
        if self._is_plain and type(self).cost is not Objective.cost:
            return self.cost(values)  # a subclass has its own
        run = partial(self._totals, values, scored=not self._is_plain)
        is_pruned = False
        if study is not None and self._reports_to(study):
            aim = self._aims[0]
            steps = steps_of(self._replications, aim.fewest_histories)
            totals, _, is_pruned = run_in_steps(trial, steps, run, partial(aim.value, self._plant))
        else:
            totals = run()
        for name in ("failures", "stops", "downtime") if self._plant.has_durations else ("failures", "stops"):
            trial.set_user_attr(name, float(getattr(totals, name).mean()))
        for name, share in mean_unavailabilities(self._plant, totals).items():
            trial.set_user_attr(UNAVAILABILITY + name, share)
        trial.set_user_attr("histories", len(totals.cost))
        if is_pruned:
            raise optuna.TrialPruned
        figures = tuple(aim.value(self._plant, totals) for aim in self._aims)
        return figures if len(figures) > 1 else figures[0]

    def __getstate__(self) -> bytes:
        # Unlike pickle, it can send a class from a notebook or a plan's file. Lifetimes are quicker drawn than sent.
        cached = ("_bench", "_problem")
        return cloudpickle.dumps({name: value for name, value in vars(self).items() if name not in cached})

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def _reports_to(self, study: optuna.Study) -> bool:
        if self._prune is not None:
            return self._prune
        pruner, unasked = study.pruner, optuna.pruners.MedianPruner()
        is_unasked = type(pruner) is type(unasked) and vars(pruner) == vars(unasked)
        return not (is_unasked or isinstance(pruner, optuna.pruners.NopPruner) or len(study.directions) > 1)

    @cached_property
    def _bench(self) -> Bench:
        span = self._span
        if span is None and not self._plant.horizon:
            with suppress(InputError):  # the policy may be complete only with the values of a call
                defaults = self._plan({})
                if span_of(self._plant, defaults) > estimated_span(self._plant, defaults):
                    span = span_of(self._plant, defaults)
        return Bench(self._plant, self._seed, span)

    @cached_property
    def _problem(self) -> Problem:
        tuning = Tuning(self._space, histories=max(self._replications, 2), aims=self._aims)
        return pose(self._plant, self._policy, tuning, seed=self._seed)

    def _starts(self) -> list[Values]:
        with open_workers(self.jobs) as workers:
            return contained_plans(self._problem, workers)[0]

    def _plan(self, values: Mapping[str, float]) -> Plan:
        return plan_with(self._plant, self._policy, self._space, values)

    def _totals(
        self, values: Mapping[str, float], histories: range | None = None, scored: bool = True
    ) -> Totals:
        plan = self._plan(values)

        def simulate(batch: Batch) -> Totals:
            return batch.scored(plan, rivals_inspect="t_insp" in self._space) if scored else batch.run(plan)

        with open_workers(1 if runs_in_python(plan) else self.jobs) as workers:
            return self._bench.run(simulate, histories or range(self._replications), workers)


def _suggested(trial: optuna.Trial, key: str, distribution: BaseDistribution) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return trial.suggest_categorical(key, distribution.choices)
    if isinstance(distribution, IntDistribution):
        return trial.suggest_int(key, **vars(distribution))
    return trial.suggest_float(key, **vars(distribution))
