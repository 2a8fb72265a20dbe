"""The figures of a study, as plain typed values. Words, plots, tables and results.json are all made from these.

The names of the fields are the keys in JSON. A field that has a default is written only when it is set.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from omopt.common.json_types import Interval, Parameters
from omopt.common.strict_json import UNLESS_EMPTY
from omopt.comparison.cap import Caps
from omopt.comparison.moved import Change, Moved
from omopt.comparison.risk import BadOutcome, Figure
from omopt.comparison.value_of_data import DataWorth
from omopt.policies.description import Description
from omopt.simulation.estimate import Estimate
from omopt.simulation.plausible import Plausible

# What a stored run that lacks these keys stands for: a plant with a horizon, whose stops take no time.
# They are the results of factories below, so that they are always written.
OF_AN_IDEAL_PLANT: dict[str, Any] = {
    "per": None,
    "downtime": Estimate(0.0, 0.0, (0.0, 0.0)),
    "availability": Estimate(1.0, 0.0, (1.0, 1.0)),
}


@dataclass(frozen=True)
class AimFigures:
    """A plan by an objective other than the mean cost."""

    name: str
    value: Figure
    saving: Figure  # against the baseline


@dataclass(frozen=True, kw_only=True)
class PlanFigures(Description):
    """What is known of a plan wherever it was simulated. `per` is as on an `Outcome`."""

    label: str
    replications: int
    per: str | None = field(default_factory=lambda: OF_AN_IDEAL_PLANT["per"])
    cost: Estimate
    stops: Estimate
    failures: Estimate
    downtime: Estimate = field(default_factory=lambda: OF_AN_IDEAL_PLANT["downtime"])
    availability: Estimate = field(default_factory=lambda: OF_AN_IDEAL_PLANT["availability"])
    # By the name of each hidden part, and of each group of such.
    unavailability: dict[str, Estimate] = field(default_factory=dict, metadata=UNLESS_EMPTY)
    campaigns: Estimate | None = None  # this and the next three are a fleet's, as on an `Outcome`
    bay_load: float | None = None
    spares: dict[str, dict[str, float]] = field(default_factory=dict, metadata=UNLESS_EMPTY)
    waits_for_ever: bool = False
    saving: Estimate  # against the baseline
    meets_cap: bool
    objective: AimFigures | None = None
    search_histories: int | None = None  # if it was tuned: all that were simulated to find it

    def summary(self, with_downtime: bool = False) -> dict[str, Any]:
        """The main figures, flat, for a row of a table."""
        row: dict[str, Any] = {"label": self.label, "policy": self.policy}
        estimates = {"cost": self.cost, "saving": self.saving, "stops": self.stops, "failures": self.failures}
        if self.per:
            row["per"] = self.per
        if with_downtime:
            estimates |= {"downtime": self.downtime, "availability": self.availability}
        row |= _columns_of_estimates(estimates) | _columns_of_unavailability(self.unavailability)
        row |= self._columns_of_a_fleet()
        if self.objective:
            row |= columns_of({"objective": self.objective.value, "objective_saving": self.objective.saving})
        row |= self._more_columns() | {"meets_cap": self.meets_cap, "replications": self.replications}
        return row if self.search_histories is None else row | {"search_histories": self.search_histories}

    def _columns_of_a_fleet(self) -> dict[str, Any]:
        if self.campaigns is None:
            return {}
        columns: dict[str, Any] = _columns_of_estimates({"campaigns": self.campaigns})
        if self.bay_load is not None:
            columns["bay_load"] = self.bay_load
        columns |= {f"stock_out.{shelf}": figures["stock_out"] for shelf, figures in self.spares.items()}
        return columns | {"waits_for_ever": self.waits_for_ever}

    def _more_columns(self) -> dict[str, Any]:
        return {}


def _columns_of_estimates(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    return columns_of({name: Figure(each.mean, each.ci) for name, each in estimates.items()})


def _columns_of_unavailability(by_name: Mapping[str, Estimate]) -> dict[str, float]:
    return _columns_of_estimates({f"unavailability.{name}": each for name, each in by_name.items()})


def columns_of(figures: Mapping[str, Figure]) -> dict[str, float]:
    """Each figure's value, and the ends of its interval."""
    columns: dict[str, float] = {}
    for name, figure in figures.items():
        columns |= {name: figure.value, f"{name}_low": figure.ci[0], f"{name}_high": figure.ci[1]}
    return columns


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
    downtime_by_cause: dict[str, float] | None = None  # where stops take time
    behind_best: Estimate
    tied_with_best: bool
    cheaper_than: dict[str, float]  # by label: the fraction of histories in which this plan costs less
    bad_outcome: BadOutcome
    passed_over: bool = False  # it seems better than the plan to follow, but is not likely enough to pay
    plausible: Plausible | None = None  # where lifetimes are uncertain
    chance_of_saving: float | None = None
    by_hazard: list[str] | None = None  # this and the next two are as on an `Outcome`
    unseen: list[str] | None = None
    unsettled: float | None = None
    trials: int | None = None  # if it was tuned
    age_ranges: dict[str, Interval] | None = None  # for each age: where the cost stays within 0.5%
    at_edge: list[Edge] | None = None
    p_near_best: tuple[float, float] | None = None
    break_even_price: Estimate | None = None  # of inspections, where they are free
    plan: str | None = None  # its file in the run folder

    def _more_columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        if self.plausible and self.plausible.saving:
            for name, spread in (
                ("plausible_cost", self.plausible.cost),
                ("plausible_saving", self.plausible.saving),
            ):
                columns |= {
                    name: spread.mean,
                    f"{name}_low": spread.range[0],
                    f"{name}_high": spread.range[1],
                }
            columns["chance_of_saving"] = self.chance_of_saving
        if not self.per:  # the spread of long-run histories says only how long they are
            columns |= {
                "cost_p95": self.bad_outcome.p95.value,
                "cost_mean_beyond": self.bad_outcome.mean_beyond.value,
            }
        return columns | {"tied_with_best": self.tied_with_best}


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
class DesignCell:
    """The plans at one combination of the factors' levels."""

    levels: Parameters
    results: list[SweptPlan]


