"""What a policy sees when the plant has stopped."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from omopt.plant.plant import Plant
from omopt.policies.gains import Gains
from omopt.policies.rules import Rules


@dataclass
class Stop:
    """What a policy sees: the plant at a stop, after the inspection and before anything is replaced.

    omopt makes one for each call of a policy's `choose` and `due_time`. Its mappings and sets hold names.

    Attributes:
        plant: The plant.
        parameters: The plan's, flat and complete, as in `parameters["interval.seal"]`.
        time: Now.
        installed: When each part was put in; negative for one that was already aged at time 0.
        due_times: When each part is due.
        failed: The components that have failed.
        due: Those that have come due.
        foreseen: The failure times that lie within `t_insp`.
        rescheduled: The components whose due time an inspection has set.
        shutdown: Whether the stop is one.
        memory: The policy's own notes. They last for one history.

    Example:
        >>> import omopt
        >>> class AllAfterFailure(omopt.Age):
        ...     def choose(self, stop):
        ...         return [name for name in stop.plant.names if stop.failed and stop.age(name) > 50]
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> omopt.advise(plant, AllAfterFailure(), time=60, failed=["seal"], ages={"bearing": 60}).replace
        {'seal': 'failed', 'bearing': 'opportunity'}
    """

    plant: Plant
    parameters: Mapping[str, float]
    _rules: Rules = field(repr=False)
    _gains: Gains | None = field(repr=False)
    time: float
    installed: Mapping[str, float]
    due_times: Mapping[str, float]
    failed: frozenset[str] = frozenset()
    due: frozenset[str] = frozenset()
    foreseen: Mapping[str, float] = field(default_factory=dict)
    rescheduled: frozenset[str] = frozenset()
    shutdown: bool = False
    memory: dict[str, Any] = field(default_factory=dict)

    def age(self, name: str) -> float:
        """How long the component's part has been in place."""
        return self.time - self.installed[name]
