"""Running a study into a folder, or going on with it there."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omopt.progress import report_progress
from omopt.simulation.workers import open_workers
from omopt.studies.details import plot_details
from omopt.studies.folder import claimed, require_free_or_same, write_json
from omopt.studies.manifest import read_manifest
from omopt.studies.preparing import prepare
from omopt.studies.stored import (
    DETAILS_FILE,
    RESULTS_FILE,
    TRIALS_FILE,
    Run,
    is_complete,
    plan_files,
    write_outputs,
)
from omopt.studies.study import STUDY_FILE, Study, read_study, resolve
from omopt.studies.trial_log import TrialLog
from omopt.text import slug
from omopt.tuning.figures import figures
from omopt.tuning.searches import search_all

logger = logging.getLogger("omopt.studies")


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_code: bool = False,
) -> Run:
    """Run a study file, go on with a run folder, or run a mapping that has a study file's keys.

    The folder is `out`, or one under runs/ that is named after the study's content. Interrupted work goes on
    from its recorded trials, and finished work is not done again.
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
        read_manifest(path)
        path, out = path / STUDY_FILE, out or path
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
    folder = Path("runs", f"{slug(name)}-{study.fingerprint[:8]}") if out is None else Path(out)
    study.files()  # refuses what no file can describe
    require_free_or_same(folder, study)
    if is_complete(folder):
        logger.info(f"{folder} holds this run, finished. Nothing was computed again.")
        return Run(folder)
    with open_workers(jobs, scheduler) as workers, claimed(folder, study):
        if not (folder / RESULTS_FILE).exists():
            log = TrialLog(folder / TRIALS_FILE)
            if count := sum(map(len, log.trials.values())):
                logger.info(f"Going on from the {count:,} trials recorded in {folder}.")
            log.path.touch()
            chosen = search_all(experiment, log, workers)
            comparison, results = figures(experiment, chosen, workers)
            for result in results["results"]:
                result["plan"] = plan_files(list(experiment.policies))[result["label"]]
            write_json(folder / DETAILS_FILE, {"searches": chosen, **plot_details(comparison)})
            write_json(folder / RESULTS_FILE, results)  # last: it marks the computing as done
        report_progress("Writing the report", 0, 1)
        finished = Run(folder)
        write_outputs(finished)
        report_progress("Writing the report", 1, 1)
        return finished
