"""Optuna's samplers, pruners and storages, from the names that studies and commands give them."""

import inspect
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import optuna
from optuna.pruners import BasePruner
from optuna.samplers import BaseSampler
from optuna.storages import BaseStorage, JournalStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from omopt.common.confinement import require_inside
from omopt.common.errors import InputError, suggest
from omopt.common.schema import show

# A name, a table of a `name` and options, or the thing itself.
SamplerChoice = str | Mapping[str, Any] | BaseSampler
PrunerChoice = str | Mapping[str, Any] | BasePruner | None
StorageChoice = str | os.PathLike[str] | BaseStorage | None
Callback = Callable[[optuna.Study, optuna.trial.FrozenTrial], object]
Made = TypeVar("Made")

OWN_SAMPLERS = ("auto", "staged", "grid")
_SAMPLERS = {
    "tpe": optuna.samplers.TPESampler,
    "cmaes": optuna.samplers.CmaEsSampler,
    "random": optuna.samplers.RandomSampler,
    "qmc": optuna.samplers.QMCSampler,
    "gp": optuna.samplers.GPSampler,
    "nsgaii": optuna.samplers.NSGAIISampler,
    "nsgaiii": optuna.samplers.NSGAIIISampler,
}
_PRUNERS = {
    "wilcoxon": optuna.pruners.WilcoxonPruner,
    "median": optuna.pruners.MedianPruner,
    "percentile": optuna.pruners.PercentilePruner,
    "successivehalving": optuna.pruners.SuccessiveHalvingPruner,
    "hyperband": optuna.pruners.HyperbandPruner,
    "threshold": optuna.pruners.ThresholdPruner,
}
_JOURNAL_START = b'{"op_code"'
_GLOBAL_SETTINGS = threading.RLock()  # searches that run side by side must not change them at once


@contextmanager
def quietly() -> Iterator[None]:
    """Without Optuna's line for each new study, and its warning that a feature is experimental."""
    with _GLOBAL_SETTINGS, warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(max(verbosity, optuna.logging.WARNING))
        try:
            yield
        finally:
            optuna.logging.set_verbosity(verbosity)


def new_sampler(choice: SamplerChoice, seed: int) -> BaseSampler:
    """A sampler that is not among `OWN_SAMPLERS`. One that is given as an object keeps its own seed."""
    offers = {"seed": seed}
    sampler = _made("sampler", choice, BaseSampler, _SAMPLERS, offers)  # type: ignore[type-abstract]
    if isinstance(sampler, optuna.samplers.GPSampler) and find_spec("torch") is None:
        raise InputError("sampler: gp needs PyTorch. Install it with: pip install torch")
    return sampler


def new_pruner(choice: PrunerChoice) -> BasePruner:
    if choice is None:
        return optuna.pruners.NopPruner()
    return _made("pruner", choice, BasePruner, _PRUNERS, {})  # type: ignore[type-abstract]


def _made(
    what: str, choice: Any, base: type[Made], named: Mapping[str, Any], offers: Mapping[str, Any]
) -> Made:
    """`offers` are options for those that take them, unless the user has set them."""
    if isinstance(choice, base):
        return choice
    options = dict(choice) if isinstance(choice, Mapping) else {"name": choice}
    name = options.pop("name", None)
    if what == "sampler" and name in OWN_SAMPLERS:
        raise InputError(f'sampler: {name} takes no options. Write it as sampler = "{name}".')
    kind = name if isinstance(name, type) else named.get(str(name).lower().removesuffix(what))
    if kind is None or not issubclass(kind, base):
        known = [*OWN_SAMPLERS, *named] if what == "sampler" else named
        raise InputError(f"unknown {what} {show(name)}. {suggest(str(name), known)}")
    taken = inspect.signature(kind).parameters
    try:
        with quietly():
            return kind(**{key: value for key, value in offers.items() if key in taken} | options)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{what}: {kind.__name__} cannot be made: {str(error).rstrip('.')}. Its options are: {', '.join(taken)}."
        ) from None


def open_storage(choice: StorageChoice) -> BaseStorage:
    """A text with :// is a database's URL. Any other is the path of a journal, which is made if it is new."""
    if choice is None:
        return optuna.storages.InMemoryStorage()
    if isinstance(choice, BaseStorage):
        return choice
    if not isinstance(choice, str | os.PathLike):
        raise InputError(f"storage: expected a path, a URL or one of Optuna's storages, got {show(choice)}.")
    require_inside(str(choice))
    is_url = "://" in str(choice)
    try:
        return optuna.storages.RDBStorage(str(choice)) if is_url else _journal_at(Path(choice))
    except Exception as error:  # a database's driver has errors of its own
        place = re.sub(r"//.*@", "//", str(choice))  # without a password
        raise InputError(
            f"storage: {place} cannot be opened: {str(error).splitlines()[0].rstrip('.')}. Give the path of an Optuna "
            "journal, such as trials.log, or a URL, such as sqlite:///trials.db."
        ) from None


def _journal_at(path: Path) -> BaseStorage:
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(_JOURNAL_START)) not in (b"", _JOURNAL_START):
                raise ValueError("it holds something else")
    # Optuna's usual lock is a symbolic link, which Windows grants to few users.
    lock = JournalFileOpenLock(str(path)) if os.name == "nt" else None
    return JournalStorage(JournalFileBackend(str(path), lock))
