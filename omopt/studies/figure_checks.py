"""Recorded figures beside the same figures computed again."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from omopt.common.schema import show
from omopt.common.strict_json import as_plain
from omopt.comparison.results import OF_AN_IDEAL_PLANT

_TOLERANCE = 1e-9
_BOUND_TOLERANCE = 2e-3  # its prices come from a solver, whose path depends on the machine
_WORDS = ("notes", "declined")  # they may be worded otherwise by a later release
_COSTS = ("cost", "saving", "behind_best", "regret", "break_even_price")
_ABSENT = object()
_UNRECORDED = as_plain(OF_AN_IDEAL_PLANT)  # by format 1


@dataclass(frozen=True)
class Pair:
    place: str
    recorded: Any
    fresh: Any
    same: bool

    def __str__(self) -> str:
        if self.recorded is _ABSENT:
            return f"{self.place}: missing from results.json"
        if self.fresh is _ABSENT:
            return f"{self.place}: in results.json, but not a figure of this run"
        return f"{self.place}: recorded {show(self.recorded)}, now {show(self.fresh)}"


def pairs(recorded: Any, fresh: Any, place: str = "", scale: float = 0.0) -> Iterator[Pair]:
    """Every figure that either side has. A number near 0 is judged on the `scale` of what it belongs to."""
    if isinstance(recorded, Mapping) and isinstance(fresh, Mapping):
        for key in dict.fromkeys([*fresh, *recorded]):
            if key in _WORDS and key in recorded:
                continue
            if key not in recorded and fresh[key] == _UNRECORDED.get(key, _ABSENT):
                continue
            inner = f"{place}.{key}".lstrip(".")
            yield from pairs(
                recorded.get(key, _ABSENT), fresh.get(key, _ABSENT), inner, _scale(key, fresh, scale)
            )
    elif isinstance(recorded, list) and isinstance(fresh, list):
        old, new = _by_label(recorded), _by_label(fresh)
        for name in dict.fromkeys([*new, *old]):
            yield from pairs(old.get(name, _ABSENT), new.get(name, _ABSENT), f"{place}[{name}]", scale)
        if old.keys() == new.keys() and list(old) != list(new) and not _all_tied(old, new):
            yield Pair(f"{place}, the order", list(old), list(new), same=False)
    elif type(recorded) in (int, float) and type(fresh) in (int, float):
        tolerance = _BOUND_TOLERANCE if place.startswith("bound") else _TOLERANCE
        close = math.isclose(recorded, fresh, rel_tol=tolerance, abs_tol=tolerance * scale)
        yield Pair(place, recorded, fresh, close)
    else:
        yield Pair(place, recorded, fresh, type(recorded) is type(fresh) and recorded == fresh)


def _scale(key: str, fresh: Mapping[str, Any], outer: float) -> float:
    if key in _COSTS and isinstance(fresh.get("cost"), Mapping):
        return fresh["cost"].get("mean", outer)  # a front's figures have none, and are no differences
    return 1.0 if key == "gap" else outer


def _by_label(entries: list[Any]) -> dict[Any, Any]:
    """Plans by their labels, and whatever else by its place in the list."""
    by_label = {}
    for index, entry in enumerate(entries):
        label = entry.get("label") if isinstance(entry, Mapping) else None
        is_distinct = isinstance(label, str) and label not in by_label
        by_label[label if is_distinct else index] = entry
    return by_label


def _all_tied(old: Mapping[Any, Any], new: Mapping[Any, Any]) -> bool:
    """Whether the two orders differ only among plans of the same cost, which rounding may swap."""
    return all(
        "cost" in new[then]
        and math.isclose(new[then]["cost"]["mean"], new[now]["cost"]["mean"], rel_tol=_TOLERANCE)
        for then, now in zip(old, new, strict=True)
    )
