"""manifest.json: what a run was made from, and with."""

import os
import platform
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from omopt.common.errors import InputError
from omopt.files.plans import MANIFEST_FILE
from omopt.fitting.origin import Origin, origins_of
from omopt.studies.json_files import as_json, read_json, read_typed
from omopt.studies.study import Study, digest

FORMAT_VERSION = 2
_READABLE_VERSIONS = range(1, FORMAT_VERSION + 1)
_PACKAGES = ("omopt", "numpy", "scipy", "numba", "llvmlite", "optuna", "cmaes", "joblib", "networkx")


@dataclass(frozen=True)
class Machine:
    system: str
    processor: str
    cores: int | None


@dataclass(frozen=True)
class Manifest:
    format_version: int
    created: str
    plant: str
    input_hash: str
    files: dict[str, str]  # the digest of each input, by its path in the folder
    versions: dict[str, str]
    machine: Machine
    records: list[Origin] | None = None  # behind the lifetimes. The folder's plant has only their values

    def with_records(self, results: object) -> dict[str, Any]:
        """The results as results.json holds them."""
        return as_json(results) | ({"records": as_json(self.records)} if self.records else {})


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def new_manifest(study: Study) -> Manifest:
    return Manifest(
        format_version=FORMAT_VERSION,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        plant=study.plant.name,
        input_hash=study.fingerprint,
        files={name: digest(content) for name, content in study.files().items()},
        versions=versions(),
        machine=Machine(platform.system(), platform.machine(), os.cpu_count()),
        records=origins_of(study.plant),
    )


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST_FILE
    if not path.is_file():
        raise InputError(
            f"{folder}: not a run folder: it has no {MANIFEST_FILE}. `omopt runs` lists the runs."
        )
    written = read_json(path).get("format_version")
    if written is not None and written not in _READABLE_VERSIONS:
        age = "a newer" if isinstance(written, int) and written > FORMAT_VERSION else "an unknown"
        raise InputError(
            f"{folder}: written by {age} version of omopt, in format {written}. This version reads formats "
            f"up to {FORMAT_VERSION}. Upgrade omopt to open it."
        )
    return read_typed(Manifest, path)
