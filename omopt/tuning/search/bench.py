"""The fixed histories on which a search measures its plans."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from omopt.plant.plant import Plant
from omopt.simulation.batch import Batch
from omopt.simulation.draws import LANES
from omopt.simulation.engine.accounts import Totals, unavailabilities
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers

_BY_HISTORY = ("cost", "stops", "failures", "downtime", "control_variate", "unavailable")
_FEWEST_FOR_A_CORE = 4 * LANES  # histories; fewer take less time than handing them over


class Bench:
    """It draws the lifetimes of each stretch of histories once. Threads may share one."""

    def __init__(self, plant: Plant, seed: int, span: float | None) -> None:
        self._plant, self._seed, self._span = plant, seed, span
        self._batches: dict[range, Batch] = {}

    def run(self, simulate: Callable[[Batch], Totals], histories: range, workers: Workers) -> Totals:
        """The figures of each history, which do not depend on how the workers share them."""
        shares = divided(histories, workers.jobs, _FEWEST_FOR_A_CORE)
        if len(shares) == 1:
            return simulate(self._batch(histories))
        return joined(workers.each(simulate, [(self._batch(share),) for share in shares]))

    def _batch(self, histories: range) -> Batch:
        if histories not in self._batches:
            batch = Batch(self._plant, self._seed, Stream.SEARCH, histories, self._span)
            self._batches.setdefault(histories, batch)
        return self._batches[histories]


def divided(histories: range, most: int, fewest: int) -> list[range]:
    """At most so many stretches, about equally long, each of whole blocks and of at least `fewest` histories."""
    blocks = len(histories) // LANES
    count = max(min(most, blocks // math.ceil(fewest / LANES)), 1)
    starts = [LANES * (blocks * place // count) for place in range(count)]
    return [histories[start:stop] for start, stop in pairwise([*starts, len(histories)])]


def joined(parts: Sequence[Totals]) -> Totals:
    """The figures of the histories of all the parts, in order. The sums over them are of no use."""
    if len(parts) == 1:
        return parts[0]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _BY_HISTORY
    }
    return parts[0]._replace(**arrays)


def part_of(totals: Totals, histories: range) -> Totals:
    """The figures of some of its histories."""
    place = slice(histories.start, histories.stop)
    arrays: dict[str, Any] = {name: getattr(totals, name)[place] for name in _BY_HISTORY}
    return totals._replace(**arrays)


def mean_unavailabilities(plant: Plant, totals: Totals) -> dict[str, float]:
    """By safeguard."""
    names = [safeguard.name for safeguard in plant.condition.safeguards]
    return dict(zip(names, unavailabilities(plant, totals).mean(axis=0).tolist(), strict=True))
