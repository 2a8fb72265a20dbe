"""A plant: its components in series, what a stop costs, and its calendar."""

import math
from collections.abc import Container, Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from omopt.common.arrays import Flags, Floats
from omopt.common.errors import FieldError, suggest
from omopt.common.schema import show
from omopt.common.time_units import NO_UNIT
from omopt.plant.calendar import Calendar, calendar_of
from omopt.plant.checks import MAX_STOPS as MAX_STOPS
from omopt.plant.checks import check_count, check_discount_rate, check_periods
from omopt.plant.condition import Condition, check_condition, condition_of
from omopt.plant.cost_graph.graph import CostGraph
from omopt.plant.coverage import changed_keys
from omopt.plant.durations import Timing, job_time, length_of_jobs, timing_of
from omopt.plant.entries import MAX_COMPONENTS as MAX_COMPONENTS
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.groups import check_groups
from omopt.plant.hazard_curves import HazardCurves, hazard_curves
from omopt.plant.intervals import Stakes, interval_by_rule
from omopt.plant.plant_keys import PlantKeys
from omopt.plant.quantities import spelt_out
from omopt.plant.sharing import Sharing, check_sharing, sharing_of
from omopt.plant.span import Outline, settling_time, span_of_plant
from omopt.plant.usage import Clocks

ONE_INSTANT = 1e-9  # of a history's length; it is far above the rounding of times


