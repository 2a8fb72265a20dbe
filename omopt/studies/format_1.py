"""The decisions of a run in format 1, which did not record them apart."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from omopt.common.errors import InputError
from omopt.comparison.compare import Histories
from omopt.comparison.results import Cell, PlanFigures, Results
from omopt.plant.plant import Plant
from omopt.simulation.effort import default_replications
from omopt.studies.json_files import read_typed
from omopt.studies.stored import DETAILS_FILE, RESULTS_FILE, Details
from omopt.tuning.decisions import DecidedCell, DecidedPlan, Decisions, decide, plan_of
from omopt.tuning.experiment import Experiment
from omopt.tuning.variations import varied_plant


def recovered_decisions(folder: Path, experiment: Experiment) -> Decisions:
    """What the folder shows, and today's defaults for the rest.

    What is to be reported follows from the study, never from results.json, or a deleted figure would not be
    missed. The rest is the ranges and the bound's grid: the stored runs among the
    tests fail when one of those defaults changes, and its old value then belongs here.
    """
    decisions = _with_old_histories(
        experiment, decide(experiment, read_typed(Details, folder / DETAILS_FILE).searches)
    )
    if decisions.bound is not None:
        # It was never withheld.
        decisions = replace(decisions, bound=replace(decisions.bound, beaten_by=math.inf))
    try:
        results = read_typed(Results, folder / RESULTS_FILE)
    except InputError:
        return decisions  # the comparison of the figures will name what is wrong there
    if not results.results:
        return decisions

    sweeps = list(decisions.sweeps)
    for index, (sweep, swept) in enumerate(zip(sweeps, results.sweeps, strict=False)):
        if len(sweep.cells) == len(swept.cells):
            cells = [
                _recovered_cell(experiment, *pair) for pair in zip(sweep.cells, swept.cells, strict=True)
            ]
            sweeps[index] = replace(sweep, cells=cells)
    return replace(
        decisions,
        plans=_recovered_plans(decisions.plans, results.results),
        histories=replace(decisions.histories, report=experiment.replications or results.first.replications),
        sweeps=sweeps,
    )


def _with_old_histories(experiment: Experiment, decisions: Decisions) -> Decisions:
    """Plain means throughout: the choice had half of the usual number of histories, and the range of p a quarter."""

    def usual(plant: Plant, plans: Mapping[str, DecidedPlan]) -> int:
        priced_set_by_set = plant.replace()
        priced_set_by_set.graph.pieces = None  # the time that this takes was part of the number
        made = [plan_of(experiment, label, plan.parameters, plant) for label, plan in plans.items()]
        return default_replications(priced_set_by_set, made)

    def histories(plant: Plant, plans: Mapping[str, DecidedPlan]) -> Histories:
        count = usual(plant, plans)
        return Histories(experiment.replications or count, count // 2)

    plans = {label: replace(plan, age_scan=None) for label, plan in decisions.plans.items()}
    for label, plan in plans.items():
        if plan.p_scan is not None:
            scan = replace(
                plan.p_scan, histories=usual(experiment.plant, {label: plan}) // 4, scored=False, halvings=0
            )
            plans[label] = replace(plan, p_scan=scan)
    sweeps = []
    for sweep in decisions.sweeps:
        cells = []
        for cell in sweep.cells:
            varied = varied_plant(experiment.plant, {sweep.over: cell.value})
            cells.append(replace(cell, histories=histories(varied, cell.held | cell.retuned)))
        sweeps.append(replace(sweep, cells=cells))
    return replace(decisions, plans=plans, histories=histories(experiment.plant, plans), sweeps=sweeps)


def _recovered_cell(experiment: Experiment, decided: DecidedCell, cell: Cell) -> DecidedCell:
    if not cell.results:
        return decided
    return replace(
        decided,
        retuned=_recovered_plans(decided.retuned, cell.results),
        held=_recovered_plans(decided.held, cell.held or [] if decided.retuned else cell.results),
        histories=replace(decided.histories, report=experiment.replications or cell.results[0].replications),
    )


def _recovered_plans(
    decided: dict[str, DecidedPlan], reported: Sequence[PlanFigures]
) -> dict[str, DecidedPlan]:
    """What a rule gave an untuned plan stands only in results.json. What a search chose is in details.json."""
    plans = dict(decided)
    for figures in reported:
        plan = plans.get(figures.label)
        if (
            plan is not None
            and plan.meets_cap is None
            and plan.parameters.keys() == figures.parameters.keys()
        ):
            plans[figures.label] = replace(plan, parameters=figures.parameters)
    return plans
