"""`tune`: the short ways to a study, from Python and from the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omopt.analysis.compare import distinct
from omopt.defaults import SEED
from omopt.errors import InputError
from omopt.files.code import policy_class
from omopt.files.plans import new_policy
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.lookahead import Lookahead
from omopt.policies.policy import Policy, all_parameters, make_plan, require_known
from omopt.policies.ranges import stem_of
from omopt.report.words import plan_in_words, recommendation, result_labelled
from omopt.simulation.effort import effort
from omopt.simulation.estimate import Estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.workers import open_workers
from omopt.studies.experiment import Experiment, check
from omopt.studies.figures import figures
from omopt.studies.searches import MemoryLog, search_all
from omopt.tuning.space import Search, search_space
from omopt.tuning.trials import Trial

if TYPE_CHECKING:
    import pandas as pd

MOST_FOR_LOOKAHEAD = 60  # components; it weighs every one at every stop
_MOST_EFFORT = 1e5  # in one of its histories; a search then takes about a minute
_BASELINE = "age"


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
    label = _tuned_label(policy.name)
    policies = {_BASELINE: _baseline(plant, policy.intervals, policy.parameters), label: policy}
    searches = {label: {"search": search, "trials": trials, "sampler": sampler}}
    experiment, log = (
        Experiment(plant, policies, searches, _BASELINE, seed, replications, max_failures),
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


def _baseline(plant: Plant, rule: str, settings: Mapping[str, Any]) -> Age:
    """Untuned `age`. Where the rule gives an interval of 0, which cannot be followed, it takes the one set."""
    endless = [f"interval.{name}" for name, age in plant.intervals(rule).items() if age == 0]
    return Age(intervals=rule).with_parameters({key: settings[key] for key in endless if key in settings})


def _tuned_label(name: str) -> str:
    return f"{name}, tuned" if name == _BASELINE else name


def suitable_policies(plant: Plant) -> tuple[list[str], list[str]]:
    """The policies to tune by default, and notes on what is left out."""
    quick = plant.graph.table is not None or (
        len(plant.names) <= MOST_FOR_LOOKAHEAD
        and effort(plant, make_plan(Lookahead(), plant)) <= _MOST_EFFORT
    )
    if quick:
        return ["opportunistic", "thresholds", "lookahead"], []
    note = (
        "lookahead was left out: it is slow on a plant as large as this. Ask for it with --policy lookahead."
    )
    return ["opportunistic", "thresholds"], [note]


def tuning_entries(
    plant: Plant,
    names: Sequence[str],
    settings: Mapping[str, Any],
    ranges: Mapping[str, Any],
    intervals: str | None,
    trials: int | None,
    allow_code: bool,
) -> dict[str, Any]:
    """The keys `policies`, `baseline` and `notes` of the study that `omopt tune` stands for."""
    chosen, notes = (list(dict.fromkeys(names)), []) if names else suitable_policies(plant)
    policies = [new_policy(policy_class(name, Path(), allow_code), intervals, {}) for name in chosen]
    known = [all_parameters(policy, plant) for policy in policies]
    stems = [{*keys, *map(stem_of, keys)} for keys in known]
    for key in (*settings, *ranges):
        if key in settings and key in ranges:
            raise InputError(f"{key} is both set and searched. Keep either --set or --search for it.")
        if not any(key in keys for keys in (known if key in settings else stems)):
            nearest = max(range(len(policies)), key=lambda index: stem_of(key) in stems[index])
            require_known(key, known[nearest], policies[nearest], plant)

    baseline = _baseline(plant, intervals or "wildeman", settings)
    entries: list[dict[str, Any]] = [
        {"label": _BASELINE, "policy": _BASELINE, "intervals": intervals, "set": dict(baseline.parameters)}
    ]
    if any(stem_of(key) == "interval" and key not in baseline.parameters for key in settings):
        notes.append(f"{_BASELINE}: as the baseline, it keeps the rule's intervals and not those of --set.")
    labels = distinct([_BASELINE, *(_tuned_label(policy.name) for policy in policies)])[1:]
    for label, name, policy, keys, own_stems in zip(labels, chosen, policies, known, stems, strict=True):
        policy = policy.with_parameters({key: value for key, value in settings.items() if key in keys})
        asked = {key: bounds for key, bounds in ranges.items() if key in own_stems}
        search = _search(plant, policy, asked, adds=not names)
        entry = {"label": label, "policy": name, "intervals": intervals, "set": dict(policy.parameters)}
        entries.append(
            entry | {"search": search, "trials": trials} if search_space(plant, policy, search) else entry
        )
    return {"baseline": _BASELINE, "policies": entries, "notes": notes}


def _search(plant: Plant, policy: Policy, asked: Mapping[str, Any], adds: bool) -> Any:
    """`--search` names what is searched. It adds to the defaults if it names only `t_insp`, or no policy is named."""
    if not asked:
        return "all"
    usual = search_space(plant, policy, "all")
    if adds or (set(asked) == {"t_insp"} and type(policy) is not Age):
        return {key: "default" for key in usual if stem_of(key) not in asked} | dict(asked)
    return {key: "default" for key in usual if key == "p"} | dict(asked)  # p has no rule to fall back on
