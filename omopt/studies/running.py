"""Running a study into a folder, or going on with it there."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from omopt.bounds.bound import bound
from omopt.common.progress import report_progress
from omopt.common.text import slug
from omopt.common.warnings import keeps_warnings
from omopt.files.plans import MANIFEST_FILE
from omopt.report.plot_data import plot_data
from omopt.simulation.workers import Workers, open_workers
from omopt.studies.folder import claimed, require_free_or_same
from omopt.studies.journal import copy_studies
from omopt.studies.json_files import write_json
from omopt.studies.ledger import canonical, enter
from omopt.studies.manifest import FORMAT_VERSION, read_manifest
from omopt.studies.outputs import is_complete, write_outputs
from omopt.studies.preparing import prepare
from omopt.studies.resolving import read_study, resolve
from omopt.studies.stored import (
    DECISIONS_FILE,
    DETAILS_FILE,
    RESULTS_FILE,
    TRIALS_FILE,
    Details,
    Run,
    with_plan_files,
)
from omopt.studies.study import STUDY_FILE, Study
from omopt.studies.trial_log import TrialLog
from omopt.tuning.decisions import decide
from omopt.tuning.experiment import Experiment
from omopt.tuning.figures import figures
from omopt.tuning.methods import open_storage
from omopt.tuning.searches import found_by, search_all
from omopt.tuning.update import decide_update

logger = logging.getLogger("omopt.studies")

_HASH_DIGITS = 8  # in a folder's name


@keeps_warnings
def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_code: bool = False,
) -> Run:
    """Run a study, and record it in a folder with its plans and its report.

    Interrupted work goes on from its recorded trials, and finished work is not done again.

    Args:
        study: A study file, a run folder to go on with, or a mapping with a study file's keys, in which the
            plant and the policies may be objects.
        out: The run folder. By default one under runs/, named after the study's content.
        jobs: The cores to use; by default all. The result does not depend on it.
        scheduler: The address of a Dask scheduler to send the work to.
        allow_code: Needed for a study that names a Python file, such as a policy's, since it runs that code.

    Returns:
        The finished `Run`.

    Raises:
        InputError: If the study is bad, or the folder holds something else. Nothing is written then.

    Example:
        >>> import omopt
        >>> policies = [{"policy": "age"}, {"policy": "opportunistic", "search": "all", "trials": 10}]
        >>> run = omopt.run({"plant": "configs/pair.toml", "policies": policies, "bound": False}, out="runs/pair")
        >>> run.best, (run.folder / "report.html").exists()
        ('opportunistic', True)
    """
    if isinstance(study, Mapping):
        resolved = resolve(study, Path(), "study")
        return record(resolved, resolved.plant.name, out, jobs, scheduler, allow_code)
    return run_file(Path(study), {}, out, jobs, scheduler, allow_code)


def run_file(
    path: Path,
    changes: Mapping[str, Any],
    out: str | os.PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    allow_code: bool,
) -> Run:
    if path.is_dir():
        read_manifest(path)  # refuses a folder that holds no run
        out = out or path
        path = path / STUDY_FILE
    return record(read_study(path, changes), path.stem, out, jobs, scheduler, allow_code)


def record(
    study: Study,
    name: str,
    out: str | os.PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    allow_code: bool,
) -> Run:
    experiment = prepare(study, allow_code)
    folder = default_folder(study, name) if out is None else Path(out)
    study.files()  # refuses what no file can describe
    require_free_or_same(folder, study)
    for tuning in experiment.searches.values():
        tuning.check_for_cluster(scheduler)
    storage = None if study.storage is None else open_storage(study.storage)
    if is_complete(folder):
        logger.info(f"{folder} holds this run, finished. Nothing was computed again.")
        finished = Run(folder)
    else:
        finished = _finish(study, experiment, folder, jobs, scheduler)
    if storage is not None:
        copy_studies(finished._searches, storage, study.fingerprint[:_HASH_DIGITS])
    return finished


def default_folder(study: Study, name: str) -> Path:
    return Path("runs", f"{slug(name)}-{study.fingerprint[:_HASH_DIGITS]}")


def _finish(
    study: Study, experiment: Experiment, folder: Path, jobs: int | None, scheduler: str | None
) -> Run:
    with open_workers(jobs, scheduler) as workers, claimed(folder, study):
        if not (folder / RESULTS_FILE).exists():
            _compute(experiment, folder, workers)
        report_progress("Writing the report", 0, 1)
        finished = Run(folder)
        write_outputs(finished)
        report_progress("Writing the report", 1, 1)
        return finished


def _compute(experiment: Experiment, folder: Path, workers: Workers) -> None:
    log = TrialLog(folder / TRIALS_FILE)
    recorded = sum(len(trials) for trials in log.trials.values())
    if recorded:
        logger.info(f"Going on from the {recorded:,} trials recorded in {folder}.")
    log.path.touch()
    if experiment.bound:
        workers.ahead(partial(bound, experiment.plant))
    searches = found_by(search_all(experiment, log, workers))
    for module in ("omopt.report.page", "openpyxl"):  # while the kernels leave Python idle
        workers.ahead(partial(import_module, module))
    decisions = (
        decide_update(experiment, searches, workers) if experiment.moved else decide(experiment, searches)
    )
    comparison, results = figures(experiment, decisions, workers)

    manifest = read_manifest(folder)
    contents = {
        DECISIONS_FILE: decisions,
        DETAILS_FILE: Details(**vars(plot_data(comparison)), searches=dict(searches)),
        RESULTS_FILE: manifest.with_records(with_plan_files(results)),  # last: it marks the work as done
    }
    if manifest.format_version < FORMAT_VERSION:
        # The formats differ only in the files that follow, so a run that was begun in an older one ends in this.
        write_json(folder / MANIFEST_FILE, replace(manifest, format_version=FORMAT_VERSION))
    records = {name: canonical(content) for name, content in contents.items()}
    enter(folder, records | {TRIALS_FILE: log.path.read_bytes()})
    for name, content in contents.items():
        write_json(folder / name, content)
