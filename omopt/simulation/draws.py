"""Lifetimes, drawn ahead with numpy for a kernel to take."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.compiling.jit import inlined
from omopt.compiling.primitives import LINE_NUMBERS, prefetch
from omopt.plant.plant import Plant
from omopt.simulation.streams import Stream, draw_hidden, draw_lifetimes

LANES = 16  # histories that the vectorised kernel runs in step
_MOST_PREFETCHED = 512  # lifetimes
DRAWN_AT_ONCE = 2**18  # few calls to numpy, since threads wait for each other between calls


class LifetimeDraws(NamedTuple):
    """Histories come in blocks of `width`, side by side."""

    lifetimes: Floats  # [block, row * width + history within the block]
    hidden: Flags  # the same way: whether that failure gives no sign. It has no columns if all do
    width: int
    first_row: Ints  # component i has the rows up to first_row[i + 1], and the last of them is infinite
    depth: Ints  # by component, how many lifetimes there are


@inlined
def prefetch_lifetimes(draws: LifetimeDraws, history: int) -> None:
    """Each history fetches its share of a later block. Short ones would spend an eighth of their time waiting."""
    share = draws.first_row[-1]
    first = (history + 2 * draws.width) * share
    for place in range(first, first + min(share, _MOST_PREFETCHED), LINE_NUMBERS):
        prefetch(draws.lifetimes, place)


def no_failures(components: int) -> LifetimeDraws:
    """For one history."""
    rows = np.arange(components + 1)
    return LifetimeDraws(np.full((1, components), np.inf), np.zeros((1, 0), np.bool_), 1, rows, 0 * rows[1:])


# From the plant, a component, the seed, the stream and the histories: what is left of the life of the part that they
# begin with, and whether its failure gives no sign. Either is None where the part's age says all.
FirstLives = Callable[[Plant, int, int, Stream, range], tuple[Floats | None, Flags | None]]


class Source(NamedTuple):
    """The lifetimes of some histories."""

    plant: Plant
    seed: int
    stream: Stream
    histories: range
    first_lives: FirstLives | None = None

    def draw(self, depth: Ints, width: int = 1, earlier: LifetimeDraws | None = None) -> LifetimeDraws:
        """A component that has enough in the `earlier` draws is not drawn again."""
        first_row, blocks = (
            np.concatenate([[0], np.cumsum(depth + 1)]),
            math.ceil(len(self.histories) / width),
        )
        lifetimes = np.empty((blocks, first_row[-1], width))
        hidden = np.zeros((blocks, first_row[-1] if self.plant.detections.min() < 1 else 0, width), np.bool_)
        for i, count in enumerate(depth.tolist()):
            rows = slice(first_row[i], first_row[i] + count)
            if earlier is not None and earlier.depth[i] == count:
                earlier_rows = slice(earlier.first_row[i], earlier.first_row[i] + count)
                for new, old in ((lifetimes, earlier.lifetimes), (hidden, earlier.hidden)):
                    new[:, rows] = old.reshape(new.shape[0], old.shape[1] // width, width)[:, earlier_rows]
                continue
            step = max(1, DRAWN_AT_ONCE // (count * width))
            for block in range(0, blocks, step):
                some = slice(block, block + step)
                self._fill(i, block * width, 0, lifetimes[some, rows], hidden[some, rows])
        lifetimes[:, first_row[1:] - 1] = np.inf
        return LifetimeDraws(
            lifetimes.reshape(blocks, -1), hidden.reshape(blocks, hidden[0].size), width, first_row, depth
        )

    def refill(self, draws: LifetimeDraws, i: int, history: int, first_part: int) -> None:
        """Put a component's later lifetimes in the place of those that one history has used up. The width is 1."""
        place = slice(history, history + 1), slice(draws.first_row[i], draws.first_row[i + 1] - 1), None
        self._fill(i, history, first_part, draws.lifetimes[place], draws.hidden[place])

    def _fill(self, i: int, history: int, first_part: int, lifetimes: Floats, hidden: Flags) -> None:
        """Both arrays are [block, part, history within the block]."""
        component, detection = self.plant.components[i], self.plant.detections[i]
        blocks, count, width = lifetimes.shape
        first = self.histories.start + history
        wanted = (
            self.seed,
            self.stream,
            range(first, first + blocks * width),
            range(first_part, first_part + count),
        )
        drawn = draw_lifetimes(component, *wanted, self.plant.condition.own_share[i])
        lifetimes[:] = drawn.reshape(count, blocks, width).transpose(1, 0, 2)
        if detection < 1:
            hidden[:] = (
                draw_hidden(component.name, detection, *wanted)
                .reshape(count, blocks, width)
                .transpose(1, 0, 2)
            )
        if self.first_lives and first_part == 0:
            firsts = self.first_lives(self.plant, i, *wanted[:3])
            for rows, told in zip((lifetimes, hidden), firsts, strict=True):
                if told is not None:
                    rows[:, 0] = told.reshape(blocks, width)
