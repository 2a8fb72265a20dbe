"""What is left of the life of a part that degrades, given its last known level and that it has not failed since."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from omopt.common.arrays import Flags, Floats
from omopt.planning.levels import AGE, Level
from omopt.planning.unseen_failures import Hidden
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import Plant
from omopt.simulation.streams import Stream, uniforms

_HALVINGS = 32
_SHORTEST, _LONGEST = 1e-9, 1e6  # of the scale: the lives among which a quantile is sought


class RestOfLife:
    """Each of the `wears` is equally likely: the stated one, or those of an uncertain lifetime's worlds."""

    def __init__(self, level: Level, wears: Sequence[GammaProcess]) -> None:
        self._level = level
        self._shape = np.array([[wear.shape] for wear in wears])
        self._scale = np.array([[wear.scale] for wear in wears])
        self._ways = self._shape * np.maximum(1 - level.true_shares(), 0.0)  # [wear, true level]
        self._until_today = self._lasts(0.0)

    def chance_within(self, time: float) -> float:
        """Of failing within so much running time."""
        until_today = self._until_today.sum()
        return float(1 - self._lasts(time).sum() / until_today) if until_today else 1.0

    def quantile(self, chance: float) -> float:
        """The running time within which it fails with this chance."""
        early, late = _SHORTEST * self._level.wear.scale, _LONGEST * self._level.wear.scale
        if self.chance_within(early) >= chance:
            return 0.0
        for _ in range(_HALVINGS):
            middle = (early * late) ** 0.5
            early, late = (early, middle) if self.chance_within(middle) >= chance else (middle, late)
        return late

    @np.errstate(all="ignore")
    def draw(self, for_the_level: Floats, for_the_life: Floats) -> Floats:
        """For the first of the wears, from uniform numbers."""
        level, weights = self._level, self._until_today[0]
        node = np.searchsorted(weights.cumsum(), for_the_level * weights.sum()).clip(max=len(weights) - 1)
        more = special.gdtrib(1.0, for_the_life * weights[node], self._ways[0, node])
        shape, scale, power = self._shape[0, 0], self._scale[0, 0], level.wear.power
        age = scale * ((level.age / scale) ** power + more / shape) ** (1 / power)
        return np.where((weights[node] > 0) & (age > level.age_today), age - level.age_today, 0.0)

    def _lasts(self, time: float) -> Floats:
        """[wear, true level]: the chance of lasting from the reading until so long after today."""
        level, power = self._level, self._level.wear.power
        worn = ((level.age_today + time) / self._scale) ** power - (level.age / self._scale) ** power
        lasts = np.where(worn > 0, special.gammainc(self._shape * worn, self._ways), 1.0)
        return np.where(self._ways > 0, lasts, 0.0)


@dataclass(frozen=True)
class FirstLives:
    """For a `Source` of histories that begin today."""

    levels: dict[int, Level]
    hidden: dict[int, Hidden]

    def __call__(
        self, plant: Plant, i: int, seed: int, stream: Stream, histories: range
    ) -> tuple[Floats | None, Flags | None]:
        if i in self.hidden:
            return self.hidden[i].draw(plant, seed, stream, histories)
        wear = plant.components[i].lifetime
        if i not in self.levels or self.levels[i].source == AGE or not isinstance(wear, GammaProcess):
            return None, None
        # The life takes the numbers that a new part's would, which makes the two comparable.
        labels = (f"{seed}/{stream.value}/{channel}/{plant.names[i]}" for channel in ("true level", 0))
        numbers = (uniforms(label, histories, range(1))[0] for label in labels)
        return RestOfLife(self.levels[i], [wear]).draw(*numbers), None
