"""What a policy sees when the plant has stopped."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from omopt.plant.plant import Plant
from omopt.policies.plan import Plan


@dataclass
class Stop:
    """The plant at a stop, after the inspection and before anything is replaced. Keys are names."""

    _plan: Plan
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

    @property
    def plant(self) -> Plant:
        return self._plan.plant

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._plan.parameters

    def age(self, name: str) -> float:
        return self.time - self.installed[name]
