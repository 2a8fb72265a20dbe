"""How long a history takes, counted and never timed, so that budgets are the same on every machine."""

from collections.abc import Sequence
from dataclasses import replace

from omopt.common.defaults import REPLICATIONS
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import Plant
from omopt.policies.array_policy import ByArrays
from omopt.policies.by_ages import Decider
from omopt.policies.lookahead.decider import ByGains
from omopt.policies.plan import Plan
from omopt.simulation.assembly import has_minor_events, runs_in_python
from omopt.simulation.batch import Batch
from omopt.simulation.fleet.figures import as_good_as
from omopt.simulation.settling import span_of
from omopt.simulation.stop_counts import replacements, shutdowns_within, stops_called, tests_within
from omopt.simulation.streams import Stream

_REPLACEMENTS_BY_DEFAULT = 5e7
_ROUND_NUMBERS = (REPLICATIONS, 50_000, 20_000, 10_000, 5000, 2000, 1000, 500, 200, 100, 50, 20)
_FEWEST = 100
_PYTHON_SLOWDOWN = 250  # for a slow policy. Runs in format 1 took their numbers of histories from it
_MINOR_EVENTS_SLOWDOWN = 4
_PATH_BY_SHAPE, _READING, _READING_BY_SHAPE = 8, 3, 0.3  # in replacements
_WEIGHED_IN_REPLACEMENT = 4  # parts, in the time that one replacement takes
_STEPS_IN_REPLACEMENT = 12  # of pricing, in the time that one replacement takes


def effort(plant: Plant, plan: Plan, span: float | None = None) -> float:
    """The work in one history, in units of about one replacement in the event loop."""
    span = span or span_of(plant, plan)
    work = float(replacements(plant, plan, span).sum()) + len(plant.names) + shutdowns_within(plant, span)
    if has_minor_events(plant, plan.rules):
        work = _MINOR_EVENTS_SLOWDOWN * (work + span / plan.rules.t_round + tests_within(plan, span))
        work += _reading(plant, plan, span)
    work *= plan.decider.slowdown * plant.sharing.units
    if runs_in_python(plan):
        work *= _PYTHON_SLOWDOWN
    if not plant.graph.is_tabulated:
        work += _pricing_steps(plant, plan, span) / _STEPS_IN_REPLACEMENT
    return work


def _reading(plant: Plant, plan: Plan, span: float) -> float:
    """A part that is read has its path drawn, and gone through at each reading. Both grow with its shape."""
    if plan.condition is None:
        return 0.0
    parts, work = replacements(plant, plan, span).tolist(), 0.0
    readings = span / plan.rules.t_round + float(stops_called(plant, plan, span).sum())
    for component, count, is_read in zip(plant.components, parts, plan.condition.is_read, strict=True):
        if is_read and isinstance(component.lifetime, GammaProcess):
            shape = component.lifetime.shape
            work += _PATH_BY_SHAPE * shape * count + (_READING + _READING_BY_SHAPE * shape) * readings
    return work


def _pricing_steps(plant: Plant, plan: Plan, span: float) -> float:
    """It varies a thousandfold with the graph, so one history is run, with no code of a user's."""
    batch = Batch(plant, 0, Stream.SEARCH, range(1), span)
    decider = Decider() if isinstance(plan.decider, ByArrays) else plan.decider
    return float(batch.run(replace(plan, decider=decider, callbacks=frozenset())).pricing_steps[0])


def _weighing(plant: Plant, plan: Plan) -> float:
    """`lookahead` weighs every part at every stop. That outgrows the rest where pieces make pricing quick."""
    if not isinstance(plan.decider, ByGains) or plant.graph.pieces is None:
        return 0.0
    stops = float(stops_called(plant, plan, span_of(plant, plan)).sum())
    return stops * len(plant.names) / _WEIGHED_IN_REPLACEMENT


def default_replications(plant: Plant, plans: Sequence[Plan]) -> int:
    """100,000, or a round number that takes a few seconds a plan."""
    affordable = _REPLACEMENTS_BY_DEFAULT / max(
        effort(plant, plan) + _weighing(plant, plan) for plan in plans
    )
    # With a horizon, the histories must also show what a bad outcome costs.
    fewest = _FEWEST if plant.horizon else as_good_as(_FEWEST, plant, at_least=_ROUND_NUMBERS[-1])
    enough = [count for count in _ROUND_NUMBERS if count >= fewest]
    return next((count for count in enough if count <= affordable), enough[-1])
