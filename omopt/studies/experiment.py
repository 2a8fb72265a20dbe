"""A study made ready to compute: live policies, and the problems to solve. All input is checked here."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omopt.errors import InputError, suggest
from omopt.files.code import class_in, require_permission, split_reference
from omopt.files.plans import new_policy
from omopt.plant.plant import Plant
from omopt.policies.catalogue import policy_named
from omopt.policies.policy import Policy, all_parameters, make_plan
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.workload import refuse_endless
from omopt.studies.study import Study, Sweep
from omopt.tuning.problem import Problem, pose

PLANT_VALUES = ("fixed_cost", "horizon", "lifetime_factor", "surplus_factor")


@dataclass(frozen=True)
class Experiment:
    plant: Plant
    policies: dict[str, Policy]  # by label
    searches: dict[str, dict[str, Any]]  # for the labels that are tuned: search, trials and sampler
    baseline: str
    seed: int
    replications: int | None
    max_failures: float | None = None
    bound: bool = False
    sweeps: tuple[Sweep, ...] = ()
    notes: tuple[str, ...] = ()

    def problem(self, label: str, over: str = "", value: float = 0.0) -> Problem | None:
        """The search for a label, if it has one; in a sweep, with one value changed."""
        if label not in self.searches:
            return None
        cap = value if over == "max_failures" else self.max_failures
        plant, policy = varied_plant(self.plant, over, value), self.policies[label]
        problem = pose(plant, policy, **self.searches[label], seed=self.seed, max_failures=cap)
        problem = problem.holding(self.setting(label, over, value))
        return problem if problem.space else None

    def setting(self, label: str, over: str, value: float) -> dict[str, float]:
        """The swept value as a parameter, if this label's policy has it."""
        return {over: value} if over in all_parameters(self.policies[label], self.plant) else {}


def varied_plant(plant: Plant, over: str, value: float) -> Plant:
    if over in ("fixed_cost", "horizon"):
        return plant.replace(**{over: value})
    if over == "lifetime_factor":
        return plant.replace(
            components=[c.replace(lifetime=c.lifetime.scaled(value)) for c in plant.components]
        )
    if over == "surplus_factor":
        return plant.replace(
            components=[c.replace(failure_surplus=value * c.failure_surplus) for c in plant.components]
        )
    return plant


@contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def prepare(study: Study, allow_code: bool) -> Experiment:
    settings, policies, searches = study.settings, {}, {}
    places = {
        entry.label: f"{study.source}, policies entry {index} ({entry.label})" if study.source else ""
        for index, entry in enumerate(settings.policies, start=1)
    }
    for entry in settings.policies:
        with _placed(places[entry.label]):
            if reference := split_reference(entry.policy):
                require_permission(entry.policy, allow_code)
                kind = class_in(study.code[reference[0]], Path(reference[0]), reference[1])
            else:
                kind = policy_named(entry.policy)
            policies[entry.label] = new_policy(kind, entry.intervals, entry.set)
            if entry.search is not None:
                searches[entry.label] = {
                    "search": entry.search,
                    "trials": entry.trials,
                    "sampler": entry.sampler,
                }
            elif entry.trials is not None or entry.sampler != "auto":
                raise InputError(
                    'trials and sampler need something to search. Add search = "all", or remove them.'
                )
    assert settings.baseline is not None
    shared = (
        settings.seed,
        settings.replications,
        settings.max_failures,
        settings.bound,
        settings.sweep,
        settings.notes,
    )
    experiment = Experiment(study.plant, policies, searches, settings.baseline, *shared)
    check(experiment, study.source, places)
    return experiment


def check(experiment: Experiment, source: str, places: Mapping[str, str]) -> None:
    """Refuse now whatever would fail later, so that no folder is made and no time is lost."""
    plant = experiment.plant
    with _placed(source):
        check_seed(experiment.seed)
        if experiment.replications is not None:
            check_replications(experiment.replications)
    for label, policy in experiment.policies.items():
        with _placed(places.get(label, "")):
            if experiment.problem(label) is None:
                refuse_endless(plant, make_plan(policy, plant))
    parameters = [key for policy in experiment.policies.values() for key in all_parameters(policy, plant)]
    for sweep in experiment.sweeps:
        known = [*PLANT_VALUES, "max_failures", *parameters]
        if sweep.over not in known:
            raise InputError(
                f'{source}, sweep.over: nothing is called "{sweep.over}". {suggest(sweep.over, known)}'
            )
        for value in sweep.values:
            with _placed(f"{source}, sweep.values, {sweep.over} = {value:g}"):
                if not 0 <= value < float("inf") or (value == 0 and sweep.over == "lifetime_factor"):
                    raise InputError(
                        "expected a finite number that is not negative, and a factor on lifetimes above 0."
                    )
                varied = varied_plant(plant, sweep.over, value)
                for label, policy in experiment.policies.items():
                    if not (sweep.retune and experiment.problem(label, sweep.over, value)):
                        changed = policy.with_parameters(experiment.setting(label, sweep.over, value))
                        refuse_endless(varied, make_plan(changed, varied if sweep.retune else plant))
