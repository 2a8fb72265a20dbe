"""Everything that a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from omopt.common.text import plural
from omopt.comparison.results import RankedPlan, Results
from omopt.fitting.origin import Origin
from omopt.plant.plant import Plant
from omopt.report.plot_data import PlotData
from omopt.tuning.search.trials import Trial
from omopt.wording.cost_split import costs_by_component

MOST_COMPONENTS_SHOWN = 56
MOST_PLANS_SHOWN = 8
MOST_LIFETIMES_SHOWN = 24
MOST_AGE_PANELS = 12


@dataclass(frozen=True)
class Provenance:
    """What a reader needs in order to repeat the run."""

    input_hash: str
    started: str
    machine: str
    versions: Mapping[str, str]
    has_code: bool  # a policy written in Python
    records: Sequence[Origin] | None = None  # that the lifetimes were fitted to


@dataclass(frozen=True)
class Material:
    plant: Plant
    results: Results
    plot_data: PlotData
    trials: Mapping[str, Sequence[Trial]]  # by the search's name
    provenance: Provenance

    @property
    def units(self) -> str:
        return plural(self.plant.time_unit)

    @property
    def calendar_units(self) -> str:
        """They differ from those of the ages where the plant has a usage."""
        return plural(self.plant.clocks.calendar_unit)

    @cached_property
    def plans(self) -> list[RankedPlan]:
        """The plans that get a colour of their own: the baseline and the best others, in the ranking's order."""
        baseline = self.results.baseline
        others = [plan.label for plan in self.results.results if plan.label != baseline]
        shown = {baseline, *others[: MOST_PLANS_SHOWN - 1]}
        return [plan for plan in self.results.results if plan.label in shown]

    @cached_property
    def costs(self) -> dict[str, dict[str, float]]:
        """By component and kind, under the plan to follow."""
        lead = self.results.lead
        return costs_by_component(self.plant, lead.by_kind, lead.by_component)

    def cost_of(self, name: str) -> float:
        """What a component costs under the plan to follow."""
        return sum(self.costs[name].values())

    def costliest(self, count: int = MOST_COMPONENTS_SHOWN) -> list[str]:
        """The components that cost most under that plan, in the plant's order."""
        top = set(sorted(self.plant.names, key=self.cost_of, reverse=True)[:count])
        return [name for name in self.plant.names if name in top]
