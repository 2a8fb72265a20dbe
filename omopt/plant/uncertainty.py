"""What the parameters of a lifetime may be, where they are not known.

A range has the 2.5% and 97.5% points of a parameter. Its stated value is the median, and each side is half of a
lognormal. Failure records say little of a scale by itself, but much of the hazard at the ages that they cover, whatever
the shape. So a fitted lifetime has a `hazard_range` at a `hazard_age` in place of a range for its scale.
"""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from omopt.common.errors import FieldError
from omopt.common.schema import Positive, key, show
from omopt.plant.times import PositiveTime

END_OF_A_RANGE = 1.959963984540054  # standard deviations
SPREADS = ("shape", "sigma")  # the parameters that do not depend on the unit of time
SIZES = ("scale", "median", "mean", "life")
KEYS = (*(f"{name}_range" for name in (*SPREADS, *SIZES)), "hazard_age", "hazard_range", "observed_to")


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"expected a low and a high value, as [1.5, 4], got {show(value)}.")
    return value


Ends = Annotated[tuple[Positive, Positive], BeforeValidator(_pair)]
TimeEnds = Annotated[tuple[PositiveTime, PositiveTime], BeforeValidator(_pair)]


def range_of(parameter: str) -> Any:
    return key(
        f"If the {parameter} is uncertain: a low and a high value, between which it is 95% sure to lie.", None
    )


def check_range(name: str, ends: Sequence[float], value: float, what: str) -> None:
    low, high = ends
    if low > high:
        raise FieldError((name,), f"is upside down: {low:g} is above {high:g}. Give the low end first.")
    if not low <= value <= high:
        raise FieldError(
            (name,), f"{low:g} to {high:g} leaves out {what}, {value:g}. Widen the range, or correct that."
        )


def drawn(value: float, ends: Sequence[float], deviation: float) -> float:
    """The parameter at so many standard deviations from its median."""
    end = ends[1] if deviation > 0 else ends[0]
    return value * (end / value) ** (abs(deviation) / END_OF_A_RANGE)