@dataclass(frozen=True)
class FrontPlan:
    parameters: Parameters
    figures: dict[str, Figure]  # by objective
    unavailability: dict[str, Estimate] = field(default_factory=dict, metadata=UNLESS_EMPTY)


@dataclass(frozen=True)
class FrontFigures:
    """One policy's plans that no other of them beats in every objective, cheapest first."""

    label: str
    replications: int
    plans: list[FrontPlan]

    @property
    def objectives(self) -> list[str]:
        return list(self.plans[0].figures)

    def rows(self) -> list[dict[str, Any]]:
        return [
            columns_of(plan.figures) | _columns_of_unavailability(plan.unavailability) | plan.parameters
            for plan in self.plans
        ]


@dataclass(frozen=True)
class BoundFigures:
    lower_bound: float | None
    optimum: float | None
    declined: str | None  # why a figure is not given
    gap: float | None  # the fraction by which the best plan is above the bound, at most


@dataclass(frozen=True)
class Monitoring:
    """What the readings are worth. Both labels are lines of the ranking."""

    by_age: str  # the best plan that reads nothing
    monitored: str  # the best plan that may read. If no reading pays, it reads nothing either
    saving: Estimate  # of that against the plan by age, on the same histories, after paying for the readings
    pays: bool  # whether the best plan of all reads anything


@dataclass(frozen=True)
class Results:
    """`results[label]` is one line of the ranking."""

    plant: str
    seed: int
    max_failures: float | None
    results: list[RankedPlan]  # the best first
    best: str | None  # None if no plan meets the caps
    baseline: str
    bound: BoundFigures | None
    sweeps: list[Swept]
    notes: list[str]
    min_availability: float | None = None
    max_unavailability: dict[str, float] | None = None  # by safeguard, as the plant states them
    to_follow: str | None = None  # where the best plan needs a program at each stop: the best that does not
    value_of_data: list[DataWorth] | None = (
        None  # for the plan to follow, where it was tuned on uncertain lifetimes
    )
    budget: int | None = None  # of histories, for each search
    design: list[DesignCell] | None = None
    fronts: list[FrontFigures] | None = None
    keep: bool | None = None  # this and the next two are an update's: whether the plan in force stays
    changes: list[Change] | None = None
    moved: Moved | None = None
    monitoring: Monitoring | None = None  # where levels were searched

    def __getitem__(self, label: str) -> RankedPlan:
        return {plan.label: plan for plan in self.results}[label]

    @property
    def caps(self) -> Caps:
        return Caps(self.max_failures, self.min_availability, tuple((self.max_unavailability or {}).items()))

    @property
    def lead(self) -> RankedPlan:
        """The plan that the output opens with."""
        return self[self.to_follow] if self.to_follow else self.first

    @property
    def first(self) -> RankedPlan:
        """The best plan, or the one that heads the ranking if none meets the cap."""
        return self.results[0]
