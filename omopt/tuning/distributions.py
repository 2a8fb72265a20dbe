"""Ranges as Optuna's distributions, and as the tables that stand for those in a study's file."""

import math
import unicodedata
from collections.abc import Mapping
from numbers import Real
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from pydantic import StrictBool

from omopt.common.errors import FieldError
from omopt.common.schema import Record, show, validate
from omopt.plant.times import Converter
from omopt.policies.ranges import Range, is_labelled

_ROUNDING = 1e-9  # of a step


class _Table(Record):
    low: Any = None
    high: Any = None
    log: StrictBool = False
    integer: StrictBool = False
    step: Any = None
    choices: tuple[Any, ...] | None = None


def distribution_of(bounds: Range) -> BaseDistribution:
    if bounds.choices:
        return CategoricalDistribution(bounds.choices)
    if bounds.whole:
        return IntDistribution(round(bounds.low), round(bounds.high), bounds.log, int(bounds.step or 1))
    return FloatDistribution(bounds.low, bounds.high, log=bounds.log, step=bounds.step or None)


def distributions_of(space: Mapping[str, Range]) -> dict[str, BaseDistribution]:
    return {key: distribution_of(bounds) for key, bounds in space.items()}


def flat_search(search: Mapping[str, Any]) -> dict[str, Any]:
    """With keys such as `interval.seal`, and a table in place of each of Optuna's distributions."""
    flat: dict[str, Any] = {}
    for key, given in search.items():
        if isinstance(given, BaseDistribution):
            flat[key] = _table_of(given)
        elif (isinstance(given, Mapping) and not is_table(given)) or is_labelled(given):
            flat |= flat_search({f"{key}.{name}": inner for name, inner in given.items()})
        else:
            flat[unicodedata.normalize("NFC", str(key))] = given
    return flat


def is_table(given: object) -> bool:
    """Whether it describes one range. If not, its keys are components, which may be called "low" as well."""
    if not isinstance(given, Mapping):
        return False
    if "choices" in given:
        return True
    ends = [given[end] for end in ("low", "high") if end in given]
    return any(isinstance(end, Real | str) and end != "default" for end in ends)


def _table_of(distribution: BaseDistribution) -> dict[str, Any]:
    if isinstance(distribution, CategoricalDistribution):
        return {"choices": [math.inf if choice is None else choice for choice in distribution.choices]}
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    is_integer = isinstance(distribution, IntDistribution)
    table = {
        "low": distribution.low,
        "high": distribution.high,
        "log": distribution.log,
        "integer": is_integer,
    }
    if distribution.step and not (is_integer and distribution.step == 1):
        table["step"] = distribution.step
    return table


def range_in_table(key: str, given: Mapping[str, Any], convert: Converter, time_power: int | None) -> Range:
    """Its times are converted to the plant's unit."""
    table = validate(_Table, given, key)

    def number(value: object) -> float:
        converted = math.inf if value == "none" else convert(value, key, time_power)
        if math.isnan(converted):
            raise FieldError((key,), f"expected a number, got {show(value)}.", key)
        return converted

    if table.choices is not None:
        choices = tuple(map(number, table.choices))
        if len(given) > 1 or not choices or len(set(choices)) < len(choices):
            raise FieldError((key,), f"expected distinct choices and no other key, got {show(given)}.", key)
        return Range(min(choices), max(choices), choices=choices)
    step = 0 if table.step is None else number(table.step)
    bounds = Range(number(table.low), number(table.high), table.log, table.integer, step)
    if problem := _fault_in(bounds):
        raise FieldError((key,), f"expected {problem}, got {show(given)}.", key)
    return bounds


def _fault_in(bounds: Range) -> str | None:
    """What was expected in its place, if the range is not sound."""
    low, high, step = bounds.low, bounds.high, bounds.step
    if not -math.inf < low < high < math.inf:
        return "a finite range from a low value to a higher one"
    if bounds.log and (low <= 0 or step):
        return "a logarithmic range to start above 0 and to have no step"
    if bounds.whole and any(number % 1 for number in (low, high, step)):
        return "whole numbers"
    if step and not (0 < step <= high - low and abs(math.remainder(high - low, step)) < _ROUNDING * step):
        return "a step that divides the range"
    return None
