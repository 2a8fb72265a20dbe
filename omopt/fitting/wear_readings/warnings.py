"""What to know before trusting a gamma process that was fitted to readings."""

from collections.abc import Iterator, Sequence

import numpy as np

from omopt.common.text import number
from omopt.fitting.wear_readings.likelihood import Paths, Process
from omopt.fitting.wear_readings.lives import Life
from omopt.tables.table import counted, listed

FALSE_ALARMS = 0.01  # of the test for units that differ
_SHUFFLES = 999
_FAR = 0.5  # share of the way; where no reading gets beyond it, the limit is far
_FEW_STEPS, _FEW_PARTS = 20, 3
_STRAY = 4.5  # standard deviations back
_BEYOND = 1.5  # share of the way


def warnings_of(lives: Sequence[Life], paths: Paths, process: Process) -> Iterator[str]:
    steps = len(paths.steps)
    if steps < _FEW_STEPS or len(lives) < _FEW_PARTS:
        yield (
            f"there is little to fit: {counted(steps, 'step')} from one reading to the next, of "
            f"{counted(len(lives), 'part')}. Other parts may wear quite differently."
        )
    furthest = float(paths.shares.max())
    if furthest < _FAR:
        yield (
            f"the limit is far beyond all readings: the furthest has gone {furthest:.0%} of the way to it. The life "
            "rests on wear going on as it began."
        )
    last = np.flatnonzero(np.diff(paths.part, append=-1))
    if np.median(paths.shares[last]) > _BEYOND:
        yield "most parts ran on far beyond the limit, at which a plant takes them to fail. Check --limit."
    if chance_of_such_units(lives, paths, process) <= FALSE_ALARMS:
        yield _units_differ(lives, paths, process)
    at = np.flatnonzero(paths.is_step)[paths.residuals(process) < -_STRAY]
    if rows := sorted({_row_of(lives[paths.part[entry]], paths.ages[entry]) for entry in at}):
        yield (
            f"the level goes back by more than the noise explains in {'row' if len(rows) == 1 else 'rows'} "
            f"{listed(rows, 10)}. Correct a stray reading there or just before, or mark a replacement in a "
            'column "event".'
        )


def _row_of(life: Life, age: float) -> int:
    return int(life.rows[np.searchsorted(life.ages, age)])


def _groups(lives: Sequence[Life]) -> list[str]:
    """The unit of each part, or with only one unit the part itself."""
    if len({life.unit for life in lives}) > 1:
        return [life.unit for life in lives]
    return [f"part {place + 1}" for place in range(len(lives))]


def chance_of_such_units(lives: Sequence[Life], paths: Paths, process: Process) -> float:
    """How often like units would differ as much in their pace: the p-value of a permutation test."""
    _, group = np.unique(np.array(_groups(lives))[paths.part[paths.is_step]], return_inverse=True)
    residuals, sizes = paths.residuals(process), np.bincount(group)

    def between(values: np.ndarray) -> float:
        # Products of two steps of a unit, without squares: one early jump to the limit is no sign of its pace.
        products = np.bincount(group, values) ** 2 - np.bincount(group, values**2)
        return float((products / np.sqrt(sizes)).sum())

    random, seen = np.random.default_rng(0), between(residuals) - 1e-9
    as_far = sum(between(random.permutation(residuals)) >= seen for _ in range(_SHUFFLES))
    return (1 + as_far) / (1 + _SHUFFLES)


def _units_differ(lives: Sequence[Life], paths: Paths, process: Process) -> str:
    names, group = np.unique(np.array(_groups(lives))[paths.part[paths.is_step]], return_inverse=True)
    expected = np.diff(process.mean(paths.ages), prepend=0.0)[paths.is_step]
    pace = np.bincount(group, paths.steps) / np.maximum(np.bincount(group, expected), 1e-12)
    return (
        f"the units differ more than the process allows: {names[pace.argmax()]} wears at {number(pace.max(), 2)} "
        f"times the mean pace, and {names[pace.argmin()]} at {number(pace.min(), 2)}. Lives then spread more than "
        "the fit says, and the intervals are too narrow. Fit unlike units apart, with --where or a column "
        f'"component". Like units give this warning once in {1 / FALSE_ALARMS:.0f} fits.'
    )
