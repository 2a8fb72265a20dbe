"""A run's searches as Optuna studies: in a journal, and in a user's storage.

A search runs in memory, where a trial is ten times cheaper, and is exported in one go. That also leaves no
lock file behind after a crash.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage
from optuna.storages.journal import BaseJournalBackend
from optuna.trial import FrozenTrial

from omopt.common.errors import InputError
from omopt.policies.ranges import Range
from omopt.studies.preparing import prepare
from omopt.studies.resolving import read_study
from omopt.studies.study import STUDY_FILE
from omopt.tuning.search.layout import Layout
from omopt.tuning.search.trials import Trial
from omopt.tuning.searches import Searches

JOURNAL_FILE = "journal.log"
Recorded = Mapping[str, tuple[Layout, Sequence[Trial]]]  # by the search's name


class _Collector(BaseJournalBackend):
    def __init__(self) -> None:
        self.logs: list[dict[str, Any]] = []

    def read_logs(self, log_number_from: int) -> Iterable[dict[str, Any]]:
        return self.logs[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.logs += logs


def journal_text(searches: Recorded) -> str:
    """One Optuna study for each search."""
    collector = _Collector()
    storage = optuna.storages.JournalStorage(collector)
    for name, (layout, trials) in searches.items():
        layout.study(name, trials, storage)
    return "".join(json.dumps(log, separators=(",", ":")) + "\n" for log in collector.logs)


def trials_in_journal(folder: Path) -> dict[str, list[FrozenTrial]]:
    """By the search's name. There are none if the journal is missing or damaged, since users may remove it."""
    collector = _Collector()  # Optuna's own backend may write a lock file
    try:
        collector.logs += map(json.loads, (folder / JOURNAL_FILE).read_bytes().splitlines())
        storage = optuna.storages.JournalStorage(collector)
        names = optuna.get_all_study_names(storage)
        return {name: storage.get_all_trials(storage.get_study_id_from_name(name)) for name in names}
    except (OSError, ValueError, LookupError, TypeError, AssertionError):
        return {}


def copy_studies(searches: Recorded, storage: BaseStorage, mark: str) -> None:
    """Each is named after its search and the run's `mark`. One that is there already is left as it is."""
    for name, (layout, trials) in searches.items():
        with suppress(optuna.exceptions.DuplicatedStudyError):
            layout.study(f"{name}-{mark}", trials, storage)


def with_layouts(folder: Path, trials: Mapping[str, Sequence[Trial]], searches: Searches) -> Recorded:
    """A run of an earlier release recorded none. Its study is asked for the ranges, unless that would run code."""
    layouts = {name: found.layout for name, found in searches.items() if found.layout}
    if trials.keys() - layouts.keys():
        with suppress(InputError):
            experiment = prepare(read_study(folder / STUDY_FILE), allow_code=False)
            for label in experiment.searches:
                if problem := experiment.problem(label):
                    layouts[label] = Layout(problem.space, ["cost"], trials[label][0].histories, {})
    return {name: (layouts.get(name) or _as_seen(its), its) for name, its in trials.items()}


def _as_seen(trials: Sequence[Trial]) -> Layout:
    seen: dict[str, list[float]] = {}
    for trial in trials:
        for key, value in trial.parameters.items():
            seen.setdefault(key, []).append(value)
    ranges = {key: Range(min(values), max(values)) for key, values in seen.items()}
    return Layout(ranges, ["cost"], trials[0].histories, {})
