"""What a plan's histories came to."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from omopt.errors import InputError
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.simulation.engines.state import FAILURES, FIXED, INSPECTION, REPLACEMENTS, SURPLUS, WORK, Totals
from omopt.simulation.engines.stepwise import event_log
from omopt.simulation.estimate import Estimate, estimate
from omopt.simulation.streams import Stream

if TYPE_CHECKING:
    import pandas as pd


class Outcome:
    """What `simulate` returns: a plan's figures, with the histories behind them.

    `cost`, `stops` and `failures` are each an `Estimate` of the total in one history.

    Example:
        >>> import omopt
        >>> outcome = omopt.simulate(omopt.load_plant("configs/pair.toml"), omopt.Age(), replications=1000)
        >>> outcome.to_frame().shape
        (1000, 3)
        >>> sorted(outcome.trace(0)[0])
        ['cost', 'replaced', 'shutdown', 'time']
    """

    def __init__(self, plant: Plant, plan: Plan, seed: int, stream: Stream, totals: Totals) -> None:
        self._plant, self._plan, self._seed, self._stream, self._totals = plant, plan, seed, stream, totals

    @property
    def policy(self) -> Policy:
        """The policy, with every parameter set."""
        return self._plan.pinned()

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter of the plan, flat, as in `interval.seal`."""
        return dict(self._plan.parameters)

    @property
    def replications(self) -> int:
        """The number of histories."""
        return len(self._totals.cost)

    @cached_property
    def cost(self) -> Estimate:
        """The total cost of a history, discounted if the plant says so."""
        return estimate(self._totals.cost)

    @cached_property
    def stops(self) -> Estimate:
        """The number of stops in a history."""
        return estimate(self._totals.stops)

    @cached_property
    def failures(self) -> Estimate:
        """The number of failures in a history."""
        return estimate(self._totals.failures)

    @property
    def by_kind(self) -> dict[str, float]:
        """The mean cost, split by what it pays for."""
        by_node, overhead, components = self._totals.by_node, self._totals.overhead, len(self._plant.names)
        sums = {
            "fixed": overhead[FIXED],
            "work": by_node[WORK, :components].sum(),
            "setups": by_node[WORK, components:].sum(),
            "surplus": by_node[SURPLUS].sum(),
            "inspection": overhead[INSPECTION],
        }
        return {kind: float(total) / self.replications for kind, total in sums.items()}

    @property
    def by_component(self) -> dict[str, dict[str, float]]:
        """For each name, the mean `replacements` and `failures`, and the mean cost of `work` and `surplus`."""
        means = (self._totals.by_node / self.replications).tolist()
        rows = {"replacements": REPLACEMENTS, "failures": FAILURES, "work": WORK, "surplus": SURPLUS}
        return {
            name: {key: means[row][i] for key, row in rows.items()}
            for i, name in enumerate(self._plant.names)
        }

    def trace(self, history: int = 0) -> list[dict[str, Any]]:
        """The stops of one history: the `time`, the `cost`, and why each component was `replaced`."""
        if not 0 <= history < self.replications:
            raise InputError(f"history: expected 0 to {self.replications - 1}, got {history}.")
        log = event_log(self._plant, self._plan, self._seed, self._stream, history)
        return [
            {
                "time": float(event.time),
                "cost": event.cost,
                "shutdown": event.shutdown,
                "replaced": event.reasons,
            }
            for event in log
        ]

    def to_frame(self) -> "pd.DataFrame":
        """One row a history: cost, stops and failures."""
        import pandas as pd

        totals = self._totals
        columns = {
            "cost": totals.cost,
            "stops": totals.stops.astype(int),
            "failures": totals.failures.astype(int),
        }
        return pd.DataFrame(columns).rename_axis("history")

    def to_dict(self) -> dict[str, Any]:
        """The plan and its figures, as JSON has them."""
        return {
            "policy": self._plan.policy.name,
            "parameters": self.parameters,
            "replications": self.replications,
            "cost": self.cost.to_dict(),
            "stops": self.stops.to_dict(),
            "failures": self.failures.to_dict(),
            "by_kind": self.by_kind,
            "by_component": self.by_component,
        }

    def __repr__(self) -> str:
        low, high = self.cost.ci
        return (
            f"<Outcome of {self._plan.policy.name}: cost {self.cost.mean:.6g} (95%: {low:.6g} to {high:.6g})>"
        )
