"""Which parameters are searched, and in which ranges."""

import math
from collections.abc import Container, Mapping
from typing import Any, Literal

from omopt.common.errors import FieldError, InputError
from omopt.common.schema import show
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.age import Age
from omopt.policies.array_parameters import is_array, ranges_of_entries
from omopt.policies.common import common_ranges
from omopt.policies.condition import check_level, condition_domain
from omopt.policies.condition_ranges import (
    LOWEST_SHARE,
    beyond_the_rule,
    condition_ranges,
    range_of_rounds,
    wear_of,
)
from omopt.policies.fleet import fleet_domain
from omopt.policies.fleet_ranges import fleet_ranges, worth_searching
from omopt.policies.guesses import parts_on_rounds
from omopt.policies.lookahead.policy import PREMIUM_RANGE
from omopt.policies.plan import no_seasons_for, takes_seasons
from omopt.policies.policy import (
    Policy,
    all_parameters,
    domain_of,
    is_built_in,
    require_known,
)
from omopt.policies.ranges import (
    YOUNGEST_OPPORTUNITY,
    Range,
    UpToNone,
    age_ranges,
    flattened,
    stem_of,
    typical_ages,
)
from omopt.policies.risk import Risk
from omopt.policies.units import converter_for
from omopt.simulation.stop_counts import too_many_stops
from omopt.tuning.distributions import flat_search, range_in_table

Search = Mapping[str, Any] | Literal["all"]
_CYCLES = ("interval", "period", "t_round")  # the parameters whose small values make a history long
_SHORTEST_INTERVAL = 1 / 20  # of a component's typical age, for a policy that gives its intervals no range
_HIGHEST_CUT = 1 / 4  # of the top of a range: cutting off its absurd start leaves most of it


def search_space(plant: Plant, policy: Policy, search: Search) -> dict[str, Range]:
    """The parameters to search, in the policy's own order, each with its range.

    Args:
        plant: The plant to tune for.
        policy: The policy, with whatever is set on it.
        search: `"all"` for the policy's default ranges, but for what is set. Otherwise by parameter:
            `(low, high)`, `"default"`, or one of Optuna's distributions or its table. A key without a component,
            such as `"interval"`, stands for each.

    Raises:
        InputError: If a parameter is unknown, or a range is empty or holds values that are not allowed.
    """
    known = all_parameters(policy, plant)
    by_default = _searched_by_default(plant, policy)
    wanted: dict[str, Any]
    if search == "all":
        wanted = {key: "default" for key in by_default if key not in policy.parameters}
    elif isinstance(search, Mapping):
        entries = ranges_of_entries(flat_search(search), known, plant.names)
        wanted = _for_each_component(entries, known, policy.parameters)
    else:
        raise InputError(f'search: expected "all" or ranges such as {{ p = [0, 1] }}, got {show(search)}.')

    usual = default_ranges(plant, policy)
    space = {}
    for key, bounds in wanted.items():
        require_known(key, known, policy, plant)
        if stem_of(key) == "season" and fleet_domain(key, plant) and not takes_seasons(policy):
            raise no_seasons_for(policy, key)
        if isinstance(bounds, str) and bounds == "default" and key in usual:
            bounds = usual[key] if isinstance(usual[key], UpToNone) else (usual[key].low, usual[key].high)
        space[key] = _checked_range(key, bounds, usual.get(key), policy, plant)
    return {key: space[key] for key in known if key in space}


def default_ranges(plant: Plant, policy: Policy) -> dict[str, Range]:
    on_request = _searched_on_request(plant) | fleet_ranges(plant, policy.parameters)
    return on_request | _searched_by_default(plant, policy)


def clipped(space: Mapping[str, Range], values: Mapping[str, float]) -> dict[str, float]:
    """The values of the searched parameters, moved into their ranges."""
    return {key: bounds.clip(values[key]) for key, bounds in space.items()}


def component_of(key: str) -> str:
    """The NAME in a key such as `interval.NAME`. It is empty for a parameter that all components share."""
    stem, _, name = key.partition(".")
    return "" if stem in ("call", "season") else name


def _searched_by_default(plant: Plant, policy: Policy) -> dict[str, Range]:
    own = policy.ranges(plant)
    if not is_built_in(policy):
        known, own = all_parameters(policy, plant), flattened(own)
        for key, bounds in own.items():
            if not is_array(bounds):
                raise FieldError(
                    (key,), f"{policy.name}.ranges: expected (low, high), got {show(bounds)}.", key
                )
        own = _for_each_component(ranges_of_entries(own, known, plant.names), known, ())
    ranges = common_ranges(plant) | worth_searching(plant, policy.parameters, _may_lean(plant, policy))
    if plant.condition.has_events and is_built_in(policy):
        unruled = {f"interval.{name}" for name in beyond_the_rule(plant)} & policy.defaults(plant).keys()
        intervals = age_ranges("interval", plant, _SHORTEST_INTERVAL)
        ranges |= {key: bounds for key, bounds in intervals.items() if key in unruled}
    ranges |= {key: bounds if isinstance(bounds, Range) else Range(*bounds) for key, bounds in own.items()}
    if plant.inspection.running and not _has_use_for_rounds(plant, policy, "t_insp" in ranges):
        ranges.pop("t_round", None)
    return ranges


