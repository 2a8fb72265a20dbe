"""The readings of one unit in order, and the parts that they are of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from omopt.common.arrays import Floats, Ints

_USUAL_STEPS = 3  # a step counts for at most so many median ones, since a replacement is a large one back
_LEAST_RETURN = 0.2  # of the range of the levels
_CLEAR_OF_NOISE = 4  # times the usual step back
_LEAST_WORN = 0.05  # the quantile of the levels that stands for a new part's
_STAYS_BELOW = 0.9  # of the wear before a return. A level that is back there at once was a stray reading


@dataclass(frozen=True)
class Part:
    """One part's time in a unit. Times are on the unit's clock, and dates in seconds since 1970."""

    times: Floats
    dates: Floats | None
    levels: Floats  # empty for a part that has not been read
    rows: Ints  # of the file
    put_in: float = np.nan  # the time, where the file tells
    put_in_after: float = np.nan  # where only its level shows that it is another part: the reading before
    failed_at: float = np.nan  # where a row marks its failure, and gives no level

    def only(self, readings: slice | Ints) -> "Part":
        dates = None if self.dates is None else self.dates[readings]
        return replace(
            self,
            times=self.times[readings],
            dates=dates,
            levels=self.levels[readings],
            rows=self.rows[readings],
        )


@dataclass(frozen=True)
class Series:
    """A unit's parts, one after the other. The last is in place, and its last level is the latest known."""

    unit: str  # empty where the file names none
    parts: tuple[Part, ...]


def direction_of(runs: Sequence[Floats]) -> int:
    """1 if these runs of levels mostly rise, -1 if they fall, and 0 if they do not move."""
    steps = np.concatenate([np.empty(0), *map(np.diff, runs)])
    steps = steps[steps != 0]
    if not len(steps):
        return 0
    most = _USUAL_STEPS * np.median(np.abs(steps))
    return int(np.sign(np.clip(steps, -most, most).sum()))


def with_returns(units: Sequence[Series], direction: int, new: float | None = None) -> list[Series]:
    """With another part wherever a level goes clearly back, and at least halfway to that of a new part."""
    parts = [part for series in units for part in series.parts]
    levels = direction * np.concatenate([part.levels for part in parts])
    if not direction or not len(levels):
        return list(units)
    base = float(np.quantile(levels, _LEAST_WORN, method="lower")) if new is None else direction * new
    wear = [direction * part.levels - base for part in parts]
    back = np.concatenate([-np.diff(each) for each in wear])
    returns = np.concatenate([_halves(each) for each in wear]) & (back > _LEAST_RETURN * np.ptp(levels))
    while (noise := back[(back > 0) & ~returns]).size:
        clear = returns & (back > _CLEAR_OF_NOISE * np.sqrt(np.mean(noise**2)))
        if (clear == returns).all():
            break
        returns = clear
    by_part = iter(np.split(returns, np.cumsum([max(len(each) - 1, 0) for each in wear])))
    return [
        Series(series.unit, tuple(piece for part in series.parts for piece in _cut(part, next(by_part))))
        for series in units
    ]


def _halves(wear: Floats) -> np.ndarray:
    """Step by step, whether half of the wear is gone, and stays so."""
    before, after = wear[:-1], wear[1:]
    later = np.append(wear[2:], -np.inf)[: len(before)]
    return (after < before / 2) & (later < _STAYS_BELOW * before)


def _cut(part: Part, returns: np.ndarray) -> list[Part]:
    starts = [0, *(np.flatnonzero(returns) + 1).tolist()]
    pieces = []
    for start, end in zip(starts, [*starts[1:], len(part.levels)], strict=True):
        piece = part.only(slice(start, end))
        if start:
            piece = replace(piece, put_in=np.nan, put_in_after=float(part.times[start - 1]))
        pieces.append(piece if end == len(part.levels) else replace(piece, failed_at=np.nan))
    return pieces