class Plant(PlantKeys):
    """Components in series: a failure stops the plant, unless a group has a member to spare.

    The arguments are the keys of a plant file.
    A plant cannot be changed; `replace` gives a changed copy. A dictionary can stand for any entry.

    Args: the keys.

    Raises:
        InputError: If a value is missing or out of range, or a component could never be replaced.

    Example:
        >>> import omopt
        >>> lifetime = omopt.Weibull(shape=2.5, scale=260)
        >>> seal = omopt.Component(name="seal", lifetime=lifetime, preventive_cost=150, failure_surplus=1400)
        >>> omopt.Plant(fixed_cost=600, components=[seal]).stop_cost(failed=["seal"])
        2150.0
    """

    def stop_cost(self, replaced: Iterable[str] = (), *, failed: Iterable[str] = ()) -> float:
        """What an unscheduled stop costs, undiscounted, given the names replaced and the names failed.

        A failed part that has a `repair` is mended, unless it is among those replaced.
        """
        replaced, failed = list(replaced), list(failed)
        broken = {self.index_of(name) for name in failed}
        work, _ = self.work_and_jobs({self.index_of(name) for name in replaced}, broken)
        surplus = sum(self.components[i].failure_surplus for i in sorted(broken))
        downtime = self.stop_length(replaced, failed=failed)
        return self.fixed_cost + work + surplus + self.downtime_cost * downtime

    def stop_length(self, replaced: Iterable[str] = (), *, failed: Iterable[str] = ()) -> float:
        """How long that stop lasts."""
        if not self.has_durations:
            return 0.0
        broken = {self.index_of(name) for name in failed}
        _, jobs = self.work_and_jobs({self.index_of(name) for name in replaced}, broken)
        return length_of_jobs(self.timing, jobs)

    def work_and_jobs(self, wanted: set[int], broken: set[int]) -> tuple[float, list[float]]:
        """The cost of a stop's work, and how long each job takes. Online members have no part in it."""
        renewed = wanted | {i for i in broken if not self.mendable[i]}
        work = self.graph.price({i for i in renewed if not self.online[i]})
        cost, jobs = work.cost, self.jobs(work.paid, broken)
        for i in sorted(broken - work.paid.keys()):
            if repair := self.components[i].repair:
                cost += repair.cost
                jobs.append(repair.duration)
        return cost, jobs

    def jobs(self, nodes: Iterable[int], broken: Container[int]) -> list[float]:
        """How long the work on each of these components takes. Set-ups take no time."""
        return [job_time(self.timing, i, i in broken) for i in nodes if i < len(self.components)]

    def index_of(self, name: str) -> int:
        """A component's place in the plant's order. An unknown name is an InputError."""
        if name not in self.positions:
            raise FieldError((), f"unknown component {show(name)}. {suggest(str(name), self.names)}")
        return self.positions[name]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The components' names, in order."""
        return tuple(component.name for component in self.components)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def keys_in_use(self) -> frozenset[str]:
        """The keys that are not at their defaults. A shortcut must cover them all."""
        return frozenset(changed_keys(self))

    @cached_property
    def graph(self) -> CostGraph:
        return CostGraph(self.components, self.dependencies, self.setups)

    @cached_property
    def ages(self) -> Floats:
        return np.array([component.age for component in self.components])

    @cached_property
    def surpluses(self) -> Floats:
        return np.array([component.failure_surplus for component in self.components])

    @cached_property
    def life_limits(self) -> Floats:
        return np.array([component.max_age or math.inf for component in self.components])

    @cached_property
    def mendable(self) -> Flags:
        return np.array([component.repair is not None for component in self.components])

    @cached_property
    def online(self) -> Flags:
        """By component, whether it is replaced while the plant runs."""
        members = {name for group in self.groups if group.online for name in group.members}
        return np.array([name in members for name in self.names])

    @cached_property
    def warnings(self) -> list[str]:
        """What `load_plant` found doubtful."""
        return []

    @cached_property
    def pf_intervals(self) -> Floats:
        """By component, its `warning`. No inspection looks at a part that is hidden or degrades."""
        warnings = [math.inf if c.warning is None else c.warning for c in self.components]
        degrades = [isinstance(component.lifetime, GammaProcess) for component in self.components]
        return np.where(self.condition.hidden | degrades, 0.0, warnings)

    @cached_property
    def condition(self) -> Condition:
        return condition_of(self.components, self.groups, self.damages)

    @cached_property
    def sharing(self) -> Sharing:
        return sharing_of(self, self.clocks)

    @cached_property
    def detections(self) -> Floats:
        usual = self.inspection.detection
        return np.array([usual if c.detection is None else c.detection for c in self.components])

    @cached_property
    def is_uncertain(self) -> bool:
        """Whether any lifetime has a range."""
        return any(component.lifetime.is_uncertain for component in self.components)

    @cached_property
    def hazard_curves(self) -> HazardCurves:
        return hazard_curves([component.lifetime for component in self.components])

    @cached_property
    def timing(self) -> Timing:
        return timing_of(self.components, self.stop_duration, self.crews, self.downtime_cost)

    @cached_property
    def has_durations(self) -> bool:
        """Whether any stop takes time, or may have to wait."""
        return self.stops_take_time or self.sharing.may_wait

    @cached_property
    def stops_take_time(self) -> bool:
        """Whether any does, once it has started."""
        return bool(
            self.timing.jobs_take_time
            or self.stop_duration
            or any(shutdown.duration for shutdown in self.shutdowns)
        )

    @cached_property
    def span(self) -> float:
        """How long a history is: the horizon, or else long enough for the long run."""
        if self.horizon:
            return self.horizon
        ages = self.life_limits
        if self.mendable.any():  # a failure does not renew such a part, so it is taken to go at its interval
            ages = np.where(self.mendable, list(self.intervals().values()), ages)
        return max(
            span_of_plant(self.outline, ages), settling_time(self.shutdowns) + self.sharing.shortest_span
        )

    @cached_property
    def outline(self) -> Outline:
        stretch = np.ones(len(self.names))
        for group in self.condition.evident_groups:
            stretch[[self.positions[name] for name in group.members]] = len(group.members) / group.needed
        planned_costs = self.fixed_cost + np.array(self.graph.alone)
        return Outline(self.components, self.shutdowns, self.timing, planned_costs, stretch)

    @property
    def per(self) -> str | None:
        """What its figures are for: a "year" or a "time unit", or None if they are totals up to a horizon."""
        if self.horizon:
            return None
        return "year" if self._units_a_year else NO_UNIT

    @property
    def reporting_period(self) -> float:
        """The time that its figures are for: the horizon, a year, or one unit."""
        return self.horizon or self._units_a_year or 1.0

    @property
    def calendar_period(self) -> float:
        """The same in the unit of its downtime, and like that added over its units."""
        return self.sharing.units * self.clocks.on_calendar(self.reporting_period)

    @property
    def _units_a_year(self) -> float | None:
        """None if a year has no known number of them, as of "running hours" without a usage."""
        return self.clocks.times_a_year

    @cached_property
    def clocks(self) -> Clocks:
        return Clocks.of(self.time_unit, self.usage)

    @property
    def on_meter(self) -> Self:
        """The same plant with every time on its meter, as the model takes it."""
        return self if self.clocks.is_on_meter else self._on_other_clock

    @property
    def on_calendar(self) -> Self:
        """The same plant with all but its lives and ages by the calendar, as people speak of it."""
        return self._on_other_clock if self.usage and self.clocks.is_on_meter else self

    @cached_property
    def _on_other_clock(self) -> Self:
        return self.replace(**self.clocks.keys_on_other_clock(self))

    @property
    def stated_unit(self) -> str | None:
        """The time unit, or None if the plant names none."""
        return None if self.time_unit == NO_UNIT else self.time_unit

    @cached_property
    def instant(self) -> float:
        """Times closer than this are one instant."""
        return ONE_INSTANT * self.span

    @property
    def discount_intensity(self) -> float:
        """A cost at time t counts `exp(-discount_intensity * t)`."""
        return math.log1p(self.discount_rate) / self._units_a_year if self._units_a_year else 0.0

    @cached_property
    def calendar(self) -> Calendar:
        """The shutdowns within a history."""
        return calendar_of(self.shutdowns, self.span, self.instant)

    def calendar_until(self, end: float) -> Calendar:
        return self.calendar if end == self.span else calendar_of(self.shutdowns, end, self.instant)

    def intervals(self, rule: str = "wildeman") -> dict[str, float]:
        """Each component's interval under a rule, within its life limit. Infinite means run to failure."""
        if rule not in self._intervals:
            intervals = {}
            for index, component in enumerate(self.components):
                interval = interval_by_rule(rule, component.lifetime, self.stakes(index))
                intervals[component.name] = min(interval, float(self.life_limits[index]))
            self._intervals[rule] = intervals
        return dict(self._intervals[rule])

    def stakes(self, index: int) -> Stakes:
        """What a planned replacement of one component costs, and what its failure does."""
        component = self.components[index]
        if self.online[index]:
            return Stakes(0.0, self.graph.alone[index], component.failure_surplus)
        planned, failed = float(self.timing.duration[index]), float(self.timing.failure_duration[index])
        work = self.graph.alone[index] + self.downtime_cost * (self.stop_duration + planned)
        if component.repair:
            return Stakes(self.fixed_cost, work, self.stop_cost(failed=[component.name]), mended=True)
        return Stakes(
            self.fixed_cost, work, component.failure_surplus + self.downtime_cost * (failed - planned)
        )

    @cached_property
    def _intervals(self) -> dict[str, dict[str, float]]:
        return {}

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(getattr(self, name) for name in Plant.model_fields))

    def __eq__(self, other: object) -> bool:
        # pydantic's own would compare what is cached too, and fail on its arrays.
        if type(other) is not type(self):
            return NotImplemented
        return all(getattr(self, name) == getattr(other, name) for name in type(self).model_fields)

    def __hash__(self) -> int:
        return self._hash  # caches ask for it in every trial of a search

    def __getstate__(self) -> dict[str, Any]:
        # What is cached is quicker to compute again than to send to a worker.
        return super().__getstate__() | {
            "__dict__": {name: getattr(self, name) for name in Plant.model_fields}
        }

    def _with_quantities_spelt_out(self) -> Self:
        each = spelt_out(self.components, self.dependencies, self.setups, self.groups, self.damages)
        try:
            return self.replace(**each.entries)
        except FieldError as error:
            raise each.placed(error) from None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(component.quantity > 1 for component in self.components):
            return self._with_quantities_spelt_out()
        check_count("components", self.components, least=1)
        check_count("setups", self.setups, least=0)
        check_groups(self.groups, self.components, self.dependencies)
        check_condition(self.components, self.groups, self.damages)
        self.graph.validate()
        check_sharing(self, self.sharing, self.clocks)
        check_discount_rate(self.discount_rate, self.clocks)
        if self.clocks.is_on_meter and any(shutdown.every for shutdown in self.shutdowns):
            check_periods(self.shutdowns, self.span)
        _ = self.on_meter  # making it checks it
        return self
