"""The first step of a run: every search that a study needs."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from omopt.common.json_types import Parameters
from omopt.plant.plant import Plant
from omopt.simulation.workers import Workers
from omopt.tuning.experiment import Experiment, Sweep, in_words
from omopt.tuning.findings import inspects_for_free
from omopt.tuning.problem import Problem
from omopt.tuning.search.dispatch import Log, solve_each
from omopt.tuning.search.layout import Layout
from omopt.tuning.search.solve import Solution
from omopt.tuning.variations import Levels

_CAPS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)  # of the failures of the uncapped plans
_DOWNTIME_CAPS = (0.97, 0.94, 0.9, 0.85, 0.8, 0.7, 0.6)  # of their downtime outside shutdowns


@dataclass(frozen=True)
class Found:
    """How one search ended."""

    parameters: Parameters
    failures: float  # on the histories of the choice
    meets_cap: bool
    trials: int
    replayed_exactly: bool
    downtime: float = 0.0
    histories: int | None = None  # all that it simulated. Earlier releases kept none of these last three
    layout: Layout | None = None
    front: list[Parameters] | None = None

    @classmethod
    def of(cls, solution: Solution) -> "Found":
        same = {field.name: getattr(solution, field.name) for field in fields(cls)}
        same["trials"] = len(solution.trials)
        return cls(**same)


Searches = Mapping[str, Found]  # by the search's name


def search_name(label: str, levels: Levels) -> str:
    return f"{label} [{in_words(levels)}]"


def front_name(label: str) -> str:
    return f"{label} [front]"


def uninspected_name(label: str) -> str:
    return f"{label} [no inspections]"


def swept_values(experiment: Experiment, sweep: Sweep, searches: Searches) -> tuple[float, ...]:
    """The study's own values, or else caps below the failures or the downtime of the tuned plans."""
    if sweep.values:
        return sweep.values
    tuned = [
        searches[label]
        for label in experiment.searches
        if label in searches and not experiment.is_only_supplied(label)
    ]
    if sweep.over == "min_availability":
        return _availabilities(experiment.plant, max((found.downtime for found in tuned), default=0.0))
    failures = max((found.failures for found in tuned), default=0.0)
    caps = [float(f"{fraction * failures:.3g}") for fraction in _CAPS]
    return tuple(dict.fromkeys(caps))


def _availabilities(plant: Plant, downtime: float) -> tuple[float, ...]:
    """Some availabilities between that of this downtime and that of the shutdowns alone."""
    down = downtime / plant.calendar_period
    shut = min(float(plant.calendar.durations.sum()) / plant.span, down)
    shares = [float(f"{shut + fraction * (down - shut):.3g}") for fraction in _DOWNTIME_CAPS]
    return tuple(dict.fromkeys(float(f"{1 - share:.12g}") for share in shares))


def search_all(experiment: Experiment, log: Log, workers: Workers) -> dict[str, Solution]:
    """By the search's name."""
    problems = {label: problem for label in experiment.policies if (problem := experiment.problem(label))}
    solutions = solve_each(problems, log, workers)

    further: dict[str, Problem | None] = {}
    for label, problem in problems.items():
        # What free inspections are worth is measured against the policy at its best without them.
        if inspects_for_free(experiment.plant, solutions[label].parameters):
            further[uninspected_name(label)] = _by_default(problem).holding({"t_insp": 0.0})
        further[front_name(label)] = experiment.front_problem(label)
    cells = []
    for sweep in experiment.sweeps:
        if sweep.retunes:
            cells += [{sweep.over: value} for value in swept_values(experiment, sweep, found_by(solutions))]
    for levels in cells + experiment.design:
        cell = experiment.at(levels)
        further |= {search_name(label, levels): cell.problem(label) for label in experiment.searches}
    return solutions | solve_each({name: each for name, each in further.items() if each}, log, workers)


def found_by(solutions: Mapping[str, Solution]) -> dict[str, Found]:
    return {name: Found.of(solution) for name, solution in solutions.items()}


def _by_default(problem: Problem) -> Problem:
    """A user's sampler, storage and callbacks are for the search that the user asked for, and no other."""
    tuning = replace(problem.tuning, sampler="auto", pruner=None, storage=None, callbacks=())
    return replace(problem, tuning=tuning)
