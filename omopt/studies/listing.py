"""The runs in a folder."""

from pathlib import Path
from typing import Any

from omopt.errors import InputError
from omopt.studies.folder import in_use
from omopt.studies.manifest import MANIFEST_FILE, read_manifest
from omopt.studies.stored import RESULTS_FILE, Run


def list_runs(folder: Path) -> list[dict[str, Any]]:
    """The runs in a folder, or in its runs/, oldest first."""
    manifests = [
        folder / MANIFEST_FILE,
        *folder.glob(f"*/{MANIFEST_FILE}"),
        *folder.glob(f"runs/*/{MANIFEST_FILE}"),
    ]
    rows = [_summary(path.parent) for path in manifests if path.is_file()]
    return sorted(rows, key=lambda row: (row["created"], row["run"]))


def _summary(folder: Path) -> dict[str, Any]:
    row: dict[str, Any] = {"run": str(folder), "created": "", "plant": "", "best": None, "cost": None}
    try:
        manifest = read_manifest(folder)
        row |= {"created": str(manifest["created"]), "plant": str(manifest["plant"])}
        if not (folder / RESULTS_FILE).exists():
            return row | {"status": "running" if in_use(folder) else "interrupted"}
        run = Run(folder)
        return row | {
            "status": "finished",
            "best": run.best,
            "cost": run.results[0]["cost"] if run.best else None,
        }
    except InputError as error:
        return row | {"status": "unreadable", "problem": str(error)}
