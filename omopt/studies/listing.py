"""The runs in a folder."""

from dataclasses import dataclass, replace
from pathlib import Path

from omopt.common.errors import InputError
from omopt.files.plans import MANIFEST_FILE
from omopt.simulation.estimate import Estimate
from omopt.studies.folder import in_use
from omopt.studies.manifest import read_manifest
from omopt.studies.stored import RESULTS_FILE, Run


@dataclass(frozen=True)
class RunSummary:
    run: str  # its folder
    created: str
    plant: str
    best: str | None
    cost: Estimate | None  # of the best plan
    status: str  # finished, running, interrupted or unreadable
    problem: str | None = None  # why it is unreadable
    per: str | None = None  # what the cost is for, if the plant has no horizon
    campaigns: Estimate | None = None  # in a fleet
    waits_for_ever: bool = False


def list_runs(folder: Path) -> list[RunSummary]:
    """The runs in a folder, or in its runs/, oldest first."""
    manifests = [
        folder / MANIFEST_FILE,
        *folder.glob(f"*/{MANIFEST_FILE}"),
        *folder.glob(f"runs/*/{MANIFEST_FILE}"),
    ]
    summaries = [summary_of(path.parent) for path in manifests if path.is_file()]
    return sorted(summaries, key=lambda summary: (summary.created, summary.run))


def summary_of(folder: Path) -> RunSummary:
    summary = RunSummary(str(folder), created="", plant="", best=None, cost=None, status="unreadable")
    try:
        manifest = read_manifest(folder)
        summary = replace(summary, created=manifest.created, plant=manifest.plant)
        if not (folder / RESULTS_FILE).exists():
            return replace(summary, status="running" if in_use(folder) else "interrupted")
        results = Run(folder)._results
    except InputError as error:
        return replace(summary, problem=str(error))
    cost = results.first.cost if results.best else None
    summary = replace(summary, status="finished", best=results.best, cost=cost, per=results.first.per)
    if results.best:
        return replace(
            summary, campaigns=results.first.campaigns, waits_for_ever=results.first.waits_for_ever
        )
    return summary
