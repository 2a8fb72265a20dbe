"""Connecting to a Dask scheduler, and leaving it."""

import asyncio
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from threading import Thread
from typing import Any

from omopt.common.errors import InputError, OutsideError
from omopt.common.warnings import Logger
from omopt.simulation.cluster.inspection import inspect_scheduler, inspect_workers
from omopt.simulation.cluster.installation import (
    Installation,
    installed_here,
    other_libraries,
    require_same_dask,
)
from omopt.simulation.cluster.running import Cluster
from omopt.simulation.cluster.watch import Watch

_PATIENCE = 4  # seconds to wait for a scheduler, and then for its first worker
_PATIENCE_FOR_GREETING = 15  # seconds for a scheduler that accepts the connection to say something
_DASK_LOGGERS = ("distributed", "distributed.client")  # Dask gives the second a level of its own

logger = Logger("omopt.cluster")


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Connect to a cluster, and check that it can do omopt's work.

    Args:
        address: The scheduler's, such as "tcp://HOST:8786".

    Raises:
        InputError: Dask is not installed, or this is not an address.
        OutsideError: No scheduler answers, it has no workers, or a machine has another installation.
    """
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError('a scheduler needs Dask. In omopt\'s folder, run: pip install ".[dask]"') from None
    with _dask_silenced():
        client = _open_client(address)
        try:
            watch = Watch(client, address)
            inspect_scheduler(client, watch, address)
            _wait_for_a_worker(watch, address)
            by_worker = inspect_workers(client, watch)
            for notice in other_libraries(by_worker, installed_here()):
                logger.warning(notice)
            yield Cluster(client, watch)
        finally:
            with suppress(Exception):  # the scheduler may be gone, and that has been reported
                client.close(timeout=_PATIENCE)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs tracebacks for the faults that omopt reports in a sentence."""
    loggers = [logging.getLogger(name) for name in _DASK_LOGGERS]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)


def _open_client(address: str) -> Any:
    from distributed import Client
    from distributed.versions import VersionMismatchWarning

    try:
        if isinstance(address, str):  # Dask's client also takes a cluster object
            require_same_dask(f"the scheduler at {address}", _scheduler_versions(address), installed_here())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", VersionMismatchWarning)  # the inspection says what matters
            return _in_time(lambda: Client(address, timeout=_PATIENCE, set_as_default=False))
    except OutsideError:
        raise
    except ValueError as error:
        raise InputError(
            f'scheduler: expected an address such as tcp://HOST:8786, got "{address}" ({error}).'
        ) from None
    except (OSError, RuntimeError, TypeError, KeyError):  # the last ones, from something that is no scheduler
        raise OutsideError(
            f"no Dask scheduler answered at {address}. Check the address, and that `dask scheduler` runs there."
        ) from None


def _scheduler_versions(address: str) -> Installation:
    """Asked without a client, which cannot connect to every version of Dask."""
    from distributed import Security, rpc

    async def ask() -> Installation:
        encryption = Security().get_connection_args("client")
        async with rpc(address, timeout=_PATIENCE, connection_args=encryption) as scheduler:
            versions = await scheduler.versions()
        return versions["packages"]

    return _in_time(lambda: asyncio.run(ask()))


def _in_time(function: Callable[[], Any]) -> Any:
    """The function's result, or a TimeoutError. Dask itself waits for ever for a frozen scheduler's greeting."""
    outcome: Future[Any] = Future()

    def call() -> None:
        try:
            outcome.set_result(function())
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=call, daemon=True).start()
    return outcome.result(timeout=_PATIENCE_FOR_GREETING)


def _wait_for_a_worker(watch: Watch, address: str) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not watch.count_threads():
        if time.monotonic() > deadline:
            raise OutsideError(f"the scheduler at {address} has no workers. Start `dask worker {address}`.")
        watch.wait()
