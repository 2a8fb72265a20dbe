"""The base of all policies, built in or written by a user."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np

from omopt.common.errors import FieldError, InputError, suggest
from omopt.common.schema import show
from omopt.common.time_units import conversion
from omopt.common.warnings import Logger
from omopt.plant.intervals import check_rule
from omopt.plant.plant import Plant
from omopt.plant.times import as_time
from omopt.policies.array_parameters import as_array, entries_of, is_array
from omopt.policies.by_ages import Decider
from omopt.policies.common import common_defaults, why_not_taken
from omopt.policies.condition import condition_domain
from omopt.policies.fleet import fleet_domain
from omopt.policies.ranges import ANY_NUMBER, COUNT, CYCLE, REACH, Domain, flattened, stem_of
from omopt.policies.rules import Rules, due_by_rules, make_rules, next_date
from omopt.policies.stop import Stop

logger = Logger("omopt.plans")
_MISSPELT = 0.85  # how alike two names are, at least


class Policy:
    """A family of plans, and the base of all policies. With its parameters set, it is a plan.

    To write your own, subclass this or a built-in policy, and override any of `defaults`, `ranges`,
    `due_time` and `choose`. Those two run in Python; an `ArrayPolicy` is compiled, and many times quicker.
    A class may list its `data_files`, which a run then records with its code.

    Args:
        intervals: The rule for intervals that are not set: `wildeman`, `wildeman_full` or `renewal`.
        **parameters: The values to set; the rest keep their defaults. Those of a component are given as
            `interval={"seal": 180}`, and known as `interval.seal`. Every policy takes the inspection reach `t_insp`,
            and where the plant has a use for them, the time between rounds `t_round`, and `call={"screens": 2}`: so
            many failed members of a group call a stop. A part with a `reading` takes the levels `alarm` and `watch`,
            and one with a `test` the times `test`, `first_test` and `test_opportunity`. One with `spares` takes
            `stock` and `batch`; a fleet with a campaign `campaign_after`, `campaign_wait` and the ages `in_campaign`;
            and a plant with seasons a factor on the plan's ages for each month, as in `season={9: 0.8}`.

    Example:
        >>> import omopt
        >>> class Yearly(omopt.Policy):
        ...     def defaults(self, plant):
        ...         return {"age": 365.0}
        ...     def due_time(self, name, installed, stop):
        ...         return installed + stop.parameters["age"]
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> omopt.simulate(plant, Yearly(age=200), replications=100).parameters
        {'age': 200.0, 't_insp': 0.0}
    """

    name: ClassVar[str]
    data_files: ClassVar[Sequence[str]] = ()
    intervals: str = "wildeman"
    parameters: Mapping[str, float] = MappingProxyType({})
    _time_unit: str | None = None  # of the parameters, if they come from a plant or a file that states one
    _shapes: Mapping[str, tuple[int, ...]] = MappingProxyType(
        {}
    )  # of the arrays that were given, until a plant is
    _is_over_arrays: ClassVar[bool] = False
    _source: ClassVar[str | None] = None  # "file.py:Class", if it was loaded from a file
    _domains: ClassVar[dict[str, Domain]] = {"t_insp": REACH, "t_round": CYCLE, "call": COUNT}

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__
        _warn_of_unasked_methods(cls)

    def __init__(self, *, intervals: str = "wildeman", **parameters: Any) -> None:
        if isinstance(intervals, Mapping):
            raise InputError("intervals names a rule. To set the components' own, write interval={...}.")
        self.intervals = check_rule(intervals)
        self.parameters = {}
        self._set(parameters)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        """A copy with these parameters set as well."""
        other = copy.copy(self)
        other._set(parameters)
        return other

    def defaults(self, plant: Plant) -> dict[str, Any]:
        """Every parameter but those that all policies take, with the value that it has unless it is set."""
        return {}

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        """The parameters that are searched by default, each with its `(low, high)`."""
        return {}

    def due_time(self, name: str, installed: float, stop: Stop) -> float:
        """When a part that was put in at `installed` comes due. Asked at time 0 and at each replacement."""
        index = stop.plant.positions[name]
        date = next_date(stop._rules, index, stop.time + stop.plant.instant)
        return float(due_by_rules(stop._rules, index, installed, date))

    def choose(self, stop: Stop) -> Iterable[str]:
        """The components to replace at this stop, besides those that have failed or are due.

        A failed part that has a `repair` is mended, unless it is among them.
        """
        return stop._host.built_in_choice(stop, by_ages=True)

    def __repr__(self) -> str:
        arguments: dict[str, Any] = {}
        if self.intervals != "wildeman":
            arguments["intervals"] = self.intervals
        for key, value in self.parameters.items():
            stem, dot, name = key.partition(".")
            if dot and stem not in self.parameters:
                arguments.setdefault(stem, {})[name] = value
            else:
                arguments[key] = value
        listed = ", ".join(f"{key}={value!r}" for key, value in arguments.items())
        return f"{type(self).__name__}({listed})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Policy) or type(self) is not type(other):
            return False
        if self._time_unit and other._time_unit and conversion(self._time_unit, other._time_unit) != 1:
            return False
        left_out = {"_time_unit": None, "_shapes": None}
        return vars(self) | left_out == vars(other) | left_out

    def __hash__(self) -> int:
        return hash((type(self), frozenset(self.parameters.items())))

    def _optional(self, plant: Plant) -> dict[str, float]:
        """More parameters with their defaults. A plan lists one only if it is set."""
        return {}

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        return make_rules(plant, parameters["t_insp"])

    def _decider(self, plant: Plant, parameters: Mapping[str, float]) -> Decider:
        return Decider()

    def _given_defaults(self, plant: Plant) -> Mapping[str, Any]:
        defaults = self.defaults(plant)
        if not isinstance(defaults, Mapping):
            raise InputError(f"{self.name}.defaults: expected it to return a dictionary, got {defaults!r}.")
        return defaults

    def _flat_defaults(self, plant: Plant) -> dict[str, float]:
        flat: dict[str, float] = {}
        for key, value in self._given_defaults(plant).items():
            if isinstance(value, np.ndarray):
                flat |= entries_of(key, value, plant.names)
            else:
                flat[key] = value
        return flat

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        """The parameters that the rules apply otherwise than they were given."""
        return {}

    def _set(self, parameters: Mapping[str, Any]) -> None:
        kept, flat = dict(self.parameters), {}
        for key, value in flattened(parameters).items():
            if is_array(value) or self._is_over_arrays:  # it stands for all the entries that were set before
                kept = {other: its for other, its in kept.items() if other == key or stem_of(other) != key}
            if not is_array(value):
                flat[key] = value
                continue
            kept.pop(key, None)
            flat |= entries_of(key, value)
            if shape := as_array(key, value).shape:
                self._shapes = {**self._shapes, key: shape}
        self.parameters = kept | self._checked(flat)

    def _checked(self, parameters: Mapping[str, Any]) -> dict[str, float]:
        checked: dict[str, float] = {}
        for key, value in parameters.items():
            domain = self._domains.get(stem_of(key), ANY_NUMBER)
            # JSON writes infinity as null, and people write "none".
            parsed = math.inf if value is None or value == "none" else as_time(value, domain.time_power)
            if not domain.accepts(parsed):
                shown = show(value) if math.isnan(parsed) else f"{parsed:.12g}"
                raise FieldError((key,), f"expected {domain.expected}, got {shown}.", key)
            checked[key] = parsed
        return checked


def _warn_of_unasked_methods(kind: type[Policy]) -> None:
    """A misspelt method, or one of the other kind of policy, would be ignored in silence."""
    over_arrays = ["replace", "due_in"]
    asked = ["defaults", "ranges", *(over_arrays if kind._is_over_arrays else ["choose", "due_time"])]
    for name, method in vars(kind).items():
        code = getattr(getattr(method, "__func__", method), "__code__", None)
        if code is None or name in asked or name.startswith("_"):
            continue
        if name in over_arrays and "values" in code.co_varnames[: code.co_argcount]:
            logger.warning(
                f"Warning: {kind.__name__}.{name} is never asked. Subclass omopt.ArrayPolicy for that."
            )
        elif (meant := get_close_matches(name, asked, 1, _MISSPELT)) and meant[0] not in vars(kind):
            logger.warning(f'Warning: {kind.__name__}.{name} is never asked. Did you mean "{meant[0]}"?')


def all_parameters(policy: Policy, plant: Plant) -> dict[str, float]:
    """The policy's parameters, flat and complete."""
    listed = listed_parameters(policy, plant)
    return listed | {key: value for key, value in policy._optional(plant).items() if key not in listed}


