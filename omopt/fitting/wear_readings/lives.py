"""One component's parts by their ages: when each was put in, and the level of a new one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.fitting.wear_readings.filtering import FAILURE, FIRST, KNOWN, NEXT
from omopt.fitting.wear_readings.likelihood import Paths, Process
from omopt.fitting.wear_readings.series import Part, Series

MOST_OF_A_PART = 200  # readings that are fitted. More tell of the noise, and hardly of the wear
MOST_IN_ALL = 5000
_FEWEST_OF_A_PART = 10
_AS_NEW = 0.05  # share of the way, and
_AS_NEW_IN_NOISE = 3  # standard deviations of the noise, within which a first reading is that of a new part


@dataclass(frozen=True)
class Life:
    """The readings of one part. Where the file does not tell its age, it is `guessed` from the level."""

    unit: str
    ages: Floats
    levels: Floats
    rows: Ints
    failed_at: float  # the age, or NaN
    guessed: bool = False  # the age
    was_in_place: bool = False  # when the readings began, at an age that is not known

    def starting_at(self, age: float) -> "Life":
        shift = age - self.ages[0]
        return replace(self, ages=self.ages + shift, failed_at=self.failed_at + shift)


class New(NamedTuple):
    """The level of a new part, with its standard error."""

    level: float
    error: float = 0.0


def lives_of(units: Sequence[Series]) -> list[Life]:
    return [_life(series.unit, part) for series in units for part in series.parts if len(part.levels)]


def _life(unit: str, part: Part) -> Life:
    # A row that is there twice would pass for a reading with no noise.
    repeats = (np.diff(part.times, prepend=np.nan) == 0) & (np.diff(part.levels, prepend=np.nan) == 0)
    part = part.only(np.flatnonzero(~repeats))
    first, is_known = float(part.times[0]), part.put_in <= part.times[0]
    was_in_place = not is_known and math.isnan(part.put_in_after)
    born = part.put_in if is_known else first if was_in_place else (part.put_in_after + first) / 2
    failed_at = part.failed_at - born if part.failed_at > part.times[-1] else math.nan
    return Life(unit, part.times - born, part.levels, part.rows, failed_at, not is_known, was_in_place)


def thinned(lives: Sequence[Life]) -> list[Life]:
    """With evenly chosen readings where there are very many, as a sensor gives."""
    most = min(MOST_OF_A_PART, max(MOST_IN_ALL // len(lives), _FEWEST_OF_A_PART))
    kept = []
    for life in lives:
        at = np.unique(np.linspace(0, len(life.ages) - 1, most).round().astype(np.int64))
        if len(life.ages) > most:
            life = replace(life, ages=life.ages[at], levels=life.levels[at], rows=life.rows[at])
        kept.append(life)
    return kept


def first_guess_of_new(lives: Sequence[Life], limit: float) -> float:
    firsts = np.array([life.levels[0] for life in lives])
    return float(firsts.min() if limit > np.median(firsts) else firsts.max())


def _margin(process: Process) -> float:
    return max(_AS_NEW, _AS_NEW_IN_NOISE * process.noise)


def estimate_new(lives: Sequence[Life], process: Process, new: float, limit: float) -> New:
    """From the first readings, less the mean wear by then. `process` was fitted with this `new`."""
    dated = [life for life in lives if not life.was_in_place]
    shares = np.array([(life.levels[0] - new) / (limit - new) for life in dated or lives])
    wear = process.mean(np.array([life.ages[0] if dated else 0.0 for life in dated or lives]))
    if not dated:  # the least worn stand for new ones
        as_new = shares <= shares.min() + _margin(process) * math.sqrt(2)
        shares, wear = shares[as_new], wear[as_new]
    # Half a gap between two readings is only the mean of the age of a part that came in between them.
    unsure = np.array([life.guessed for life in dated]) * wear**2 / 3 if dated else 0.0
    weights = 1 / np.maximum(process.noise**2 + wear / process.shape + unsure, 1e-18)
    starts = shares - wear
    mean = float(np.average(starts, weights=weights))
    scatter = float(np.average((starts - mean) ** 2, weights=weights)) / max(len(starts) - 1, 1)
    of_pace = np.average(wear, weights=weights) ** 2 / (process.shape * _all_wear(lives, new, limit))
    error = math.sqrt(max(1 / weights.sum(), scatter) + of_pace) * abs(limit - new)
    return New(
        float(f"{new + mean * (limit - new):.12g}") + 0.0, error if error > 1e-8 * abs(limit - new) else 0.0
    )


def _all_wear(lives: Sequence[Life], new: float, limit: float) -> float:
    return max(sum(float(life.levels[-1] - life.levels[0]) for life in lives) / (limit - new), _AS_NEW)


def with_guessed_ages(lives: Sequence[Life], process: Process, new: float, limit: float) -> list[Life]:
    """A part that was already worn when the readings began has the age at which the mean level is its own."""
    guessed = []
    for life in lives:
        share = (life.levels[0] - new) / (limit - new)
        if life.was_in_place:
            age = process.scale * share ** (1 / process.power) if share > _margin(process) else 0.0
            life = life.starting_at(age)
        guessed.append(life)
    return guessed


def with_worn_starts(lives: Sequence[Life], process: Process, new: float, limit: float) -> list[Life]:
    """A part that is far from new at the time 0 shows that the times are not its ages."""
    return [
        replace(life, guessed=True, was_in_place=True)
        if life.ages[0] == 0 and (life.levels[0] - new) / (limit - new) > 2 * _margin(process)
        else life
        for life in lives
    ]


def paths_of(lives: Sequence[Life], new: float, limit: float, *, from_new: bool) -> Paths:
    """With `from_new`, a part whose age is known is taken to have had exactly that level at the age 0."""
    entries: list[tuple[int, float, float, int]] = []
    for place, life in enumerate(lives):
        shares = (life.levels - new) / (limit - new)
        kinds = [FIRST] + [NEXT] * (len(shares) - 1)
        if from_new and not life.guessed and life.ages[0] > 0:
            entries.append((KNOWN, 0.0, 0.0, place))
            kinds[0] = NEXT
        entries += zip(kinds, life.ages.tolist(), shares.tolist(), [place] * len(kinds), strict=True)
        if life.failed_at > life.ages[-1] and shares[-1] < 1:
            entries.append((FAILURE, life.failed_at, 1.0, place))
    return Paths(*map(np.array, zip(*entries, strict=True)))
