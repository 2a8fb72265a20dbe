"""The figures of a sweep or a design: in each cell, the plans that were held and those that were tuned for it."""

from collections.abc import Sequence

from omopt.common.progress import report_progress
from omopt.comparison.cap import meets_cap
from omopt.comparison.compare import aim_figures, difference
from omopt.comparison.ranking import estimates_of
from omopt.comparison.results import Cell, DesignCell, Swept, SweptPlan
from omopt.simulation.outcome import Outcome
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.decisions import DecidedCell, DecidedSweep, plan_of, plant_believed
from omopt.tuning.experiment import Experiment
from omopt.tuning.variations import Levels


def sweep_figures(experiment: Experiment, sweep: DecidedSweep, workers: Workers) -> Swept:
    at_levels = [({sweep.over: cell.value}, cell) for cell in sweep.cells]
    by_cell, labels = (
        _each_cell(experiment, at_levels, f"Sweeping {sweep.over}", workers),
        len(experiment.policies),
    )
    cells = [
        Cell(cell.value, results=plans[:labels], held=plans[labels:] or None)
        for cell, plans in zip(sweep.cells, by_cell, strict=True)
    ]
    return Swept(sweep.over, retune=bool(sweep.cells[0].retuned), cells=cells)


def design_figures(
    experiment: Experiment, design: Sequence[DecidedCell], workers: Workers
) -> list[DesignCell]:
    at_levels = [(cell.levels or {}, cell) for cell in design]
    by_cell = _each_cell(experiment, at_levels, "Comparing the plans in each cell", workers)
    return [DesignCell(levels, plans) for (levels, _), plans in zip(at_levels, by_cell, strict=True)]


def _each_cell(
    experiment: Experiment, at_levels: Sequence[tuple[Levels, DecidedCell]], task: str, workers: Workers
) -> list[list[SweptPlan]]:
    by_cell: list[list[SweptPlan]] = []
    report_progress(task, 0, len(at_levels))
    for plans in workers.spread(_cell, [(experiment, *each) for each in at_levels]):
        by_cell.append(plans)
        report_progress(task, len(by_cell), len(at_levels))
    return by_cell


def _cell(workers: Workers, experiment: Experiment, levels: Levels, cell: DecidedCell) -> list[SweptPlan]:
    """The first plan of each label is the cell's result. A second is the held one beside it."""
    varied, believed = experiment.at(levels), plant_believed(experiment, levels)
    plans = [
        plan_of(experiment, label, plan.parameters, varied.plant) for label, plan in cell.retuned.items()
    ]
    plans += [plan_of(experiment, label, plan.parameters, believed) for label, plan in cell.held.items()]
    labelled = [*cell.retuned.items(), *cell.held.items()]

    def run(stream: Stream, count: int) -> list[Outcome]:
        return simulate_plans(
            varied.plant,
            plans,
            count,
            varied.seed,
            stream,
            workers,
            split=varied.plant.sharing.is_fleet and stream == Stream.REPORT,
            scored=cell.histories.scored,
        )

    reported = judged = run(Stream.REPORT, cell.histories.report)
    if varied.caps:
        judged = run(Stream.CHOICE, cell.histories.choice)

    labels = len(experiment.policies)
    first = dict(zip(experiment.policies, reported[:labels], strict=True))
    entries = []
    for place, (label, decided) in enumerate(labelled):
        outcome, baseline = reported[place], first[experiment.baseline]
        plan = SweptPlan(
            label=label,
            policy=outcome._plan.policy.name,
            parameters=outcome.parameters,
            replications=outcome.replications,
            **estimates_of(outcome),
            saving=difference(baseline, outcome, labels),
            meets_cap=meets_cap(judged[place], varied.caps)
            if decided.meets_cap is None
            else decided.meets_cap,
            objective=aim_figures(experiment.aim, outcome, baseline, labels),
            search_histories=decided.search_histories,
            regret=difference(outcome, first[label], labels) if place >= labels else None,
        )
        entries.append(plan)
    return entries
