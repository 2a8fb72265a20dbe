"""Policies that users write over arrays, and that omopt compiles."""

import inspect
import keyword
import math
from collections import namedtuple
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.compiling.blocks import Kept
from omopt.plant.plant import Plant
from omopt.policies.array_parameters import entries_of, gathered
from omopt.policies.by_ages import Decider
from omopt.policies.common import common_defaults
from omopt.policies.policy import Policy, overridden_hooks
from omopt.policies.ranges import CYCLE, Domain, flattened, stem_of
from omopt.policies.rules import Rules, make_rules

_MOST_MEMORY = 10**7  # numbers


@dataclass
class ArrayStop:
    """What an `ArrayPolicy` sees. Its arrays are in the order of `plant.names`."""

    time: float
    shutdown: bool
    shutdown_duration: float
    unit: int
    month: int
    campaign: bool
    age: Floats
    failed: Flags
    due: Flags
    foreseen: Flags
    rescheduled: Flags
    waiting: Flags
    wear: Floats
    time_to_due: Floats
    time_to_failure: Floats
    reading: Floats
    read_at: Floats
    shelf: Floats
    uniform: Floats
    memory: Kept[Floats]


class ArrayPolicy(Policy):
    """The base of a policy of your own that runs at the speed of the built-in ones.

    Give it `defaults`, and the static methods `replace` and `due_in`, which omopt compiles with numba. Both get:

    - `stop`, with the arrays `age`, `failed`, `due`, `foreseen`, `rescheduled`, `waiting`, `wear`, `time_to_due`,
      `time_to_failure`, `reading`, `read_at`, `shelf` and `uniform`, in the order of `plant.names`; `time`, `month`,
      `shutdown`, `shutdown_duration`, `campaign` and `unit`, which counts from 0; and `memory`, an array of
      `memory_size` numbers that are 0 at the start of each history. Each unit of a fleet has its own.
    - `values`, with each parameter as an attribute: a float, or an array of floats.

    What numba cannot compile runs in Python, with a notice.

    Args:
        **parameters: The values to set. An array is given whole, as one number for all its entries, or if it has an
            entry for each component, by name: `early={"seal": 50}`.

    Example:
        >>> import numpy as np, omopt
        >>> class Early(omopt.ArrayPolicy):
        ...     def defaults(self, plant):
        ...         interval = np.array(list(plant.intervals().values()))
        ...         return {"interval": interval, "early": 0.6 * interval}
        ...     @staticmethod
        ...     def replace(stop, values):
        ...         return stop.age >= values.early
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> omopt.compare(plant, [omopt.Age(), Early(early={"seal": 50})], replications=1000).best
        'Early'
    """

    memory_size: int | Callable[..., int] = 0  # a number, or a method that gets the plant
    _is_over_arrays = True
    _domains: ClassVar[dict[str, Domain]] = Policy._domains | {"interval": CYCLE}

    @staticmethod
    def replace(stop: ArrayStop, values: Any) -> Flags:
        """Which parts to replace at this stop. Those that have failed or are due go in any case.

        A failed part that has a `repair` is mended, unless it is among them. By default none is.
        """
        return np.zeros(len(stop.age), np.bool_)

    @staticmethod
    def due_in(stop: ArrayStop, values: Any) -> Floats:
        """The running time until each part is due. Asked at time 0, and after each stop, round and online job.

        A due time that an inspection has set stands. By default it is what is left of the `interval`, if there is one.
        """
        return getattr(values, "interval", math.inf) - stop.age

    def _flat_defaults(self, plant: Plant) -> dict[str, float]:
        flat: dict[str, float] = {}
        for key, value in flattened(self._given_defaults(plant)).items():
            flat |= entries_of(key, value, plant.names)
        return self._checked(flat)

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        """The usual due times are the loop's own."""
        interval = gathered(parameters, plant.names).get("interval") if self._own("due_in") is None else None
        if interval is None:
            return make_rules(plant, parameters["t_insp"])
        if np.shape(interval) not in ((), (len(plant.names),)):
            raise InputError(
                f"{self.name}: interval must be one number, or have an entry for each component."
            )
        return make_rules(plant, parameters["t_insp"], np.full(len(plant.names), interval))

    def _decider(self, plant: Plant, parameters: Mapping[str, float]) -> Decider:
        for hook in overridden_hooks(self):
            raise InputError(
                f"{self.name}: an ArrayPolicy decides by replace and due_in, so its {hook} would never be asked. "
                "Remove it, or subclass omopt.Policy."
            )
        values = gathered(parameters, plant.names)
        # Of those that every policy takes, `values` has only numbers and arrays over all the components.
        for stem in {stem_of(key) for key in parameters.keys() - common_defaults(plant).keys()}:
            if stem not in values or not stem.isidentifier() or keyword.iskeyword(stem) or stem[0] == "_":
                raise InputError(
                    f"{self.name}.defaults: {show(stem)} cannot be an attribute of `values`. Give it a name as of a "
                    "Python variable, and one number, an array, or a number for every component."
                )
        values.pop("call", None)
        size = self.memory_size(plant) if callable(self.memory_size) else self.memory_size
        if not (isinstance(size, Integral) and 0 <= int(size) <= _MOST_MEMORY):
            raise InputError(
                f"{self.name}.memory_size: expected a whole number from 0 to {_MOST_MEMORY:,}, got {size!r}."
            )
        return ByArrays(self.name, self._own("replace"), self._own("due_in"), values, int(size))

    def _own(self, name: str) -> Callable[..., Any] | None:
        """The user's function, if there is one. One of two arguments is static, whether it says so or not."""
        function, unbound = getattr(self, name), inspect.getattr_static(self, name)
        if inspect.isfunction(unbound) and unbound.__code__.co_argcount == 2:
            function = unbound
        return None if function is getattr(ArrayPolicy, name) else function


@dataclass(frozen=True)
class ByArrays(Decider):
    """Its hooks need the history's random numbers, so `simulation/array_hooks.py` makes them."""

    name: str
    replace: Callable[..., Any] | None
    due_in: Callable[..., Any] | None
    by_name: dict[str, Any]
    memory_size: int

    has_fixed_ages = False

    @property
    def values(self) -> Any:
        numbers = tuple(name for name, value in self.by_name.items() if not isinstance(value, np.ndarray))
        for value in self.by_name.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False  # pickling does not keep that
        return _values_class(tuple(self.by_name), numbers)(*self.by_name.values())

    def intervals(self, rules: Rules) -> Floats:
        """An `interval` is the best guess also under a `due_in` of the user's own."""
        own = self.by_name.get("interval", math.inf)
        return (
            np.minimum(rules.interval, own) if np.shape(own) in ((), rules.interval.shape) else rules.interval
        )

    def earliest_ages(self, plant: Plant, rules: Rules) -> Floats:
        return np.minimum(self.intervals(rules), list(plant.intervals().values())) / 2


@cache
def _values_class(names: tuple[str, ...], numbers: tuple[str, ...]) -> Any:
    made = namedtuple("values", names)  # type: ignore[misc]
    made.__annotations__ = {name: float if name in numbers else np.ndarray for name in names}
    return made
