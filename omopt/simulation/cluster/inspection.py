"""Asking every machine of a cluster what it has installed."""

import pickle
import time
from collections.abc import Coroutine, Mapping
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
_NUMERICAL = ["numpy", "scipy", "numba", "optuna", "cmaes"]  # another version may give other figures


def inspect_scheduler(client: Any, watch: Watch, address: str) -> None:
    """Raise an OutsideError unless the scheduler has this machine's Dask, Python and omopt."""
    machine = f"the scheduler at {address}"
    if versions := _answer(watch, client.scheduler.versions()):
        require_same_dask(machine, versions["packages"], installed_here())

    async def ask() -> Installation | ImportError:
        try:
            return await client.run_on_scheduler(pickle.loads, question_parcel())
        except ImportError as error:
            return error

    _require_omopt(machine, _answer(watch, ask()))


def inspect_workers(client: Any, watch: Watch) -> list[str]:
    """Raise an OutsideError unless the workers have this machine's Dask, Python and omopt.

    Returns:
        A sentence for each numerical library of which some worker has another version.
    """

    async def ask_dask() -> Any:
        return await client.get_versions(packages=_NUMERICAL)

    async def ask_omopt() -> Any:
        return await client.run(pickle.loads, question_parcel(), on_error="return")

    versions = _answer(watch, ask_dask())
    if versions is None:
        return []
    for worker, found in versions["workers"].items():
        require_same_dask(f"the worker {worker}", found["packages"], installed_here())
    answers = _answer(watch, ask_omopt()) or {}
    for worker, answer in answers.items():
        _require_omopt(f"the worker {worker}", answer)
    return _other_libraries(versions)


def _require_omopt(machine: str, answer: object) -> None:
    if isinstance(answer, ImportError):
        raise failed_import(machine, answer)
    if isinstance(answer, Mapping):  # anything else is from a machine that has just left
        require_same_omopt(machine, answer, installed_here())


def _other_libraries(versions: Mapping[str, Any]) -> list[str]:
    sentences = []
    for library in _NUMERICAL:
        ours = versions["client"]["packages"][library]
        for worker, found in versions["workers"].items():
            theirs = found["packages"][library]
            if theirs != ours:
                sentences.append(
                    f"The worker {worker} has {library} {theirs}, and this machine has {ours}. "
                    "The figures may differ from those of a local run."
                )
                break
    return sentences


def _answer(watch: Watch, request: Coroutine[Any, Any, Any]) -> Any:
    """What the request returns, or None if it takes too long."""
    answer = watch.start(request)
    deadline = time.monotonic() + _PATIENCE
    while not answer.done() and time.monotonic() < deadline:
        watch.wait()
    if answer.cancel():
        return None
    try:
        return answer.result()
    except OSError:
        raise watch.lost_scheduler() from None
