"""The figures of a study, as plain typed values. Words, plots, tables and results.json are all made from these.

The names of the fields are the keys in JSON. A field that has a default is written only when it is set.
"""

from dataclasses import dataclass
from typing import Any

from omopt.comparison.risk import BadOutcome
from omopt.policies.description import Description
from omopt.simulation.estimate import Estimate


@dataclass(frozen=True, kw_only=True)
class PlanFigures(Description):
    """What is known of a plan wherever it was simulated."""

    label: str
    replications: int
    cost: Estimate
    stops: Estimate
    failures: Estimate
    saving: Estimate  # against the baseline
    meets_cap: bool

    def summary(self) -> dict[str, Any]:
        """The main figures, flat, for a row of a table."""
        row: dict[str, Any] = {"label": self.label, "policy": self.policy}
        estimates = {"cost": self.cost, "saving": self.saving, "stops": self.stops, "failures": self.failures}
        for name, figure in estimates.items():
            row[name] = figure.mean
            row[f"{name}_low"], row[f"{name}_high"] = figure.ci
        return row | self._more_columns() | {"meets_cap": self.meets_cap, "replications": self.replications}

    def _more_columns(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class Edge:
    """A tuned parameter whose best value may lie outside its range."""

    parameter: str
    value: float | int
    range: tuple[float | int, float | int]


@dataclass(frozen=True, kw_only=True)
class RankedPlan(PlanFigures):
    """A line of the ranking."""

    by_kind: dict[str, float]
    by_component: dict[str, dict[str, float]]
    behind_best: Estimate
    tied_with_best: bool
    cheaper_than: dict[str, float]  # by label: the fraction of histories in which this plan costs less
    bad_outcome: BadOutcome
    trials: int | None = None  # if it was tuned
    at_edge: list[Edge] | None = None
    p_near_best: tuple[float, float] | None = None
    break_even_price: Estimate | None = None  # of inspections, where they are free
    plan: str | None = None  # its file in the run folder

    def _more_columns(self) -> dict[str, Any]:
        return {
            "cost_p95": self.bad_outcome.p95.value,
            "cost_mean_beyond": self.bad_outcome.mean_beyond.value,
            "tied_with_best": self.tied_with_best,
        }


@dataclass(frozen=True, kw_only=True)
class SweptPlan(PlanFigures):
    regret: Estimate | None = None  # of a held plan: what it loses to the one tuned again


@dataclass(frozen=True)
class Cell:
    """The plans at one value of a sweep."""

    value: float
    results: list[SweptPlan]
    held: list[SweptPlan] | None = None  # where `results` were tuned again: the plans of the unswept plant


@dataclass(frozen=True)
class Swept:
    over: str
    retune: bool
    cells: list[Cell]


@dataclass(frozen=True)
class BoundFigures:
    lower_bound: float | None
    optimum: float | None
    declined: str | None  # why a figure is not given
    gap: float | None  # the fraction by which the best plan is above the bound, at most


@dataclass(frozen=True)
class Results:
    """`results[label]` is one line of the ranking."""

    plant: str
    seed: int
    max_failures: float | None
    results: list[RankedPlan]  # the best first
    best: str | None  # None if no plan meets the cap on failures
    baseline: str
    bound: BoundFigures | None
    sweeps: list[Swept]
    notes: list[str]

    def __getitem__(self, label: str) -> RankedPlan:
        return {plan.label: plan for plan in self.results}[label]

    @property
    def first(self) -> RankedPlan:
        """The best plan, or the one that heads the ranking if none meets the cap."""
        return self.results[0]
