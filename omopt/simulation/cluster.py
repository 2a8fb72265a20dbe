"""Tasks on a Dask cluster, through joblib's backend."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from threading import Thread
from typing import Any, TypeVar

import joblib

from omopt.errors import InputError, OutsideError

Result = TypeVar("Result")
_PATIENCE = 4  # seconds to wait for a scheduler, and then for its first worker
_ROUNDS = 4  # tasks for each worker thread in one joblib call; between calls, results are recorded


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. In omopt\'s folder, run: pip install ".[dask]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f'scheduler: expected an address such as tcp://HOST:8786, got "{address}" ({error}).'
        ) from None
    except (OSError, RuntimeError, TypeError):
        raise OutsideError(
            f"no Dask scheduler answered at {address} within {_PATIENCE} s. "
            "Check the address, and that `dask scheduler` runs there."
        ) from None
    try:
        _check_workers(client, address)
        yield client
    finally:
        with suppress(Exception):  # the scheduler may be gone, and that has been reported
            client.close(timeout=_PATIENCE)


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        raise OutsideError(
            f"the scheduler at {address} has no workers. Start `dask worker {address}`."
        ) from None
    for worker, installed in client.run(partial(version, "omopt"), on_error="return").items():
        if isinstance(installed, ImportError) or (
            isinstance(installed, str) and installed != version("omopt")
        ):
            raise OutsideError(
                f"the worker {worker} does not have omopt {version('omopt')}. Install it there."
            )


def map_on_cluster(
    client: Any, function: Callable[..., Result], tasks: list[tuple[Any, ...]]
) -> Iterator[Result]:
    """The results in order. Dask gives a lost worker's tasks to another."""
    size = _ROUNDS * max(1, sum(client.nthreads().values()))
    for first in range(0, len(tasks), size):
        # Bound into the function, the arguments travel with each task. joblib would scatter large ones,
        # and what is scattered dies with its worker.
        calls = [joblib.delayed(partial(function, *task))() for task in tasks[first : first + size]]
        yield from _watched(client, calls)


def _watched(client: Any, calls: list[Any]) -> list[Any]:
    """joblib's backend waits for ever when the cluster goes away, so it runs in a thread that is watched."""
    results: Future[list[Any]] = Future()

    def compute() -> None:
        try:
            with joblib.parallel_config(backend="dask", client=client):
                results.set_result(joblib.Parallel(n_jobs=-1, batch_size=1, pre_dispatch="all")(calls))
        except BaseException as error:
            results.set_exception(error)

    Thread(target=compute, daemon=True).start()
    silent = 0
    while silent < 4 * _PATIENCE:
        with suppress(TimeoutError):
            return results.result(timeout=1)
        if results.done() or client.status != "running":
            break
        silent = 0 if client.nthreads() else silent + 1
    raise OutsideError(
        "the cluster lost its scheduler or all of its workers. Start them, and run this again."
    )
