"""The lifetime of a part whose measured level wears towards a limit."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from omopt.common.arrays import Floats
from omopt.common.errors import FieldError
from omopt.common.schema import Number, Positive, key
from omopt.plant import first_passage
from omopt.plant.abstract_lifetime import Parametric
from omopt.plant.times import PositiveTime
from omopt.plant.uncertainty import Ends, TimeEnds, range_of

STEADIEST = 2000  # a shape; the time to simulate a part's wear grows with it


class GammaProcess(Parametric):
    """A part whose level wears from `new` towards `limit`, and that fails on reaching it.

    The share of that way which it has gone at an age is a gamma process with the mean `(age / scale) ** power`.

    Args: the keys.

    Raises:
        InputError: If a value is out of range, or the limit is the level of a new part.

    Example:
        >>> wall = omopt.GammaProcess(shape=6, scale=700, new=12, limit=8)
        >>> print(f"{wall.survival(500):.1%} of walls reach the age of 500")
        81.5% of walls reach the age of 500
    """

    distribution: Literal["gamma_process"] = key("A level wears towards a limit.", "gamma_process")
    shape: Positive = key(
        "The larger, the steadier the wear: at the age `scale`, it spreads by 1 over the root of this.",
        json_schema_extra={"maximum": STEADIEST},
    )
    scale: PositiveTime = key("The age at which the mean level reaches the limit.")
    power: Positive = key("Above 1 the wear speeds up with age, and below 1 it slows down.", 1.0)
    new: Number = key("The level of a new part.", 0.0)
    limit: Number = key("The level at which it fails. It may lie below `new`.", 1.0)
    shape_range: Ends | None = range_of("shape")
    scale_range: TimeEnds | None = range_of("scale")

    @model_validator(mode="after")
    def _has_a_way_to_go(self) -> Self:
        if self.limit == self.new:
            problem = (
                f"{self.limit:g} is also the level of a new part. Give `new` and `limit` different levels."
            )
            raise FieldError(("limit",), problem)
        if self.shape > STEADIEST:
            problem = f"expected at most {STEADIEST:,}, got {self.shape:g}."
            raise FieldError(("shape",), f"{problem} Give {STEADIEST}, at which the wear is all but certain.")
        return self

    @property
    def stated_values(self) -> dict[str, Any]:
        return super().stated_values | {"power": self.power, "new": self.new, "limit": self.limit}

    def share(self, level: float) -> float:
        """How far a level lies on the way from `new` to `limit`."""
        return (level - self.new) / (self.limit - self.new)

    def level_at(self, share: float) -> float:
        """The level that lies so far on the way."""
        return self.new + share * (self.limit - self.new)

    def _time(self, age: ArrayLike) -> Floats:
        """That of the standard process, which fails at the level `shape`."""
        return self.shape * (np.maximum(np.asarray(age, dtype=np.float64), 0.0) / self.scale) ** self.power

    def _age(self, time: Floats) -> Floats:
        return self.scale * (time / self.shape) ** (1 / self.power)

    @np.errstate(all="ignore")
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return first_passage.cumulative_hazard(self.shape, self._time(age))

    @np.errstate(all="ignore")
    def hazard(self, age: ArrayLike) -> Floats:
        pace = self.shape * self.power / self.scale * (np.asarray(age) / self.scale) ** (self.power - 1)
        return pace * first_passage.hazard(self.shape, self._time(age))

    @np.errstate(all="ignore")
    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return self._age(first_passage.time_at(self.shape, np.asarray(cumulative_hazard, dtype=np.float64)))

    @np.errstate(all="ignore")
    def life_left(self, age: float, level: float, cumulative_hazard: ArrayLike) -> Floats:
        """As `age_at`, for the rest of the life of a part that has this age and this level."""
        way = self.shape * (1 - self.share(level))
        more = first_passage.time_at(way, np.asarray(cumulative_hazard, dtype=np.float64))
        return np.maximum(self._age(self._time(age) + more) - age, 0.0)
