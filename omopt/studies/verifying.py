"""Checking a run from its folder alone."""

import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from omopt.common.errors import InputError
from omopt.common.warnings import HasWarnings, keeps_warnings
from omopt.simulation.workers import open_workers
from omopt.studies.figure_checks import Pair, pairs
from omopt.studies.file_checks import edited_outputs
from omopt.studies.folder import edited_inputs
from omopt.studies.format_1 import recovered_decisions
from omopt.studies.json_files import read_json, read_typed
from omopt.studies.ledger import LEDGER_FILE, Ledger, canonical, read_ledger
from omopt.studies.manifest import Manifest, read_manifest, versions
from omopt.studies.preparing import prepare
from omopt.studies.resolving import read_study
from omopt.studies.stored import (
    DECISIONS_FILE,
    DETAILS_FILE,
    RESULTS_FILE,
    Run,
    require_finished,
    with_plan_files,
)
from omopt.studies.study import STUDY_FILE
from omopt.studies.trial_checks import edited_trials
from omopt.tuning.decisions import Decisions
from omopt.tuning.experiment import Experiment
from omopt.tuning.figures import figures


@dataclass(frozen=True)
class Verification(HasWarnings):
    """What `verify` returns.

    Attributes:
        differences: A line for each figure that differs, and each file that was edited or is missing.
        figures: How many figures were compared.
        changed_versions: For each package whose version has changed: its version then, and now.

    Example:
        >>> import omopt
        >>> study = {"plant": "configs/pair.toml", "policies": [{"policy": "age"}], "replications": 1000}
        >>> folder = omopt.run(study | {"bound": False}, out="runs/age").folder
        >>> omopt.verify(folder).differences
        []
    """

    differences: list[str]
    figures: int
    changed_versions: dict[str, tuple[str, str]]

    @property
    def ok(self) -> bool:
        """Whether there is no difference."""
        return not self.differences

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as `omopt verify --json` prints them."""
        return {"ok": self.ok, **asdict(self)}


@keeps_warnings
def verify(
    folder: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_code: bool = False,
) -> Verification:
    """Simulate a run's recorded plans again, and check its figures and its files. Nothing is written.

    Every figure must agree to a relative 1e-9, and the lower bound to 0.2%. The plans, the tables and the page
    must say what the figures say, and the log of trials must be whole. The searches are not repeated, since
    their paths depend on the machine.

    Args:
        folder: A finished run, of this release or an earlier one.
        jobs: The cores to use; by default all.
        scheduler: The address of a Dask scheduler to send the work to.
        allow_code: Needed for a run with a policy written in Python, since it runs that code.

    Returns:
        A `Verification`, whose `ok` says whether everything agrees.

    Example:
        >>> import omopt
        >>> study = {"plant": "configs/pair.toml", "policies": [{"policy": "age"}], "replications": 1000}
        >>> run = omopt.run(study | {"bound": False}, out="runs/age")
        >>> omopt.verify(run.folder).ok
        True
    """
    folder = Path(folder)
    manifest = read_manifest(folder)
    require_finished(folder)
    recorded = read_json(folder / RESULTS_FILE)
    experiment = prepare(read_study(folder / STUDY_FILE), allow_code)
    ledger = read_ledger(folder)

    edited = [*edited_inputs(folder), *_edited_records(folder, ledger)]
    differences = [f"{name} was edited after the run" for name in edited]
    if manifest.format_version > 1 and RESULTS_FILE not in ledger.files:
        differences.append(f"{LEDGER_FILE} is missing, or was edited after the run")
    compared: list[Pair] = []
    try:
        if DECISIONS_FILE not in edited:
            compared = list(pairs(recorded, _fresh_results(folder, manifest, experiment, jobs, scheduler)))
        differences += [str(pair) for pair in compared if not pair.same]
        differences += edited_trials(folder, ledger)
        differences += edited_outputs(Run(folder), ledger)
    except (InputError, LookupError):
        # Edited files need not fit together any more. They have been named, and the rest cannot be checked.
        if not differences:
            raise
    return Verification(differences, len(compared), _changed_versions(manifest))


def _edited_records(folder: Path, ledger: Ledger) -> Iterator[str]:
    for name in (DECISIONS_FILE, DETAILS_FILE, RESULTS_FILE):
        if name in ledger.files and ledger.contradicts(name, canonical(read_json(folder / name))):
            yield name


def _fresh_results(
    folder: Path, manifest: Manifest, experiment: Experiment, jobs: int | None, scheduler: str | None
) -> dict[str, Any]:
    if manifest.format_version == 1:
        decisions = recovered_decisions(folder, experiment)
    else:
        decisions = read_typed(Decisions, folder / DECISIONS_FILE)
    with open_workers(jobs, scheduler) as workers:
        _, results = figures(experiment, decisions, workers)
    return manifest.with_records(with_plan_files(results))


def _changed_versions(manifest: Manifest) -> dict[str, tuple[str, str]]:
    changed = {}
    for name, now in versions().items():
        then = manifest.versions.get(name, "none")
        if then != now:
            changed[name] = then, now
    return changed
