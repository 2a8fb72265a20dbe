"""A finished run, read from its folder."""

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omopt.errors import InputError, suggest
from omopt.files.plans import load_plan, plan_text
from omopt.files.plants import load_plant
from omopt.files.toml import read_toml
from omopt.plant.plant import Plant
from omopt.policies.policy import Policy
from omopt.report.spreadsheets import csv_files
from omopt.strict_json import with_infinity
from omopt.studies.journal import journal_text
from omopt.studies.manifest import read_json, read_manifest
from omopt.studies.study import PLANT_FILE, STUDY_FILE
from omopt.studies.trial_log import TrialLog
from omopt.text import slug
from omopt.wording.words import plan_in_words, result_labelled
from omopt.writing import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from omopt.report.material import Material

RESULTS_FILE, DETAILS_FILE, TRIALS_FILE = "results.json", "details.json", "trials.jsonl"
REPORT_FILE, JOURNAL_FILE = "report.html", "journal.log"


class Run:
    """A finished run. Opening one runs no code and simulates nothing."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._manifest = read_manifest(self.folder)
        if not (self.folder / RESULTS_FILE).exists():
            raise InputError(
                f"{self.folder}: this run is not finished. Go on with it: omopt run {self.folder}"
            )
        self._results = read_json(
            self.folder / RESULTS_FILE, "results", "best", "baseline", "sweeps", "notes"
        )

    @property
    def results(self) -> list[dict[str, Any]]:
        """The plans with their figures, best first, as in results.json."""
        return self._results["results"]

    @property
    def best(self) -> str | None:
        return self._results["best"]

    @cached_property
    def plant(self) -> Plant:
        return load_plant(self.folder / PLANT_FILE)

    def plan(self, label: str | None = None, *, allow_code: bool = False) -> Policy:
        """The plan with this label; by default, the best."""
        labels, wanted = [result["label"] for result in self.results], label or self.best
        if wanted not in labels:
            raise InputError(f'{self.folder}: no plan is labelled "{wanted}". {suggest(str(wanted), labels)}')
        return load_plan(
            self.folder / result_labelled(self._results, wanted or "")["plan"], allow_code=allow_code
        )

    def plot(self, name: str) -> "Figure":
        """One of the report's plots, by the name that it has in plots/."""
        from omopt.report.plots import plots_of

        plots = plots_of(self._material)
        if name not in plots:
            raise InputError(f'this run has no plot "{name}". {suggest(name, plots)}')
        return plots[name].draw()

    def to_dict(self) -> dict[str, Any]:
        return self._results | {"run": str(self.folder)}

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    @cached_property
    def _details(self) -> dict[str, Any]:
        return read_json(self.folder / DETAILS_FILE, "searches", "histograms", "timeline", "ages")

    @cached_property
    def _material(self) -> "Material":
        from omopt.report.material import Material

        trials = TrialLog(self.folder / TRIALS_FILE).trials
        return Material(self.plant, self._results, self._details, trials, self._manifest)


def write_outputs(run: Run, *, redraw: bool = False) -> None:
    """The files that follow from the results. Those that exist are kept, so an edited plan is not lost."""
    missing = ((name, content) for name, content in _outputs(run) if not (run.folder / name).exists())
    for name, content in missing:
        write_whole(run.folder / name, content)
    if not (run.folder / JOURNAL_FILE).exists():
        write_whole(run.folder / JOURNAL_FILE, journal_text(run._material.trials))
    if redraw or not (run.folder / REPORT_FILE).exists():
        from omopt.report.page import page_and_plots

        page, plots = page_and_plots(run._material)
        for name, picture in plots.items():
            write_whole(run.folder / "plots" / f"{name}.svg", picture)
        write_whole(run.folder / REPORT_FILE, page)


def is_complete(folder: Path) -> bool:
    if not (folder / RESULTS_FILE).exists():
        return False
    names = [JOURNAL_FILE, REPORT_FILE, *(name for name, _ in _outputs(Run(folder)))]
    return all((folder / name).exists() for name in names)


def _outputs(run: Run) -> Iterator[tuple[str, str]]:
    policies = {entry["label"]: entry["policy"] for entry in read_toml(run.folder / STUDY_FILE)["policies"]}
    names = plan_files([result["label"] for result in run.results])
    for result in run.results:
        label, words = result["label"], plan_in_words(run.plant, result)
        policy = f"../{policies[label]}" if ":" in policies[label] else policies[label]
        yield (
            names[label],
            plan_text(policy, with_infinity(result["parameters"]), label=label, comments=words),
        )
    yield from csv_files(run.plant, run._results).items()


def plan_files(labels: list[str]) -> dict[str, str]:
    """A safe and distinct file name for each label."""
    names: dict[str, str] = {}
    for label in sorted(labels, key=lambda label: (slug(label) != label, label)):
        numbered = (
            f"plans/{slug(label)}{f'-{count}' if count > 1 else ''}.toml"
            for count in range(1, len(labels) + 1)
        )
        names[label] = next(name for name in numbered if name not in names.values())
    return names
