"""Everything that a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from omopt.plant.plant import Plant
from omopt.text import plural
from omopt.tuning.search.trials import Trial
from omopt.wording.words import Data

MOST_COMPONENTS_SHOWN = 56
MOST_PLANS_SHOWN = 8


@dataclass(frozen=True)
class Material:
    plant: Plant
    results: Data
    details: Data
    trials: Mapping[str, Sequence[Trial]]
    manifest: Data

    @property
    def best(self) -> Data:
        return self.results["results"][0]

    @property
    def units(self) -> str:
        return plural(self.plant.time_unit)

    @cached_property
    def plans(self) -> list[Data]:
        """The plans that get a colour of their own: the best ones and the baseline."""
        ranked = self.results["results"]
        kept = sorted(ranked, key=lambda result: result["label"] != self.results["baseline"])[
            :MOST_PLANS_SHOWN
        ]
        return [result for result in ranked if result in kept]

    def costliest(self, count: int = MOST_COMPONENTS_SHOWN) -> list[str]:
        """The components that cost most under the best plan, in the plant's order."""
        split = self.best["by_component"]
        top = set(sorted(split, key=lambda name: -split[name]["work"] - split[name]["surplus"])[:count])
        return [name for name in self.plant.names if name in top]
