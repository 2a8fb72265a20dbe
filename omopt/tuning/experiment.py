"""A study made ready to compute: live policies, and the problems to solve. All input is checked here."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from omopt.common.errors import FieldError, InputError, placed, suggest
from omopt.common.schema import Name, Record, show
from omopt.comparison.aims import MEAN_COST, Aim
from omopt.comparison.cap import CAPS, NO_CAPS, Caps
from omopt.comparison.moved import IN_FORCE, Moved
from omopt.plant.plant import Plant
from omopt.policies.condition_ranges import wear_of
from omopt.policies.fleet_ranges import fleet_ranges
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy, all_parameters
from omopt.policies.ranges import Range
from omopt.simulation.simulate import check_replications, check_seed
from omopt.simulation.stop_counts import refuse_endless
from omopt.tuning.logistics import is_of_logistics_alone
from omopt.tuning.monitoring import BY_AGE
from omopt.tuning.problem import Problem, plan_with, pose
from omopt.tuning.request import Tuning
from omopt.tuning.space import search_space
from omopt.tuning.variations import PLANT_VALUES, Levels, component_values, varied_plant

MOST_SWEPT_VALUES = 10_000
MOST_CELLS = 2000  # of a design: the combinations of its factors' levels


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
    aim: Aim = MEAN_COST  # by which the best plan is chosen
    front_aims: tuple[Aim, ...] = ()  # if each tuned policy is to have a front as well
    factors: Mapping[str, Sequence[float]] = field(default_factory=dict)
    # By label, for a plan that was tuned before: the components whose records it was tuned on.
    tuned_on: Mapping[str, Sequence[str]] = field(default_factory=dict)
    moved: Moved | None = None  # if it updates a plan in force, from which its search then starts
    levels: Levels = field(default_factory=dict)  # in one cell of a sweep or a design: what is varied

    def __post_init__(self) -> None:
        object.__setattr__(self, "caps", self.caps.with_those_of(self.plant))

    @property
    def design(self) -> list[dict[str, float]]:
        """Every combination of the factors' levels. The last factor changes fastest."""
        combinations = product(*self.factors.values()) if self.factors else ()
        return [dict(zip(self.factors, levels, strict=True)) for levels in combinations]

    def at(self, levels: Levels) -> "Experiment":
        """One cell of a sweep or a design."""
        return replace(
            self,
            plant=varied_plant(self.plant, levels),
            seed=check_seed(levels.get("seed", self.seed)),  # type: ignore[arg-type]
            caps=Caps(
                levels.get("max_failures", self.caps.max_failures),
                levels.get("min_availability", self.caps.min_availability),
            ),
            levels=levels,
        )

    def problem(self, label: str) -> Problem | None:
        """The search for a label, if it has one."""
        return self._posed(label, self.searches[label]) if label in self.searches else None

    def front_problem(self, label: str) -> Problem | None:
        """The search for a label's front, if it has one."""
        if (
            label not in self.searches
            or not self.front_aims
            or label == BY_AGE
            or self.is_only_supplied(label)
        ):
            return None
        return self._posed(label, replace(self.searches[label], aims=self.front_aims))

    def is_only_supplied(self, label: str) -> bool:
        """Whether it is a baseline whose search gives it no more than a fair stock and fair campaigns.

        That search keeps to no cap, which the baseline's ages may well rule out.
        """
        is_searched = label == self.baseline and label in self.searches and len(self.searches) > 1
        return is_searched and is_of_logistics_alone(self.plant, self.searches[label].search)

    def setting(self, label: str) -> dict[str, float]:
        """The levels that are parameters of this label's policy."""
        known = all_parameters(self.policies[label], self.plant) if self.levels else {}
        if label == BY_AGE:  # it must stay so
            known = {key: value for key, value in known.items() if not wear_of(self.plant, key)}
        return {key: value for key, value in self.levels.items() if key in known}

    def yielding(self, label: str, levels: Levels) -> dict[str, Range]:
        """The tuned logistics, which give way where a plan is held and these levels do not suit them."""
        if label not in self.searches or not self.plant.sharing.is_fleet:
            return {}
        space = search_space(self.plant, self.policies[label], self.searches[label].search)
        usual = fleet_ranges(self.plant, levels)
        return {key: usual[key] for key in usual if key in space and key not in levels}

    def _posed(self, label: str, tuning: Tuning) -> Problem | None:
        caps = NO_CAPS if self.is_only_supplied(label) else self.caps
        problem = pose(self.plant, self.policies[label], tuning, seed=self.seed, caps=caps)
        problem = problem.holding(self.setting(label))
        if self.moved:
            start = {
                key: value
                for key, value in self.policies[IN_FORCE].parameters.items()
                if key in problem.space
            }
            problem = replace(problem, policy=problem.policy.with_parameters(start))
        return problem if problem.space else None


