"""The decisions of a run in format 1, which did not record them apart."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from omopt.comparison.results import Cell, PlanFigures, Results
from omopt.errors import InputError
from omopt.studies.json_files import read_typed
from omopt.studies.stored import DETAILS_FILE, RESULTS_FILE, Details
from omopt.tuning.decisions import DecidedCell, DecidedPlan, Decisions, decide
from omopt.tuning.experiment import Experiment


def recovered_decisions(folder: Path, experiment: Experiment) -> Decisions:
    """What the folder shows, and today's defaults for the rest.

    What is to be reported follows from the study, never from results.json, or a deleted figure would not be
    missed. The rest is the ranges, the bound's grid and the histories of the choice: the stored runs among the
    tests fail when one of those defaults changes, and its old value then belongs here.
    """
    decisions = decide(experiment, read_typed(Details, folder / DETAILS_FILE).searches)
    if decisions.bound is not None:
        decisions = replace(
            decisions, bound=replace(decisions.bound, beaten_by=math.inf)
        )  # it was never withheld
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
