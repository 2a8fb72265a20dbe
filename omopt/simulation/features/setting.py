"""What a feature is made from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.draws import Source
from omopt.simulation.engine.history import History
from omopt.simulation.engine.start import Start
from omopt.simulation.streams import key_of

Keys = NDArray[np.uint64]


class Setting(NamedTuple):
    source: Source
    plan: Plan
    start: Start | None
    history: History

    @property
    def plant(self) -> Plant:
        return self.source.plant

    @property
    def first_history(self) -> int:
        return self.source.histories.start

    @property
    def nothing_fails(self) -> bool:
        """Whether no lifetime is drawn, as for advice and the dates of a schedule."""
        return not self.history.draws.depth.any()

    def keys(self, channel: str, names: Iterable[str]) -> Keys:
        """For `uniform_at`: random numbers that depend on nothing but the seed, the channel and each name."""
        prefix = f"{self.source.seed}/{self.source.stream.value}/{channel}"
        return np.array([key_of(f"{prefix}/{name}") for name in names], np.uint64)
