"""What a policy sees when the plant has stopped."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from omopt.plant.durations import length_of_jobs
from omopt.plant.plant import Plant
from omopt.policies.by_ages import Decider
from omopt.policies.rules import Rules


class Host(Protocol):
    """What a built-in policy's `choose` and `due_time` turn to, when a user's pass the question on."""

    decider: Decider
    planned: dict[str, float]  # by name, a due time that stands for "leave it to the built-in policy"

    def built_in_choice(self, stop: "Stop", by_ages: bool = False) -> list[str]: ...


@dataclass
class Stop:
    """What a policy sees: the plant at a stop, after the inspection and before anything is replaced.

    omopt makes one for each call of a policy's `choose` and `due_time`. Its mappings and sets hold names.

    Parts age only while the plant runs. So where stops take time, the times of a part are given as if the plant
    ran without a break, before now and after: `time - installed[name]` is its age, and a part that is due at
    `installed + 100` is replaced at that age.

    Attributes:
        plant: The plant.
        parameters: The plan's, flat and complete, as in `parameters["interval.seal"]`.
        time: Now: when the stop begins.
        installed: When each part was put in; negative for one that was already aged at time 0.
        due_times: When each part is due.
        failed: The components that have failed, also members of a group that did so before this stop.
        due: Those that have come due.
        foreseen: The failure times that lie within `t_insp`.
        rescheduled: The components whose due time an inspection has set.
        shutdown: Whether the stop is one.
        memory: The policy's own notes. They last for one history.
        rng: Its random numbers. They depend only on the seed and the history, so a `trace` shows what was simulated.
        shutdown_duration: How long the plant is down in any case, if the stop is a shutdown.
        waiting: The members of groups that are on standby.
        out: The online members that are being replaced, each with the time at which it is back. A stop never
            replaces an online member, whatever a policy chooses.
        wear: For each part that has a `repair`, the age of a part that is as worn as it is.
        reading: The last reading of each part in place that has had one. The true level is never shown.
        read_at: When that was taken.
        unit: In a fleet, the name of the unit that has stopped. Each unit has its own `memory` and `rng`.
        month: From 1 to 12, or 0 if the plant's time unit has no year.
        shelf: For each component that has `spares`, how many are on its shelf. Other units may have claims on them.
        campaign: Whether one is under way.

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
    _host: Host = field(repr=False, compare=False)
    rng: np.random.Generator = field(repr=False, compare=False)
    time: float
    installed: Mapping[str, float]
    due_times: Mapping[str, float]
    failed: frozenset[str] = frozenset()
    due: frozenset[str] = frozenset()
    foreseen: Mapping[str, float] = field(default_factory=dict)
    rescheduled: frozenset[str] = frozenset()
    shutdown: bool = False
    memory: dict[str, Any] = field(default_factory=dict)
    shutdown_duration: float = 0.0
    waiting: frozenset[str] = frozenset()
    out: Mapping[str, float] = field(default_factory=dict)
    wear: Mapping[str, float] = field(default_factory=dict)
    reading: Mapping[str, float] = field(default_factory=dict)
    read_at: Mapping[str, float] = field(default_factory=dict)
    unit: str = "1"
    month: int = 0
    shelf: Mapping[str, int] = field(default_factory=dict)
    campaign: bool = False
    _wait: float = field(default=0.0, repr=False)  # until enough online members are back
    _down: float = field(default=0.0, repr=False)  # the downtime so far

    def age(self, name: str) -> float:
        """How long the component's part has run."""
        return self.time - self.installed[name]

    def duration(self, replaced: Iterable[str] = ()) -> float:
        """How long this stop lasts if these parts are replaced, with those that have failed or are due."""
        plant = self.plant
        edge = self.time + plant.instant
        due = [name for name, time in self.due_times.items() if time <= edge and self.shelf.get(name, 1)]
        wanted = {plant.index_of(name) for name in (*replaced, *due)}
        _, jobs = plant.work_and_jobs(wanted, {plant.positions[name] for name in self.failed})
        return max(length_of_jobs(plant.timing, jobs, self.shutdown, self.shutdown_duration), self._wait)
