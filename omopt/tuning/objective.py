"""The simulator as a function of a policy's parameters."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from omopt.defaults import SEED
from omopt.plant.plant import Plant
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy, all_parameters
from omopt.simulation.batch import Batch
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.streams import Stream
from omopt.tuning.space import Search, search_space

if TYPE_CHECKING:
    import optuna


class Objective:
    """The mean cost of a policy on fixed histories, for any optimiser.

    Every call meets the same lifetimes, so a difference between two calls is far more precise than either.
    The lowest value found is flattered by the search: `simulate` the winner, which uses other histories.

    An Optuna study can optimise it directly. It then suggests `search`: by default, the policy's ranges.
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
        all_parameters(policy, plant)
        self._plant, self._policy = plant, policy
        self._space = search_space(plant, policy, search)
        self._batch = Batch(plant, check_seed(seed), Stream.SEARCH, range(check_replications(replications)))

    def cost(self, parameters: Mapping[str, float]) -> float:
        return self._measure(parameters)[0]

    def __call__(self, trial: "optuna.Trial") -> float:
        return self.cost(
            {
                key: trial.suggest_int(key, int(low), int(high), log=log)
                if whole
                else trial.suggest_float(key, low, high, log=log)
                for key, (low, high, log, whole) in self._space.items()
            }
        )

    def _measure(self, parameters: Mapping[str, float]) -> tuple[float, float, float]:
        """The mean cost, failures and stops."""
        totals = self._batch.run(make_plan(self._policy.with_parameters(parameters), self._plant))
        count = len(totals.cost)
        return float(totals.cost.mean()), int(totals.failures.sum()) / count, int(totals.stops.sum()) / count
