"""What the plots need besides the results, kept so that a report is drawn again without simulating."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from omopt.common.json_types import MayBeInfinite
from omopt.comparison.ranking import SAME_COST, Comparison
from omopt.plant.calendar import recurring
from omopt.plant.plant import Plant
from omopt.policies.lookahead.ages import ages_over_time
from omopt.policies.lookahead.decider import ByGains
from omopt.simulation.log import Entry
from omopt.simulation.outcome import Outcome

_BINS, _MOST_STOPS, _MOST_TIMES = 60, 300, 100
_STOPS_OF_THE_LONG_RUN = 40  # enough to see a plan's habits
_MOST_UNITS = 30
_STOPS_OF_A_UNIT = 6  # in the long run, in a fleet
_MOST_TESTS = 150  # of one component; more would hide the stops
_SHOWN = 0.9995  # of each plan's histories; the dearest few would squeeze the rest into a few bins
_MARGIN = 0.01  # on each side of a cost that never varies


@dataclass(frozen=True)
class Histograms:
    edges: list[float]
    counts: dict[str, list[int]]  # by label


@dataclass(frozen=True)
class TimelineStop:
    time: float
    replaced: dict[
        str, str
    ]  # by component, why; or that it was mended, left failed, or found failing in a round
    duration: float = 0.0
    shutdown: bool = False
    is_stop: bool = True
    unit: str | None = None  # in a fleet


@dataclass(frozen=True)
class Wait:
    """Of a unit that is down."""

    unit: str
    time: float
    duration: float


@dataclass(frozen=True)
class Timeline:
    """The first history of the plan to follow."""

    stops: list[TimelineStop]
    whole: bool  # or it has more stops than can be shown
    tests: dict[str, list[float]] | None = None  # their times, by component, unless they are too many to show
    waits: list[Wait] | None = None
    campaigns: list[tuple[float, float]] | None = None  # when each begins, and how long it lasts


@dataclass(frozen=True)
class AgeCurves:
    time: list[float]
    opportunity: list[MayBeInfinite]
    own_stop: list[MayBeInfinite]


@dataclass(frozen=True)
class Ages:
    """The best plan that weighs gains, read as ages over time."""

    label: str
    components: dict[str, AgeCurves]


@dataclass(frozen=True)
class PlotData:
    histograms: Histograms
    timeline: Timeline
    ages: Ages | None


def plot_data(comparison: Comparison) -> PlotData:
    lead = comparison[comparison._to_follow] if comparison._to_follow else comparison.results[0]
    return PlotData(_histograms(comparison), _timeline(lead.outcome), _ages(comparison))


def _histograms(comparison: Comparison) -> Histograms:
    costs = {result.label: result.outcome._totals.cost for result in comparison.results}
    low = min(float(cost.min()) for cost in costs.values())
    high = max(float(np.quantile(cost, _SHOWN)) for cost in costs.values())
    if high <= low * (1 + SAME_COST):
        low, high = (1 - _MARGIN) * low, (1 + _MARGIN) * low or 1
    edges = np.histogram_bin_edges([], _BINS, (low, high))
    counts = {label: np.histogram(cost, edges)[0].tolist() for label, cost in costs.items()}
    return Histograms(edges.tolist(), counts)


def units_shown(plant: Plant) -> tuple[str, ...]:
    return plant.sharing.names[:_MOST_UNITS]


def _timeline(outcome: Outcome) -> Timeline:
    plant = outcome._plant
    if not plant.sharing.is_fleet:
        return _timeline_of_stops(outcome, outcome._events(0))
    shown = {None, *units_shown(plant)}
    events = [event for event in outcome._events(0) if event.unit in shown]
    timeline = _timeline_of_stops(outcome, events)
    end = plant.clocks.on_calendar(plant.horizon or max((event.time for event in events), default=0.0))
    if timeline.stops and not timeline.whole:
        end = timeline.stops[-1].time
    waits, campaigns = _waits_and_campaigns(plant, events, end)
    return replace(timeline, waits=waits, campaigns=campaigns)


def _waits_and_campaigns(
    plant: Plant, events: Iterable[Entry], end: float
) -> tuple[list[Wait], list[tuple[float, float]]]:
    """Those that are not over by the `end` are cut there."""
    since: dict[str | None, float] = {}  # by the unit that is down, and under None for the campaign
    spans = []
    for event in events:
        time = plant.clocks.on_calendar(float(event.time))
        if time > end:
            break
        if event.news in ("down", "campaign begins"):
            since.setdefault(event.unit, time)
        elif (event.is_stop or event.news == "campaign ends") and event.unit in since:
            spans.append((event.unit, since.pop(event.unit), time))
    spans += [(unit, start, end) for unit, start in since.items()]
    waits = [Wait(unit, start, stop - start) for unit, start, stop in spans if unit and stop > start]
    return waits, [(start, stop - start) for unit, start, stop in spans if unit is None]


def _timeline_of_stops(outcome: Outcome, events: Iterable[Entry]) -> Timeline:
    plant = outcome._plant
    most = _MOST_STOPS
    if outcome.per:
        most = max(_STOPS_OF_THE_LONG_RUN, _STOPS_OF_A_UNIT * len(units_shown(plant)))
    if outcome.per and plant.condition.evident_groups:
        most *= 2  # most of its events are no stops
    stops: list[TimelineStop] = []
    tests: dict[str, list[float]] = {}
    whole = not outcome.per
    for event in events:
        stop = _timeline_stop(event, plant)
        if stop.is_stop or stop.replaced:  # a round or a test that finds nothing takes no stop's place
            if stops and _is_called_by(stop, stops[-1]):
                stops.pop()
            if len(stops) == most:
                whole = False
                break
            stops.append(stop)
        for name in event.tested if len(stops) < most else ():
            tests.setdefault(name, []).append(stop.time)
    can_be_shown = 0 < max(map(len, tests.values()), default=0) <= _MOST_TESTS
    return Timeline(stops, whole, tests if can_be_shown else None)


def _is_called_by(stop: TimelineStop, earlier: TimelineStop) -> bool:
    """Whether that was a round whose alarms this stop answers at once, so that its marks say it all."""
    is_round = not earlier.is_stop and set(earlier.replaced.values()) == {"found"}
    return (
        is_round
        and (earlier.unit, earlier.time) == (stop.unit, stop.time)
        and all(stop.replaced.get(name) == "alarm" for name in earlier.replaced)
    )


def _timeline_stop(event: Entry, plant: Plant) -> TimelineStop:
    clocks = plant.clocks
    marks = (
        event.reasons
        | dict.fromkeys(event.mended, "mended")
        | dict.fromkeys(event.left_failed, "left failed")
    )
    marks |= dict.fromkeys(event.found or (), "found")
    for name, why in event.reasons.items():
        if why == "failed" and (name in event.tested or plant.condition.hidden[plant.positions[name]]):
            marks[name] = "found failed"
    time, duration = clocks.on_calendar(float(event.time)), clocks.on_calendar(event.duration)
    return TimelineStop(time, marks, duration, event.shutdown, event.is_stop, event.unit)


def _ages(comparison: Comparison) -> Ages | None:
    for result in comparison.results:
        plan = result.outcome._plan
        varies_with_time = plan.plant.horizon or recurring(plan.plant.shutdowns)
        if not isinstance(plan.decider, ByGains) or not varies_with_time:
            continue
        components = {}
        for index, name in enumerate(plan.plant.names):
            curves = ages_over_time(plan.decider.gains, index)
            step = math.ceil(len(curves.time) / _MOST_TIMES)
            components[name] = AgeCurves(*(curve[::step].tolist() for curve in curves))
        return Ages(result.label, components)
    return None
