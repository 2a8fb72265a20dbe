"""What `compare` returns: the plans in order, each with the histories behind its figures."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from omopt.common.strict_json import as_plain
from omopt.common.text import number
from omopt.common.warnings import HasWarnings
from omopt.comparison.results import AimFigures, RankedPlan
from omopt.comparison.risk import bad_outcome
from omopt.policies.description import Description
from omopt.simulation.estimate import Estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.plausible import Plausible

if TYPE_CHECKING:
    import pandas as pd

SAME_COST = 1e-9  # relative; two histories this close differ only by rounding
_COST_DIGITS = 4


@dataclass(frozen=True)
class Result:
    """One plan in a `Comparison`. The intervals of all the differences in a comparison hold together.

    Attributes:
        label: Its name there.
        outcome: Its own figures and histories.
        saving: Against the baseline.
        behind_best: What it costs more than the first plan.
        cheaper_than: For each other plan, the fraction of histories in which this one costs less.
        meets_cap: Whether it keeps to the plant's caps on unavailability, and to a study's own, if there are any.
        plausible: Where lifetimes are uncertain, what it may really cost and save.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> result = omopt.compare(plant, [omopt.Age(), omopt.Opportunistic()], replications=1000)["age"]
        >>> result.behind_best.ci[0] > 0, result.tied_with_best
        (True, False)
    """

    label: str
    outcome: Outcome
    saving: Estimate
    behind_best: Estimate
    cheaper_than: dict[str, float]
    meets_cap: bool = True
    plausible: Plausible | None = None
    _by_aim: AimFigures | None = field(default=None, repr=False)  # where that is not the mean cost
    _behind_by_aim: Estimate | None = field(default=None, repr=False)
    _passed_over: bool = field(default=False, repr=False)

    @property
    def cost(self) -> Estimate:
        """That of its `outcome`."""
        return self.outcome.cost

    @property
    def unavailability(self) -> dict[str, Estimate]:
        """That of its `outcome`, for each hidden part and each group of such."""
        return self.outcome.unavailability

    @property
    def tied_with_best(self) -> bool:
        """Whether the histories cannot show that it costs more than the best, and it could be recommended."""
        behind = self._behind_by_aim or self.behind_best
        return behind.ci[0] <= SAME_COST * self.cost.mean and self.meets_cap and not self._passed_over

    def to_dict(self) -> dict[str, Any]:
        """Its figures, as JSON has them."""
        return as_plain(ranked_plan(self))


def estimates_of(outcome: Outcome) -> dict[str, Any]:
    """The fields that every kind of `PlanFigures` takes from an outcome."""
    names = ["per", "cost", "stops", "failures", "downtime", "availability", "unavailability"]
    plant = outcome._plant
    if plant.sharing.is_fleet:
        names += ["campaigns", "waits_for_ever"]
    if outcome._totals.split:  # or these were not counted
        names += ["spares", "bay_load"] if plant.fleet and plant.fleet.bays else ["spares"]
    return {name: getattr(outcome, name) for name in names}


def ranked_plan(result: Result, description: Description | None = None) -> RankedPlan:
    """A result's figures, without the histories behind them."""
    outcome = result.outcome
    description = description or Description(policy=outcome._plan.policy.name, parameters=outcome.parameters)
    return RankedPlan(
        **vars(description),
        label=result.label,
        replications=outcome.replications,
        **estimates_of(outcome),
        saving=result.saving,
        meets_cap=result.meets_cap,
        objective=result._by_aim,
        by_kind=outcome.by_kind,
        by_component=outcome.by_component,
        downtime_by_cause=outcome.downtime_by_cause if outcome._plant.has_durations else None,
        plausible=result.plausible,
        chance_of_saving=result.plausible.chance_of_saving if result.plausible else None,
        by_hazard=outcome.by_hazard or None,
        unseen=outcome.unseen or None,
        unsettled=outcome.unsettled or None,
        behind_best=result.behind_best,
        tied_with_best=result.tied_with_best,
        passed_over=result._passed_over,
        cheaper_than=result.cheaper_than,
        bad_outcome=bad_outcome(outcome._totals.cost),
    )


@dataclass(frozen=True)
class Comparison(HasWarnings):
    """What `compare` returns. `comparison[label]` is one of its results, and `print` gives a line for each.

    Attributes:
        results: A `Result` for each plan, the best first.
        best: The best plan's label. It is chosen on other histories than the figures come from.
            A plan that is expected to lose against the baseline is never the best.
        baseline: The label against which savings are given.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> comparison = omopt.compare(plant, [omopt.Age(), omopt.Opportunistic()], replications=1000)
        >>> list(comparison.to_frame().index), comparison.baseline
        (['opportunistic', 'age'], 'age')
        >>> print(comparison)  # doctest: +ELLIPSIS
        opportunistic: cost 10,..., saving 2,... (95%: 2,... to 2,...)
        age: cost 12,..., baseline
    """

    results: list[Result]
    best: str | None
    baseline: str
    _to_follow: str | None = field(default=None, repr=False)

    def __getitem__(self, label: str) -> Result:
        return {result.label: result for result in self.results}[label]

    def __str__(self) -> str:
        return "\n".join(self._in_words(result) for result in self.results)

    def _in_words(self, result: Result) -> str:
        cost, per = result.cost.mean, f" a {result.outcome.per}" if result.outcome.per else ""
        mean, saving, low, high = (
            number(figure, _COST_DIGITS, cost) for figure in (cost, result.saving.mean, *result.saving.ci)
        )
        against = f"saving {saving} (95%: {low} to {high})" if result.label != self.baseline else "baseline"
        return (
            f"{result.label}: cost {mean}{per}, {against}{'' if result.meets_cap else ', not within the cap'}"
        )

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as JSON has them."""
        return {
            "results": [result.to_dict() for result in self.results],
            "best": self.best,
            "baseline": self.baseline,
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row a plan, with its main figures."""
        import pandas as pd

        with_downtime = self.results[0].outcome._plant.has_durations
        return pd.DataFrame(
            [ranked_plan(result).summary(with_downtime) for result in self.results]
        ).set_index("label")
