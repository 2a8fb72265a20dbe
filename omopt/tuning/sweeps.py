"""One value swept, with the plans held, and tuned again where the study asks for it."""

from typing import Any

from omopt.comparison.cap import meets_cap
from omopt.comparison.compare import difference
from omopt.policies.plan import Plan, make_plan
from omopt.progress import report_progress
from omopt.simulation.effort import default_replications
from omopt.simulation.outcome import Outcome
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from omopt.tuning.experiment import Experiment, Sweep, varied_plant
from omopt.tuning.searches import Chosen, retunes, search_name, swept_values


def sweep_figures(
    experiment: Experiment, sweep: Sweep, plans: dict[str, Plan], chosen: Chosen, workers: Workers
) -> dict[str, Any]:
    values = swept_values(experiment, sweep, chosen)
    held = {label: plan.parameters | _as_given(experiment, label) for label, plan in plans.items()}
    tasks = []
    for value in values:
        names = {label: search_name(label, sweep.over, value) for label in plans}
        retuned = {label: chosen[name] for label, name in names.items() if name in chosen and retunes(sweep)}
        tasks.append((experiment, sweep, value, held, retuned))
    cells: list[dict[str, Any]] = []
    report_progress(f"Sweeping {sweep.over}", 0, len(tasks))
    for cell in workers.spread(_cell, tasks):
        cells.append(cell)
        report_progress(f"Sweeping {sweep.over}", len(cells), len(tasks))
    return {"over": sweep.over, "retune": retunes(sweep), "cells": cells}


def _as_given(experiment: Experiment, label: str) -> dict[str, float]:
    """What the user set. A plan drops an opportunity age above its interval, which a sweep may lengthen."""
    problem = experiment.problem(label)
    given = experiment.policies[label].parameters
    return {key: value for key, value in given.items() if not problem or key not in problem.space}


def _cell(
    workers: Workers,
    experiment: Experiment,
    sweep: Sweep,
    value: float,
    held: dict[str, dict[str, float]],
    retuned: Chosen,
) -> dict[str, Any]:
    plant, labels = varied_plant(experiment.plant, sweep.over, value), list(experiment.policies)
    cap = value if sweep.over == "max_failures" else experiment.max_failures

    def plan(label: str, parameters: dict[str, float], knows_the_change: bool) -> Plan:
        policy = experiment.policies[label].with_parameters(
            parameters | experiment.setting(label, sweep.over, value)
        )
        return make_plan(policy, plant if knows_the_change else experiment.plant)

    # A held plan keeps its beliefs about lifetimes and costs, but any plan can see how much time is left.
    plans = [
        plan(label, held[label], sweep.over == "horizon") for label in labels if sweep.over != "max_failures"
    ]
    if retunes(sweep):
        plans = [plan(label, retuned.get(label, {}).get("parameters", {}), True) for label in labels] + plans
    outcomes = simulate_plans(
        plant, plans, experiment.replications, experiment.seed, Stream.REPORT, workers, split=False
    )
    main = dict(zip(labels, outcomes, strict=False))
    within = [True] * len(plans)
    if cap is not None:
        count = default_replications(plant, plans) // 2
        judged = simulate_plans(plant, plans, count, experiment.seed, Stream.CHOICE, workers, split=False)
        within = [meets_cap(outcome, cap) for outcome in judged]
        within[: len(labels)] = [
            retuned.get(label, {}).get("meets_cap", ok) for label, ok in zip(labels, within, strict=False)
        ]

    def entry(place: int, outcome: Outcome) -> dict[str, Any]:
        figures = {key: part for key, part in outcome.to_dict().items() if not key.startswith("by_")}
        saving = difference(main[experiment.baseline], outcome, len(labels)).to_dict()
        return {"label": labels[place % len(labels)], **figures, "saving": saving, "meets_cap": within[place]}

    entries = [entry(place, outcome) for place, outcome in enumerate(outcomes)]
    cell = {"value": value, "results": entries[: len(labels)]}
    for kept, outcome in zip(entries[len(labels) :], outcomes[len(labels) :], strict=True):
        kept["regret"] = difference(outcome, main[kept["label"]], len(labels)).to_dict()
    return cell | {"held": entries[len(labels) :]} if len(entries) > len(labels) else cell
