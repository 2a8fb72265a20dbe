"""Tasks on a cluster: their results in order, and their messages as they come."""

import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn, TypeVar
from uuid import uuid4

from omopt.common.errors import OutsideError
from omopt.simulation.cluster.inspection import inspect_workers, inspect_workers_dask
from omopt.simulation.cluster.installation import failed_import
from omopt.simulation.cluster.parcels import Messenger, Task, work_parcel
from omopt.simulation.cluster.watch import GO_ON, WHY_WORKERS_END, Watch

Result = TypeVar("Result")
_BUNDLES_PER_THREAD = 4  # under way at once: enough to keep a thread busy, without piling up results
_LARGEST_BUNDLE = 32  # tasks. By then Dask's overhead is small, and progress still shows.


@dataclass(frozen=True)
class _Sent:
    """A bundle of tasks that is under way."""

    on_cluster: Any  # Dask's future
    fetched: Future[bytes]

    @property
    def has_failed(self) -> bool:
        if not self.fetched.done():
            return False
        return self.fetched.cancelled() or self.fetched.exception() is not None


class Cluster:
    """A connected Dask cluster. Dask gives a lost worker's tasks to another, so a task may run twice."""

    def __init__(self, client: Any, watch: Watch) -> None:
        self._client, self._watch = client, watch
        self._listeners: dict[str, Callable[..., None]] = {}
        self._known_workers = set(watch.threads)

    def map_small(self, function: Callable[..., Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """The results of `function(*task)`, in order. The tasks travel in bundles, a few at a time."""
        size = len(tasks) // self._enough_bundles()
        size = min(max(size, 1), _LARGEST_BUNDLE)
        bundles = [tasks[first : first + size] for first in range(0, len(tasks), size)]
        return self._results(function, bundles, self._enough_bundles)

    def map_large(self, function: Callable[..., Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """The same for long tasks with small results. All are sent at once, so that none holds up the rest."""
        bundles = [[task] for task in tasks]
        return self._results(function, bundles, lambda: len(bundles))

    @contextmanager
    def relay(self, listener: Callable[..., None]) -> Iterator[Callable[..., None]]:
        """A stand-in for `listener` that a task can call. The call is made here, while results are awaited."""
        name = uuid4().hex
        topic = self._client.id  # the scheduler clears this topic some time after the client has left
        self._watch.count_threads()  # a client that has lost its scheduler cannot subscribe
        self._client.subscribe_topic(topic, lambda event: self._watch.post(partial(self._deliver, event)))
        self._listeners[name] = listener
        try:
            yield Messenger(topic, name)
        finally:
            del self._listeners[name]

    def _deliver(self, event: tuple[float, dict[str, Any]]) -> None:
        _, message = event
        if message.get("listener") in self._listeners:  # Dask has messages of its own on the topic
            listener = self._listeners[message["listener"]]
            listener(*pickle.loads(message["arguments"]))

    def _enough_bundles(self) -> int:
        return _BUNDLES_PER_THREAD * max(sum(self._watch.threads.values()), 1)

    def _results(
        self, function: Callable[..., Result], bundles: Sequence[Sequence[Task]], at_once: Callable[[], int]
    ) -> Iterator[Result]:
        unsent = deque(bundles)
        under_way: deque[_Sent] = deque()
        try:
            while unsent or under_way:
                while unsent and len(under_way) < at_once():
                    under_way.append(self._send(work_parcel(function, unsent.popleft())))
                self._wait_for_first(under_way)
                first = under_way.popleft()
                first.on_cluster.release()
                yield from pickle.loads(first.fetched.result())
        finally:
            for sent in under_way:
                sent.fetched.cancel()
                sent.on_cluster.release()

    def _send(self, parcel: bytes) -> _Sent:
        try:
            on_cluster = self._client.submit(pickle.loads, parcel, key=f"omopt-{uuid4().hex}")
        except Exception:
            self._watch.count_threads()  # raises the clearer error, if the scheduler is the cause
            raise
        return _Sent(on_cluster, self._watch.start(lambda: on_cluster))

    def _wait_for_first(self, under_way: Sequence[_Sent]) -> None:
        """A failure of any bundle ends the wait: the first one may have hours to go."""
        while True:
            first_is_done = under_way[0].fetched.done()
            for sent in under_way:
                if sent.has_failed:
                    self._raise_failure(sent)
            if first_is_done:
                return
            self._watch.wait()
            self._inspect_newcomers()

    def _inspect_newcomers(self) -> None:
        """A task checks its own worker, but one with another Dask may be unable to start it."""
        if not self._known_workers.issuperset(self._watch.threads):
            self._known_workers.update(self._watch.threads)
            inspect_workers_dask(self._client, self._watch)

    def _raise_failure(self, sent: _Sent) -> NoReturn:
        from distributed import KilledWorker

        self._watch.count_threads()  # raises the clearer error, if the scheduler is the cause
        error = None
        if sent.on_cluster.status == "error" and not sent.fetched.cancelled():
            error = sent.fetched.exception()
        if error is None:
            raise OutsideError(
                "the cluster dropped the work: it lost its scheduler for a moment, or was restarted. "
                f"Check it, {GO_ON}"
            )
        inspect_workers(self._client, self._watch)  # one that joined late may be the cause
        if isinstance(error, KilledWorker):
            raise OutsideError(
                f"a task ended every worker that tried it, the last at {error.last_worker.address}. "
                f"{WHY_WORKERS_END} Remove the cause, {GO_ON}"
            )
        if isinstance(error, ImportError):
            raise failed_import("a worker", error) from error
        raise error  # the task's own, as in a local run
