"""What a policy sees when the plant has stopped."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from omopt.plant.plant import Plant
from omopt.policies.gains import Gains
from omopt.policies.rules import Rules


@dataclass
class Stop:
    """The plant at a stop, after the inspection and before anything is replaced. Keys are names."""

    plant: Plant
    parameters: Mapping[str, float]
    _rules: Rules = field(repr=False)
    _gains: Gains | None = field(repr=False)
    time: float
    installed: Mapping[str, float]
    """When each part was put in; negative for one that was already aged at time 0."""
    due_times: Mapping[str, float]
    failed: frozenset[str] = frozenset()
    due: frozenset[str] = frozenset()
    foreseen: Mapping[str, float] = field(default_factory=dict)
    """The failure times that lie within `t_insp`."""
    rescheduled: frozenset[str] = frozenset()
    """The components whose due time an inspection has set."""
    shutdown: bool = False
    memory: dict[str, Any] = field(default_factory=dict)
    """The policy's own notes. They last for one history."""

    def age(self, name: str) -> float:
        return self.time - self.installed[name]
