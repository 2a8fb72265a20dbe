"""The keys of a stop that happens whatever the plan."""

import datetime
from typing import Any, Self

from pydantic import field_validator, model_validator

from omopt.common.errors import FieldError
from omopt.common.schema import (
    Cost,
    GrowingRecord,
    Name,
    key,
)
from omopt.plant.date_values import TimeOrDate
from omopt.plant.times import PositiveTime, Time, has_units


class Shutdown(GrowingRecord):
    """Stops that happen whatever the policy: at the times `at`, or `every` so often from `first`."""

    name: Name | None = key("For the output.", None)
    every: PositiveTime | None = key("The period of one that recurs.", None)
    at: tuple[TimeOrDate, ...] | None = key("In place of `every`, a list of times or dates.", None)
    fixed_cost: Cost = key("In place of the plant's.", 0.0)
    duration: Time = key(
        "How long the plant is down in any case. Only work that takes longer costs downtime.", 0.0
    )
    first: TimeOrDate | None = key("When the first of `every` is. By default after one period.", None)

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
