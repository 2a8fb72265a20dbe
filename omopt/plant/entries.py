"""The entries of a plant: components, dependencies, set-ups, shutdowns and inspections."""

import datetime
import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from omopt.common.errors import FieldError, InputError
from omopt.common.schema import Chance, Flag, GrowingRecord, Name, NonNegative, Record, as_number, show
from omopt.plant.date_values import Date, TimeOrDate
from omopt.plant.lifetimes import AnyLifetime, Fixed
from omopt.plant.times import PositiveTime, Time, as_time, has_units

MAX_COMPONENTS = 1000

_ROUNDING = 1e-9  # costs that differ by less than this share are the same


class Repair(Record):
    """How a failed part is mended, where the plan does not replace it.

    Args:
        cost: Of the work, in place of that of a replacement.
        duration: How long it takes.
        restoration: The share of the part's wear that it takes away. At 0 the part is as bad as before.
    """

    cost: NonNegative
    duration: Time = 0.0
    restoration: Chance = 0.0


class Component(GrowingRecord):
    """A place in the plant that holds one part at a time.

    Args:
        name: What dependencies, plans and reports call it. No two in a plant may have the same.
        lifetime: How long a new part lasts: a lifetime such as `omopt.Weibull(shape=2.5, scale=260)`, its
            keys as in a plant file, or a continuous scipy distribution. A part that has a `max_age` and no
            cost of failure needs none: it lasts until then.
        preventive_cost: What replacing it alone costs, besides the fixed cost of the stop. Without one, it can
            only be replaced through a dependency.
        corrective_cost: What replacing it after a failure costs, besides the fixed cost of the stop. It may be
            given in place of `failure_surplus`, and only the surplus is kept.
        failure_surplus: What a failure adds to the cost of replacing it.
        age: The age of the part in place at time 0.
        installed: In place of that, the date on which it was put in. The plant then needs a `start`.
        max_age: A life limit: a part that reaches this age is replaced, whatever the plan.
        quantity: How many like components this stands for, each with these costs. A plant names them "seal 1",
            "seal 2" and so on.
        duration: How long replacing it takes, such as "10 h".
        failure_duration: The same after it has failed. By default its `duration`.
        repair: With a `cost`, and perhaps a `duration` and a `restoration` from 0 to 1: a failed part is mended,
            unless it is old enough for the plan to replace it.
        warning: The P-F interval: how far ahead a failure shows at most. With 0, the part is not inspected.
        detection: The chance that a coming failure shows at all. By default that of the plant's inspection.

    Raises:
        InputError: If a value is missing or out of range, the costs disagree, or no part with this lifetime
            survives to `age`.

    Example:
        >>> lifetime = omopt.Weibull(shape=2.5, scale=260)
        >>> seal = omopt.Component(name="seal", lifetime=lifetime, preventive_cost=150, corrective_cost=1550)
        >>> seal.failure_surplus
        1400.0
        >>> seal.replace(max_age=365).max_age
        365.0
    """

    name: Name
    lifetime: AnyLifetime
    preventive_cost: NonNegative | None = None
    corrective_cost: NonNegative | None = Field(default=None, exclude=True, repr=False)
    failure_surplus: NonNegative
    age: Time = 0.0
    max_age: PositiveTime | None = None
    quantity: int = 1
    duration: Time = 0.0
    failure_duration: Time | None = None
    repair: Repair | None = None
    warning: Time | None = None
    detection: Chance | None = None
    installed: Date | None = None

    later_keys = ("quantity", "duration", "failure_duration", "repair", "warning", "detection", "installed")

    @field_validator("quantity", mode="before")
    @classmethod
    def _whole_number(cls, value: Any) -> int:
        count = as_number(value)
        if not (1 <= count <= MAX_COMPONENTS and count.is_integer()):
            raise ValueError(f"expected a whole number from 1 to {MAX_COMPONENTS:,}, got {show(value)}.")
        return int(count)

    @model_validator(mode="before")
    @classmethod
    def _lifetime_from_life_limit(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or "lifetime" in data or data.get("max_age") is None:
            return data
        if data.get("failure_surplus") or data.get("corrective_cost"):
            return data  # a part that can fail needs its lifetime
        limit = as_time(data["max_age"])
        if not 0 < limit < math.inf:
            raise FieldError(("max_age",), f"expected a positive number, got {show(data['max_age'])}.")
        return {"failure_surplus": 0, **data, "lifetime": Fixed(life=limit)}

    @model_validator(mode="before")
    @classmethod
    def _surplus_from_corrective_cost(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or data.get("corrective_cost") is None:
            return data
        corrective = as_number(data["corrective_cost"])
        preventive = data.get("preventive_cost")
        if preventive is None:
            problem = "needs a preventive_cost. For a component that has none, give failure_surplus instead."
            raise FieldError(("corrective_cost",), problem)
        surplus = corrective - as_number(preventive)
        if not math.isfinite(surplus):
            return data  # the field's own check names the bad number
        if surplus < 0:
            problem = f"expected at least the preventive_cost, {show(preventive)}, which it includes"
            raise FieldError(("corrective_cost",), f"{problem}; got {corrective:g}.")
        given = data.get("failure_surplus")
        if given is not None and not math.isclose(as_number(given), surplus, abs_tol=_ROUNDING * corrective):
            problem = f"{corrective:g} is not preventive_cost plus failure_surplus. Give only one of the two."
            raise FieldError(("corrective_cost",), problem)
        return {**data, "corrective_cost": None, "failure_surplus": surplus}

    @model_validator(mode="after")
    def _can_reach_its_age(self) -> Self:
        if self.age and self.installed:
            raise FieldError(
                ("installed",),
                "give either the age or the date of installation, since each settles the other.",
            )
        if not self.age or has_units(self):
            return self
        if not np.isfinite(self.lifetime.cumulative_hazard(self.age)):
            problem = f"no part with this lifetime survives to {self.age:g}. Check the age and its unit."
            raise FieldError(("age",), problem)
        return self


def usable_life(component: Component) -> float:
    """The age that no part passes: its life limit, or the end of its lifetime."""
    return min(component.max_age or math.inf, component.lifetime.longest)


class Dependency(Record):
    """What `component` costs when `with` (from Python, `with_`) is replaced or set up in the same stop."""

    component: Name
    with_: Name = Field(alias="with")
    cost: NonNegative


class Setup(Record):
    """Shared work, such as scaffolding, that is paid once in a stop when it is needed or cheaper."""

    name: Name
    cost: NonNegative


class Shutdown(GrowingRecord):
    """Stops that happen whatever the policy: at the times `at`, or `every` so often from `first`.

    By default the first comes after one period. In a plant with a `start`, `at` and `first` may be dates.

    Each keeps the plant down for its `duration` in any case. Only work that takes longer costs downtime.
    """

    name: Name | None = None
    every: PositiveTime | None = None
    at: tuple[TimeOrDate, ...] | None = None
    fixed_cost: NonNegative = 0.0
    duration: Time = 0.0
    first: TimeOrDate | None = None

    later_keys = ("duration", "first")

    @field_validator("at", mode="before")
    @classmethod
    def _one_time_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, int | float | str | datetime.date) else value

    @model_validator(mode="after")
    def _every_or_at(self) -> Self:
        if (self.every is None) == (self.at is None):
            raise ValueError("give either `every` (a period) or `at` (a list of times).")
        if self.first is not None and self.every is None:
            raise FieldError(
                ("first",),
                "is the first of a shutdown that recurs. Give `every` in place of `at`, or remove this.",
            )
        return self

    @model_validator(mode="after")
    def _ends_before_the_next(self) -> Self:
        if self.every and not has_units(self) and self.duration >= self.every:
            problem = f"{self.duration:g} is not shorter than its period, {self.every:g}, so the plant would never run."
            raise FieldError(("duration",), f'{problem} Check its unit: it can be written as in "36 h".')
        return self


def _is_pair(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2


class Inspection(GrowingRecord):
    """What looking ahead for failures gives and costs.

    Args:
        margin: How long before a foreseen failure the part is replaced.
        price: Pairs of a reach `t_insp`, rising, and what that reach adds to every stop. Between pairs, the
            price follows a straight line. Without any, inspection is free.
        detection: The chance that a coming failure shows at all.
        running: Whether the plant can be inspected while it runs, in rounds.
    """

    margin: Time = 0.0
    price: tuple[tuple[Time, NonNegative], ...] = ()
    detection: Chance = 1.0
    running: Flag = False

    later_keys = ("detection", "running")

    @field_validator("price", mode="before")
    @classmethod
    def _pairs(cls, value: Any) -> Any:
        if not isinstance(value, list | tuple) or not all(_is_pair(pair) for pair in value):
            raise ValueError(f"expected pairs of t_insp and cost, as [[0, 0], [30, 150]], got {show(value)}.")
        return value

    @model_validator(mode="after")
    def _reach_rises(self) -> Self:
        if has_units(self):
            return self
        reaches = [reach for reach, _ in self.price]
        for index, (before, after) in enumerate(pairwise(reaches), start=1):
            if after <= before:
                raise FieldError(("price", index), f"t_insp must rise, but {after:g} follows {before:g}.")
        if self.price and self.longest_reach == 0:
            raise FieldError(("price",), "add a pair with a t_insp above 0, as in [[0, 0], [30, 150]].")
        return self

    @property
    def longest_reach(self) -> float:
        """The largest `t_insp` that has a price."""
        return self.price[-1][0] if self.price else math.inf

    def price_at(self, t_insp: float) -> float:
        """What inspecting with this reach adds to every stop."""
        if t_insp == 0 or not self.price:
            return 0.0
        if t_insp > self.longest_reach:
            raise InputError(
                f"t_insp: {t_insp:g} is beyond the last pair of inspection.price, {self.longest_reach:g}. "
                "Lower it, or add a pair."
            )
        reaches = [reach for reach, _ in self.price]
        costs = [cost for _, cost in self.price]
        if reaches[0] > 0:  # the line starts from no inspection, at no cost
            reaches.insert(0, 0.0)
            costs.insert(0, 0.0)
        return float(np.interp(t_insp, reaches, costs))
