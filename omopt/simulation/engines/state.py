"""The plain arrays that the engines read and write."""

from typing import NamedTuple

import numpy as np

import omopt.compiling.jit  # noqa: F401  (marks this file as one that the cached machine code depends on)
from omopt.common.arrays import Flags, Floats, Ints
from omopt.plant.durations import Timing
from omopt.plant.plant import Plant
from omopt.policies.rules import Rules, has_timed_ages
from omopt.simulation.engines.weights import Weights, weights_of

# The rows of `Totals.by_node`, and the entries of `Totals.overhead`.
NODE_ROWS, OVERHEADS = 8, 8
REPLACEMENTS, FAILURES, WORK, SURPLUS, DOWNTIME, REPAIRS, CONTROL_VARIATE, HAZARD = range(NODE_ROWS)
FIXED, INSPECTION, LOST_PRODUCTION, DOWN_FAILED, DOWN_PLANNED, DOWN_SHUT, DOWN_OVERRUN, MENDING = range(
    OVERHEADS
)

_NEVER, _FREE = np.array([np.inf]), np.zeros(1)


class PlantArrays(NamedTuple):
    """The plant, but for its lifetimes and its graph."""

    end: float  # a stop at or after this time does not happen
    horizon: float  # downtime beyond it does not count; infinite if there is none
    instant: float
    has_supersets: bool  # whether some component cannot be replaced alone
    fixed_cost: float
    inspection_price: float
    margin: float
    weights: Weights
    age: Floats
    life_limit: Floats
    surplus: Floats
    reach: Floats  # how far ahead an inspection sees each component; 0 if it is not inspected
    never_misses: Flags
    shutdown_time: Floats  # closed by an infinite one
    shutdown_cost: Floats
    shutdown_duration: Floats


def plant_arrays(plant: Plant, t_insp: float, span: float) -> PlantArrays:
    """For histories of this length."""
    times, costs, durations = plant.calendar_until(span)
    return PlantArrays(
        end=span - plant.instant,
        horizon=plant.horizon or np.inf,
        instant=plant.instant,
        has_supersets=plant.graph.has_supersets,
        fixed_cost=plant.fixed_cost,
        inspection_price=plant.inspection.price_at(t_insp),
        margin=plant.inspection.margin,
        weights=weights_of(plant, span),
        age=plant.ages,
        life_limit=plant.life_limits,
        surplus=plant.surpluses,
        reach=np.minimum(plant.warnings, t_insp),
        never_misses=plant.detections == 1,
        shutdown_time=np.concatenate((times, _NEVER)),
        shutdown_cost=np.concatenate((costs, _FREE)),
        shutdown_duration=np.concatenate((durations, _FREE)),
    )


def timing_for(plant: Plant, rules: Rules) -> Timing | None:
    """None if neither the plant nor the plan tells one stop's length from another's. A kernel is then leaner."""
    return (
        plant.timing if plant.has_durations or has_timed_ages(rules) or needs_extras(plant, rules) else None
    )


def needs_extras(plant: Plant, rules: Rules) -> bool:
    """Whether parts are mended, or anything happens between the stops."""
    return bool(plant.groups or plant.mendable.any() or rules.t_round < np.inf)


class Parts(NamedTuple):
    """The parts in place in one history, by component.

    Parts age only while the plant runs, so their times are on a clock that stands still during stops.
    """

    installed: Floats  # negative for a part that was already aged at time 0
    fails: Floats
    due: Floats
    ready: Floats  # from when the plan's rules replace it at a stop; never later than `due`
    date: Floats  # the time by the calendar at which it is due, if it has one
    rescheduled: Flags  # whether an inspection has set `due`
    shows: Flags  # whether an inspection can see its failure coming
    broken: Flags  # whether it failed before now: a member of a group may stay so


def new_parts(components: int) -> Parts:
    installed, fails, due, ready, date = np.zeros((5, components))
    rescheduled, shows, broken = np.zeros((3, components), np.bool_)
    return Parts(installed, fails, due, ready, date, rescheduled, shows, broken)


class LifetimeDraws(NamedTuple):
    """Lifetimes drawn ahead. Histories come in blocks of `width`, side by side."""

    lifetimes: Floats  # [block, row * width + history within the block]
    hidden: Flags  # the same way: whether that failure gives no sign. It has no columns if all do
    width: int
    first_row: Ints  # component i has the rows up to first_row[i + 1], and the last of them is infinite
    depth: Ints  # by component, how many lifetimes there are


class Totals(NamedTuple):
    """What an engine writes. `by_node` and `overhead` are sums over histories, kept only if `split`.

    Every figure is weighted as `weights.py` says. A history that has too many stops has infinitely many.
    """

    cost: Floats
    stops: Floats
    failures: Floats
    downtime: Floats
    control_variate: Floats
    split: bool
    by_node: Floats
    overhead: Floats
    replaced: Floats  # [history, component]. It has no rows unless it is asked for
    parts_used: Ints  # by component, the most in one history; if that is all there were, the rest is void
    pricing_steps: Ints  # one entry, for a plant with no table: a measure of the time taken


def new_totals(plant: Plant, histories: int, split: bool, counts: bool = False) -> Totals:
    return Totals(
        cost=np.zeros(histories),
        stops=np.zeros(histories),
        failures=np.zeros(histories),
        downtime=np.zeros(histories),
        control_variate=np.zeros(histories),
        split=split,
        by_node=np.zeros((NODE_ROWS, plant.graph.root)),
        overhead=np.zeros(OVERHEADS),
        replaced=np.zeros((histories if counts else 0, len(plant.names))),
        parts_used=np.zeros(len(plant.names), np.int64),
        pricing_steps=np.zeros(1, np.int64),
    )


def copy_into(whole: Totals, part: Totals, first: int) -> None:
    """Put the totals of some histories in their place among all."""
    place = slice(first, first + len(part.cost))
    whole.cost[place] = part.cost
    whole.stops[place] = part.stops
    whole.failures[place] = part.failures
    whole.downtime[place] = part.downtime
    whole.control_variate[place] = part.control_variate
    if len(whole.replaced):
        whole.replaced[place] = part.replaced
    whole.by_node[:] += part.by_node
    whole.overhead[:] += part.overhead
    whole.pricing_steps[:] += part.pricing_steps
    np.maximum(whole.parts_used, part.parts_used, out=whole.parts_used)
