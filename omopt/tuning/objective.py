"""The simulator as a function of a policy's parameters."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from omopt.common.defaults import SEED
from omopt.plant.plant import Plant
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy
from omopt.policies.units import in_unit_of
from omopt.simulation.batch import Batch
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.streams import Stream
from omopt.tuning.space import Search, search_space

if TYPE_CHECKING:
    import optuna


class Objective:
    """The mean cost of a policy on fixed histories, for any optimiser. An Optuna study can optimise it directly.

    Every call meets the same lifetimes, so a difference between two calls is far more precise than either.
    The lowest value found is flattered by the search: `simulate` the winner, which uses other histories.

    Args:
        plant: The plant.
        policy: What is set on it stays as it is, unless a call sets it.
        replications: The number of histories.
        seed: Of the random numbers.
        search: What an Optuna trial is asked to suggest, as for `tune`. By default the policy's own ranges.

    Example:
        >>> import omopt
        >>> objective = omopt.Objective(omopt.load_plant("configs/pair.toml"), omopt.Opportunistic())
        >>> objective.cost({"p": 0.4}) < objective.cost({"p": 0.0})
        True
    """

    def __init__(
        self,
        plant: Plant,
        policy: Policy,
        *,
        replications: int = 4096,
        seed: int = SEED,
        search: Search = "all",
    ) -> None:
        policy = in_unit_of(plant, policy)
        self._plant, self._policy = plant, policy
        self._space = search_space(plant, policy, search)
        self._batch = Batch(plant, check_seed(seed), Stream.SEARCH, range(check_replications(replications)))

    def cost(self, parameters: Mapping[str, float]) -> float:
        """The mean cost with these parameters set, flat as in `interval.seal`."""
        plan = make_plan(self._policy.with_parameters(parameters), self._plant)
        return float(self._batch.run(plan).cost.mean())

    def __call__(self, trial: "optuna.Trial") -> float:
        """The mean cost of the parameters that the trial suggests."""
        parameters: dict[str, float] = {}
        for key, bounds in self._space.items():
            if bounds.whole:
                parameters[key] = trial.suggest_int(key, int(bounds.low), int(bounds.high), log=bounds.log)
            else:
                parameters[key] = trial.suggest_float(key, bounds.low, bounds.high, log=bounds.log)
        return self.cost(parameters)
