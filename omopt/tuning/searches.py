"""The first step of a run: every search that a study needs."""

from collections.abc import Mapping
from dataclasses import dataclass

from omopt.common.json_types import Parameters
from omopt.plant.plant import Plant
from omopt.simulation.workers import Workers
from omopt.tuning.experiment import Experiment, Sweep
from omopt.tuning.findings import inspects_for_free
from omopt.tuning.problem import Problem
from omopt.tuning.search.dispatch import Log, solve_each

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


Searches = Mapping[str, Found]  # by the search's name


def search_name(label: str, over: str, value: float) -> str:
    return f"{label} [{over} = {value:.12g}]"


def uninspected_name(label: str) -> str:
    return f"{label} [no inspections]"


def swept_values(experiment: Experiment, sweep: Sweep, searches: Searches) -> tuple[float, ...]:
    """The study's own values, or else caps below the failures or the downtime of the tuned plans."""
    if sweep.values:
        return sweep.values
    tuned = [searches[label] for label in experiment.policies if label in searches]
    if sweep.over == "min_availability":
        return _availabilities(experiment.plant, max((found.downtime for found in tuned), default=0.0))
    failures = max((found.failures for found in tuned), default=0.0)
    caps = [float(f"{fraction * failures:.3g}") for fraction in _CAPS]
    return tuple(dict.fromkeys(caps))


def _availabilities(plant: Plant, downtime: float) -> tuple[float, ...]:
    """Some availabilities between that of this downtime and that of the shutdowns alone."""
    down = downtime / plant.reporting_period
    shut = min(float(plant.calendar.durations.sum()) / plant.span, down)
    shares = [float(f"{shut + fraction * (down - shut):.3g}") for fraction in _DOWNTIME_CAPS]
    return tuple(dict.fromkeys(float(f"{1 - share:.12g}") for share in shares))


def search_all(experiment: Experiment, log: Log, workers: Workers) -> Searches:
    problems = {}
    for label in experiment.policies:
        problem = experiment.problem(label)
        if problem:
            problems[label] = problem
    searches = _solve(problems, log, workers)

    further = {}
    for label, problem in problems.items():
        # What free inspections are worth is measured against the policy at its best without them.
        if inspects_for_free(experiment.plant, searches[label].parameters):
            further[uninspected_name(label)] = problem.holding({"t_insp": 0.0})
    for sweep in experiment.sweeps:
        if sweep.retunes:
            further |= _swept_problems(experiment, sweep, searches)
    return searches | _solve(further, log, workers)


def _swept_problems(experiment: Experiment, sweep: Sweep, searches: Searches) -> dict[str, Problem]:
    problems = {}
    for value in swept_values(experiment, sweep, searches):
        for label in experiment.searches:
            problem = experiment.problem(label, sweep.over, value)
            if problem:
                problems[search_name(label, sweep.over, value)] = problem
    return problems


def _solve(problems: Mapping[str, Problem], log: Log, workers: Workers) -> dict[str, Found]:
    searches = {}
    for name, solution in solve_each(problems, log, workers).items():
        searches[name] = Found(
            parameters=solution.parameters,
            failures=solution.failures,
            downtime=solution.downtime,
            meets_cap=solution.meets_cap,
            trials=len(solution.trials),
            replayed_exactly=solution.replayed_exactly,
        )
    return searches
