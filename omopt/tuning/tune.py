"""`tune`: the short ways to a study, from Python and from the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from omopt.defaults import SEED
from omopt.errors import InputError
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.policy import Policy, all_parameters
from omopt.simulation.estimate import Estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.workers import open_workers
from omopt.tuning.experiment import Experiment, check
from omopt.tuning.figures import figures
from omopt.tuning.search.dispatch import MemoryLog
from omopt.tuning.search.trials import Trial
from omopt.tuning.searches import search_all
from omopt.tuning.space import Search
from omopt.wording.words import plan_in_words, recommendation, result_labelled

if TYPE_CHECKING:
    import pandas as pd

BASELINE = "age"


@dataclass(frozen=True)
class Tuned:
    """A tuned plan, with figures from histories that had no part in choosing it. Print it for words."""

    outcome: Outcome
    saving: Estimate
    """Against untuned `Age`."""
    notes: list[str]
    _words: list[str] = field(repr=False)
    _trials: Sequence[Trial] = field(repr=False)

    @property
    def policy(self) -> Policy:
        return self.outcome.policy

    @property
    def parameters(self) -> dict[str, float]:
        return self.outcome.parameters

    @property
    def cost(self) -> Estimate:
        return self.outcome.cost

    @property
    def trials(self) -> "pd.DataFrame":
        """One row a trial, with the search's own figures, which flatter its best."""
        import pandas as pd

        means = ("stage", "cost", "failures", "stops")
        rows = [{key: getattr(trial, key) for key in means} | trial.parameters for trial in self._trials]
        return pd.DataFrame(rows).rename_axis("trial")

    def __str__(self) -> str:
        return "\n".join([*self._words, *self.notes])


def tune(
    plant: Plant,
    policy: Policy,
    *,
    search: Search = "all",
    trials: int | None = None,
    sampler: str = "auto",
    max_failures: float | None = None,
    replications: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tuned:
    """Find the policy's cheapest plan. What is set on the policy stays as it is, unless `search` names it.

    `search` gives ranges by parameter, as `{"p": (0, 1), "interval": "default"}`. With `max_failures`, it is
    an InputError if no plan is found that has so few. Nothing is recorded: `run` does that.
    """
    all_parameters(policy, plant)
    label = tuned_label(policy.name)
    policies = {BASELINE: untuned_baseline(plant, policy.intervals, policy.parameters), label: policy}
    searches = {label: {"search": search, "trials": trials, "sampler": sampler}}
    experiment, log = (
        Experiment(plant, policies, searches, BASELINE, seed, replications, max_failures),
        MemoryLog(),
    )
    check(experiment, "", {})
    with open_workers(jobs, scheduler) as workers:
        comparison, results = figures(experiment, search_all(experiment, log, workers), workers)
    found, entry = comparison[label], result_labelled(results, label)
    if not found.meets_cap:
        raise InputError(recommendation(results | {"best": None, "results": [entry]}))
    words = [recommendation(results), *plan_in_words(plant, entry)]
    return Tuned(found.outcome, found.saving, results["notes"], words, log.recorded(label))


def untuned_baseline(plant: Plant, rule: str, settings: Mapping[str, Any]) -> Age:
    """Untuned `age`. Where the rule gives an interval of 0, which cannot be followed, it takes the one set."""
    endless = [f"interval.{name}" for name, age in plant.intervals(rule).items() if age == 0]
    return Age(intervals=rule).with_parameters({key: settings[key] for key in endless if key in settings})


def tuned_label(name: str) -> str:
    return f"{name}, tuned" if name == BASELINE else name
