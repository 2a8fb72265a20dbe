"""The entries of a plant: components, dependencies, set-ups and inspections."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, field_validator, model_validator

from omopt.common.errors import FieldError, InputError
from omopt.common.schema import (
    Bounds,
    Chance,
    Cost,
    Flag,
    GrowingRecord,
    Name,
    NonNegative,
    Number,
    Record,
    Share,
    as_number,
    key,
    show,
)
from omopt.plant.date_values import Date
from omopt.plant.lifetimes import AnyLifetime, Fixed
from omopt.plant.times import PerTime, PositiveTime, Time, as_time, has_units

MAX_COMPONENTS = 1000

_ROUNDING = 1e-9  # costs that differ by less than this share are the same
_QUANTITY = Bounds(f"a whole number from 1 to {MAX_COMPONENTS:,}", 1, most=MAX_COMPONENTS, is_whole=True)
_Quantity = Annotated[int, _QUANTITY.check(), _QUANTITY.schema()]


class Repair(Record):
    """How a failed part is mended, where the plan does not replace it.

    Args: the keys.
    """

    cost: Cost = key("Of mending it, in place of the work of a replacement.")
    duration: Time = key("How long mending takes.", 0.0)
    restoration: Chance = key(
        "The share of its wear that mending takes away. At 0 it is as bad as before.", 0.0
    )


class Reading(Record):
    """How the level of a part that degrades is measured.

    Args: the keys.
    """

    cost: Cost = key("Of one reading.", 0.0)
    noise: NonNegative = key("The standard deviation of a reading's error.", 0.0)
    continuous: Flag = key("Whether a sensor always knows the level. It has no cost and no noise.", False)
    delay: Time = key("From an alarm until the part is due.", 0.0)

    @model_validator(mode="after")
    def _sensor_is_free_and_exact(self) -> Self:
        for name in ("cost", "noise"):
            if self.continuous and getattr(self, name):
                problem = f"a continuous reading has no {name}. Remove it, or set continuous = false."
                raise FieldError((name,), problem)
        return self


class ProofTest(Record):
    """How a part is tested for a failure that nobody has seen.

    Args: the keys.
    """

    cost: Cost = key("Of one test.", 0.0)
    needs_stop: Flag = key("Whether the plant must stop for it.", False)


class Spares(Record):
    """How a part's spares are stocked. Their price stays in its `preventive_cost`.

    Args: the keys.
    """

    lead_time: Time = key('From an order until it arrives, such as "90 days".', 0.0)
    holding_cost: PerTime = key('Of each spare on the shelf, such as "6000 per year".', 0.0)
    order_cost: Cost = key("Of one order, however many spares it is for.", 0.0)
    shelf: Name | None = key(
        "Components that name the same shelf share their spares. By default it has the component's name.",
        None,
    )


class Component(GrowingRecord):
    """A place in the plant that holds one part at a time.

    Its lifetime is one such as `omopt.Weibull(shape=2.5, scale=260)`, its keys as in a plant file, or a continuous
    scipy distribution.

    Args: the keys.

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

    name: Name = key("Any text, but no other component's. It also selects the component's random numbers.")
    lifetime: AnyLifetime = key(
        "How long a new part lasts. One with a `max_age` and no cost of failure needs none."
    )
    preventive_cost: Cost | None = key(
        "The work of replacing it alone. Leave it out if that cannot be done.", None
    )
    corrective_cost: Cost | None = key(
        "The same after a failure. It may be given in place of `failure_surplus`.",
        None,
        exclude=True,
        repr=False,
    )
    failure_surplus: Cost = key("What a failure adds to the cost of replacing it.")
    age: Time = key("Of the part in place at time 0.", 0.0)
    max_age: PositiveTime | None = key(
        "A life limit: a part of this age is replaced, whatever the plan.", None
    )
    quantity: _Quantity = key('So many like components, which are named "seal 1", "seal 2" and so on.', 1)
    duration: Time = key('How long replacing it takes, such as "10 h".', 0.0)
    failure_duration: Time | None = key("The same after it has failed. By default its `duration`.", None)
    repair: Repair | None = key(
        "A failed part is mended, unless it is old enough for the plan to replace it.", None
    )
    warning: Time | None = key(
        "The P-F interval: how far ahead a failure shows at most. With 0, it is not inspected.", None
    )
    detection: Chance | None = key(
        "The chance that a coming failure shows, or that a test finds one. By default the inspection's.", None
    )
    installed: Date | None = key(
        "In place of `age`, when the part was put in. The plant then needs a `start`.", None
    )
    current_interval: PositiveTime | None = key(
        "The age at which it is replaced today. Savings are then against today's practice.", None
    )
    tag: Name | None = key("Its functional location or tag number, for the output.", None)
    trade: Name | None = key('Who does the job, such as "Electrical", for the output.', None)
    reading: Reading | None = key("How its level is measured, if its lifetime is a `gamma_process`.", None)
    level: Number | None = key("Of the part in place at time 0. By default it follows from the age.", None)
    hidden: Flag = key("Whether its failure stops nothing, and nobody sees it.", False)
    test: ProofTest | None = key("How a hidden part, or one on standby, is tested.", None)
    failed_cost: PerTime = key(
        'What it costs while a hidden part or a member of a group has failed, such as "1000 per day".', 0.0
    )
    max_unavailability: Share | None = key(
        "The share of the time for which a hidden part may have failed, under a tuned plan.", None
    )
    dormant_life: PositiveTime | None = key(
        "Of a member on standby: the mean time that it waits until it fails unseen.", None
    )
    start_failure: Chance = key("The chance that a member on standby fails as it takes over.", 0.0)
    spares: Spares | None = key(
        "How its spares are stocked. Without this, there is always one at hand.", None
    )

    model_config = ConfigDict(json_schema_extra={"required": ["name"]})  # others can stand in for the rest
    later_keys = (
        *("quantity", "duration", "failure_duration", "repair", "warning", "detection", "installed"),
        *("current_interval", "tag", "trade", "reading", "level", "hidden", "test", "failed_cost"),
        *("max_unavailability", "dormant_life", "start_failure", "spares"),
    )
    meter_keys = ("lifetime", "age", "max_age", "warning", "current_interval")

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

    component: Name = key("The component that is cheaper, or only possible, together with another.")
    with_: Name = key("That other component, or a set-up.", alias="with")
    cost: Cost = key("What `component` then costs, in place of its `preventive_cost`.")


class Damage(Record):
    """When `by` fails of itself, `component` may fail with it."""

    by: Name = key("The component whose failure does the damage.")
    component: Name = key("The one that then fails too, unless it has failed already.")
    chance: Chance = key("That it does.")


class Setup(Record):
    """Shared work, such as scaffolding, that is paid once in a stop when it is needed or cheaper."""

    name: Name = key("What a dependency gives as its `with`.")
    cost: Cost = key("It is paid once in a stop.")


def _is_pair(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2


class Inspection(GrowingRecord):
    """What looking ahead for failures gives and costs.

    Args: the keys.
    """

    margin: Time = key("How long before a foreseen failure the part is replaced.", 0.0)
    price: tuple[tuple[Time, Cost], ...] = key(
        "Pairs of `t_insp`, rising, and what it adds to every stop. Without any it is free.", ()
    )
    detection: Chance = key("The chance that a coming failure shows at all.", 1.0)
    running: Flag = key("Whether the plant can be inspected while it runs, in rounds.", False)

    later_keys = ("detection", "running")
    meter_keys = ("margin", "price")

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
