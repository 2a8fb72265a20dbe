"""Whether the data show that a part wears out, judged by its Weibull shape."""

import math
from enum import Enum

from omopt.common.text import number

_LEAST_FAILURES = 5  # for any verdict
_WIDE = 2  # an interval's upper end over its lower. Some 20 to 35 failures bring it below this
_MANY_FAILURES = 50  # with so many, a wide interval is due to how the parts were watched
_IMPLAUSIBLE_SHAPE = 25  # nine lives in ten are then within 9% of the median


class Wear(Enum):
    """The verdicts in a word or two. A component takes the first that any of its failure modes has."""

    SHOWN = "yes"
    TOO_FEW = "too few failures to tell"
    UNCLEAR = "cannot tell"
    NOT_SHOWN = "no wear shown"
    RULED_OUT = "no"


def judge_wear(shape_interval: tuple[float, float] | None, failures: int) -> Wear:
    """`shape_interval` is None if the Weibull has no estimate."""
    if failures < _LEAST_FAILURES:
        return Wear.TOO_FEW
    if shape_interval is None:
        return Wear.UNCLEAR
    low, high = shape_interval
    if low > 1:
        return Wear.SHOWN
    if high < 1:
        return Wear.RULED_OUT
    if high < _WIDE * low:
        return Wear.NOT_SHOWN
    return Wear.TOO_FEW if failures < _MANY_FAILURES else Wear.UNCLEAR


def warning_about_wear(wear: Wear, shape_interval: tuple[float, float] | None, failures: int) -> str:
    """The warning for any verdict but `SHOWN`."""
    finding = {
        Wear.TOO_FEW: f"too few failures to tell whether it wears out ({failures:,})",
        Wear.UNCLEAR: "the data cannot show whether it wears out",
        Wear.NOT_SHOWN: "no wear shown",
        Wear.RULED_OUT: "it does not wear out",
    }[wear]
    if shape_interval is None or failures < _LEAST_FAILURES:
        return f"{finding}."
    relation = "below 1" if wear is Wear.RULED_OUT else "which includes 1"
    return f"{finding}: the Weibull shape's 95% interval is {interval_text(shape_interval)}, {relation}."


def advice(wear: Wear) -> str:
    """What any verdict but `SHOWN` means for a whole component."""
    if wear is Wear.RULED_OUT:
        return "Planned replacement would do harm."
    return "Planned replacement may not pay."


def warnings_about_shape(shape: float) -> list[str]:
    if shape <= _IMPLAUSIBLE_SHAPE:
        return []
    return [
        f"a Weibull shape of {number(shape)} is implausible: it has all parts fail at nearly the same age. "
        "The times are probably dates, meter readings or planned intervals, not lifetimes."
    ]


def interval_text(interval: tuple[float, float]) -> str:
    low, high = interval
    upper = number(high) if math.isfinite(high) else "infinity"
    return f"{number(low)} to {upper}"