def listed_parameters(policy: Policy, plant: Plant) -> dict[str, float]:
    """The same without the optional ones that are not set."""
    if not isinstance(policy, Policy):
        raise InputError(f"expected a policy such as omopt.Opportunistic(p=0.4), got {policy!r}.")
    defaults = policy._flat_defaults(plant)
    defaults = defaults | {key: defaults.get(key, value) for key, value in common_defaults(plant).items()}
    known = defaults | policy._optional(plant)
    for key in policy.parameters:
        require_known(key, known, policy, plant)
    return defaults | dict(policy.parameters)


def require_known(key: str, known: Mapping[str, float], policy: Policy, plant: Plant) -> None:
    if key in known:
        return
    if problem := why_not_taken(key, plant):
        raise FieldError((key,), problem, key)
    stem, dot, name = key.partition(".")
    if dot and name not in plant.names and f"{stem}.{plant.names[0]}" in known:
        raise FieldError((key,), f"unknown component {show(name)}. {suggest(name, plant.names)}", key)
    raise FieldError((key,), f"the policy {policy.name} has no such parameter. {suggest(key, known)}", key)


def domain_of(policy: Policy, key: str, plant: Plant) -> Domain:
    common = condition_domain(key, plant) or fleet_domain(key, plant)
    return common or policy._domains.get(stem_of(key), ANY_NUMBER)


def overridden_hooks(policy: Policy) -> frozenset[str]:
    """Which of `due_time` and `choose` a user has changed, in a class or on the instance, however it is wrapped."""
    built_in = next(kind for kind in type(policy).__mro__ if kind.__module__.startswith("omopt."))
    overridden = set()
    for name in ("due_time", "choose"):
        function = getattr(getattr(policy, name), "__func__", None)
        home = getattr(function, "__globals__", {}).get("__name__", "")  # `functools.wraps` cannot copy this
        if function is not getattr(built_in, name) or not home.startswith("omopt."):
            overridden.add(name)
    return frozenset(overridden)


def is_built_in(policy: Policy) -> bool:
    """If not, only its author knows what its parameters mean."""
    return type(policy).__module__.startswith("omopt.") and not overridden_hooks(policy)
