"""Typed values as JSON. JSON has no infinity, so that is written as null."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

UNLESS_EMPTY = {"unless_empty": True}  # the metadata of a field that is written only if it holds something


def as_plain(value: Any) -> Any:
    """Dataclasses and named tuples as dictionaries. A field that has a default is left out while it is at it."""
    if is_dataclass(value):
        plain = {}
        for field in fields(value):
            content = getattr(value, field.name)
            if field.metadata == UNLESS_EMPTY and not content:
                continue
            if field.default is MISSING or content != field.default:
                plain[field.name] = as_plain(content)
        return plain
    if hasattr(value, "_asdict"):
        return as_plain(value._asdict())
    if isinstance(value, Mapping):
        return {key: as_plain(content) for key, content in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain(content) for content in value]
    return value


def without_infinity(data: Any) -> Any:
    """Plain data with None in place of each number that JSON cannot hold."""
    if isinstance(data, Mapping):
        return {key: without_infinity(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [without_infinity(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data
