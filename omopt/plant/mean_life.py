"""A lifetime that is given by its shape and its mean life, as data sheets give it."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from omopt.common.errors import FieldError
from omopt.common.schema import as_number, show
from omopt.plant.times import WithUnit, as_time, time_in


def allow_mean(schema: dict[str, Any]) -> None:
    """Tell a lifetime's JSON schema of what may stand in for its scale."""
    for ending in ("", "_range"):
        described = {
            "title": f"Mean{ending}",
            "description": f"Of the mean life, in place of `scale{ending}`.",
        }
        schema["properties"][f"mean{ending}"] = schema["properties"][f"scale{ending}"] | described
    schema["required"].remove("scale")


def with_scale_from_mean(keys: Any, mean_at_scale_one: Callable[[float], float]) -> Any:
    """The keys of a lifetime with a shape, in which any `mean` has given way to the `scale` that has it."""
    if not isinstance(keys, Mapping) or "mean" not in keys:
        return keys
    keys = dict(keys)
    given = keys.pop("mean")
    if "scale" in keys:
        raise FieldError(("mean",), "give either the scale or the mean, since each settles the other.")
    mean, shape = as_time(given), as_number(keys.get("shape"))
    if not 0 < mean < math.inf:
        raise FieldError(("mean",), f"expected a positive number, got {show(given)}.")
    if not 0 < shape < math.inf:
        return keys  # the shape's own check names the fault
    location = as_time(keys.get("location", 0))
    scale = _past_location("mean", mean, location) * (1 / mean_at_scale_one(shape))
    if not scale > 0:
        raise FieldError(
            ("shape",), f"{shape:g} is too small to go with a mean. Check it, or give the scale."
        )
    ends = keys.pop("mean_range", None)
    if isinstance(ends, list | tuple):
        ends = [_past_location("mean_range", as_time(end), location) for end in ends]
        ends = [end * (1 / mean_at_scale_one(shape)) for end in ends]
    return keys | {"scale": scale} | ({} if ends is None else {"scale_range": ends})


def check_above_location(name: str, value: float, location: float) -> None:
    if location and value <= location:
        raise FieldError(
            (name,),
            f"{value:g} is not above the location, {location:g}. It counts from new, so add the location to it.",
        )


def _past_location(name: str, mean: float, location: float) -> float:
    """The plant's unit is not known yet, so the two must be comparable by themselves."""
    if not float(location) > 0:  # the location's own check names any fault
        return mean
    if isinstance(mean, WithUnit) != isinstance(location, WithUnit):
        raise FieldError((name,), "give both it and the location with a unit, or neither.")
    if not isinstance(mean, WithUnit):
        check_above_location(name, mean, location)
        return mean - location
    return WithUnit(_past_location(name, float(mean), time_in(mean.unit, location)), mean.unit)
