"""A study made ready to compute: live policies, and the problems to solve. All input is checked here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from omopt.common.errors import FieldError, InputError, placed, suggest
from omopt.common.schema import Name, Record
from omopt.comparison.cap import CAPS, NO_CAPS, Caps
from omopt.plant.entries import Component
from omopt.plant.plant import Plant
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy, all_parameters
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.stop_counts import refuse_endless
from omopt.tuning.problem import Problem, pose
from omopt.tuning.space import Search

_PLANT_KEYS = ("fixed_cost", "horizon", "downtime_cost", "stop_duration", "crews")
PLANT_VALUES = (*_PLANT_KEYS, "lifetime_factor", "surplus_factor", "duration_factor")
MOST_SWEPT_VALUES = 10_000


class Sweep(Record):
    over: Name
    values: Annotated[tuple[float, ...], Field(max_length=MOST_SWEPT_VALUES)] = ()
    retune: StrictBool = False

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        if not self.values and self.over not in CAPS:
            raise FieldError(("values",), "missing. List the values to try.")
        return self

    @property
    def retunes(self) -> bool:
        """Whether each value gets plans of its own. A cap means nothing to a plan that is held."""
        return self.retune or self.over in CAPS


@dataclass(frozen=True)
class Tuning:
    """What is asked of one policy's search."""

    search: Search
    trials: int | None
    sampler: str


@dataclass(frozen=True)
class Experiment:
    plant: Plant
    policies: dict[str, Policy]  # by label
    searches: dict[str, Tuning]  # for the labels that are tuned
    baseline: str
    seed: int
    replications: int | None
    caps: Caps = NO_CAPS
    bound: bool = False
    sweeps: tuple[Sweep, ...] = ()
    notes: tuple[str, ...] = ()

    def problem(self, label: str, over: str = "", value: float = 0.0) -> Problem | None:
        """The search for a label, if it has one; in a sweep, with one value changed."""
        if label not in self.searches:
            return None
        tuning = self.searches[label]
        problem = pose(
            varied_plant(self.plant, over, value),
            self.policies[label],
            search=tuning.search,
            trials=tuning.trials,
            sampler=tuning.sampler,
            seed=self.seed,
            caps=self.caps_at(over, value),
        )
        problem = problem.holding(self.setting(label, over, value))
        return problem if problem.space else None

    def caps_at(self, over: str, value: float) -> Caps:
        """The caps at one value of a sweep."""
        return replace(self.caps, **{over: value}) if over in CAPS else self.caps

    def setting(self, label: str, over: str, value: float) -> dict[str, float]:
        """The swept value as a parameter, if this label's policy has it."""
        return {over: value} if over in all_parameters(self.policies[label], self.plant) else {}


def varied_plant(plant: Plant, over: str, value: float) -> Plant:
    if over in _PLANT_KEYS:
        return plant.replace(**{over: value})
    if over == "lifetime_factor":
        return plant.replace(
            components=[c.replace(lifetime=c.lifetime.scaled(value)) for c in plant.components]
        )
    if over == "surplus_factor":
        return plant.replace(
            components=[c.replace(failure_surplus=value * c.failure_surplus) for c in plant.components],
            groups=[group.replace(failure_surplus=value * group.failure_surplus) for group in plant.groups],
        )
    if over == "duration_factor":
        return plant.replace(components=[_with_longer_jobs(c, value) for c in plant.components])
    return plant


def _with_longer_jobs(component: Component, factor: float) -> Component:
    after_failure = component.failure_duration and factor * component.failure_duration
    repair = component.repair and component.repair.replace(duration=factor * component.repair.duration)
    return component.replace(
        duration=factor * component.duration, failure_duration=after_failure, repair=repair
    )


def check(experiment: Experiment, source: str, places: Mapping[str, str]) -> None:
    """Refuse now whatever would fail later, so that no folder is made and no time is lost."""
    plant = experiment.plant
    with placed(source):
        check_seed(experiment.seed)
        experiment.caps.check(plant)
        if experiment.replications is not None:
            check_replications(experiment.replications)
    for label, policy in experiment.policies.items():
        with placed(places.get(label, "")):
            if experiment.problem(label) is None:
                refuse_endless(plant, make_plan(policy, plant))
    parameters = [key for policy in experiment.policies.values() for key in all_parameters(policy, plant)]
    for sweep in experiment.sweeps:
        known = [*PLANT_VALUES, *CAPS, *parameters]
        if sweep.over not in known:
            raise InputError(
                f'{source}, sweep.over: nothing is called "{sweep.over}". {suggest(sweep.over, known)}'
            )
        if sweep.over == "min_availability":
            with placed(f"{source}, sweep.over"):
                Caps(min_availability=0).check(plant)
        for value in sweep.values:
            with placed(f"{source}, sweep.values, {sweep.over} = {value:g}"):
                _check_swept_value(experiment, sweep, value)


def _check_swept_value(experiment: Experiment, sweep: Sweep, value: float) -> None:
    if not 0 <= value < math.inf or (value == 0 and sweep.over == "lifetime_factor"):
        raise InputError("expected a finite number that is not negative, and a factor on lifetimes above 0.")
    experiment.caps_at(sweep.over, value).check(experiment.plant)
    varied = varied_plant(experiment.plant, sweep.over, value)
    for label, policy in experiment.policies.items():
        if sweep.retune and experiment.problem(label, sweep.over, value):
            continue  # posing the problem has checked it
        changed = policy.with_parameters(experiment.setting(label, sweep.over, value))
        refuse_endless(varied, make_plan(changed, varied if sweep.retune else experiment.plant))
