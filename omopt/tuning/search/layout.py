"""Trials in Optuna's terms: a study with the true distributions, and a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import optuna
from optuna.storages import BaseStorage
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from omopt.comparison.aims import MEAN_COST, sign_of
from omopt.policies.ranges import Range
from omopt.tuning.distributions import distribution_of, distributions_of
from omopt.tuning.methods import quietly
from omopt.tuning.problem import Problem
from omopt.tuning.search.trials import Trial

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Layout:
    """What a search's study needs besides its trials."""

    ranges: dict[str, Range]
    objectives: list[str]
    histories: int  # of a trial
    shared: dict[str, str]  # the parameters that trials do not list, each with the one whose value it takes

    @classmethod
    def of(cls, problem: Problem) -> "Layout":
        names = [aim.name for aim in problem.tuning.aims]
        return cls(problem.free, names, problem.budget.histories, problem.followers)

    def new_study(self, name: str, storage: BaseStorage | None = None, **options: Any) -> optuna.Study:
        """The options are those of `optuna.create_study`."""
        directions = [
            StudyDirection.MINIMIZE if sign_of(aim) > 0 else StudyDirection.MAXIMIZE
            for aim in self.objectives
        ]
        with quietly():
            study = optuna.create_study(study_name=name, storage=storage, directions=directions, **options)
        for key in ("objectives", "histories", "shared"):
            study.set_user_attr(key, getattr(self, key))
        return study

    def study(
        self, name: str, trials: Iterable[Trial], storage: BaseStorage | None = None, **options: Any
    ) -> optuna.Study:
        """A new study that holds these trials."""
        study, usual = self.new_study(name, storage, **options), distributions_of(self.ranges)
        for trial in trials:
            study.add_trial(self._frozen(trial, usual))
        return study

    def _frozen(self, trial: Trial, usual: Mapping[str, Any]) -> FrozenTrial:
        distributions = {}
        for key, value in trial.parameters.items():
            bounds = self.ranges.get(key)
            if bounds is not None and bounds.clip(value) == value:
                distributions[key] = usual[key]
            else:  # it was made by a release that searched otherwise
                distributions[key] = distribution_of(Range(value, value))
        return optuna.create_trial(
            state=TrialState.PRUNED if trial.pruned else TrialState.COMPLETE,
            params=trial.parameters,
            distributions=distributions,
            values=trial.values,
            user_attrs=attributes_of(trial),
            intermediate_values=dict(enumerate(trial.reports)),
        )


def attributes_of(trial: Trial) -> dict[str, Any]:
    return {
        "stage": trial.stage,
        "cost": trial.cost,
        **trial.means_besides_cost(),
        "histories": trial.histories,
    }


def frame_of_trials(trials: Sequence[Trial], objectives: Sequence[str] = (MEAN_COST.name,)) -> "pd.DataFrame":
    import pandas as pd

    rows, any_pruned = [], any(trial.pruned for trial in trials)
    for trial in trials:
        row = attributes_of(trial) | dict(zip(objectives, trial.objectives, strict=False))
        rows.append(row | ({"pruned": trial.pruned} if any_pruned else {}) | trial.parameters)
    return pd.DataFrame(rows).rename_axis("trial")
