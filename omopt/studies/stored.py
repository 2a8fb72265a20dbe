"""A finished run, read from its folder."""

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omopt.common.errors import InputError, suggest
from omopt.common.shell import command_line
from omopt.common.strict_json import as_plain
from omopt.common.text import slug
from omopt.common.warnings import HasWarnings, Logger, collected_so_far, silenced
from omopt.comparison.results import Results
from omopt.files.plans import PLANS_FOLDER, PLANT_FILE, load_plan
from omopt.files.plants import load_plant
from omopt.plant.plant import Plant
from omopt.policies.policy import Policy
from omopt.report.material import Material, Provenance
from omopt.report.plot_data import PlotData
from omopt.report.spreadsheets import result_rows
from omopt.studies.journal import Recorded, with_layouts
from omopt.studies.json_files import read_json, read_typed
from omopt.studies.manifest import read_manifest
from omopt.studies.trial_log import TrialLog
from omopt.tuning.search.layout import frame_of_trials
from omopt.tuning.search.trials import Trial
from omopt.tuning.searches import Found

if TYPE_CHECKING:
    import optuna
    import pandas as pd
    from matplotlib.figure import Figure

logger = Logger("omopt.studies")

RESULTS_FILE, DECISIONS_FILE, DETAILS_FILE = "results.json", "decisions.json", "details.json"
TRIALS_FILE = "trials.jsonl"


@dataclass(frozen=True)
class Details(PlotData):
    """details.json."""

    searches: dict[str, Found]


