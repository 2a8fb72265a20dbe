"""What travels to a worker, and what the worker does with it.

Dask unpickles a task as it arrives, and a worker that cannot do so drops out without saying why. So a task
is `pickle.loads(parcel)`, which any machine can read, and unpickling the parcel makes the call. Whatever is
missing there then comes back as the task's own error.
"""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from omopt.common.errors import InputError
from omopt.simulation.cluster.installation import (
    Installation,
    failed_import,
    installed_here,
    require_same_dask,
    require_same_omopt,
)

Task = tuple[Any, ...]  # the arguments of one call


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    arguments: Task = ()

    def __reduce__(self) -> tuple[Callable[..., Any], Task]:
        return self.function, self.arguments


def question_parcel() -> bytes:
    """A parcel that opens into the `Installation` of the machine that opens it."""
    return pickle.dumps(_Call(installed_here))


def work_parcel(function: Callable[..., Any], tasks: Sequence[Task]) -> bytes:
    """A parcel that opens into the pickled list of `function(*task)` for each task."""
    # Unlike pickle, it can send a class from a user's script.
    import cloudpickle

    try:
        work = cloudpickle.dumps((function, tasks))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the work cannot be sent to a cluster ({error}). "
            "Keep open files, locks and the like out of policies and lifetimes, or run without a scheduler."
        ) from error
    return pickle.dumps(_Call(_do_work, (installed_here(), work)))


def _do_work(on_client: Installation, work: bytes) -> bytes:
    import cloudpickle
    from distributed import get_worker

    # Checked with every task, because a worker can join at any time.
    machine = f"the worker {get_worker().address}"
    on_worker = installed_here()
    require_same_dask(machine, on_worker, on_client)
    require_same_omopt(machine, on_worker, on_client)
    try:
        function, tasks = pickle.loads(work)
    except ImportError as error:
        raise failed_import(machine, error) from None
    return cloudpickle.dumps([function(*task) for task in tasks])


@dataclass(frozen=True)
class Messenger:
    """Called in a task, it sends its arguments to the client by way of the scheduler, and does not wait."""

    topic: str
    listener: str

    def __call__(self, *arguments: Any) -> None:
        from distributed import get_worker

        message = {"listener": self.listener, "arguments": pickle.dumps(arguments)}
        get_worker().log_event(self.topic, message)
