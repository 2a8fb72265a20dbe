"""Long work says how far it has come, to whoever listens.

The work names its stages, with `stage`, `in_steps` or `report_progress`. Whoever shows them uses `watching`.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, int, int], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)

_TICK = 0.25  # seconds between two calls of a subscriber
_LEAST_TIMED = 1.0  # seconds of steps, before their pace is trusted
_EARLY_SHARE, _LEAST_TIMED_EARLY = 0.15, 20.0  # the first steps of a search are not like the rest


def report_progress(task: str, done: int, total: int) -> None:
    """A stage begins with its first report, and ends when `done` reaches `total`."""
    if task and (listener := _listener.get()):
        listener(task, done, total)


@contextmanager
def stage(task: str) -> Iterator[None]:
    """For work that has no steps to count."""
    report_progress(task, 0, 1)
    try:
        yield
    finally:
        report_progress(task, 1, 1)


def in_steps(task: str, items: Iterable[Item], total: int) -> Iterator[Item]:
    """The items, each of which is a step. It is done when the next is asked for."""
    report_progress(task, 0, total)
    for done, item in enumerate(items, start=1):
        yield item
        report_progress(task, done, total)


@contextmanager
def reporting_to(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@dataclass(frozen=True)
class Progress:
    """Of a stage that is under way. What cannot be told yet is None."""

    stage: str
    share: float | None  # that is done, from 0 to 1
    seconds_left: float | None  # of this stage


class _Steps:
    """The pace is that of the later half of the time. Early steps compile code, or wait for other stages."""

    def __init__(self, done: int, total: int) -> None:
        self.done, self.total = done, total
        self._ends: deque[tuple[float, int]] = deque()  # of steps: the time, and what was done by then
        self._first_end = math.inf

    def advance(self, done: int, now: float) -> None:
        self.done, self._first_end = done, min(self._first_end, now)
        self._ends.append((now, done))
        while len(self._ends) > 2 and self._ends[1][0] <= (self._first_end + now) / 2:
            self._ends.popleft()

    def seconds_left(self, now: float) -> float | None:
        if len(self._ends) < 2:
            return None
        (since, done_then), (latest, _) = self._ends[0], self._ends[-1]
        is_early = self.done < _EARLY_SHARE * self.total
        if latest - self._first_end < (_LEAST_TIMED_EARLY if is_early else _LEAST_TIMED):
            return None
        pace = (latest - since) / (self.done - done_then)
        left = pace * (self.total - self.done) - (now - latest)
        return left if left > 0 else None  # it is overdue, so the pace was no guide


class Tracker:
    """A listener that keeps the time of each stage. Any thread may report to it, or ask it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._stages: dict[str, _Steps] = {}

    def __call__(self, task: str, done: int, total: int) -> None:
        with self._lock:
            if done >= total:
                self._stages.pop(task, None)
                return
            steps = self._stages.get(task)
            if steps is None or done < steps.done or total != steps.total:
                self._stages[task] = _Steps(done, total)
            elif done > steps.done:
                steps.advance(done, self._clock())

    def under_way(self) -> list[Progress]:
        """The stages, in the order in which they began. Searches run side by side."""
        with self._lock:
            now = self._clock()
            return [
                Progress(task, steps.done / steps.total if steps.total > 1 else None, steps.seconds_left(now))
                for task, steps in self._stages.items()
            ]


@contextmanager
def watching(subscriber: Callable[[list[Progress]], None], every: float = _TICK) -> Iterator[None]:
    """While the work inside goes on, another thread gives the subscriber its stages, `every` so many seconds."""
    tracker, ended, outer = Tracker(), threading.Event(), _listener.get()

    def listen(task: str, done: int, total: int) -> None:
        tracker(task, done, total)
        if outer:
            outer(task, done, total)

    def tell() -> None:
        while not ended.wait(every):
            subscriber(tracker.under_way())

    teller = threading.Thread(target=tell, name="progress", daemon=True)
    teller.start()
    try:
        with reporting_to(listen):
            yield
    finally:
        ended.set()
        teller.join()