def in_words(levels: Levels) -> str:
    return ", ".join(
        f"{key} = {value if key == 'seed' else format(value, '.12g')}" for key, value in levels.items()
    )


def check(experiment: Experiment, source: str, places: Mapping[str, str]) -> None:
    """Refuse now whatever would fail later, so that no folder is made and no time is lost."""
    plant = experiment.plant
    with placed(source):
        check_seed(experiment.seed)
        experiment.caps.check(plant)
        experiment.aim.check(plant)
        if experiment.replications is not None:
            check_replications(experiment.replications)
            _require_enough_histories(experiment.replications, [experiment.aim, *experiment.front_aims])
    for label, policy in experiment.policies.items():
        with placed(places.get(label, "")):
            if experiment.problem(label) is None:
                refuse_endless(plant, make_plan(policy, plant))
            experiment.front_problem(label)
    if not (experiment.sweeps or experiment.factors):
        return
    parameters = [key for policy in experiment.policies.values() for key in all_parameters(policy, plant)]
    known = [*PLANT_VALUES, *CAPS, *parameters, *component_values(plant)]
    for sweep in experiment.sweeps:
        _check_sweep(experiment, sweep, known, source)
    _check_design(experiment, ["seed", *known], f"{source}, factors")


def _require_enough_histories(replications: int, aims: Sequence[Aim]) -> None:
    for aim in aims:
        if replications < aim.fewest_histories:
            raise InputError(
                f"replications: the objective {aim.name} needs at least {aim.fewest_histories:,}, got {replications:,}."
            )


def _require_known(name: str, known: Sequence[str], place: str) -> None:
    if name not in known:
        raise InputError(f"{place}: nothing is called {show(name)}. {suggest(name, known)}")


def _check_sweep(experiment: Experiment, sweep: Sweep, known: Sequence[str], source: str) -> None:
    _require_known(sweep.over, known, f"{source}, sweep.over")
    if sweep.over in CAPS:
        with placed(f"{source}, sweep.over"):
            capped = experiment.at({sweep.over: 0})
            capped.caps.check(experiment.plant)
            for tuning in experiment.searches.values():
                tuning.check(experiment.plant, capped.caps)
    for value in sweep.values:
        with placed(f"{source}, sweep.values, {sweep.over} = {value:g}"):
            is_level = wear_of(experiment.plant, sweep.over) is not None  # which may well be negative
            if not (-math.inf < value < math.inf and (is_level or value >= 0)) or (
                value == 0 and sweep.over == "lifetime_factor"
            ):
                raise InputError(
                    "expected a finite number that is not negative, and a factor on lifetimes above 0."
                )
            _check_cell(experiment, {sweep.over: value}, sweep.retune)


def _check_design(experiment: Experiment, known: Sequence[str], place: str) -> None:
    for name in experiment.factors:
        _require_known(name, known, place)
    sizes = [len(levels) for levels in experiment.factors.values()]
    if math.prod(sizes) > MOST_CELLS:
        raise InputError(
            f"{place}: {' × '.join(map(str, sizes))} levels make {math.prod(sizes):,} cells, and the most is "
            f"{MOST_CELLS:,}. Take fewer levels, or divide the design among several studies."
        )
    for levels in experiment.design:
        with placed(f"{place}, {in_words(levels)}"):
            _check_cell(experiment, levels, retunes=True)


def _check_cell(experiment: Experiment, levels: Levels, retunes: bool) -> None:
    cell = experiment.at(levels)
    cell.caps.check(cell.plant)
    cell.aim.check(cell.plant)
    for label, policy in experiment.policies.items():
        if retunes and cell.problem(label):
            continue  # posing the problem has checked it
        changed = policy.with_parameters(cell.setting(label))
        plant = cell.plant if retunes else experiment.plant
        refuse_endless(cell.plant, plan_with(plant, changed, experiment.yielding(label, levels), {}))
