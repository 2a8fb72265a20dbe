"""The first half of a run: every search that a study needs."""

from typing import Any

from omopt.simulation.workers import Workers
from omopt.tuning.experiment import Experiment, Sweep
from omopt.tuning.findings import inspects_for_free
from omopt.tuning.search.dispatch import Log, solve_each

Chosen = dict[str, dict[str, Any]]  # by the search's name: parameters, failures, meets_cap, trials
_CAPS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)  # of the failures of the uncapped plans


def search_name(label: str, over: str, value: float) -> str:
    return f"{label} [{over} = {value:.12g}]"


def uninspected_name(label: str) -> str:
    return f"{label} [no inspections]"


def retunes(sweep: Sweep) -> bool:
    return sweep.retune or sweep.over == "max_failures"


def swept_values(experiment: Experiment, sweep: Sweep, chosen: Chosen) -> tuple[float, ...]:
    if sweep.values:
        return sweep.values
    failures = max(
        (chosen[label]["failures"] for label in experiment.policies if label in chosen), default=0.0
    )
    return tuple(dict.fromkeys(float(f"{fraction * failures:.3g}") for fraction in _CAPS))


def search_all(experiment: Experiment, log: Log, workers: Workers) -> Chosen:
    problems = {label: problem for label in experiment.policies if (problem := experiment.problem(label))}
    chosen = _solved(problems, log, workers)
    # What free inspections are worth is measured against the policy at its best without them.
    further = {
        uninspected_name(label): problem.holding({"t_insp": 0.0})
        for label, problem in problems.items()
        if inspects_for_free(experiment.plant, chosen[label]["parameters"])
    }
    for sweep in filter(retunes, experiment.sweeps):
        for value in swept_values(experiment, sweep, chosen):
            for label in experiment.searches:
                if problem := experiment.problem(label, sweep.over, value):
                    further[search_name(label, sweep.over, value)] = problem
    return chosen | _solved(further, log, workers)


def _solved(problems: dict[str, Any], log: Log, workers: Workers) -> Chosen:
    return {
        name: {
            "parameters": solution.parameters,
            "failures": solution.failures,
            "meets_cap": solution.meets_cap,
            "trials": len(solution.trials),
            "replayed_exactly": solution.replayed_exactly,
        }
        for name, solution in solve_each(problems, log, workers).items()
    }
