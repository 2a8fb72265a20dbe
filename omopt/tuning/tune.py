"""`tune`: the cheapest plan of one policy, with nothing recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.warnings import HasWarnings, keeps_warnings
from omopt.comparison.cap import Caps
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.policy import Policy, all_parameters
from omopt.policies.units import in_unit_of
from omopt.simulation.estimate import Estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.plausible import Plausible
from omopt.simulation.workers import open_workers
from omopt.tuning.decisions import decide
from omopt.tuning.experiment import Experiment, Tuning, check
from omopt.tuning.figures import figures
from omopt.tuning.search.dispatch import MemoryLog
from omopt.tuning.search.trials import Trial
from omopt.tuning.searches import search_all
from omopt.tuning.space import Search
from omopt.wording.plan_table import ages_that_hardly_matter
from omopt.wording.plans import plan_in_words
from omopt.wording.uncertainty import headline
from omopt.wording.verdict import none_within_cap

if TYPE_CHECKING:
    import pandas as pd

BASELINE = "age"


@dataclass(frozen=True)
class Tuned(HasWarnings):
    """What `tune` returns: a plan, with figures from histories that had no part in choosing it. Print it for words.

    Attributes:
        outcome: The plan's figures and histories.
        saving: Against the baseline, at the stated lifetimes.
        plausible: Where those are uncertain, what the plan may really cost and save.
        age_ranges: For each tuned age, how far it can move by itself before the cost rises by 0.5%.
        notes: What to know before acting on it, such as a parameter at the edge of its range.

    Example:
        >>> import omopt
        >>> tuned = omopt.tune(omopt.load_plant("configs/pair.toml"), omopt.Opportunistic(), trials=10)
        >>> print(tuned)  # doctest: +ELLIPSIS
        Best plan: opportunistic, at a mean cost of 10,...
        >>> omopt.save_plan(tuned.policy, "tuned.toml")
    """

    outcome: Outcome
    saving: Estimate
    notes: list[str]
    _words: list[str] = field(repr=False)
    _trials: Sequence[Trial] = field(repr=False)
    plausible: Plausible | None = None
    age_ranges: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def policy(self) -> Policy:
        """The plan: the policy with every parameter set."""
        return self.outcome.policy

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter of the plan, flat, as in `interval.seal`."""
        return self.outcome.parameters

    @property
    def cost(self) -> Estimate:
        """That of its `outcome`."""
        return self.outcome.cost

    @property
    def trials(self) -> "pd.DataFrame":
        """One row a trial, with the search's own figures, which flatter its best."""
        import pandas as pd

        rows = []
        for trial in self._trials:
            rows.append(
                {"stage": trial.stage, "cost": trial.cost, **trial.means_besides_cost(), **trial.parameters}
            )
        return pd.DataFrame(rows).rename_axis("trial")

    def __str__(self) -> str:
        return "\n".join([*self._words, *self.notes])


@keeps_warnings
def tune(
    plant: Plant,
    policy: Policy,
    *,
    baseline: Policy | None = None,
    search: Search = "all",
    trials: int | None = None,
    sampler: str = "auto",
    max_failures: float | None = None,
    min_availability: float | None = None,
    replications: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tuned:
    """Find a policy's cheapest plan. Nothing is recorded: `run` does that.

    The search, the choice among its finalists and the reported figures each have histories of their own, so the
    figures are not flattered by the search.

    Args:
        plant: The plant.
        policy: What is set on it stays as it is, unless `search` names it.
        baseline: The plan to beat, such as today's practice. By default untuned `Age`.
        search: `"all"` for the policy's own ranges, or ranges by parameter, as `{"p": (0, 1), "interval": "default"}`.
        trials: How many plans to try. By default it follows from the problem's size.
        sampler: `auto`, `cmaes`, `tpe`, `grid` or `random`.
        max_failures: A cap on the mean number of failures: up to the horizon, or else a year.
        min_availability: The least share of the time for which the plant must run, such as 0.97.
        replications: The histories behind the reported figures: 100,000 by default, fewer if they are slow.
        seed: Of the histories and the search.
        jobs: The cores to use; by default all. The result does not depend on it.
        scheduler: The address of a Dask scheduler to send the work to.

    Returns:
        A `Tuned`: the plan, its cost, and its saving against the baseline.

    Raises:
        InputError: If a range is bad, or no plan is found that meets `max_failures` and `min_availability`.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> tuned = omopt.tune(plant, omopt.Opportunistic(), search={"p": (0, 1)}, trials=20)
        >>> round(tuned.cost.mean, -2), round(tuned.saving.mean, -2)
        (10100.0, 2600.0)
    """
    policy = in_unit_of(plant, policy)
    all_parameters(policy, plant)  # refuses a parameter that the policy does not have
    to_beat = BASELINE if baseline is None else "the baseline"
    label = tuned_label(policy.name, to_beat)
    baseline = untuned_baseline(plant, policy.intervals, policy.parameters) if baseline is None else baseline
    policies = {to_beat: in_unit_of(plant, baseline), label: policy}
    tuning = {label: Tuning(search, trials, sampler)}
    experiment = Experiment(
        plant, policies, tuning, to_beat, seed, replications, Caps(max_failures, min_availability)
    )
    check(experiment, "", {})
    log = MemoryLog()
    with open_workers(jobs, scheduler) as workers:
        searches = search_all(experiment, log, workers)
        comparison, results = figures(experiment, decide(experiment, searches), workers)
    found = comparison[label]
    if not found.meets_cap:
        raise InputError(none_within_cap(plant, results, results[label]))
    words = [
        *headline(plant, results),
        *plan_in_words(plant, results[label]),
        *ages_that_hardly_matter(results[label]),
    ]
    return Tuned(
        found.outcome,
        found.saving,
        results.notes,
        words,
        log.recorded(label),
        found.plausible,
        results[label].age_ranges or {},
    )


def untuned_baseline(plant: Plant, rule: str, settings: Mapping[str, Any]) -> Age:
    """Untuned `age`. Where the rule gives an interval of 0, which cannot be followed, it takes the one set."""
    endless = [f"interval.{name}" for name, age in plant.intervals(rule).items() if age == 0]
    return Age(intervals=rule).with_parameters({key: settings[key] for key in endless if key in settings})


def tuned_label(name: str, baseline: str) -> str:
    return f"{name}, tuned" if name in (BASELINE, baseline) else name
