"""Tasks on a Dask cluster, through joblib's backend."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from threading import Thread
from typing import Any, TypeVar

import joblib

from omopt.errors import InputError, OutsideError

Result = TypeVar("Result")
_PATIENCE = 4  # seconds to wait for a scheduler, and then for its first worker
_PATIENCE_FOR_WORKERS = 30  # seconds for a cluster that has lost them all to get one back
_LARGEST_BUNDLE = 32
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
    client: Any, function: Callable[..., Result], tasks: list[tuple[Any, ...]], bundled: bool
) -> Iterator[Result]:
    """The results in order. Dask gives a lost worker's tasks to another. Small tasks should be `bundled`."""
    threads = max(1, sum(client.nthreads().values()))
    bundle = min(max(len(tasks) // (_ROUNDS * threads), 1), _LARGEST_BUNDLE) if bundled else 1
    size = _ROUNDS * threads * bundle
    for first in range(0, len(tasks), size):
        # Bound into the function, the arguments travel with each task. joblib would scatter large ones,
        # and what is scattered dies with its worker.
        calls = [joblib.delayed(partial(function, *task))() for task in tasks[first : first + size]]
        yield from _watched(client, calls, bundle)


def _watched(client: Any, calls: list[Any], bundle: int) -> list[Any]:
    """joblib's backend waits for ever when the cluster goes away, so it runs in a thread that is watched."""
    results: Future[list[Any]] = Future()

    def compute() -> None:
        try:
            with joblib.parallel_config(backend="dask", client=client) as config:
                # On finding a cluster of one thread, joblib would do the work here instead.
                config["backend"].effective_n_jobs = lambda n_jobs: len(calls) + 1
                results.set_result(joblib.Parallel(n_jobs=-1, batch_size=bundle, pre_dispatch="all")(calls))
        except BaseException as error:
            results.set_exception(error)

    Thread(target=compute, daemon=True).start()
    without_workers = 0
    while without_workers < _PATIENCE_FOR_WORKERS and client.status == "running":
        if wait([results], timeout=1).done:
            if results.exception() is None or client.status == "running":
                return results.result()
            break
        try:
            without_workers = 0 if client.nthreads() else without_workers + 1
        except (OSError, RuntimeError, AttributeError):  # the last, if the client has just closed itself
            break
    raise OutsideError(
        "the cluster lost its scheduler or all of its workers. Start them, and run this again."
    )
