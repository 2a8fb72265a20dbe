"""A *world* is one draw of all the uncertain parameters of a plant's lifetimes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from omopt.common.schema import RecordT
from omopt.plant.abstract_lifetime import Lifetime, Parametric
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.lifetimes import Competing
from omopt.plant.plant import Plant

# What a plant has worked out that no lifetime enters into, or that must be the same in every world.
_KEPT = (
    *("names", "positions", "keys_in_use", "graph", "timing", "has_durations", "span", "calendar"),
    *("ages", "surpluses", "life_limits", "mendable", "online", "warnings", "detections"),
    *("pf_intervals", "condition", "clocks"),
)


class UncertainLifetime(NamedTuple):
    """An uncertain lifetime or failure mode. Components that were fitted to the same records share one."""

    label: str  # for its random numbers
    lifetime: Parametric
    places: tuple[tuple[int, int], ...]  # each a component, and a failure mode of it

    @property
    def is_fitted(self) -> bool:
        return _is_fitted(self.lifetime)


def _is_fitted(lifetime: Parametric) -> bool:
    """A fit to readings fixes the scale well, and gives it a range of its own."""
    is_of_readings = isinstance(lifetime, GammaProcess) and lifetime.observed_to is not None
    return lifetime.hazard_range is not None or is_of_readings


def uncertain_lifetimes(plant: Plant) -> list[UncertainLifetime]:
    uncertain: dict[object, UncertainLifetime] = {}
    for name in sorted(plant.names):
        index = plant.positions[name]
        for number, mode in enumerate(plant.components[index].lifetime.failure_modes):
            if isinstance(mode, Parametric) and mode.has_ranges:
                key = mode if _is_fitted(mode) else (index, number)
                first = uncertain.get(key, UncertainLifetime(f"{number}/{name}", mode, ()))
                uncertain[key] = first._replace(places=(*first.places, (index, number)))
    return list(uncertain.values())


def world_of(plant: Plant, uncertain: Sequence[UncertainLifetime], lifetimes: Sequence[Lifetime]) -> Plant:
    """The plant with a lifetime in place of each uncertain one. It is made quickly, and not validated."""
    modes: dict[int, list[Lifetime]] = {}
    for each, lifetime in zip(uncertain, lifetimes, strict=True):
        for index, number in each.places:
            modes.setdefault(index, list(plant.components[index].lifetime.failure_modes))[number] = lifetime
    components = list(plant.components)
    for index, own in modes.items():
        lifetime = own[0] if len(own) == 1 else Competing.model_construct(modes=tuple(own))
        components[index] = _unchecked(components[index], {"lifetime": lifetime})
    world = _unchecked(plant, {"components": tuple(components)})
    vars(world).update({key: getattr(plant, key) for key in _KEPT})
    return world


def _unchecked(record: RecordT, changes: Mapping[str, object]) -> RecordT:
    copy = object.__new__(type(record))
    state = record.__getstate__()
    copy.__setstate__(state | {"__dict__": {**state["__dict__"], **changes}})
    return copy
