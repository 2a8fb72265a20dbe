"""`tune`: the cheapest plan of one policy, with nothing recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.warnings import HasWarnings, keeps_warnings
from omopt.comparison.aims import OwnFunction, aim_of
from omopt.comparison.cap import Caps
from omopt.comparison.optimism import with_same_records
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn_of_assumptions
from omopt.policies.age import Age
from omopt.policies.policy import Policy, all_parameters, is_built_in
from omopt.policies.today import TODAY, notes_on_today, states_practice, todays_plan
from omopt.policies.units import in_unit_of
from omopt.simulation.estimate import Estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.plausible import Plausible
from omopt.simulation.workers import open_workers
from omopt.tuning.decisions import decide
from omopt.tuning.experiment import Experiment, check
from omopt.tuning.figures import figures
from omopt.tuning.logistics import on_equal_terms
from omopt.tuning.methods import Callback, PrunerChoice, SamplerChoice, StorageChoice
from omopt.tuning.monitoring import BY_AGE, rival_by_age, searches_levels
from omopt.tuning.request import Tuning
from omopt.tuning.search.dispatch import MemoryLog
from omopt.tuning.search.layout import Layout, frame_of_trials
from omopt.tuning.search.solve import Solution
from omopt.tuning.searches import found_by, search_all
from omopt.tuning.space import Search
from omopt.wording.monitoring import worth_of_monitoring
from omopt.wording.plan_table import ages_that_hardly_matter
from omopt.wording.plans import plan_in_words
from omopt.wording.uncertainty import headline
from omopt.wording.verdict import none_within_cap

if TYPE_CHECKING:
    import optuna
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
        worth_of_monitoring: Where levels were searched, what the best plan with readings saves against the best by
            age. If the readings do not pay, a built-in policy's plan does without them.
        notes: What to know before acting on it, such as a parameter at the edge of its range.

    Example:
        >>> import omopt
        >>> tuned = omopt.tune(omopt.load_plant("configs/pair.toml"), omopt.Opportunistic(), trials=10)
        >>> print(tuned)  # doctest: +ELLIPSIS
        Best plan: intervals that a stop brings forward, at a mean cost of 10,...
        >>> omopt.save_plan(tuned.policy, "tuned.toml")
    """

    outcome: Outcome
    saving: Estimate
    notes: list[str]
    _words: list[str] = field(repr=False)
    _solution: Solution | None = field(repr=False)  # none if there was nothing to search
    plausible: Plausible | None = None
    age_ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    worth_of_monitoring: Estimate | None = None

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
    def unavailability(self) -> dict[str, Estimate]:
        """That of its `outcome`, for each hidden part and each group of such."""
        return self.outcome.unavailability

    @property
    def trials(self) -> "pd.DataFrame":
        """One row a trial, with the search's own figures, which flatter its best."""
        if self._solution is None:
            return frame_of_trials([])
        return frame_of_trials(self._solution.trials, self._solution.layout.objectives)

    @cached_property
    def study(self) -> "optuna.Study":
        """The search's Optuna study. Its best trial need not be the plan, which was chosen on other histories."""
        if self._solution is None:
            return Layout({}, ["cost"], 0, {}).new_study(self.policy.name)
        return self._solution.study()

    @property
    def search_histories(self) -> int:
        """How many histories were simulated to find the plan: in the trials, and in the choice among them."""
        return self._solution.histories if self._solution else 0

    def __str__(self) -> str:
        return "\n".join([*self._words, *self.notes])


