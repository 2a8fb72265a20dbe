"""The last step of a run: the reported figures, from what was decided. `verify` takes this step again."""

from dataclasses import replace

from omopt.common.progress import stage
from omopt.comparison.compare import rank
from omopt.comparison.ranking import Comparison, Result, ranked_plan
from omopt.comparison.results import FrontFigures, FrontPlan, RankedPlan, Results
from omopt.comparison.value_of_data import value_of_data
from omopt.policies.description import describe
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.age_tolerance import ranges_of_ages
from omopt.tuning.decisions import DecidedFront, DecidedPlan, Decisions, plan_of
from omopt.tuning.experiment import Experiment
from omopt.tuning.findings import at_edge, break_even, near_best_p
from omopt.tuning.gap import bound_figures
from omopt.tuning.logistics import notes_on_logistics
from omopt.tuning.monitoring import notes_on_rivalry, worth_of_monitoring
from omopt.tuning.search.front import undominated
from omopt.tuning.sweeps import design_figures, sweep_figures
from omopt.tuning.update import with_verdict
from omopt.wording.aims import notes_on_searches
from omopt.wording.notes import notes
from omopt.wording.uncertainty import beyond_the_records

_FOR_SMALL_DIFFERENCES = 8  # times the histories of a world


def figures(experiment: Experiment, decisions: Decisions, workers: Workers) -> tuple[Comparison, Results]:
    """The ranking with the histories behind it, and all that is reported."""
    plant = experiment.plant
    plans, settled, tuned_on = {}, {}, {}
    for label, decided in decisions.plans.items():
        plans[label] = plan_of(experiment, label, decided.parameters, plant)
        if decided.meets_cap is not None:
            settled[label] = decided.meets_cap
        if decided.tuned_on is not None:
            tuned_on[label] = decided.tuned_on
        elif decided.meets_cap is not None and label != experiment.baseline:
            tuned_on[label] = list(plant.names)
    comparison = rank(
        plant,
        plans,
        experiment.baseline,
        decisions.histories,
        experiment.seed,
        workers,
        experiment.caps,
        settled,
        experiment.aim,
        tuned_on,
        [label for label, decided in decisions.plans.items() if decided.held_back],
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
        max_unavailability=dict(experiment.caps.max_unavailability) or None,
        results=ranking,
        best=comparison.best,
        baseline=experiment.baseline,
        bound=bound,
        sweeps=[sweep_figures(experiment, sweep, workers) for sweep in decisions.sweeps],
        notes=[],
        to_follow=comparison._to_follow,
        budget=next((tuning.budget for tuning in experiment.searches.values()), None),
        design=design_figures(experiment, decisions.design, workers) if decisions.design else None,
        fronts=[front_figures(experiment, front, workers) for front in decisions.fronts or ()] or None,
        monitoring=worth_of_monitoring(comparison),
    )
    if experiment.moved:
        results = with_verdict(experiment, plans, results)
    worlds, lead = decisions.histories.worlds, results.lead
    if worlds and lead.trials is not None and not lead.written_in_python:
        histories = _FOR_SMALL_DIFFERENCES * worlds.histories
        worth = value_of_data(plant, plans[lead.label], histories, experiment.seed, workers)
        results = replace(results, value_of_data=worth)
    scan = decisions.plans[lead.label].age_scan
    if scan is not None:
        with stage("Finding how far each age may move"):
            ranges = ranges_of_ages(plans[lead.label], scan, experiment.seed, workers.here())
        ranking = [replace(plan, age_ranges=ranges) if plan is lead else plan for plan in ranking]
        results = replace(results, results=ranking)
    tuned_for = {label: tuning.aim.name for label, tuning in experiment.searches.items()}
    lines = [*experiment.notes, *notes(plant, results), *notes_on_searches(results, tuned_for)]
    if results.monitoring:
        lines += notes_on_rivalry({label: plan.ranges or {} for label, plan in decisions.plans.items()})
    if plant.sharing.is_fleet and not experiment.moved:
        searches = {label: tuning.search for label, tuning in experiment.searches.items()}
        lines += notes_on_logistics(plant, experiment.policies, searches, experiment.baseline)
    return comparison, replace(results, notes=[*lines, *beyond_the_records(plant, lead)])


def front_figures(experiment: Experiment, front: DecidedFront, workers: Workers) -> FrontFigures:
    """A plan is left out if these figures, too, show another to be as good in every objective."""
    plant, aims = experiment.plant, experiment.front_aims
    plans = [plan_of(experiment, front.label, parameters, plant) for parameters in front.plans]
    outcomes = simulate_plans(
        plant,
        plans,
        front.histories,
        experiment.seed,
        Stream.REPORT,
        workers,
        split=False,
        task="Measuring the front",
    )
    measured = [
        FrontPlan(each.parameters, {aim.name: aim.figure(each) for aim in aims}, each.unavailability)
        for each in outcomes
    ]
    kept = undominated(aims, [[figure.value for figure in plan.figures.values()] for plan in measured])
    by_cost = sorted((measured[place] for place in kept), key=lambda plan: plan.figures["cost"].value)
    return FrontFigures(front.label, front.histories, by_cost)


def _with_findings(
    experiment: Experiment, decided: DecidedPlan, result: Result, scored: bool, workers: Workers
) -> RankedPlan:
    plant, outcome, seed = experiment.plant, result.outcome, experiment.seed
    ranked = ranked_plan(result, describe(outcome._plan))
    if decided.ranges is not None:
        edges = at_edge(outcome._plan, decided.ranges)
        ranked = replace(
            ranked, trials=decided.trials, search_histories=decided.search_histories, at_edge=edges
        )
    if decided.p_scan is not None:
        ranked = replace(ranked, p_near_best=near_best_p(outcome._plan, decided.p_scan, seed, workers.here()))
    if decided.uninspected is not None:
        rival = plan_of(experiment, result.label, decided.uninspected, plant)
        without = simulate_plans(
            plant,
            [rival],
            outcome.replications,
            seed,
            Stream.REPORT,
            workers,
            split=False,
            scored=scored,
            task="Pricing the inspections",
        )
        ranked = replace(ranked, break_even_price=break_even(outcome, without[0]))
    return ranked
