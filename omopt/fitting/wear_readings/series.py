"""The readings of one unit in order, and the parts that they are of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints

_USUAL_STEPS = 3  # a step counts for at most so many median ones, since a replacement is a large one back
_LEAST_RETURN = 0.2  # of the range of the levels
_CLEAR_OF_NOISE = 4  # times the usual step back
_LEAST_WORN = 0.05  # the quantile of the levels that stands for a new part's
_USUAL_STEP_BACK = 0.9  # the quantile of all steps, by how far back they go
_SURELY_WORN, _ABSURD = 0.3, 3.0  # times the range of the levels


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


class _Wear(NamedTuple):
    """How far each part has worn at each reading, and how far back a step must go to be no noise."""

    by_part: list[Floats]
    span: float
    clear: float


def _wear_of(units: Sequence[Series], direction: int, new: float | None) -> _Wear:
    runs = [direction * part.levels for series in units for part in series.parts]
    levels = np.concatenate(runs)
    if not len(levels):
        return _Wear(runs, 0.0, 0.0)
    least, most = np.quantile(levels, [_LEAST_WORN, 1 - _LEAST_WORN], method="nearest")
    base = least if new is None else direction * new
    wear, span = [run - base for run in runs], float(most - base)
    back = np.concatenate([-np.diff(each) for each in wear])
    may_be_return = np.concatenate([_halves(each) for each in wear]) & (back > _LEAST_RETURN * span)
    noise = back[~may_be_return]
    usual = float(np.quantile(noise, _USUAL_STEP_BACK, method="lower")) if len(noise) else 0.0
    return _Wear(wear, span, max(_LEAST_RETURN * span, _CLEAR_OF_NOISE * usual))


def _halves(wear: Floats) -> Flags:
    """Step by step, whether half of the wear is gone."""
    return wear[1:] < wear[:-1] / 2


def _rebuilt(units: Sequence[Series], pieces: Iterable[Sequence[Part]]) -> list[Series]:
    """With these in the place of each part."""
    of_next = iter(pieces)
    return [Series(each.unit, tuple(piece for _ in each.parts for piece in next(of_next))) for each in units]


def _parts_of(units: Sequence[Series]) -> list[Part]:
    return [part for series in units for part in series.parts]


def with_returns(units: Sequence[Series], direction: int, new: float | None = None) -> list[Series]:
    """With another part wherever a level goes clearly back, and at least halfway to that of a new part."""
    wear = _wear_of(units, direction, new)
    pieces = []
    for part, own in zip(_parts_of(units), wear.by_part, strict=True):
        returns = _halves(own) & (-np.diff(own) > wear.clear) & ~_is_stray(own, wear)[1:]
        pieces.append(_cut(part, returns, is_new=True))
    return _rebuilt(units, pieces)


def without_strays(
    units: Sequence[Series], direction: int, new: float | None
) -> tuple[list[Series], list[int]]:
    """Without single readings far from both their neighbours, such as slips of the pen. Also returns their rows."""
    wear = _wear_of(units, direction, new)
    pieces, rows = [], []
    for part, own in zip(_parts_of(units), wear.by_part, strict=True):
        strays = _is_stray(own, wear)
        pieces.append([part.only(np.flatnonzero(~strays))])
        rows += part.rows[strays].tolist()
    return _rebuilt(units, pieces), rows


def with_setbacks(
    units: Sequence[Series], direction: int, new: float | None
) -> tuple[list[Series], list[int]]:
    """Cut wherever a level still goes clearly back, as after a repair. Also returns those rows."""
    wear = _wear_of(units, direction, new)
    pieces = [
        _cut(part, -np.diff(own) > wear.clear, is_new=False)
        for part, own in zip(_parts_of(units), wear.by_part, strict=True)
    ]
    return _rebuilt(units, pieces), [int(piece.rows[0]) for own in pieces for piece in own[1:]]


def _is_stray(own: Floats, wear: _Wear) -> Flags:
    """A high reading between two of a new part is none: that may be a short life."""
    before, here, after = own[:-2], own[1:-1], own[2:]
    off = np.maximum(here - np.maximum(before, after), np.minimum(before, after) - here)
    is_worn = np.minimum(before, after) > _SURELY_WORN * wear.span
    goes_on = after > before - wear.clear / 2
    strays = np.zeros(len(own), dtype=np.bool_)
    strays[1:-1] = (off > wear.clear) & goes_on & (is_worn | (off > _ABSURD * wear.span))
    return strays


def _cut(part: Part, steps: Flags, *, is_new: bool) -> list[Part]:
    starts = [0, *(np.flatnonzero(steps) + 1).tolist()]
    pieces = []
    for start, end in zip(starts, [*starts[1:], len(part.levels)], strict=True):
        piece = part.only(slice(start, end))
        if start:
            piece = replace(
                piece, put_in=np.nan, put_in_after=float(part.times[start - 1]) if is_new else np.nan
            )
        pieces.append(piece if end == len(part.levels) else replace(piece, failed_at=np.nan))
    return pieces
