"""The study that `omopt compare` stands for."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from omopt.analysis.compare import distinct
from omopt.files.plans import read_plan
from omopt.plant.plant import Plant
from omopt.policies.catalogue import POLICIES
from omopt.simulation.workers import open_workers
from omopt.studies.experiment import prepare
from omopt.studies.figures import figures
from omopt.studies.study import Study


def comparison_entries(plant: Plant, plans: Sequence[str], allow_code: bool) -> list[dict[str, Any]]:
    """Each of `plans` is a plan file, or else the name of a policy."""
    named = [
        (plan, POLICIES[plan]())
        if plan in POLICIES and not Path(plan).is_file()
        else read_plan(Path(plan), plant, allow_code)
        for plan in plans
    ]
    labels = distinct(label for label, _ in named)
    return [{"label": label, "policy": policy} for label, (_, policy) in zip(labels, named, strict=True)]


def unrecorded(study: Study, jobs: int | None, scheduler: str | None, allow_code: bool) -> dict[str, Any]:
    """The results of a study that has no searches."""
    experiment = prepare(study, allow_code)
    with open_workers(jobs, scheduler) as workers:
        return figures(experiment, {}, workers)[1]
