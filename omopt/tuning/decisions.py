"""The second step of a run: all that its figures depend on besides the study, settled and written down.

Every default is asked here: the rules for intervals, the ranges, the numbers of histories, the bound's grid.
`figures` asks none, so a run that records its decisions can be verified after the defaults have changed.
"""

from dataclasses import dataclass, replace

from omopt.bounds.grid import BoundGrid, default_grid
from omopt.common.json_types import MayBeInfinite, Parameters
from omopt.comparison.cap import CAPS
from omopt.comparison.compare import Histories, default_histories
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import is_built_in
from omopt.policies.ranges import Range
from omopt.tuning.age_tolerance import AgeScan, scan_of_ages
from omopt.tuning.experiment import Experiment, Sweep
from omopt.tuning.findings import Scan, inspects_for_free, scan_of_p
from omopt.tuning.problem import plan_with
from omopt.tuning.searches import Searches, front_name, search_name, swept_values, uninspected_name
from omopt.tuning.variations import Levels, varied_plant

_BEATEN_BY = 4.0  # standard errors; by chance, a plan falls so far below a true bound in one run of 30,000


@dataclass(frozen=True)
class DecidedPlan:
    """A plan with every parameter set. The other fields belong to one that was tuned, or that inspects."""

    parameters: Parameters
    meets_cap: bool | None = None  # as its search settled it
    trials: int | None = None
    ranges: dict[str, Range] | None = None  # that were searched
    p_scan: Scan | None = None
    age_scan: AgeScan | None = None
    uninspected: Parameters | None = None  # its rival, for the worth of free inspections
    search_histories: int | None = None
    # The components whose records it was tuned on. With none: all if it was searched, unless it is the baseline.
    tuned_on: list[str] | None = None
    held_back: bool = False  # in an update: none of its changes is likely to pay


@dataclass(frozen=True)
class DecidedCell:
    """The plans in one cell of a sweep or a design, by label. A sweep has one of the two kinds, or both."""

    retuned: dict[str, DecidedPlan]
    held: dict[str, DecidedPlan]
    histories: Histories
    value: float = 0.0  # in a sweep
    levels: Parameters | None = None  # in a design


@dataclass(frozen=True)
class DecidedSweep:
    over: str
    cells: list[DecidedCell]


@dataclass(frozen=True)
class DecidedFront:
    label: str
    plans: list[Parameters]
    histories: int


@dataclass(frozen=True)
class DecidedBound:
    grid: BoundGrid
    beaten_by: MayBeInfinite  # it is withheld if a plan's mean cost is so many standard errors below it


@dataclass(frozen=True)
class Decisions:
    plans: dict[str, DecidedPlan]  # by label
    histories: Histories
    bound: DecidedBound | None
    sweeps: list[DecidedSweep]
    design: list[DecidedCell] | None = None
    fronts: list[DecidedFront] | None = None


def decide(experiment: Experiment, searches: Searches) -> Decisions:
    plans = {}
    for label in experiment.policies:
        tuned = searches[label].parameters if label in searches else {}
        plans[label] = plan_of(experiment, label, tuned, experiment.plant)
    bound = None
    if experiment.bound:
        bound = DecidedBound(default_grid(experiment.plant), _BEATEN_BY)
    design, fronts = [], []
    for levels in experiment.design:
        design.append(replace(_decided_cell(experiment, searches, levels, True, {}), levels=levels))
    for label in experiment.searches:
        if (found := searches.get(front_name(label))) and found.front and found.meets_cap:
            fronts.append(decided_front(experiment, label, found.front))
    return Decisions(
        plans={label: _decided_plan(experiment, searches, label, plan) for label, plan in plans.items()},
        histories=_histories(experiment, list(plans.values())),
        bound=bound,
        sweeps=[_decided_sweep(experiment, searches, sweep, plans) for sweep in experiment.sweeps],
        design=design or None,
        fronts=fronts or None,
    )


def decided_front(experiment: Experiment, label: str, plans: list[Parameters]) -> DecidedFront:
    made = [plan_of(experiment, label, parameters, experiment.plant) for parameters in plans]
    histories = _histories(experiment, made).report
    return DecidedFront(label, [plan.parameters for plan in made], histories)


def _histories(experiment: Experiment, plans: list[Plan]) -> Histories:
    usual = default_histories(experiment.plant, plans, experiment.replications, experiment.caps)
    fewest = max(aim.fewest_histories for aim in (experiment.aim, *experiment.front_aims))
    return replace(usual, report=max(usual.report, fewest), choice=max(usual.choice, fewest))


