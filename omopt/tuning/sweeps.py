"""The figures of a sweep: one value varied, with the plans held, and tuned again where the study asks for it."""

from omopt.common.progress import report_progress
from omopt.comparison.cap import meets_cap
from omopt.comparison.compare import difference
from omopt.comparison.ranking import estimates_of
from omopt.comparison.results import Cell, Swept, SweptPlan
from omopt.simulation.estimate import Estimate
from omopt.simulation.outcome import Outcome
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.decisions import DecidedCell, DecidedSweep, plan_of, plant_believed
from omopt.tuning.experiment import Experiment, varied_plant


def sweep_figures(experiment: Experiment, sweep: DecidedSweep, workers: Workers) -> Swept:
    tasks = [(experiment, sweep.over, cell) for cell in sweep.cells]
    cells: list[Cell] = []
    report_progress(f"Sweeping {sweep.over}", 0, len(tasks))
    for cell in workers.spread(_cell, tasks):
        cells.append(cell)
        report_progress(f"Sweeping {sweep.over}", len(cells), len(tasks))
    return Swept(sweep.over, retune=bool(sweep.cells[0].retuned), cells=cells)


def _cell(workers: Workers, experiment: Experiment, over: str, cell: DecidedCell) -> Cell:
    varied = varied_plant(experiment.plant, over, cell.value)
    believed = plant_believed(experiment, over, cell.value)
    plans = [plan_of(experiment, label, plan.parameters, varied) for label, plan in cell.retuned.items()]
    plans += [plan_of(experiment, label, plan.parameters, believed) for label, plan in cell.held.items()]
    labelled = [*cell.retuned.items(), *cell.held.items()]

    def run(stream: Stream, count: int) -> list[Outcome]:
        return simulate_plans(
            varied, plans, count, experiment.seed, stream, workers, split=False, scored=cell.histories.scored
        )

    caps = experiment.caps_at(over, cell.value)
    reported = judged = run(Stream.REPORT, cell.histories.report)
    if caps:
        judged = run(Stream.CHOICE, cell.histories.choice)

    # The first plan of each label is the cell's result. A second is the held one beside it.
    labels = len(experiment.policies)
    first = dict(zip(experiment.policies, reported[:labels], strict=True))
    entries = []
    for place, (label, decided) in enumerate(labelled):
        outcome = reported[place]
        within = meets_cap(judged[place], caps) if decided.meets_cap is None else decided.meets_cap
        saving = difference(first[experiment.baseline], outcome, labels)
        regret = difference(outcome, first[label], labels) if place >= labels else None
        entries.append(_swept_plan(label, outcome, saving, within, regret))
    return Cell(cell.value, results=entries[:labels], held=entries[labels:] or None)


def _swept_plan(
    label: str, outcome: Outcome, saving: Estimate, within: bool, regret: Estimate | None
) -> SweptPlan:
    return SweptPlan(
        label=label,
        policy=outcome._plan.policy.name,
        parameters=outcome.parameters,
        replications=outcome.replications,
        **estimates_of(outcome),
        saving=saving,
        meets_cap=within,
        regret=regret,
    )