class Run(HasWarnings):
    """A finished run, as `run` and `update` return it. Opening one runs no code and simulates nothing.

    Args:
        folder: A run folder, of this release or an earlier one.

    Raises:
        InputError: If the folder holds no run, or one that is not finished.

    Example:
        >>> import omopt
        >>> study = {"plant": "configs/pair.toml", "policies": [{"policy": "age"}], "replications": 1000}
        >>> folder = omopt.run(study | {"bound": False}, out="runs/age").folder
        >>> run = omopt.Run(folder)
        >>> run.best, run.plant.name, run.results[0]["replications"]
        ('age', 'Pump', 1000)
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._manifest = read_manifest(self.folder)
        require_finished(self.folder)
        self._results = read_typed(Results, self.folder / RESULTS_FILE)
        self._json = read_json(self.folder / RESULTS_FILE)

    @property
    def results(self) -> list[dict[str, Any]]:
        """The plans with their figures, best first, as in results.json."""
        return self._json["results"]

    @property
    def best(self) -> str | None:
        """The best plan's label; None if no plan meets the caps."""
        return self._results.best

    @property
    def keep(self) -> bool | None:
        """After `update`: whether the plan in force should stay. None for any other run."""
        return self._results.keep

    @property
    def changes(self) -> list[dict[str, Any]]:
        """After `update`: each `parameter` to change, with its `component`, `before` and `after`."""
        return as_plain(self._results.changes or [])

    @cached_property
    def plant(self) -> Plant:
        """The plant, as the run folder keeps it."""
        path = self.folder / PLANT_FILE
        with silenced():
            plant = load_plant(path)
        for (
            warning
        ) in plant.warnings:  # the user may have had it just now, of the file that this was made from
            if not any(told.endswith(warning.removeprefix(str(path))) for told in collected_so_far()):
                logger.warning(f"Warning: {warning}")
        return plant

    def plan(self, label: str | None = None, *, allow_code: bool = False) -> Policy:
        """The plan with this label; by default, the best. A policy written in Python needs `allow_code`."""
        files = plan_files([plan.label for plan in self._results.results])
        wanted = label or self.best
        if wanted not in files:
            raise InputError(f'{self.folder}: no plan is labelled "{wanted}". {suggest(str(wanted), files)}')
        return load_plan(self.folder / files[wanted], allow_code=allow_code)

    def plot(self, name: str) -> "Figure":
        """One of the report's plots, by the name that it has in plots/, such as "ranking"."""
        from omopt.report.plots import plots_of

        plots = plots_of(self._material)
        if name not in plots:
            raise InputError(f'this run has no plot "{name}". {suggest(name, plots)}')
        return plots[name].draw()

    def to_frame(self, *, parameters: bool = False) -> "pd.DataFrame":
        """One row a plan, with its main figures, and if asked its `parameters`.

        For a study with factors, one row for each plan in each cell, and a column for each factor.
        """
        import pandas as pd

        frame = pd.DataFrame(result_rows(self.plant.on_meter, self._results, parameters))
        if "search_histories" in frame:
            frame["search_histories"] = frame["search_histories"].fillna(0).astype(int)
        return frame

    @property
    def trials(self) -> "pd.DataFrame":
        """One row for each trial of each search, with the search's own figures, which flatter its best."""
        import pandas as pd

        frames = {
            name: frame_of_trials(its, layout.objectives) for name, (layout, its) in self._searches.items()
        }
        if not frames:
            return pd.DataFrame(columns=["search", "trial", "stage", "cost"])
        return pd.concat(frames, names=["search"]).reset_index(allow_duplicates=True)

    def study(self, label: str | None = None) -> "optuna.Study":
        """The Optuna study of a search, by its name in `trials`; by default that of the best plan that has one.

        It is a copy in memory, so going on with it leaves the run as it is.
        """
        if not self._searches:
            raise InputError(f"{self.folder}: this run searched nothing, so it has no study.")
        tuned = [plan.label for plan in self._results.results if plan.label in self._searches]
        name = label or next(iter([*tuned, *self._searches]))
        if name not in self._searches:
            raise InputError(f'{self.folder}: no search is called "{name}". {suggest(name, self._searches)}')
        layout, trials = self._searches[name]
        return layout.study(name, trials)

    def to_dict(self) -> dict[str, Any]:
        """All of results.json, and the folder as `run`."""
        return self._json | {"run": str(self.folder)}

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    @cached_property
    def _material(self) -> Material:
        manifest = self._manifest
        provenance = Provenance(
            input_hash=manifest.input_hash,
            started=manifest.created,
            machine=f"{manifest.machine.system} {manifest.machine.processor}",
            versions=manifest.versions,
            has_code=any(name.endswith(".py") for name in manifest.files),
            records=manifest.records,
        )
        return Material(self.plant.on_meter, self._results, self._details, self._logged, provenance)

    @cached_property
    def _logged(self) -> dict[str, list[Trial]]:
        path = self.folder / TRIALS_FILE
        trials, searches = TrialLog(path).trials, self._details.searches
        lost = sum(max(found.trials - len(trials.get(name, ())), 0) for name, found in searches.items())
        if lost:
            logger.warning(
                f"{path}: lacks {lost:,} of the run's trials, so tables and plots of the searches do too. "
                "Restore it from a copy, or run the study again into another folder."
            )
        return trials

    @cached_property
    def _details(self) -> Details:
        return read_typed(Details, self.folder / DETAILS_FILE)

    @cached_property
    def _searches(self) -> Recorded:
        return with_layouts(self.folder, self._logged, self._details.searches)


def require_finished(folder: Path) -> None:
    if not (folder / RESULTS_FILE).exists():
        raise InputError(
            f"{folder}: this run is not finished. Go on with it: {command_line('omopt', 'run', folder)}"
        )


def with_plan_files(results: Results) -> Results:
    """The results as a run folder keeps them: each plan names its file."""
    paths = plan_files([plan.label for plan in results.results])
    return replace(results, results=[replace(plan, plan=paths[plan.label]) for plan in results.results])


def plan_files(labels: list[str]) -> dict[str, str]:
    """A safe and distinct path for each label's plan. A label that is a safe name already gets that name."""
    paths: dict[str, str] = {}
    for label in sorted(labels, key=lambda label: (slug(label) != label, label)):
        path, count = f"{PLANS_FOLDER}/{slug(label)}.toml", 1
        while path in paths.values():
            count += 1
            path = f"{PLANS_FOLDER}/{slug(label)}-{count}.toml"
        paths[label] = path
    return paths
