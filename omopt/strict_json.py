"""JSON has no infinity, so it is written as null."""

import math
from collections.abc import Mapping
from typing import Any


def without_infinity(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {key: without_infinity(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [without_infinity(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def with_infinity(parameters: Mapping[str, float | None]) -> dict[str, float]:
    return {key: math.inf if value is None else value for key, value in parameters.items()}
