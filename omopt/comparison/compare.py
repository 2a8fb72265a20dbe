"""Plans compared fairly: on the same histories, in pairs, and allowing for the number of comparisons."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from omopt.comparison.cap import meets_cap
from omopt.comparison.risk import bad_outcome
from omopt.defaults import SEED
from omopt.errors import InputError
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.simulation.effort import default_replications
from omopt.simulation.estimate import Estimate, estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers, open_workers

if TYPE_CHECKING:
    import pandas as pd

_SAME_COST = 1e-9  # relative; two histories this close differ only by rounding


@dataclass(frozen=True)
class Result:
    """One plan in a comparison. The intervals of all the differences in it hold together."""

    label: str
    outcome: Outcome
    saving: Estimate
    """Against the baseline."""
    behind_best: Estimate
    cheaper_than: dict[str, float]
    """For each other plan, the fraction of histories in which this one costs less."""
    meets_cap: bool = True

    @property
    def cost(self) -> Estimate:
        return self.outcome.cost

    @property
    def tied_with_best(self) -> bool:
        """Whether the histories cannot show that it costs more than the best."""
        return self.behind_best.ci[0] <= _SAME_COST * self.cost.mean and self.meets_cap

    def to_dict(self) -> dict[str, Any]:
        return {
            "label": self.label,
            **self.outcome.to_dict(),
            "saving": self.saving.to_dict(),
            "behind_best": self.behind_best.to_dict(),
            "tied_with_best": self.tied_with_best,
            "cheaper_than": self.cheaper_than,
            "bad_outcome": bad_outcome(self.outcome._totals.cost),
            "meets_cap": self.meets_cap,
        }


@dataclass(frozen=True)
class Comparison:
    """`results` has the best first. `comparison[label]` is one of them."""

    results: list[Result]
    best: str | None
    """Chosen on other histories than the figures come from. None if no plan meets a cap on failures."""
    baseline: str

    def __getitem__(self, label: str) -> Result:
        return {result.label: result for result in self.results}[label]

    def to_dict(self) -> dict[str, Any]:
        return {
            "results": [result.to_dict() for result in self.results],
            "best": self.best,
            "baseline": self.baseline,
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row a plan."""
        import pandas as pd

        return pd.DataFrame([summary_row(result.to_dict()) for result in self.results]).set_index("label")


def summary_row(result: Mapping[str, Any]) -> dict[str, Any]:
    """A result's main figures, flat, for a table."""
    row = {"label": result["label"], "policy": result["policy"]}
    for key in ("cost", "saving", "stops", "failures"):
        row |= {
            key: result[key]["mean"],
            f"{key}_low": result[key]["ci"][0],
            f"{key}_high": result[key]["ci"][1],
        }
    row |= {f"cost_{key}": figure["value"] for key, figure in result.get("bad_outcome", {}).items()}
    return row | {
        key: result[key] for key in ("tied_with_best", "meets_cap", "replications") if key in result
    }


def compare(
    plant: Plant,
    policies: Iterable[Policy] | Mapping[str, Policy],
    *,
    replications: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Compare plans on common histories. The first is the baseline; a mapping gives them labels."""
    given = list(policies.values() if isinstance(policies, Mapping) else policies)
    if not given:
        raise InputError("there is nothing to compare. Give at least one plan.")
    plans = [make_plan(policy, plant) for policy in given]
    labels = list(policies) if isinstance(policies, Mapping) else distinct(policy.name for policy in given)
    with open_workers(jobs, scheduler) as workers:
        return rank(plant, dict(zip(labels, plans, strict=True)), labels[0], replications, seed, workers)


def distinct(labels: Iterable[str]) -> list[str]:
    """The labels, with a number after each that repeats an earlier one."""
    taken: list[str] = []
    for label in labels:
        numbered = (label if count == 1 else f"{label} ({count})" for count in range(1, len(taken) + 2))
        taken.append(next(name for name in numbered if name not in taken))
    return taken


def rank(
    plant: Plant,
    plans: Mapping[str, Plan],
    baseline: str,
    replications: int | None,
    seed: int,
    workers: Workers,
    max_failures: float | None = None,
    settled: Mapping[str, bool] | None = None,
) -> Comparison:
    """`settled` says, for the plans that a search chose, whether they meet the cap."""

    def run(stream: Stream, count: int | None, task: str) -> dict[str, Outcome]:
        split = stream == Stream.REPORT
        outcomes = simulate_plans(
            plant, list(plans.values()), count, seed, stream, workers, split=split, task=task
        )
        return dict(zip(plans, outcomes, strict=True))

    reported = judged = run(Stream.REPORT, replications, "Comparing the plans")
    if len(plans) > 1 or max_failures is not None:
        judged = run(
            Stream.CHOICE, default_replications(plant, list(plans.values())) // 2, "Choosing the best"
        )
    allowed = {label: meets_cap(judged[label], max_failures) for label in plans} | dict(settled or {})
    best = min(
        (label for label in plans if allowed[label]), key=lambda label: judged[label].cost.mean, default=None
    )

    order = sorted(plans, key=lambda label: (label != best, not allowed[label], reported[label].cost.mean))
    costs = {label: reported[label]._totals.cost for label in order}
    results = [
        Result(
            label,
            reported[label],
            saving=difference(reported[baseline], reported[label], len(plans)),
            behind_best=difference(reported[label], reported[order[0]], len(plans)),
            cheaper_than={
                other: float((costs[label] < costs[other] * (1 - _SAME_COST)).mean())
                for other in order
                if other != label
            },
            meets_cap=allowed[label],
        )
        for label in order
    ]
    return Comparison(results, best, baseline)


def difference(first: Outcome, second: Outcome, plans: int = 2) -> Estimate:
    """The first's cost less the second's, with an interval that holds for all pairs of so many plans at once."""
    return estimate(first._totals.cost - second._totals.cost, comparisons=max(1, plans * (plans - 1) // 2))
