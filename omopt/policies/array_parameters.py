"""Parameters that are arrays. A plan is flat, so each entry has a key of its own.

That is `planned.seal` in an array with an entry for each component, and `weights[0,2]` in any other.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from omopt.common.errors import FieldError
from omopt.common.schema import show
from omopt.policies.ranges import is_labelled, stem_of

_PLACE = re.compile(r"\[(\d+(?:,\d+)*)\]")


def is_array(value: object) -> bool:
    return isinstance(value, np.ndarray | list | tuple) or getattr(value, "ndim", 0) > 0


def as_array(key: str, value: Any) -> Any:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise FieldError(
            (key,), f"expected a number or an array of numbers, got {show(value)}.", key
        ) from None
    if not array.size or is_labelled(value):
        raise FieldError((key,), "expected an array with some entries, in the order of plant.names.", key)
    return array


def entries_of(key: str, value: Any, names: Sequence[str] = ()) -> dict[str, float]:
    """An array's entries by their keys. Without the components' `names`, all go by their places."""
    array = as_array(key, value)
    if not array.ndim:
        return {key: float(array)}
    if array.shape == (len(names),):
        keys = [f"{key}.{name}" for name in names]
    else:
        keys = [f"{key}[{','.join(map(str, place))}]" for place in np.ndindex(array.shape)]
    return dict(zip(keys, array.ravel().tolist(), strict=True))


def gathered(flat: Mapping[str, float], names: Sequence[str]) -> dict[str, Any]:
    """Each number, and each array whose entries are all there, by its name. No array can be written to."""
    by_stem: dict[str, list[str]] = {}
    for key in flat:
        by_stem.setdefault(stem_of(key), []).append(key)
    whole: dict[str, Any] = {}
    for stem, keys in by_stem.items():
        by_name, shape = [f"{stem}.{name}" for name in names], _shape_of(keys)
        if keys == [stem]:
            whole[stem] = flat[stem]
        elif set(keys) == set(by_name) or math.prod(shape or [0]) == len(keys):
            whole[stem] = np.array([flat[key] for key in (keys if shape else by_name)], float).reshape(
                shape or -1
            )
            whole[stem].flags.writeable = False
    return whole


def _shape_of(keys: Sequence[str]) -> tuple[int, ...] | None:
    """Of an array whose keys go by place, and are in order."""
    last = _PLACE.fullmatch(keys[-1].removeprefix(stem_of(keys[-1])))
    return tuple(int(index) + 1 for index in last[1].split(",")) if last else None


def under_known_keys(
    given: Mapping[str, float],
    shapes: Mapping[str, tuple[int, ...]],
    known: Mapping[str, float],
    names: Sequence[str],
) -> dict[str, float]:
    """What a user has set, with one number for a whole array spelt out, and components by name for by place.

    `shapes` are those of the arrays that were given whole.
    """
    arrays = {stem: value for stem, value in gathered(known, names).items() if is_array(value)}
    for stem, shape in shapes.items():
        if stem in known or (stem in arrays and shape != arrays[stem].shape):
            expected = f"an array of the shape {arrays[stem].shape}" if stem in arrays else "one number"
            raise FieldError((stem,), f"expected {expected}, got an array of the shape {shape}.", stem)
    by_place: dict[str, str] = {}
    for stem, array in arrays.items():
        by_place |= dict(zip(entries_of(stem, array), entries_of(stem, array, names), strict=True))
    spelt_out: dict[str, float] = {}
    for key, value in sorted(
        given.items(), key=lambda item: item[0] not in arrays
    ):  # an entry's own comes last
        if key in arrays:
            spelt_out |= dict.fromkeys(entries_of(key, arrays[key], names), value)
        else:
            spelt_out[key if key in known else by_place.get(key, key)] = value
    return spelt_out


def ranges_of_entries(
    ranges: Mapping[str, Any], known: Mapping[str, float], names: Sequence[str]
) -> dict[str, Any]:
    """A pair of arrays as a range for each entry. One whose ends are the same, or that has no top, is left out."""
    spelt_out, whole = {}, gathered(known, names)
    for key, bounds in ranges.items():
        if is_array(bounds) and np.ndim(whole.get(key, 0)) and any(isinstance(end, tuple) for end in bounds):
            raise FieldError(
                (key,), "expected one pair: an array of the low ends, and one of the high ends.", key
            )
        if key not in whole or not is_array(bounds) or len(bounds) < 2 or not any(map(is_array, bounds[:2])):
            spelt_out[key] = bounds
            continue
        shape, ends = np.shape(whole[key]), [as_array(key, end) for end in bounds[:2]]
        if any(end.ndim and end.shape != shape for end in ends):
            got = " and ".join(str(end.shape) for end in ends)
            raise FieldError((key,), f"expected a range whose ends have the shape {shape}, got {got}.", key)
        lows, highs = (entries_of(key, np.broadcast_to(end, shape), names) for end in ends)
        for entry, low in lows.items():
            if low != highs[entry] and not highs[entry] == known[entry] == math.inf:
                spelt_out[entry] = (low, highs[entry], *bounds[2:])
    return spelt_out
