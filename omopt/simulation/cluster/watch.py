"""Waiting on a cluster for as long as it lives, and no longer.

No task has a time limit. Only the scheduler has: it must keep answering, and must have a worker.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from omopt.common.errors import OutsideError

PULSE = 1.0  # seconds between two questions to the scheduler
PATIENCE_FOR_SCHEDULER = 30  # seconds of silence: far more than a busy one needs, and well within a minute
PATIENCE_FOR_WORKERS = 30  # seconds for a cluster that has lost them all to get one back
_TRIES = 3  # a single try could run out merely because this machine was suspended

GO_ON = "and run this again: a recorded run goes on from its trials."
WHY_WORKERS_END = "Their logs say why: too little memory, say, or a policy that crashes, or another Dask."


class Watch:
    """Waits in the caller's thread, while Dask's client works in a thread of its own.

    Attributes:
        threads: How many threads each worker had, by its address, when the scheduler was last asked.
    """

    def __init__(self, client: Any, address: str) -> None:
        self.threads: dict[str, int] = {}
        self._client, self._address = client, address
        self._inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._last_pulse = time.monotonic()
        self._pulses_without_workers = 0

    def start(self, request: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """Make a request in the client's thread, where its methods do not block. The answer wakes `wait`."""

        async def ask() -> Any:
            return await request()

        answer = asyncio.run_coroutine_threadsafe(ask(), self._client.loop.asyncio_loop)
        answer.add_done_callback(lambda _: self.post(lambda: None))
        return answer

    def post(self, action: Callable[[], None]) -> None:
        """From any thread, have `wait` call `action`."""
        self._inbox.put(action)

    def wait(self) -> None:
        """Wait until something happens, or for one pulse, and do what has been posted.

        Raises:
            OutsideError: The scheduler is gone or silent, or has had no workers for too long.
        """
        with suppress(Empty):
            self._inbox.get(timeout=PULSE)()
        for _ in range(self._inbox.qsize()):
            self._inbox.get()()
        if time.monotonic() - self._last_pulse >= PULSE:
            self._take_pulse()

    def count_threads(self) -> int:
        """Ask the scheduler how many threads its workers have."""
        for _ in range(_TRIES):
            if self._client.status != "running":
                raise self._lost_scheduler()
            try:
                self.threads = self._client.nthreads(callback_timeout=PATIENCE_FOR_SCHEDULER / _TRIES)
            except TimeoutError:
                continue
            except (OSError, RuntimeError, AttributeError):  # the last, if the client has just closed itself
                raise self._lost_scheduler() from None
            return sum(self.threads.values())
        raise OutsideError(
            f"the scheduler at {self._address} has not answered for {PATIENCE_FOR_SCHEDULER} s. "
            f"Check the network or restart the cluster, {GO_ON}"
        )

    def _lost_scheduler(self) -> OutsideError:
        return OutsideError(
            f"the cluster lost its scheduler at {self._address}. Start it and its workers, {GO_ON}"
        )

    def _take_pulse(self) -> None:
        if self.count_threads():
            self._pulses_without_workers = 0
        else:
            self._pulses_without_workers += 1
        self._last_pulse = time.monotonic()
        if self._pulses_without_workers * PULSE >= PATIENCE_FOR_WORKERS:
            raise OutsideError(
                f"the cluster lost all of its workers, and none came back in {PATIENCE_FOR_WORKERS} s. "
                f"{WHY_WORKERS_END} Start `dask worker {self._address}`, {GO_ON}"
            )