@keeps_warnings
def tune(
    plant: Plant,
    policy: Policy,
    *,
    baseline: Policy | Tuned | None = None,
    search: Search = "all",
    trials: int | None = None,
    sampler: SamplerChoice = "auto",
    pruner: PrunerChoice = None,
    storage: StorageChoice = None,
    callbacks: Sequence[Callback] | None = None,
    histories: int | None = None,
    budget: int | None = None,
    objective: str | OwnFunction = "mean",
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
        baseline: The plan to beat, by default `today` if a component has a `current_interval`, or else untuned `Age`.
            In a fleet, either has its stock and its campaigns' calls tuned. One that is given stays as it is.
            Give a plan that was tuned on the same records as its `Tuned`, so that its optimism is taken off too.
        search: `"all"` for the policy's own ranges, or ranges by parameter, as `{"p": (0, 1), "interval": "default"}`.
            A range may be one of Optuna's distributions: logarithmic, integer, stepped or categorical.
        trials: How many plans to try. By default it follows from the problem's size.
        sampler: Any Optuna sampler, or a name: `auto`, `staged`, `tpe`, `cmaes`, `grid`, `random`, `qmc` or `gp`.
            Whichever it is, the policy's defaults are tried first.
        pruner: Any Optuna pruner, or a name such as `wilcoxon`. Trials then report as their histories come in.
        storage: Where the study is kept: an Optuna storage, a database's URL, or the path of a journal. Calls with
            the same problem, also at once and in other processes, add their trials to one study.
        callbacks: Functions of the study and a trial that has ended, as for `study.optimize`. They may stop it.
        histories: Behind each trial. By default it follows from the problem's size.
        budget: The most histories to simulate in the search and the choice together, for a fair comparison.
        objective: What is made small: `"mean"`, a tail's mean cost such as `"cvar95"`, or a function that turns a
            frame of histories, as from `Outcome.to_frame`, into a number.
        max_failures: A cap on the mean number of failures: up to the horizon, or else a year.
        min_availability: The least share of the time for which the plant must run, such as 0.97.
        replications: The histories behind the reported figures: 100,000 by default, fewer if they are slow.
        seed: Of the histories and the search.
        jobs: The cores to use; by default all. The result does not depend on it.
        scheduler: The address of a Dask scheduler to send the work to.

    Returns:
        A `Tuned`: the plan, its cost, and its saving against the baseline.

    Raises:
        InputError: If a range is bad, or no plan is found that meets `max_failures`, `min_availability` and the
            plant's `max_unavailability`.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> tuned = omopt.tune(plant, omopt.Opportunistic(), search={"p": (0, 1)}, trials=20)
        >>> round(tuned.cost.mean, -2), round(tuned.saving.mean, -2)
        (10100.0, 2600.0)
    """
    warn_of_assumptions(plant)
    plant = plant.on_meter
    policy = in_unit_of(plant, policy)
    all_parameters(policy, plant)  # refuses a parameter that the policy does not have
    to_beat = BASELINE if baseline is None else "the baseline"
    notes, is_given = [], baseline is not None
    if baseline is None and states_practice(plant):
        to_beat, baseline, notes = TODAY, todays_plan(plant), notes_on_today(plant)
    label = tuned_label(policy.name, to_beat)
    tuned_on = {}
    if isinstance(baseline, Tuned):
        tuned_on[to_beat], baseline = with_same_records(baseline.outcome._plant, plant), baseline.policy
    baseline = untuned_baseline(plant, policy.intervals, policy.parameters) if baseline is None else baseline
    policies = {to_beat: in_unit_of(plant, baseline), label: policy}
    aim, caps = aim_of(objective), Caps(max_failures, min_availability)
    tuning = Tuning(search, trials, histories, budget, sampler, pruner, storage, callbacks or (), (aim,))
    tuning.check_for_cluster(scheduler)
    searches = {label: tuning}
    if not is_given:
        policies[to_beat], logistics = on_equal_terms(plant, policies[to_beat], policy, search)
        if logistics:
            searches[to_beat] = Tuning(logistics, trials, histories, budget, aims=(aim,))
    if searches_levels(plant, policy, search):
        policies[BY_AGE], by_age = rival_by_age(plant, policy, search)
        if by_age is not None:
            searches[BY_AGE] = Tuning(by_age, trials, histories, budget, aims=(aim,))
    experiment = Experiment(
        plant,
        policies,
        searches,
        to_beat,
        seed,
        replications,
        caps,
        notes=tuple(notes),
        aim=aim,
        tuned_on=tuned_on,
    )
    check(experiment, "", {})
    with open_workers(jobs, scheduler) as workers:
        solutions = search_all(experiment, MemoryLog(), workers)
        comparison, results = figures(experiment, decide(experiment, found_by(solutions)), workers)
    solution = solutions.get(label)
    if comparison.best == BY_AGE and is_built_in(policy):
        label = BY_AGE
    found = comparison[label]
    if not found.meets_cap:
        raise InputError(none_within_cap(plant, results, results[label]))
    words = [
        *headline(plant, results),
        *worth_of_monitoring(plant, results),
        *([] if results.lead.label == label else [f"The tuned plan, {label}:"]),
        *plan_in_words(plant, results[label]),
        *ages_that_hardly_matter(results[label]),
    ]
    return Tuned(
        found.outcome,
        found.saving,
        results.notes,
        words,
        solution,
        found.plausible,
        results[label].age_ranges or {},
        results.monitoring.saving if results.monitoring else None,
    )


def untuned_baseline(plant: Plant, rule: str, settings: Mapping[str, Any]) -> Age:
    """Untuned `age`. Where the rule gives an interval of 0, which cannot be followed, it takes the one set."""
    endless = [f"interval.{name}" for name, age in plant.intervals(rule).items() if age == 0]
    return Age(intervals=rule).with_parameters({key: settings[key] for key in endless if key in settings})


def tuned_label(name: str, baseline: str) -> str:
    return f"{name}, tuned" if name in (BASELINE, baseline) else name