def _may_lean(plant: Plant, policy: Policy) -> bool:
    """Whether it takes the factors `season`, and has ages for them to move."""
    if not plant.sharing.seasons or not takes_seasons(policy):
        return False
    has_ages = (
        "interval" in policy.defaults(plant) if policy._is_over_arrays else isinstance(policy, Age | Risk)
    )
    return has_ages or plant.sharing.campaign is not None


def _has_use_for_rounds(plant: Plant, policy: Policy, searches_reach: bool) -> bool:
    read = [plant.names[index] for index in parts_on_rounds(plant)]
    if not read:
        return policy.parameters.get("t_insp") != 0
    may_alarm = any(policy.parameters.get(f"alarm.{name}") != math.inf for name in read)
    return may_alarm or not is_built_in(policy) or bool(policy.parameters.get("t_insp", searches_reach))


def _searched_on_request(plant: Plant) -> dict[str, Range]:
    """What `"default"` means for the parameters that are searched only when they are named."""
    ranges = age_ranges("interval", plant, _SHORTEST_INTERVAL)
    for stem in ("in_shutdown", "fitting"):
        ranges |= age_ranges(stem, plant, YOUNGEST_OPPORTUNITY)
    for group in plant.condition.evident_groups:
        ranges[f"call.{group.name}"] = Range(1, len(group.members) + 1, whole=True)
    ranges["downtime_premium"] = PREMIUM_RANGE
    ranges["t_insp"] = Range(0.0, float(typical_ages(plant).min()))
    if rounds := range_of_rounds(plant):
        ranges["t_round"] = rounds
    return ranges | condition_ranges(plant)


def _for_each_component(
    search: dict[str, Any], known: Mapping[str, float], are_set: Container[str]
) -> dict[str, Any]:
    """Spell out a key such as `interval` as every `interval.NAME` that is neither set nor named itself."""
    wanted = {}
    for key, bounds in search.items():
        members = [other for other in known if key not in known and stem_of(other) == key]
        if not members:
            wanted[key] = bounds
        for member in members:
            if member not in are_set and member not in search:
                wanted[member] = bounds
    return wanted


def _checked_range(key: str, given: Any, usual: Range | None, policy: Policy, plant: Plant) -> Range:
    if isinstance(given, Range):
        return given
    time_power = domain_of(policy, key, plant).time_power
    if isinstance(given, Mapping):
        bounds = range_in_table(key, given, converter_for(plant, key), time_power)
        if usual is not None:
            _check_distribution(key, bounds, usual, plant)
    else:
        bounds = Range(*_ends(key, given, plant, time_power))
        if usual is not None:
            bounds = _like_the_usual(key, bounds, usual, plant)

    # These calls are made for their errors: the range must hold only values that a plan can have.
    for value in bounds.choices or (bounds.low, bounds.low + bounds.step, bounds.high):
        policy.with_parameters({key: value})
        _check_for_the_plant(key, value, plant)
    if key == "t_insp":
        plant.inspection.price_at(bounds.high)
    return bounds


def _check_for_the_plant(key: str, value: float, plant: Plant) -> None:
    domain = condition_domain(key, plant) or fleet_domain(key, plant)
    if domain and not domain.accepts(value):
        raise FieldError((key,), f"expected {domain.expected}, got {value:g}.", key)
    if wear_of(plant, key) and value != math.inf:
        check_level(key, value, plant.components[plant.positions[component_of(key)]])


def _is_a_cycle(key: str, plant: Plant) -> bool:
    return stem_of(key) in _CYCLES or (stem_of(key) == "test" and condition_domain(key, plant) is not None)


def _like_the_usual(key: str, ends: Range, usual: Range, plant: Plant) -> Range:
    """The range between two ends, on the scale of the default one."""
    low, high = ends.low, ends.high
    if wear := wear_of(plant, key):  # a new part would raise an alarm at its own level
        margin = LOWEST_SHARE * (high - low)
        return Range(low + margin * (low == wear.new), high - margin * (high == wear.new))
    if _is_a_cycle(key, plant) and low >= 0:
        shortest = plant.span / MAX_STOPS
        if high <= shortest:
            raise too_many_stops(plant, f"{key}, searched up to {high:g},")
        # A range that starts near 0 is cut where plans become absurd, and very slow to simulate.
        cut = min(usual.low, _HIGHEST_CUT * high)
        low = max(low, cut, shortest)
    return Range(low, high, log=usual.log and low > 0, whole=usual.whole)


def _check_distribution(key: str, bounds: Range, usual: Range, plant: Plant) -> None:
    """A distribution is searched as it is given, so what two ends would be spared is refused."""
    if _is_a_cycle(key, plant) and 0 < bounds.low < plant.span / MAX_STOPS:
        raise too_many_stops(plant, f"{key}, searched from {bounds.low:g},")
    if usual.whole and not bounds.is_discrete:
        raise FieldError((key,), "takes whole numbers. Give it an integer range, or choices.", key)


def _ends(key: str, bounds: Any, plant: Plant, time_power: int | None) -> tuple[float, float]:
    """The two numbers of a range as a user gave it."""
    low = high = math.nan
    if not isinstance(bounds, str) and hasattr(bounds, "__len__") and len(bounds) == 2:
        low, high = (converter_for(plant, key)(end, key, time_power) for end in bounds)
    if -math.inf < low < high < math.inf:
        return low, high
    given = f"{low:g} to {high:g}"
    if math.isnan(low + high):
        given = show(bounds)
    raise FieldError((key,), f"expected a finite range from a low value to a higher one, got {given}.", key)
