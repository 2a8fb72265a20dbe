"""The stages of long work, on a terminal or in a log. Short work shows nothing."""

import time
from collections.abc import Callable

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from omopt.common.progress import Progress
from omopt.common.text import printable

PATIENCE = 3.0  # seconds before anything is shown
_FIRST_GAP, _LONGEST_GAP = 5.0, 60.0  # seconds between plain lines; each gap is twice the last
_BAR_WIDTH = 24  # characters
_BETWEEN_STAGES = Progress("Working", None, None)
_MINUTE, _HOUR = 60, 3600
_ROUND_SECONDS = 5
_MOST_OF_A_UNIT = 1.5  # of the next larger one


class ProgressDisplay:
    """A subscriber for `watching`."""

    def __init__(self, console: Console, clock: Callable[[], float] = time.monotonic) -> None:
        self._console, self._clock = console, clock
        self._due, self._gap = clock() + PATIENCE, _FIRST_GAP
        # By default it would send the standard output to its own console, which is the standard error.
        self._bars = Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False)

    def show(self, stages: list[Progress]) -> None:
        if self._clock() < self._due:
            return
        stages = stages or [_BETWEEN_STAGES]
        if self._console.is_terminal and not self._console.is_dumb_terminal:
            self._bars.start()
            self._bars.update(_bars(stages), refresh=True)
            return
        line = "; ".join(
            f"{each.stage}: {_how_far(each)}" if each.share else f"{each.stage}..." for each in stages
        )
        self._console.print(Text(printable(line)), soft_wrap=True)
        self._due, self._gap = self._clock() + self._gap, min(2 * self._gap, _LONGEST_GAP)

    def close(self) -> None:
        self._bars.stop()


def _bars(stages: list[Progress]) -> Table:
    grid = Table.grid(padding=(0, 1))
    for each in stages:
        bar = ProgressBar(
            total=None if each.share is None else 1, completed=each.share or 0, width=_BAR_WIDTH
        )
        grid.add_row(Text(printable(each.stage)), bar, Text(_how_far(each)))
    return grid


def _how_far(progress: Progress) -> str:
    if progress.share is None:
        return ""
    share = f"{int(100 * progress.share)}%"
    return (
        share if progress.seconds_left is None else f"{share}, about {_roughly(progress.seconds_left)} left"
    )


def _roughly(seconds: float) -> str:
    if seconds > _MOST_OF_A_UNIT * _HOUR:
        return f"{seconds / _HOUR:.1f} h"
    if seconds > _MOST_OF_A_UNIT * _MINUTE:
        return f"{seconds / _MINUTE:.0f} min"
    step = _ROUND_SECONDS if seconds > 2 * _ROUND_SECONDS else 1
    return f"{max(round(seconds / step), 1) * step} s"
