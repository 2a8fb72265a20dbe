"""The last step of a run: the reported figures, from what was decided. `verify` takes this step again."""

from dataclasses import replace

from omopt.comparison.compare import rank
from omopt.comparison.ranking import Comparison, Result, ranked_plan
from omopt.comparison.results import RankedPlan, Results
from omopt.comparison.value_of_data import value_of_data
from omopt.policies.description import describe
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.age_tolerance import ranges_of_ages
from omopt.tuning.decisions import DecidedPlan, Decisions, plan_of
from omopt.tuning.experiment import Experiment
from omopt.tuning.findings import at_edge, break_even, near_best_p
from omopt.tuning.gap import bound_figures
from omopt.tuning.sweeps import sweep_figures
from omopt.wording.notes import notes
from omopt.wording.uncertainty import beyond_the_records

_FOR_SMALL_DIFFERENCES = 8  # times the histories of a world


def figures(experiment: Experiment, decisions: Decisions, workers: Workers) -> tuple[Comparison, Results]:
    """The ranking with the histories behind it, and all that is reported."""
    plant = experiment.plant
    plans, settled = {}, {}
    for label, decided in decisions.plans.items():
        plans[label] = plan_of(experiment, label, decided.parameters, plant)
        if decided.meets_cap is not None:
            settled[label] = decided.meets_cap
    comparison = rank(
        plant,
        plans,
        experiment.baseline,
        decisions.histories,
        experiment.seed,
        workers,
        experiment.caps,
        settled,
    )
    ranking = [
        _with_findings(experiment, decisions.plans[each.label], each, decisions.histories.scored, workers)
        for each in comparison.results
    ]
    bound = None
    if decisions.bound is not None:
        bound = bound_figures(plant, decisions.bound, ranking, comparison.best)
    results = Results(
        plant=plant.name,
        seed=experiment.seed,
        max_failures=experiment.caps.max_failures,
        min_availability=experiment.caps.min_availability,
        results=ranking,
        best=comparison.best,
        baseline=experiment.baseline,
        bound=bound,
        sweeps=[sweep_figures(experiment, sweep, workers) for sweep in decisions.sweeps],
        notes=[],
        to_follow=comparison._to_follow,
    )
    worlds, lead = decisions.histories.worlds, results.lead
    if worlds and lead.trials is not None and not lead.written_in_python:
        histories = _FOR_SMALL_DIFFERENCES * worlds.histories
        worth = value_of_data(plant, plans[lead.label], histories, experiment.seed, workers)
        results = replace(results, value_of_data=worth)
    scan = decisions.plans[lead.label].age_scan
    if scan is not None:
        ranges = ranges_of_ages(plans[lead.label], scan, experiment.seed, workers.here())
        ranking = [replace(plan, age_ranges=ranges) if plan is lead else plan for plan in ranking]
        results = replace(results, results=ranking)
    return comparison, replace(
        results, notes=[*experiment.notes, *notes(plant, results), *beyond_the_records(plant, lead)]
    )


def _with_findings(
    experiment: Experiment, decided: DecidedPlan, result: Result, scored: bool, workers: Workers
) -> RankedPlan:
    plant, outcome, seed = experiment.plant, result.outcome, experiment.seed
    ranked = ranked_plan(result, describe(outcome._plan))
    if decided.ranges is not None:
        ranked = replace(ranked, trials=decided.trials, at_edge=at_edge(outcome._plan, decided.ranges))
    if decided.p_scan is not None:
        ranked = replace(ranked, p_near_best=near_best_p(outcome._plan, decided.p_scan, seed, workers.here()))
    if decided.uninspected is not None:
        rival = plan_of(experiment, result.label, decided.uninspected, plant)
        without = simulate_plans(
            plant, [rival], outcome.replications, seed, Stream.REPORT, workers, split=False, scored=scored
        )
        ranked = replace(ranked, break_even_price=break_even(outcome, without[0]))
    return ranked
