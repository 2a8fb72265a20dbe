"""The base of all policies, built in or written by a user."""

import copy
import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Self

from omopt.common.errors import FieldError, InputError, suggest
from omopt.common.schema import show
from omopt.common.time_units import conversion
from omopt.plant.intervals import check_rule
from omopt.plant.plant import Plant
from omopt.plant.times import as_time
from omopt.policies.common import common_defaults, why_not_taken
from omopt.policies.grouping.penalties import Penalties
from omopt.policies.lookahead.gains import Gains
from omopt.policies.ranges import ANY_NUMBER, COUNT, CYCLE, REACH, Domain, flattened, stem_of
from omopt.policies.rules import (
    Rules,
    due_by_rules,
    is_taken_in_shutdown,
    make_rules,
    may_fit,
    next_date,
    ready_by_rules,
)
from omopt.policies.stop import Stop


class Policy:
    """A family of plans, and the base of all policies. With its parameters set, it is a plan.

    To write your own, subclass this or a built-in policy, and override any of `defaults`, `ranges`,
    `due_time` and `choose`.

    Args:
        intervals: The rule for intervals that are not set: `wildeman`, `wildeman_full` or `renewal`.
        **parameters: The values to set; the rest keep their defaults. Those of a component are given as
            `interval={"seal": 180}`, and known as `interval.seal`. Every policy takes the inspection reach `t_insp`,
            and where the plant has a use for them, the time between rounds `t_round`, and `call={"screens": 2}`: so
            many failed members of a group call a stop.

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
    intervals: str = "wildeman"
    parameters: Mapping[str, float] = MappingProxyType({})
    _time_unit: str | None = None  # of the parameters, if they come from a plant or a file that states one
    _source: ClassVar[str | None] = None  # "file.py:Class", if it was loaded from a file
    _domains: ClassVar[dict[str, Domain]] = {"t_insp": REACH, "t_round": CYCLE, "call": COUNT}

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def __init__(self, *, intervals: str = "wildeman", **parameters: Any) -> None:
        if isinstance(intervals, Mapping):
            raise InputError("intervals names a rule. To set the components' own, write interval={...}.")
        self.intervals = check_rule(intervals)
        self.parameters = self._checked(parameters)

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        """A copy with these parameters set as well."""
        other = copy.copy(self)
        other.parameters = {**self.parameters, **self._checked(parameters)}
        return other

    def defaults(self, plant: Plant) -> dict[str, float]:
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
        rules, edge = stop._rules, stop.time + stop.plant.instant
        chosen = []
        for index, name in enumerate(stop.plant.names):
            installed, rescheduled = stop.installed[name], name in stop.rescheduled
            is_ready = ready_by_rules(rules, index, installed, stop.due_times[name], rescheduled) <= edge
            if is_ready or (
                stop.shutdown and is_taken_in_shutdown(rules, index, installed, rescheduled, edge)
            ):
                chosen.append(name)
        if min(rules.fitting) < math.inf:
            chosen += _fitting_parts(stop, chosen)
        return chosen

    def __repr__(self) -> str:
        arguments: dict[str, Any] = {}
        if self.intervals != "wildeman":
            arguments["intervals"] = self.intervals
        for key, value in self.parameters.items():
            stem, dot, name = key.partition(".")
            if dot:
                arguments.setdefault(stem, {})[name] = value
            else:
                arguments[stem] = value
        listed = ", ".join(f"{key}={value!r}" for key, value in arguments.items())
        return f"{type(self).__name__}({listed})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Policy) or type(self) is not type(other):
            return False
        if self._time_unit and other._time_unit and conversion(self._time_unit, other._time_unit) != 1:
            return False
        any_unit = {"_time_unit": None}
        return vars(self) | any_unit == vars(other) | any_unit

    def __hash__(self) -> int:
        return hash((type(self), frozenset(self.parameters.items())))

    def _optional(self, plant: Plant) -> dict[str, float]:
        """More parameters with their defaults. A plan lists one only if it is set."""
        return {}

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        return make_rules(plant, parameters["t_insp"])

    def _gains(self, plant: Plant, parameters: Mapping[str, float]) -> Gains | None:
        return None

    def _penalties(self, plant: Plant, parameters: Mapping[str, float]) -> Penalties | None:
        return None

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        """The parameters that the rules apply otherwise than they were given."""
        return {}

    def _checked(self, parameters: Mapping[str, Any]) -> dict[str, float]:
        checked: dict[str, float] = {}
        for key, value in flattened(parameters).items():
            domain = self._domains.get(stem_of(key), ANY_NUMBER)
            # JSON writes infinity as null, and people write "none".
            parsed = math.inf if value is None or value == "none" else as_time(value, domain.time_power)
            if not domain.accepts(parsed):
                shown = show(value) if math.isnan(parsed) else f"{parsed:.12g}"
                raise FieldError((key,), f"expected {domain.expected}, got {shown}.", key)
            checked[key] = parsed
        return checked


def _fitting_parts(stop: Stop, chosen: list[str]) -> list[str]:
    """The further parts that are old enough, and that make the stop no longer."""
    plant = stop.plant
    edge = stop.time + plant.instant
    fitted: list[str] = []
    for index in plant.timing.shortest_first.tolist():
        name = plant.names[index]
        if name in chosen or name in stop.failed:
            continue
        if not may_fit(stop._rules, index, stop.installed[name], name in stop.rescheduled, edge):
            continue
        if stop.duration([*chosen, *fitted, name]) <= stop.duration([*chosen, *fitted]) + plant.instant:
            fitted.append(name)
    return fitted


def all_parameters(policy: Policy, plant: Plant) -> dict[str, float]:
    """The policy's parameters, flat and complete."""
    listed = listed_parameters(policy, plant)
    return listed | {key: value for key, value in policy._optional(plant).items() if key not in listed}


def listed_parameters(policy: Policy, plant: Plant) -> dict[str, float]:
    """The same without the optional ones that are not set."""
    if not isinstance(policy, Policy):
        raise InputError(f"expected a policy such as omopt.Opportunistic(p=0.4), got {policy!r}.")
    defaults = policy.defaults(plant)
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


def runs_in_python(policy: Policy) -> bool:
    """Whether a user has changed how the policy decides, so that no kernel can run it."""
    hooks = type(policy).due_time, type(policy).choose
    return any(not str(hook.__module__).startswith("omopt.policies.") for hook in hooks)
