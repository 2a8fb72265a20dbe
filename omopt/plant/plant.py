"""A plant: its components in series, what a stop costs, and its calendar."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from omopt.arrays import Floats
from omopt.errors import FieldError, suggest
from omopt.plant.cost_graph.graph import CostGraph
from omopt.plant.coverage import changed_keys
from omopt.plant.entries import MAX_COMPONENTS as MAX_COMPONENTS
from omopt.plant.entries import Component, Dependency, Inspection, Setup, Shutdown
from omopt.plant.intervals import interval_by_rule
from omopt.plant.quantities import spelt_out
from omopt.plant.times import PositiveTime, all_in
from omopt.schema import Name, NonNegative, Record, show
from omopt.time_units import NO_UNIT, UNITS_A_YEAR

MAX_STOPS = 1_000_000
ONE_INSTANT = 1e-9  # of the horizon; it is far above the rounding of times


class Plant(Record):
    """Components in series: any failure stops the plant. The arguments are the keys of a plant file.

    A plant cannot be changed; `replace` gives a changed copy. A dictionary can stand for any entry.

    Args:
        horizon: When the plant ends. Costs are totals up to then.
        fixed_cost: What any stop costs, besides the work.
        components: One `Component` for each place that holds a part, or with a `quantity` for several.
        name: For the output.
        time_unit: Of all its times, such as "day". Any time may be a text such as "10 years", which is
            converted to this unit.
        discount_rate: A year, as a fraction. It needs a `time_unit` from hour to year.
        dependencies: Each with `component`, `with` and `cost`: what a component costs when the other is
            replaced in the same stop.
        setups: Shared work, each with `name` and `cost`, that a dependency can name as its `with`.
        shutdowns: Stops that happen anyway, each with `every` or `at`, and a `fixed_cost` of its own.
        inspection: The `margin` before a foreseen failure, and `price`: pairs of `t_insp` and its cost a stop.

    Raises:
        InputError: If a value is missing or out of range, or a component could never be replaced.

    Example:
        >>> import omopt
        >>> lifetime = omopt.Weibull(shape=2.5, scale=260)
        >>> seal = omopt.Component(name="seal", lifetime=lifetime, preventive_cost=150, failure_surplus=1400)
        >>> omopt.Plant(horizon=1000, fixed_cost=600, components=[seal]).stop_cost(failed=["seal"])
        2150.0
    """

    name: Name = "Plant"
    time_unit: Name = NO_UNIT
    horizon: PositiveTime
    fixed_cost: NonNegative
    discount_rate: NonNegative = 0.0
    inspection: Inspection = Field(default_factory=Inspection)
    components: tuple[Component, ...]
    dependencies: tuple[Dependency, ...] = ()
    setups: tuple[Setup, ...] = ()
    shutdowns: tuple[Shutdown, ...] = ()

    def stop_cost(self, replaced: Iterable[str] = (), *, failed: Iterable[str] = ()) -> float:
        """What an unscheduled stop costs, undiscounted, given the names replaced and the names failed."""
        broken = {self.index_of(name) for name in failed}
        work = self.graph.price(broken | {self.index_of(name) for name in replaced})
        return self.fixed_cost + work.cost + sum(self.components[i].failure_surplus for i in sorted(broken))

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

    @property
    def stated_unit(self) -> str | None:
        """The time unit, or None if the plant names none."""
        return None if self.time_unit == NO_UNIT else self.time_unit

    @property
    def instant(self) -> float:
        """Times closer than this are one instant."""
        return ONE_INSTANT * self.horizon

    @property
    def discount_intensity(self) -> float:
        """A cost at time t counts `exp(-discount_intensity * t)`."""
        if not self.discount_rate:
            return 0.0
        return math.log1p(self.discount_rate) / UNITS_A_YEAR[self._unit]

    @property
    def _unit(self) -> str:
        return self.time_unit.lower().removesuffix("s")

    @cached_property
    def calendar(self) -> tuple[Floats, Floats]:
        """The times of the shutdowns and their fixed costs. Those that coincide pay the highest, once."""
        times, costs = [np.empty(0)], [np.empty(0)]
        for shutdown in self.shutdowns:
            if shutdown.every:
                times.append(shutdown.every * np.arange(1, self.horizon // shutdown.every + 1))
            else:
                times.append(np.array(shutdown.at))
            costs.append(np.full(len(times[-1]), shutdown.fixed_cost))
        time, cost = np.concatenate(times), np.concatenate(costs)
        order = np.argsort(time)
        order = order[time[order] < self.horizon - self.instant]
        firsts = np.flatnonzero(np.diff(time[order], prepend=-np.inf) > self.instant)
        return time[order][firsts], np.maximum.reduceat(cost[order], firsts)

    def intervals(self, rule: str = "wildeman") -> dict[str, float]:
        """Each component's interval under a rule, within its life limit. Infinite means run to failure."""
        if rule not in self._intervals:
            intervals = {}
            for index, component in enumerate(self.components):
                interval = interval_by_rule(rule, component, self.fixed_cost, self.graph.alone[index])
                intervals[component.name] = min(interval, float(self.life_limits[index]))
            self._intervals[rule] = intervals
        return dict(self._intervals[rule])

    @cached_property
    def _intervals(self) -> dict[str, dict[str, float]]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        # What is cached is quicker to compute again than to send to a worker.
        return super().__getstate__() | {"__dict__": {key: getattr(self, key) for key in Plant.model_fields}}

    @field_validator("*")
    @classmethod
    def _in_own_unit(cls, value: Any, info: ValidationInfo) -> Any:
        return all_in(info.data.get("time_unit", NO_UNIT), value)

    def _with_quantities_spelt_out(self) -> Self:
        each = spelt_out(self.components, self.dependencies, self.setups)
        try:
            return self.replace(**each.entries)
        except FieldError as error:
            raise each.placed(error) from None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(component.quantity > 1 for component in self.components):
            return self._with_quantities_spelt_out()
        for key, least in (("components", 1), ("setups", 0)):
            count = len(getattr(self, key))
            if not least <= count <= MAX_COMPONENTS:
                raise FieldError((key,), f"expected {least} to {MAX_COMPONENTS:,} entries, got {count:,}.")
        self.graph.validate()
        if self.discount_rate and self._unit not in UNITS_A_YEAR:
            problem = f"discount_rate is a year, so it needs one of {', '.join(UNITS_A_YEAR)}"
            raise FieldError(("time_unit",), f"{problem}; got {show(self.time_unit)}.")
        if self.discount_rate > 1:
            problem = f"expected a fraction, such as 0.08 for 8% a year, got {self.discount_rate:g}."
            raise FieldError(("discount_rate",), problem)
        for index, shutdown in enumerate(self.shutdowns):
            if shutdown.every and self.horizon / shutdown.every > MAX_STOPS:
                problem = f"{shutdown.every:g} gives more than {MAX_STOPS:,} stops. Check its unit."
                raise FieldError(("shutdowns", index, "every"), problem)
        return self