def plan_of(experiment: Experiment, label: str, parameters: Parameters, plant: Plant) -> Plan:
    """A label's policy with these parameters, made for this plant."""
    return make_plan(experiment.policies[label].with_parameters(parameters), plant)


def plant_believed(experiment: Experiment, levels: Levels) -> Plant:
    """A held plan keeps its beliefs about lifetimes and costs, but any plan can see the time left and the crews."""
    return varied_plant(experiment.plant, {key: levels[key] for key in ("horizon", "crews") if key in levels})


def _decided_plan(experiment: Experiment, searches: Searches, label: str, plan: Plan) -> DecidedPlan:
    uninspected = None
    if inspects_for_free(experiment.plant, plan.parameters):
        rival = searches.get(uninspected_name(label))
        uninspected = plan.parameters | (rival.parameters if rival else {"t_insp": 0.0})
    problem = experiment.problem(label)
    if problem is None or label not in searches:
        tuned_on = list(experiment.tuned_on.get(label) or _ruled_by_records(experiment, label, plan)) or None
        return DecidedPlan(plan.parameters, uninspected=uninspected, tuned_on=tuned_on)
    if experiment.is_only_supplied(label):
        return DecidedPlan(
            plan.parameters,
            trials=searches[label].trials,
            search_histories=searches[label].histories,
            ranges={key: bounds for key, bounds in problem.space.items() if not bounds.choices},
            tuned_on=_ruled_by_records(experiment, label, plan) or None,
        )
    return DecidedPlan(
        parameters=plan.parameters,
        meets_cap=searches[label].meets_cap,
        trials=searches[label].trials,
        search_histories=searches[label].histories,
        ranges={key: bounds for key, bounds in problem.space.items() if not bounds.choices},
        p_scan=scan_of_p(problem, plan),
        age_scan=scan_of_ages(problem, plan),
        uninspected=uninspected,
        tuned_on=list(experiment.plant.names) if label == experiment.baseline else None,
    )


def _ruled_by_records(experiment: Experiment, label: str, plan: Plan) -> list[str]:
    """The components whose interval comes from the rule. Beside a tuned plan, that is flattered by the records too."""
    policy = experiment.policies[label]
    if not (experiment.searches and experiment.plant.is_uncertain and is_built_in(policy)):
        return []
    ruled = plan.parameters.keys() - policy.parameters.keys()
    return [name for name in experiment.plant.names if f"interval.{name}" in ruled]


def _decided_sweep(
    experiment: Experiment, searches: Searches, sweep: Sweep, plans: dict[str, Plan]
) -> DecidedSweep:
    to_hold = {}
    if sweep.over not in CAPS:
        to_hold = {label: plan.parameters | _as_given(experiment, label) for label, plan in plans.items()}
    cells = []
    for value in swept_values(experiment, sweep, searches):
        cell = _decided_cell(experiment, searches, {sweep.over: value}, sweep.retunes, to_hold)
        cells.append(replace(cell, value=value))
    return DecidedSweep(sweep.over, cells)


def _as_given(experiment: Experiment, label: str) -> Parameters:
    """What the user set. A plan drops an opportunity age above its interval, which a sweep may lengthen."""
    problem = experiment.problem(label)
    searched = problem.space if problem else {}
    return {key: value for key, value in experiment.policies[label].parameters.items() if key not in searched}


def _decided_cell(
    experiment: Experiment, searches: Searches, levels: Levels, retunes: bool, to_hold: dict[str, Parameters]
) -> DecidedCell:
    cell, believed = experiment.at(levels), plant_believed(experiment, levels)
    retuned, held, plans = {}, {}, []
    for label in experiment.policies:
        setting = cell.setting(label)
        if retunes:
            found = searches.get(search_name(label, levels))
            plan = plan_of(experiment, label, found.parameters | setting if found else setting, cell.plant)
            retuned[label] = DecidedPlan(plan.parameters)
            if found:
                meets_cap = None if experiment.is_only_supplied(label) else found.meets_cap
                retuned[label] = replace(
                    retuned[label], meets_cap=meets_cap, search_histories=found.histories
                )
            plans.append(plan)
        if label in to_hold:
            policy, yielding = experiment.policies[label], experiment.yielding(label, levels)
            plan = plan_with(believed, policy, yielding, to_hold[label] | setting)
            held[label] = DecidedPlan(plan.parameters)
            plans.append(plan)
    return DecidedCell(retuned, held, _histories(cell, plans))
