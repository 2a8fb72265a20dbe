"""Asking every machine of a cluster what it has installed. Each check raises an OutsideError that names it."""

import math
import pickle
import time
from collections.abc import Callable, Mapping
from typing import Any

from omopt.simulation.cluster.installation import (
    Installation,
    failed_import,
    installed_here,
    require_same_dask,
    require_same_omopt,
)
from omopt.simulation.cluster.parcels import question_parcel
from omopt.simulation.cluster.watch import Watch

_PATIENCE = 5  # seconds. A worker that is too busy to answer is checked by its first task instead.


def inspect_scheduler(client: Any, watch: Watch, address: str) -> None:
    """The scheduler must have this machine's omopt."""
    machine = f"the scheduler at {address}"
    try:
        theirs = _answer(watch, lambda: client.run_on_scheduler(pickle.loads, question_parcel()))
    except ImportError as error:
        raise failed_import(machine, error) from None
    require_same_omopt(machine, theirs, installed_here())


def inspect_workers_dask(client: Any, watch: Watch) -> None:
    """The workers must have this machine's Dask. The scheduler is asked, since the others may not follow."""
    by_worker = _answer(watch, lambda: client.run_on_scheduler(_as_registered))
    for worker, theirs in by_worker.items():
        require_same_dask(f"the worker {worker}", theirs, installed_here())


def inspect_workers(client: Any, watch: Watch) -> dict[str, Installation]:
    """The workers must have this machine's Dask and omopt.

    Returns:
        What each worker has, by its address, if all of them answered in time.
    """
    inspect_workers_dask(client, watch)
    answers = _answer(
        watch, lambda: client.run(pickle.loads, question_parcel(), on_error="return"), _PATIENCE
    )
    if answers is None:
        return {}
    installations = {}
    for worker, answer in answers.items():
        if isinstance(answer, ImportError):
            raise failed_import(f"the worker {worker}", answer)
        if isinstance(answer, Mapping):  # any other error is from a worker that has just left
            require_same_omopt(f"the worker {worker}", answer, installed_here())
            installations[worker] = answer
    return installations


def _as_registered(dask_scheduler: Any) -> dict[str, Installation]:
    """Runs on the scheduler, to which each worker told its versions when it joined."""
    return {address: worker.versions["packages"] for address, worker in dask_scheduler.workers.items()}


def _answer(watch: Watch, request: Callable[[], Any], patience: float = math.inf) -> Any:
    """What the request returns, or None after `patience` seconds."""
    answer = watch.start(request)
    deadline = time.monotonic() + patience
    while not answer.done() and time.monotonic() < deadline:
        watch.wait()
    if answer.cancel():
        return None
    try:
        return answer.result()
    except (OSError, RuntimeError, AttributeError):
        watch.count_threads()  # raises the clearer error, if the scheduler is the cause
        raise
