"""Which parameters are searched, and in which ranges."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from omopt.errors import FieldError, InputError
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.policy import Policy, all_parameters, require_known
from omopt.policies.ranges import Range, age_ranges, flattened, stem_of, typical_ages
from omopt.schema import as_number, show
from omopt.simulation.stop_counts import too_many_stops

Search = Mapping[str, Sequence[float] | Literal["default"]] | Literal["all"]
_CYCLES = ("interval", "period")  # the parameters whose small values make a history long


def search_space(plant: Plant, policy: Policy, search: Search) -> dict[str, Range]:
    """`"all"` is the policy's default ranges, but for what is set. A key without a component means each."""
    known = all_parameters(policy, plant)
    usual = {key: Range(*bounds) for key, bounds in policy.ranges(plant).items()}
    if plant.inspection.price:
        usual.setdefault("t_insp", Range(0.0, plant.inspection.longest_reach))
    if search == "all":
        wanted: dict[str, Any] = {key: "default" for key in usual if key not in policy.parameters}
    elif isinstance(search, Mapping):
        wanted = {}
        for key, bounds in (search := flattened(search)).items():
            each = [other for other in known if stem_of(other) == key != other]
            wanted |= {
                other: bounds for other in each if other not in policy.parameters and other not in search
            }
            if not each:
                wanted[key] = bounds
    else:
        raise InputError(f'search: expected "all" or ranges such as {{ p = [0, 1] }}, got {show(search)}.')

    usual = age_ranges("interval", plant, 1 / 20) | usual
    usual.setdefault("t_insp", Range(0.0, float(typical_ages(plant).min())))
    space = {}
    for key, bounds in wanted.items():
        require_known(key, known, policy, plant)
        if isinstance(bounds, str) and bounds == "default" and key in usual:
            bounds = usual[key][:2]
        space[key] = _checked_range(key, bounds, usual.get(key), policy, plant)
    return {key: space[key] for key in known if key in space}


def _checked_range(key: str, bounds: Any, usual: Range | None, policy: Policy, plant: Plant) -> Range:
    pair = not isinstance(bounds, str) and hasattr(bounds, "__len__") and len(bounds) == 2
    low, high = map(as_number, bounds) if pair else (math.nan, math.nan)
    if not -math.inf < low < high < math.inf:
        given = f"{low:g} to {high:g}" if not math.isnan(low + high) else show(bounds)
        raise FieldError(
            (key,), f"expected a finite range from a low value to a higher one, got {given}.", key
        )
    if stem_of(key) in _CYCLES and usual is not None and low >= 0:
        shortest = plant.horizon / MAX_STOPS
        if high <= shortest:
            raise too_many_stops(f"{key}, searched up to {high:g},")
        # A range that starts near 0 is cut where plans become absurd, and very slow to simulate.
        low = max(low, min(usual.low, high / 4), shortest)
    policy.with_parameters({key: low}).with_parameters({key: high})
    if key == "t_insp":
        plant.inspection.price_at(high)
    if usual is None:
        return Range(low, high)
    return Range(low, high, log=usual.log and low > 0, whole=usual.whole)
