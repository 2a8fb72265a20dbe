"""The trials as an Optuna journal, for optuna-dashboard.

A search runs in memory, where a trial is ten times cheaper, and is exported in one go. That also leaves no
lock file behind after a crash.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.storages.journal import BaseJournalBackend

from omopt.tuning.search.samplers import quiet_study
from omopt.tuning.search.trials import Trial


class _Collector(BaseJournalBackend):
    def __init__(self) -> None:
        self.logs: list[dict[str, Any]] = []

    def read_logs(self, log_number_from: int) -> Iterable[dict[str, Any]]:
        return self.logs[log_number_from:]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self.logs += logs


def journal_text(searches: Mapping[str, Sequence[Trial]]) -> str:
    """One Optuna study for each search."""
    collector = _Collector()
    storage = optuna.storages.JournalStorage(collector)
    for name, trials in searches.items():
        values: dict[str, list[float]] = {}
        for trial in trials:
            for key, value in trial.parameters.items():
                values.setdefault(key, []).append(value)
        ranges: dict[str, BaseDistribution] = {
            key: FloatDistribution(min(seen), max(seen)) for key, seen in values.items()
        }
        study = quiet_study(study_name=name, storage=storage)
        study.add_trials(
            optuna.create_trial(
                params=trial.parameters,
                distributions={key: ranges[key] for key in trial.parameters},
                value=trial.cost,
                user_attrs={"stage": trial.stage, **trial.means_besides_cost()},
            )
            for trial in trials
        )
    return "".join(json.dumps(log, separators=(",", ":")) + "\n" for log in collector.logs)
