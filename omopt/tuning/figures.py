"""The second half of a run: the reported figures for the chosen plans. `verify` computes this half again."""

from typing import Any

from omopt.bounds.bound import bound
from omopt.comparison.compare import Comparison, Result, rank
from omopt.policies.description import describe
from omopt.policies.plan import make_plan
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.experiment import Experiment
from omopt.tuning.findings import at_edge, break_even, inspects_for_free, near_best_p
from omopt.tuning.searches import Chosen, uninspected_name
from omopt.tuning.sweeps import sweep_figures
from omopt.wording.words import notes


def figures(experiment: Experiment, chosen: Chosen, workers: Workers) -> tuple[Comparison, dict[str, Any]]:
    plant = experiment.plant
    plans = {
        label: make_plan(policy.with_parameters(chosen.get(label, {}).get("parameters", {})), plant)
        for label, policy in experiment.policies.items()
    }
    settled = {label: chosen[label]["meets_cap"] for label in plans if label in chosen}
    sample = experiment.replications, experiment.seed
    comparison = rank(plant, plans, experiment.baseline, *sample, workers, experiment.max_failures, settled)
    results: dict[str, Any] = {
        "plant": plant.name,
        "seed": experiment.seed,
        "max_failures": experiment.max_failures,
    }
    results |= comparison.to_dict()
    for entry, result in zip(results["results"], comparison.results, strict=True):
        entry |= describe(plans[result.label]) | _findings(experiment, chosen, result, workers)
    results["bound"] = _bound(experiment, comparison) if experiment.bound else None
    results["sweeps"] = [
        sweep_figures(experiment, sweep, plans, chosen, workers) for sweep in experiment.sweeps
    ]
    results["notes"] = [*experiment.notes, *notes(plant, results)]
    return comparison, results


def _findings(experiment: Experiment, chosen: Chosen, result: Result, workers: Workers) -> dict[str, Any]:
    label, outcome, plant = result.label, result.outcome, experiment.plant
    found: dict[str, Any] = {}
    if problem := experiment.problem(label):
        found = {"trials": chosen[label]["trials"], "at_edge": at_edge(problem, outcome.parameters)}
        if near := near_best_p(problem, outcome.parameters, Workers(workers.jobs)):
            found["p_near_best"] = near
    if inspects_for_free(plant, outcome.parameters):
        rival = chosen.get(uninspected_name(label), {}).get("parameters", {"t_insp": 0.0})
        plan = make_plan(outcome.policy.with_parameters(rival), plant)
        without = simulate_plans(
            plant, [plan], outcome.replications, experiment.seed, Stream.REPORT, workers, split=False
        )
        found["break_even_price"] = break_even(outcome, without[0])
    return found


def _bound(experiment: Experiment, comparison: Comparison) -> dict[str, Any]:
    """`gap` starts from the top of the best plan's interval, so that "at most" holds."""
    least, best = bound(experiment.plant), comparison.results[0].outcome
    applies = (
        least.lower_bound
        and comparison.best is not None
        and not best.parameters["t_insp"]
        and best.replications > 1
        and best.cost.mean > 0  # else the histories were too few to meet any failure
    )
    gap = max(best.cost.ci[1] / (least.lower_bound or 1) - 1, 0.0) if applies else None
    return least.to_dict() | {"gap": gap}
